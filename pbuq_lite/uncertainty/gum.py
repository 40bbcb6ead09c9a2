"""First-order propagation of uncertainty (JCGM 100, and clause 6 of JCGM 102)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import linalg, special

from pbuq_lite.arrays import Array, probability, require
from pbuq_lite.errors import InputError
from pbuq_lite.uncertainty.correlation import split_covariance
from pbuq_lite.uncertainty.evaluation import column_evaluator
from pbuq_lite.uncertainty.inputs import Inputs, Source, parse_inputs
from pbuq_lite.uncertainty.notation import as_text, concise, markdown_table
from pbuq_lite.uncertainty.outputs import Layout
from pbuq_lite.uncertainty.sensitivity import jacobian


class BudgetLine(NamedTuple):
    """One uncertain input. `share` is its part of the variance, covariances included."""

    name: str
    value: float
    uncertainty: float
    sensitivity: float
    contribution: float
    share: float


@dataclass(frozen=True)
class _Elements:
    """Every scalar that the model takes, in one order."""

    arguments: Array
    labels: tuple[str, ...]
    values: Array
    covariance: Array
    dof: Array
    ensembles: Array  # elements with the same number were estimated together


@dataclass(frozen=True, repr=False, eq=False)
class Propagation:
    """The result of `propagate`. With several outputs, `result[i]` or `result[name]` picks one."""

    _values: Array
    _jacobian: Array
    _layout: Layout
    _inputs: _Elements = field(repr=False)

    def __getitem__(self, key: str | int | slice) -> Self:
        rows, layout = self._layout.select(key)
        return replace(
            self, _values=self._values[rows], _jacobian=self._jacobian[rows], _layout=layout
        )

    @property
    def value(self) -> Any:
        """The estimate: the model at the estimates of its inputs."""
        return self._layout.shaped(self._values)

    @property
    def covariance(self) -> Array:
        """The covariance matrix of the outputs."""
        return self._jacobian @ self._inputs.covariance @ self._jacobian.T

    @property
    def uncertainty(self) -> Any:
        """The combined standard uncertainty."""
        return self._layout.shaped(split_covariance(self.covariance)[0])

    @property
    def correlation(self) -> Array:
        """The correlation matrix of the outputs."""
        return split_covariance(self.covariance)[1]

    @property
    def dof(self) -> Any:
        """Effective degrees of freedom: Welch–Satterthwaite, as extended by Willink (2007)."""
        inputs, result = self._inputs, []
        for shares in self._shares():
            pooled = np.bincount(inputs.ensembles, shares)[inputs.ensembles]
            spread = np.sum(shares * pooled / inputs.dof)
            result.append(max(1.0, 1 / spread) if spread > 0 else np.inf)
        return self._layout.shaped(np.array(result))

    def coverage_factor(self, p: float = 0.95) -> Any:
        """The factor k for coverage probability `p`, from Student's t at `dof`."""
        return special.stdtrit(self.dof, (1 + probability("p", p)) / 2)

    def interval(self, p: float = 0.95) -> tuple[Any, Any]:
        """The ends of the coverage interval, value ∓ k·u."""
        expanded = self.coverage_factor(p) * self.uncertainty
        return self.value - expanded, self.value + expanded

    @property
    def budget(self) -> list[BudgetLine]:
        """One line for each input that has an uncertainty, in the order of the inputs."""
        self._layout.need_single("a budget")
        inputs, slopes = self._inputs, self._jacobian[0]
        u = np.sqrt(np.diag(inputs.covariance))
        table = np.column_stack([inputs.values, u, slopes, slopes * u, self._shares()[0]])
        return [BudgetLine(inputs.labels[i], *table[i].tolist()) for i in np.flatnonzero(u)]

    def contributions(self) -> dict[str, Any]:
        """The uncertainty that each argument causes alone; a vector counts as one argument."""
        by_argument = {}
        for name in dict.fromkeys(self._inputs.arguments.tolist()):
            own = np.flatnonzero(self._inputs.arguments == name)
            slopes = self._jacobian[:, own]
            variance = (slopes @ self._inputs.covariance[np.ix_(own, own)] * slopes).sum(axis=1)
            by_argument[name] = self._layout.shaped(np.sqrt(variance.clip(0)))
        return by_argument

    def _linearised(self) -> Callable[[Mapping[str, Any]], Array]:
        """From a model's arguments to how far first order says they move each output."""
        names = self._inputs.arguments
        slopes = {name: self._jacobian[:, names == name] for name in dict.fromkeys(names.tolist())}
        at_estimates = (self._jacobian @ self._inputs.values)[:, None]

        def change(arguments: Mapping[str, Any]) -> Array:
            total = -at_estimates
            for name, slope in slopes.items():
                total = total + slope @ np.reshape(arguments[name], (slope.shape[1], -1))
            return total

        return change

    def _shares(self) -> Array:
        terms = self._jacobian * (self._jacobian @ self._inputs.covariance)
        total = terms.sum(axis=1, keepdims=True)
        return terms / np.where(total > 0, total, np.inf)

    def __repr__(self) -> str:
        pairs = zip(self._layout.labels, self._values, np.ravel(self.uncertainty), strict=True)
        return "; ".join(f"{label} = {concise(value, u)}" for label, value, u in pairs)

    def _repr_markdown_(self) -> str:
        if not self._layout.single:
            return as_text(repr(self))
        rows = [
            [as_text(name), f"{value:.9g}", f"{u:.3g}", f"{c:.4g}", f"{cu:.3g}", f"{share:.1%}"]
            for name, value, u, c, cu, share in self.budget
        ]
        header = ["Input", "Value", "u", "Sensitivity", "Contribution", "Share"]
        return f"{as_text(repr(self))}\n\n{markdown_table(header, rows, 'lrrrrr')}"


