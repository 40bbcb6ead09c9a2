"""Pressures that a calibrated balance generates.

The area was found with the balance's own masses, expansion coefficient and so on, and a pressure is
found with them again. So a pressure is traced back to the inputs of the cross-float, where each of
those errors stands once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import interpolate, special, stats

from pbuq_lite.arrays import Array, require
from pbuq_lite.balance.air import MOLAR_MASS_AIR
from pbuq_lite.balance.fluids import gas_density
from pbuq_lite.crossfloat.coverage import coverage_factor, scatter_parts, variance_along
from pbuq_lite.crossfloat.estimator import Estimator
from pbuq_lite.crossfloat.fitting import Points
from pbuq_lite.crossfloat.model import loaded_piston
from pbuq_lite.crossfloat.pieces import PieceNames
from pbuq_lite.crossfloat.records import TypeA
from pbuq_lite.crossfloat.schema import CONDITIONS
from pbuq_lite.crossfloat.stored import from_stored
from pbuq_lite.errors import InputError
from pbuq_lite.estimate import Estimate
from pbuq_lite.uncertainty.budget import Budget, BudgetLine
from pbuq_lite.uncertainty.elements import Elements
from pbuq_lite.uncertainty.evaluation import ForArrays
from pbuq_lite.uncertainty.gum import Propagation, propagate
from pbuq_lite.uncertainty.origins import Dependence, Origin

if TYPE_CHECKING:
    from pbuq_lite.crossfloat.result import Calibration

# The quantities of the cross-float that act on the balance in use too.
_LASTING = (
    "gravity",
    "reference_temperature",
    "surface_tension",
    "fluid_density",
    "fluid_density_correction",
    "test_mass",
    "test_density",
    "test_thermal_expansion",
    "test_circumference",
    "test_submerged_volume",
    "test_surface_tension",
)
IN_USE = "_in_use"  # sets a condition apart from the quantity of that name in the cross-float


class Conditions(NamedTuple):
    """Those under which the balance is used, as `Calibration.pressure` describes them."""

    temperature: Any
    air_density: Any = None
    gravity: Any = None
    height: Any = 0.0
    residual_pressure: Any = 0.0
    fluid_density: Any = None

    def estimates(self) -> "Conditions":
        """The same without their uncertainties."""
        given = self._asdict().items()
        return Conditions(*(x if x is None else _estimate_of(name, x) for name, x in given))


class Pressure(Estimate):
    """An `Estimate` in Pa, with its `budget`. A set of masses or of points has one line in it."""

    budget: Budget
    _dependence: Dependence
    _type_a: TypeA | None
    _slopes: Array  # with respect to the curve's parameters
    _of_conditions: Dependence

    def coverage_factor(self, p: float = 0.95) -> float:
        """The factor k for the coverage probability `p`."""
        variance = self.uncertainty**2
        k = coverage_factor(self._type_a, self._slopes, variance, p)
        level, own = (1 + p) / 2, self._of_conditions
        widening = special.stdtrit(own.dof[0], level) ** 2 - special.ndtri(level) ** 2
        return float(np.sqrt(k**2 + widening * own.variance[0] / (variance or np.inf)))

    def __repr__(self) -> str:
        return repr(Estimate(*self))


class CalibratedBalance:
    """The test balance of a result, with how its parameters depend on the cross-float's inputs."""

    def __init__(self, result: "Calibration") -> None:
        try:
            self.data = from_stored(result.inputs)
            self._points = Points(self.data)
            weights = result.options["weights"] if result.options else "own"
            estimator = Estimator(self._points, result.curve, weights)
            self._linear = propagate(estimator.model, self.data.inputs())
        except (AttributeError, IndexError, KeyError, TypeError, ValueError):
            raise InputError(
                "this result does not hold the balance's masses and the rest of its cross-float "
                "whole; use a result.json as pbuq calibrate wrote it"
            ) from None
        self._result, self.names = result, PieceNames("test", self.data.pieces["test"])
        self._lasting = {name: x for name, x in self.data.inputs().items() if name in _LASTING}
        self._scatter = scatter_parts(result.type_a)
        self._beyond_first_order = _beyond_first_order(result)

    def pressure(self, positions: Sequence[int], trim: Any, conditions: Conditions) -> Pressure:
        """With the pieces at these `positions` in the mass set."""
        given = self._given(conditions, trim)
        if not self.data["test_mass"].value[list(positions)].any():
            raise InputError("the load has no mass; list the piston too")
        parameters = {
            name: stats.norm(value, u or 1e-9 * abs(value) or 1e-30)  # only to find the slopes
            for name, (value, u) in self._result.parameters.items()
        }
        model = ForArrays(lambda **inputs: self._generate(positions, inputs))
        use = propagate(model, parameters | self._lasting | given)
        require(use.value > 0, "the pressure", use.value, "be positive; check the load and height")

        arguments, direct = use._inputs.arguments, use._jacobian[0]
        of_parameters = np.array([direct[arguments == name][0] for name in parameters])
        # Through the area, and directly: here an error that is in both cancels, or adds.
        of_record = of_parameters @ self._linear._jacobian
        for name in self._lasting:
            of_record[self._linear._inputs.arguments == name] += direct[arguments == name]
        of_conditions = np.where(np.isin(arguments, list(given)), direct, 0.0)
        return self._assemble(use, of_parameters, of_record, of_conditions)

    def value(self, positions: Sequence[int], trim: float, conditions: Conditions) -> float:
        """The pressure alone, for conditions that are plain numbers."""
        inputs = {name: x for name, x in self.data.values().items() if name in _LASTING}
        inputs |= {name: x.value for name, x in self._result.parameters.items()}
        inputs |= self._given(conditions, 0.0) | {"trim" + IN_USE: trim}
        return self._generate(positions, inputs).item()

    def _given(self, conditions: Conditions, trim: Any) -> dict[str, Any]:
        if conditions.air_density is None:
            if self.data.settings["mode"] == "gauge":
                raise InputError("air_density is missing; give it in kg/m³, or 0 under vacuum")
            conditions = conditions._replace(air_density=0.0)
        given = conditions._asdict() | {"trim": trim}
        for name, condition in given.items():
            if condition is not None or name not in ("gravity", "fluid_density"):
                _check(name, condition)
        return {name + IN_USE: x for name, x in given.items() if x is not None}

    def _generate(self, positions: Sequence[int], inputs: Mapping[str, Any]) -> Array:
        def used(name: str) -> Any:
            return inputs.get(name + IN_USE, inputs.get(name))

        load = np.zeros((1, len(self.data.pieces["test"])))
        load[0, list(positions)] = 1
        air, residual = used("air_density"), used("residual_pressure")
        here = dict(inputs) | {
            "gravity": used("gravity"),
            "test_piston_temperature": used("temperature"),
            "test_thermometer_correction": 0.0,
            "test_height": used("height"),
            "test_trim": used("trim"),
            "fluid_density": used("fluid_density"),
        }
        if "fluid_density" + IN_USE in inputs:
            here.pop("fluid_density_correction", None)
        elif "fluid_density" in self.data.per_point:
            here["fluid_density"] = self._density_near(load, inputs["fluid_density"])
        # The air's pressure only sets the density of a gas below, so the ideal gas law will do.
        above = residual + air / gas_density(1.0, used("temperature"), MOLAR_MASS_AIR)
        piston = loaded_piston(replace(self.data, loads={"test": load}), here, "test", air, above)
        piston = replace(piston, load=piston.load + inputs.get("residual_mass", 0.0))
        pressure = piston.pressure(inputs["area"], inputs["distortion"])
        for _ in range(3 if "quadratic_distortion" in inputs else 0):
            distortion = inputs["distortion"] + inputs["quadratic_distortion"] * pressure
            pressure = piston.pressure(inputs["area"], distortion)
        return (pressure + residual)[0]

    def _density_near(self, load: Array, densities: Array) -> Array:
        """Interpolated by the load between those given for the points, or extrapolated."""
        masses = self.data["test_mass"].value
        at, wanted = self.data.loads["test"] @ masses, (load @ masses).item()
        levels = np.unique(at)
        means = (levels[:, None] == at) / np.sum(levels[:, None] == at, axis=1, keepdims=True)
        if levels.size == 1:
            return means @ densities
        weights = interpolate.make_interp_spline(levels, means, k=1)(wanted)
        return weights[None] @ densities

    def _assemble(
        self, use: Propagation, of_parameters: Array, of_record: Array, of_conditions: Array
    ) -> Pressure:
        result, record = self._result, self._linear._inputs
        earlier = result._errors()
        key = (earlier.terms[0][0].key, "in use")
        # The stored area is from Monte Carlo, so a model that takes it beside this one is refused.
        origin = Origin.of(record.covariance, key=key, ancestors=earlier.lineage)
        others = [
            (name, Origin.of(covariance, dof, key=(key, name)))
            for name, (covariance, dof) in zip(("scatter", "series"), self._scatter, strict=False)
        ]
        others.append(("non_linearity", Origin.of(self._beyond_first_order, key=(key, "rest"))))
        own = use._inputs.dependence(of_conditions[None])
        errors = own + Dependence(
            [(origin, of_record[None]), *((other, of_parameters[None]) for _, other in others)]
        )
        variance = float(errors.variance[0])

        budget = _lines(record, of_record, variance) + _lines(use._inputs, of_conditions, variance)
        for name, other in others:
            if part := float(variance_along(of_parameters, other.covariance)):
                line = BudgetLine(name, np.nan, np.nan, np.nan, np.sqrt(part), part / variance)
                line.dof = float(other.dof[0])
                budget.append(line)
        pressure = Pressure(use.value, float(np.sqrt(variance)))
        pressure.budget = Budget(sorted(budget, key=lambda line: -abs(line.contribution)))
        pressure._dependence, pressure._of_conditions = errors, own
        pressure._type_a, pressure._slopes = result.type_a, of_parameters
        return pressure


