"""The five copula families of Ramnath (2017b), on pyvinecopulib."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from pbuq_lite.arrays import Array, bare, finite, require
from pbuq_lite.errors import InputError

# The range of each family's parameters that pyvinecopulib accepts.
_BOUNDS = {
    "gaussian": [(-1.0, 1.0)],
    "student": [(-1.0, 1.0), (2.0, 50.0)],
    "gumbel": [(1.0, 50.0)],
    "frank": [(-35.0, 35.0)],
    "clayton": [(0.0, 28.0)],
}
_ONE_SIGNED = ("gumbel", "clayton")
FAMILIES = tuple(_BOUNDS)


@dataclass(frozen=True)
class Copula:
    """The dependence between two quantities, apart from their own distributions.

    `family` is `gaussian`, `student`, `gumbel`, `frank` or `clayton`. `parameters` holds ρ or θ,
    and for `student` also the degrees of freedom. Gumbel and Clayton describe only positive
    dependence, and take a `rotation` of 90 or 270 degrees for negative.

    >>> Copula.from_tau("clayton", -0.5)
    Copula(family='clayton', parameters=(2.0,), rotation=90)
    """

    family: str
    parameters: tuple[float, ...]
    rotation: int = 0

    def __post_init__(self) -> None:
        bounds = _bounds(self.family)
        values = np.ravel(finite("parameters", self.parameters))
        if values.size != len(bounds):
            raise InputError(f"a {self.family} copula takes {len(bounds)} parameter(s)")
        low, high = np.transpose(bounds)
        ranges = " and ".join(f"from {start:g} to {stop:g}" for start, stop in bounds)
        require((low <= values) & (values <= high), "parameters", values, f"lie {ranges}")
        if self.family in ("gaussian", "student") and abs(values[0]) == 1:
            raise InputError("ρ is ±1: one quantity fixes the other, so they have no joint density")
        allowed = (0, 90, 180, 270) if self.family in _ONE_SIGNED else (0,)
        if self.rotation not in allowed:
            raise InputError(
                f"rotation is {self.rotation!r}; a {self.family} copula takes {allowed}"
            )
        object.__setattr__(self, "parameters", tuple(values.tolist()))

    @classmethod
    def from_tau(cls, family: str, tau: float, dof: float = 4.0) -> Self:
        """The member of a family that has Kendall's `tau`; `dof` is for `student` alone."""
        high = _bounds(family)[0][1]
        require(abs(bare("tau", tau)) < 1, "tau", tau, "lie strictly between -1 and 1")
        if family in ("gaussian", "student"):
            rho = math.sin(math.pi * tau / 2)
            return cls(family, (rho,) if family == "gaussian" else (rho, dof))
        if abs(tau) > (strongest := cls(family, (high,)).tau):
            raise InputError(
                f"tau is {tau:.4g}, and a {family} copula reaches only ±{strongest:.4f}: "
                "use the gaussian family"
            )
        if family == "frank":
            theta = optimize.brentq(lambda x: cls(family, (x,)).tau - abs(tau), 0, high)
            return cls(family, (math.copysign(theta, tau),))
        theta = (1 if family == "gumbel" else 2 * abs(tau)) / (1 - abs(tau))
        return cls(family, (min(theta, high),), 90 if tau < 0 else 0)

    @classmethod
    def fit(cls, uniforms: ArrayLike, families: tuple[str, ...] = FAMILIES) -> Self:
        """The family and rotation with the lowest AIC, each fitted by maximum likelihood.

        `uniforms` has a row (u, v) for each sample, with both between 0 and 1.
        """
        if np.ndim(bare("uniforms", uniforms)) != 2 or np.shape(uniforms)[1] != 2:
            raise InputError(f"uniforms have shape {np.shape(uniforms)}; they need two columns")
        pairs = _pairs(*np.transpose(uniforms))[0]
        fits = [cls._fit_family(family, pairs) for family in families or FAMILIES]
        return min(fits, key=lambda fit: len(fit.parameters) - fit._engine.loglik(pairs))

    @classmethod
    def _fit_family(cls, family: str, pairs: Array) -> Self:
        low, high = _bounds(family)[0]
        library = _library()
        members = [getattr(library.BicopFamily, family)]
        controls = library.FitControlsBicop(family_set=members, preselect_families=False)
        found = library.Bicop.from_data(pairs, controls)
        start = cls(found.family.name, tuple(found.parameters.ravel()), found.rotation)
        if family == "student":
            return start

        # The library searches only near the sample's τ; a family that fits badly peaks elsewhere.
        def misfit(parameter: float) -> float:
            return -cls(family, (parameter,), start.rotation)._engine.loglik(pairs)

        best = optimize.minimize_scalar(misfit, bounds=(low, high))
        improved = best.fun < misfit(start.parameters[0])
        return cls(family, (best.x,), start.rotation) if improved else start

    @property
    def tau(self) -> float:
        """Kendall's τ."""
        if self.family == "frank" and abs(self.parameters[0]) < 0.01:
            return self.parameters[0] / 9  # the general formula cancels here
        return float(self._engine.tau)

    def cdf(self, u: ArrayLike, v: ArrayLike) -> Array:
        """The copula C(u, v)."""
        return np.clip(self._call("cdf", u, v), 0, np.minimum(u, v))

    def pdf(self, u: ArrayLike, v: ArrayLike) -> Array:
        """The copula density c(u, v)."""
        return self._call("pdf", u, v)

    def conditional_ppf(self, u: ArrayLike, q: ArrayLike) -> Array:
        """The q-quantile of v, given u. For an evenly drawn q, this is a draw of v."""
        return self._call("hinv1", u, q).clip(1e-10, 1 - 1e-10)

    def _call(self, method: str, u: ArrayLike, v: ArrayLike) -> Array:
        pairs, shape = _pairs(u, v)
        if self.family == "frank" and self.parameters[0] > 5 and method in _STRONG_FRANK:
            return _STRONG_FRANK[method](self.parameters[0], *pairs.T).reshape(shape)[()]
        return getattr(self._engine, method)(pairs).reshape(shape)[()]

    @cached_property
    def _engine(self) -> Any:
        library = _library()
        if self.family in ("frank", "clayton") and abs(self.parameters[0]) < 1e-6:
            return library.Bicop()  # independence, where the families' formulas are 0/0
        family = getattr(library.BicopFamily, self.family)
        return library.Bicop(family, self.rotation, np.array(self.parameters)[:, None])