def propagate(
    model: Callable[..., Any], inputs: Inputs, *, dof: Mapping[str, float] | None = None
) -> Propagation:
    """Propagate uncertainty through `model` to first order.

    `inputs` maps each keyword argument of `model` to a frozen SciPy distribution or a constant,
    and a tuple of arguments to a joint distribution such as `Correlated`. A distribution counts
    with its mean and standard deviation, except that `stats.t(ν, x, u)` is the GUM's estimate
    x with uncertainty u on ν degrees of freedom. `dof` gives other inputs theirs, by name.

    The model returns a number, or a tuple or dict of them. For one that is known only as an
    equation, see `implicit`.

    >>> from scipy import stats
    >>> inputs = {"force": stats.norm(98.1, 0.003), "area": stats.norm(2.0, 1e-4)}
    >>> result = propagate(lambda force, area: force / area, inputs)
    >>> result
    y = 49.0500(29)
    >>> [(line.name, round(line.share, 2)) for line in result.budget]
    [('force', 0.27), ('area', 0.73)]
    """
    sources, constants = parse_inputs(inputs)
    elements = _elements(sources, dof or {})
    u = np.sqrt(np.diag(elements.covariance))
    with np.errstate(all="ignore"):
        evaluate = column_evaluator(partial(model, **constants), sources, elements.values, u)
        table, layout = evaluate(elements.values[:, None])
        values = table[:, 0].astype(float)
        require(np.isfinite(values).squeeze(), "the model's result", values.squeeze(), "be finite")
        slopes = jacobian(lambda columns: evaluate(columns)[0], elements.values, u)
    for label, column in zip(elements.labels, slopes.T, strict=True):
        if not np.isfinite(column).all():
            raise InputError(
                f"the model has no derivative with respect to {label}: use monte_carlo"
            )
    return Propagation(values, slopes, layout, elements)


def _elements(sources: list[Source], stated_dof: Mapping[str, float]) -> _Elements:
    moments = [source.moments() for source in sources]
    pairs = [pair for source in sources for pair in source.elements()]
    arguments = np.array([argument for argument, _ in pairs], dtype=str)
    dof = np.concatenate([np.empty(0), *(part.dof for part in moments)])
    ensembles = np.arange(len(pairs))
    start = 0
    for part in moments:
        if part.joint_dof and np.isfinite(part.dof).all():
            ensembles[start : start + part.values.size] = start
        start += part.values.size
    for name, degrees in stated_dof.items():
        own = arguments == name
        if not own.any():
            raise InputError(f"dof names {name!r}, which is not an uncertain input")
        if np.isfinite(dof[own]).any():
            raise InputError(f"dof names {name!r}, whose distribution has its own")
        require(degrees > 0, f"the dof of {name}", degrees, "be positive")
        dof[own] = degrees
    return _Elements(
        arguments,
        tuple(label for _, label in pairs),
        np.concatenate([np.empty(0), *(part.values for part in moments)]),
        linalg.block_diag(np.empty((0, 0)), *(part.covariance for part in moments)),
        dof,
        ensembles,
    )