def _lines(elements: Elements, slopes: Array, variance: float) -> list[BudgetLine]:
    """One for each argument that contributes."""
    lines, shares = [], slopes * (elements.covariance @ slopes) / (variance or np.inf)
    for name in dict.fromkeys(elements.arguments.tolist()):
        own = np.flatnonzero(elements.arguments == name)
        covariance, first = elements.covariance[np.ix_(own, own)], own[0]
        if not (contribution := float(np.sqrt(variance_along(slopes[own], covariance)))):
            continue
        numbers = [np.nan, np.nan, np.nan, contribution]
        if own.size == 1:
            u = float(np.sqrt(covariance.item()))
            numbers = [
                float(x) for x in (elements.values[first], u, slopes[first], slopes[first] * u)
            ]
        line = BudgetLine._make([name, *numbers, float(shares[own].sum())])
        line.distribution = " and ".join(sorted({elements.distributions[i] for i in own}))
        line.dof = float(elements.dof[first])
        lines.append(line)
    return lines


def _beyond_first_order(result: "Calibration") -> Array:
    """The variance that Monte Carlo found and first order misses, where the two disagree."""
    variances = np.array([u**2 for _, u in result.parameters.values()])
    if not result.first_order or result.first_order["agrees"]:
        return np.diag(0 * variances)
    return np.diag((variances - np.square(result.first_order["uncertainties"])).clip(0))


def _estimate_of(name: str, condition: Any) -> float:
    """The value of a condition, however it is given."""
    try:
        value = propagate(ForArrays(lambda **x: x[name] + 0.0), {name: condition}).value
    except TypeError:
        value = None
    if not isinstance(value, float):
        raise InputError(f"{name} must be one number, an Estimate or a distribution")
    return value


def _check(name: str, condition: Any) -> None:
    rule = CONDITIONS[name]
    value = condition if isinstance(condition, float) else _estimate_of(name, condition)
    if not rule.low <= value <= rule.high:
        limits = f"{rule.low:g} to {rule.high:g} {rule.unit}"
        raise InputError(f"{name} is {value:g}, which is implausible (expected {limits})")
