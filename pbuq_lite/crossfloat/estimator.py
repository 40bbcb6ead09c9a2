"""How a cross-float's inputs become the parameters of a curve, with the scatter of its points."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from pbuq_lite.arrays import Array
from pbuq_lite.crossfloat.curves import design, parameters
from pbuq_lite.crossfloat.fitting import ROUNDING, Points
from pbuq_lite.crossfloat.model import measure
from pbuq_lite.crossfloat.records import ScatterPart, TypeA
from pbuq_lite.crossfloat.schema import WEIGHTS
from pbuq_lite.errors import InputError
from pbuq_lite.suggestions import did_you_mean
from pbuq_lite.uncertainty.components import Scatter, find_components
from pbuq_lite.uncertainty.evaluation import ForArrays
from pbuq_lite.uncertainty.excess import generalised_gain
from pbuq_lite.uncertainty.gum import Propagation, propagate

# The sources of scatter within and between the series, each with its name in a `Scatter`.
SOURCES = {
    "within": {"scatter": "even", "floating": "patterned"},
    "between": {"series": "between"},
}
# No real point is better than this. Weights that believed so would read the reference's area out of
# the smallest bend in the curve.
_BEST_POINT = 1e-7


class Estimator:
    """A `model` from the record's inputs and the sources of scatter to the curve's parameters."""

    def __init__(self, points: Points, curve: str, weights: str) -> None:
        if weights not in WEIGHTS:
            raise InputError(f"there are no weights {weights!r}{did_you_mean(weights, WEIGHTS)}")
        self.points, self.curve = points, curve
        self._fit = points.fit(curve)[0]
        matrix, units, covariance = points.problem(curve)
        y, series = points.area / points.unit, np.array(points.data.series)
        membership = (series[:, None] == np.unique(series)).astype(float)
        pattern = points.pressure.min() / points.pressure
        # How each source's errors move the points, as fractions of the area.
        self._effects = {
            "scatter": np.eye(y.size),
            "floating": np.diag(pattern),
            "series": membership,
        }
        covariance = covariance + ROUNDING**2 * np.eye(y.size)
        self._found = find_components(matrix, y, covariance, points.own, pattern, membership)
        self._sizes = _sizes(self._found.excess)
        self.compares_series = self._found.dof_between > 0

        gain = self._fit.gain
        if weights == "full":
            least = _BEST_POINT**2 * np.eye(y.size)
            unstated = (size**2 * self._covariance(name) for name, size in self._sizes.items())
            gain = generalised_gain(matrix, covariance + sum(unstated) + least)
        #: The measured areas less the curve's, as fractions of the area.
        self.residuals = y - matrix @ (gain @ y)
        #: The curve's coefficients in SI units, and their slopes with respect to the areas.
        self.best, self.gain = gain @ y * units, gain * units[:, None] / points.unit
        self.model = ForArrays(self._model)

    def inputs(self) -> dict[Any, Any]:
        """Those of the `model`: the record's, and each source of scatter that was found."""
        return self.points.data.inputs() | {
            name: stats.norm(np.zeros(self._effects[name].shape[1]), size)
            for name, size in self._sizes.items()
            if size
        }

    def first_order(self) -> Propagation:
        return propagate(self.model, self.inputs())

    def type_a(self) -> TypeA:
        """The scatter, and what it does to the parameters."""
        probe = {"scatter": stats.norm(np.zeros(self.residuals.size), 1e-6)}
        slopes = propagate(self.model, self.points.data.values() | probe)._jacobian

        def carried(sizes: Mapping[str, float], names: Mapping[str, str]) -> Array:
            of_points = sum(sizes[name] ** 2 * self._covariance(name) for name in names)
            return slopes @ of_points @ slopes.T

        dof = {"within": self._found.dof_within, "between": self._found.dof_between}
        parts = {
            part: ScatterPart(
                sizes={name: self._sizes[name] for name in names},
                dof=dof[part],
                covariance=carried(self._sizes, names).tolist(),
                observed=carried(_sizes(self._found.observed), names).tolist(),
            )
            for part, names in SOURCES.items()
            if dof[part]
        }
        return TypeA(
            relative_uncertainty=self._fit.excess,
            chi2=self._fit.chi2,
            dof=self._fit.dof,
            covariance=np.sum([part["covariance"] for part in parts.values()], axis=0).tolist(),
            parts=parts,
        )

    def _covariance(self, source: str) -> Array:
        return self._effects[source] @ self._effects[source].T

    def _model(self, **inputs: Any) -> dict[str, Array]:
        """From one draw of the inputs to the curve's parameters.

        A trial's points lie within parts in 10⁴ of the estimated ones, so its own fit is the best
        fit plus the fit of its residuals. That is one matrix product, and right to second order.
        """
        pressure, area = measure(self.points.data, **inputs).values()
        terms = design(self.curve, pressure, inputs)
        on_best_curve = sum(beta * term for beta, term in zip(self.best, terms, strict=True))
        change = self.gain @ (area - on_best_curve)
        for name, effect in self._effects.items():
            if name in inputs:
                change = change + self.points.unit * self.gain @ effect @ inputs[name]
        return parameters(self.curve, list(self.best[:, None] + change), inputs)


def _sizes(scatter: Scatter) -> dict[str, float]:
    """Each source's standard deviation; 0 where it is no more than rounding."""
    names = SOURCES["within"] | SOURCES["between"]
    sizes = {name: float(np.sqrt(getattr(scatter, field))) for name, field in names.items()}
    return {name: size if size > 10 * ROUNDING else 0.0 for name, size in sizes.items()}
