"""Pressures that a calibrated balance generates.

The area was found with the balance's own masses, expansion coefficient and so on, and a pressure is
found with them again. So a pressure is traced back to the inputs of the cross-float, where each of
those errors stands once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import interpolate

from pbuq_lite.arrays import Array, require
from pbuq_lite.balance.air import MOLAR_MASS_AIR
from pbuq_lite.balance.fluids import gas_density
from pbuq_lite.crossfloat.measurement_model import applied_pressure, loaded_piston
from pbuq_lite.crossfloat.piece_names import PieceNames
from pbuq_lite.crossfloat.record import CrossFloat
from pbuq_lite.crossfloat.schema import CONDITIONS
from pbuq_lite.errors import InputError
from pbuq_lite.estimate import Estimate
from pbuq_lite.uncertainty.account import Account, LinkedEstimate
from pbuq_lite.uncertainty.budget import Budget, lines_by_name
from pbuq_lite.uncertainty.gum import Propagation, propagate
from pbuq_lite.uncertainty.model.evaluation import ForArrays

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


class Distribution(Protocol):
    """Any distribution that `propagate` takes as an input."""

    def mean(self) -> Any: ...


Condition = float | Estimate | Distribution | Propagation


class Conditions(NamedTuple):
    """The conditions under which a balance is used. `Calibration.pressure` gives their units."""

    temperature: Condition
    air_density: Condition | None = None
    gravity: Condition | None = None
    height: Condition = 0.0
    residual_pressure: Condition = 0.0
    fluid_density: Condition | None = None

    def estimates(self) -> "Conditions":
        """Return the same conditions without their uncertainties."""
        given = {name: x for name, x in self._asdict().items() if x is not None}
        return Conditions(**{name: _estimate_of(name, x) for name, x in given.items()})


class Pressure(LinkedEstimate):
    """An `Estimate` in Pa, with its `budget`. A set of masses or of points has one line in it."""

    budget: Budget

    def coverage_factor(self, p: float = 0.95) -> float:
        """Return the coverage factor k for the coverage probability `p`."""
        assert self.account is not None
        return float(self.account.coverage_factor(p)[0])


class CalibratedBalance:
    """The test balance of the cross-float `data`, with the `parameters` that were found for it."""

    def __init__(self, data: CrossFloat, parameters: Mapping[str, Estimate]) -> None:
        self.data, self.names = data, PieceNames("test", data.pieces["test"])
        self._parameters = parameters
        self._own: dict[str, Any] = {
            name: x for name, x in data.inputs().items() if name in _LASTING
        } | dict(parameters)

    def pressure(
        self, positions: Sequence[int], trim: Condition, conditions: Conditions
    ) -> Pressure:
        """Return the pressure with the pieces at these `positions` in the mass set."""
        given = self._given(conditions, trim)
        if not self.data["test_mass"].value[list(positions)].any():
            raise InputError("the load has no mass; list the piston too")
        use = propagate(ForArrays(lambda **x: self._generate(positions, x)), self._own | given)
        require(use.value > 0, "the pressure", use.value, "be positive; check the load and height")

        # The budget traces the parameters back to their origins, and lists the conditions as given.
        of_balance = Account([])
        for name, slopes in use.sensitivities.items():
            if name in self._own:
                of_balance += self._own[name].account.mapped(slopes)
        lines = lines_by_name(of_balance, use.account)
        lines += [line for line in use.budget if line.name in given]
        pressure = Pressure.of(use.value, use.account)
        contributing = (line for line in lines if line.contribution)
        pressure.budget = Budget(sorted(contributing, key=lambda line: -abs(line.contribution)))
        return pressure

    def value(self, positions: Sequence[int], trim: float, conditions: Conditions) -> float:
        """Return the pressure without its uncertainty, for conditions that are plain numbers."""
        inputs = {name: x for name, x in self.data.values().items() if name in _LASTING}
        inputs |= {name: x.value for name, x in self._parameters.items()}
        inputs |= self._given(conditions, 0.0) | {"trim" + IN_USE: trim}
        return self._generate(positions, inputs).item()

    def _given(self, conditions: Conditions, trim: Condition) -> dict[str, Any]:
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
        return (applied_pressure(piston, inputs) + residual)[0]

    def _density_near(self, load: Array, densities: Array) -> Array:
        """Interpolate or extrapolate the fluid's density, by the load, from the points' own."""
        masses = self.data["test_mass"].value
        at, wanted = self.data.loads["test"] @ masses, (load @ masses).item()
        levels = np.unique(at)
        means = (levels[:, None] == at) / np.sum(levels[:, None] == at, axis=1, keepdims=True)
        if levels.size == 1:
            return means @ densities
        weights = interpolate.make_interp_spline(levels, means, k=1)(wanted)
        return weights[None] @ densities


def _estimate_of(name: str, condition: Condition | None) -> float:
    """Return the value of a condition, however it is given."""
    try:
        value = propagate(ForArrays(lambda **x: x[name] + 0.0), {name: condition}).value
    except TypeError:
        value = None
    if not isinstance(value, float):
        raise InputError(f"{name} must be one number, an Estimate or a distribution")
    return value


def _check(name: str, condition: Condition | None) -> None:
    rule = CONDITIONS[name]
    value = condition if isinstance(condition, float) else _estimate_of(name, condition)
    if not rule.low <= value <= rule.high:
        limits = f"{rule.low:g} to {rule.high:g} {rule.unit}"
        raise InputError(f"{name} is {value:g}, which is implausible (expected {limits})")