def _frank_cdf(theta: float, u: Array, v: Array) -> Array:
    terms = np.exp(-theta * u) * np.expm1(-theta * v) + np.exp(-theta * v) * np.expm1(
        theta * (v - 1)
    )
    return -np.log(terms / np.expm1(-theta)) / theta


def _frank_conditional_ppf(theta: float, u: Array, q: Array) -> Array:
    rest = (1 - q) * np.exp(-theta * u)
    return -np.log((rest + q * np.exp(-theta)) / (rest + q)) / theta


# The usual forms cancel near (1, 1) for a large θ. These have terms of one sign.
_STRONG_FRANK = {"cdf": _frank_cdf, "hinv1": _frank_conditional_ppf}


def _bounds(family: str) -> list[tuple[float, float]]:
    if family not in FAMILIES:
        raise InputError(f"family is {family!r}; it must be one of {', '.join(FAMILIES)}")
    return _BOUNDS[family]


def _pairs(u: ArrayLike, v: ArrayLike) -> tuple[Array, tuple[int, ...]]:
    columns = np.broadcast_arrays(finite("u", u), finite("v", v))
    for name, column in zip("uv", columns, strict=True):
        require((column >= 0) & (column <= 1), name, column, "lie between 0 and 1")
    return np.array([column.ravel() for column in columns]).T, columns[0].shape


def _library() -> Any:
    import pyvinecopulib  # it loads matplotlib, which `import pbuq_lite` must not

    return pyvinecopulib
