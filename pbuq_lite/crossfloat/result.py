"""The result of a calibration, and its stored form, `result.json`."""

import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pbuq_lite.arrays import Array, finite
from pbuq_lite.crossfloat.coverage import coverage_factor, scatter_parts, variance_along
from pbuq_lite.crossfloat.curves import area_and_slopes
from pbuq_lite.crossfloat.generation import CalibratedBalance, Conditions, Pressure
from pbuq_lite.crossfloat.loading import Load, find_load
from pbuq_lite.crossfloat.options import unit_for
from pbuq_lite.crossfloat.records import CurveFit, FirstOrder, Options, Point, StoredInputs, TypeA
from pbuq_lite.crossfloat.schema import CURVES, SAME_PRESSURE
from pbuq_lite.errors import InputError, RangeWarning
from pbuq_lite.estimate import Estimate
from pbuq_lite.tables.grid import MOST_BYTES
from pbuq_lite.uncertainty.joint import JointSummary, summary_from
from pbuq_lite.uncertainty.notation import concise
from pbuq_lite.uncertainty.origins import Dependence, Origin, linked

FORMAT = 1


@dataclass(frozen=True, repr=False)
class Calibration:
    """What `calibrate` finds, in SI units with standard uncertainties.

    `type_a`, `first_order`, `points`, `curves` and `inputs` hold plain dicts, whose keys the
    reference page on `result.json` describes.
    """

    #: A₀, the effective area at zero pressure and the reference temperature, in m².
    area: Estimate
    #: λ, in 1/Pa.
    distortion: Estimate
    #: Of A₀ and λ.
    correlation: float
    #: The name of the curve that was fitted.
    curve: str = "line"
    #: The curve's third parameter, if it has one.
    extra: dict[str, Estimate] = field(default_factory=dict)
    #: Of all `parameters`, by Monte Carlo.
    covariance: list[list[float]] | None = None
    #: The scatter that the stated uncertainties do not explain.
    type_a: TypeA | None = None
    #: The check on Monte Carlo.
    first_order: FirstOrder | None = None
    #: For each source, its contribution to each parameter's uncertainty.
    budget: dict[str, list[float]] = field(default_factory=dict)
    #: Every point, in the order of the table.
    points: list[Point] = field(default_factory=list)
    #: Every curve that the points allow.
    curves: list[CurveFit] = field(default_factory=list)
    #: The joint distribution of A₀ and λ.
    summary: JointSummary | None = None
    #: What was assumed or passed over, and what is doubtful.
    remarks: list[str] = field(default_factory=list)
    #: The cross-float as it was understood.
    inputs: StoredInputs = field(default_factory=lambda: StoredInputs())
    #: The number of Monte Carlo trials.
    trials: int | None = None
    #: The seed that repeats them.
    seed: int | None = None
    #: That of pbuq-lite.
    version: str | None = None
    #: The weights, and the choices for the report.
    options: Options | None = None

    def __post_init__(self) -> None:
        """As inputs of a model, the parameters keep their correlation and degrees of freedom."""
        errors, rows = self._errors(), np.eye(len(self.parameters))
        parameters = {
            name: linked(value, errors.mapped(rows[[i]]), u)
            for i, (name, (value, u)) in enumerate(self.parameters.items())
        }
        for name in ("area", "distortion"):
            object.__setattr__(self, name, parameters.pop(name))
        object.__setattr__(self, "extra", parameters)

    @property
    def parameters(self) -> dict[str, Estimate]:
        """All of the curve's parameters, in the order of `covariance`."""
        return {"area": self.area, "distortion": self.distortion, **self.extra}

    def area_at(self, pressure: ArrayLike) -> Estimate:
        """The effective area (m²) at an applied pressure (Pa) and the reference temperature."""
        area, slopes = self._area_and_slopes(pressure)
        return linked(area[()], self._errors().mapped(slopes.reshape(area.size, -1)))

    def coverage_factor(self, of: str | ArrayLike = "area", p: float = 0.95) -> Any:
        """The factor k for a parameter, by its name, or for the area at these pressures (Pa).

        It exceeds the normal factor where the scatter counts, since that rests on few points.
        What `pressure` returns may be given too.
        """
        if isinstance(of, Pressure):
            return of.coverage_factor(p)
        if isinstance(of, str):
            if of not in self.parameters:
                raise InputError(f"of is {of!r}; the parameters are {', '.join(self.parameters)}")
            slopes = np.array([float(name == of) for name in self.parameters])
        else:
            slopes = self._area_and_slopes(of)[1]
        return coverage_factor(self.type_a, slopes, variance_along(slopes, self._covariance()), p)

    def pressure(
        self,
        pieces: str | Iterable[str],
        temperature: Any,
        air_density: Any = None,
        gravity: Any = None,
        height: Any = 0.0,
        *,
        trim: Any = 0.0,
        residual_pressure: Any = 0.0,
        fluid_density: Any = None,
    ) -> Pressure:
        """The pressure (Pa) that the balance generates with these `pieces`, and its `budget`.

        `pieces` are names, or one text as in the table of points. `temperature` is the piston's
        own, in °C. `air_density` is in kg/m³; under vacuum it is 0, and the `residual_pressure`
        is added. Without a `gravity`, the balance stands where it was calibrated. `height` is that
        of its reference level above the place where the pressure is wanted, in m. `trim` is in kg.
        Each condition is a number, or anything that `propagate` takes as an input.

        An error that is in both the area and the load is counted once, with its sign. Outside the
        calibrated range there is a `RangeWarning`.

        >>> import pbuq_lite as pb
        >>> result = pb.calibrate(pb.example_crossfloat(), seed=1)
        >>> p = result.pressure("1 2 3 4 5 21", temperature=pb.Estimate(21, 0.1), air_density=1.18)
        >>> pb.concise(p.value / 1e6, p.uncertainty / 1e6)
        '99.7602(51)'
        """
        conditions = Conditions(
            temperature, air_density, gravity, height, residual_pressure, fluid_density
        )
        pressure = self._balance.pressure(self._balance.names.positions(pieces), trim, conditions)
        self._warn_outside_range(pressure.value)
        return pressure

    def load_for(
        self,
        target: float,
        temperature: Any,
        air_density: Any = None,
        gravity: Any = None,
        height: Any = 0.0,
        *,
        residual_pressure: Any = 0.0,
        fluid_density: Any = None,
    ) -> Load:
        """The `pieces` and the `trim` (kg) that generate a `target` pressure (Pa).

        The conditions are those of `pressure`. The pieces that were on the piston at every point
        of the calibration are taken to be the piston and its carrier, and stay on.
        """
        conditions = Conditions(
            temperature, air_density, gravity, height, residual_pressure, fluid_density
        )
        load = find_load(self._balance, target, conditions)
        self._warn_outside_range(target)
        return load

    @cached_property
    def _balance(self) -> CalibratedBalance:
        return CalibratedBalance(self)

    def _warn_outside_range(self, pressure: float) -> None:
        if outside := self._outside_range(pressure):
            warnings.warn(f"the balance is used {outside}", RangeWarning, stacklevel=3)

    def to_json(self) -> str:
        """The text of `result.json`."""
        record = {"format": FORMAT} | {part.name: getattr(self, part.name) for part in fields(self)}
        record |= {
            "area": self.area._asdict(),
            "distortion": self.distortion._asdict(),
            "extra": {name: estimate._asdict() for name, estimate in self.extra.items()},
            "summary": asdict(self.summary) if self.summary else None,
        }
        if self.options is None:
            del record["options"]
        return json.dumps(record, indent=1, allow_nan=False) + "\n"

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a `result.json`. Only the format, area, distortion and correlation are required."""
        try:
            if not Path(path).is_file() or Path(path).stat().st_size > MOST_BYTES:
                raise InputError("there is no such result file; give the path of a result.json")
            return cls._from_record(json.loads(Path(path).read_bytes()))
        except json.JSONDecodeError as error:
            raise InputError(f"{path}, line {error.lineno}: not JSON ({error.msg})") from None
        except (OSError, ValueError, RecursionError) as error:
            raise InputError(f"{path}: {error}") from None

    @classmethod
    def _from_record(cls, record: Any) -> Self:
        if not isinstance(record, dict) or "format" not in record:
            raise InputError('it has no "format", so it is not a calibration\'s result')
        if record["format"] != FORMAT:
            raise InputError(f"its format is {record['format']!r}; a later pbuq-lite may read that")
        given = {part.name: record[part.name] for part in fields(cls) if part.name in record}
        kinds = {"extra": dict, "inputs": dict, "options": dict, "points": list, "curve": str}
        for name, kind in kinds.items():
            if name in given and not isinstance(given[name], kind):
                raise InputError(f"{name} is damaged; calibrate again")
        if given.get("curve", "line") not in CURVES:
            raise InputError(f"its curve is none of {', '.join(CURVES)}")
        given |= {name: _estimate(record, name) for name in ("area", "distortion")}
        given["extra"] = {name: _estimate(given["extra"], name) for name in given.get("extra", {})}
        if "options" in given and not Options.__required_keys__ <= given["options"].keys():
            raise InputError("options is damaged; calibrate again")
        given["summary"] = summary_from(given["summary"]) if given.get("summary") else None
        if not _is_number(given.get("correlation")) or abs(given["correlation"]) > 1:
            raise InputError("correlation must be a number from -1 to 1")
        try:
            return cls(**given)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError("its covariance or its type_a is damaged; calibrate again") from None

    def _outside_range(self, pressures: ArrayLike) -> str:
        """Words for pressures that lie beyond the calibrated ones; empty if none does."""
        calibrated = [point["pressure"] for point in self.points]
        if not calibrated:
            return ""
        low, high = min(calibrated), max(calibrated)
        ends = sorted({float(np.min(pressures)), float(np.max(pressures))})
        beyond = [
            p for p in ends if not (1 - SAME_PRESSURE) * low <= p <= (1 + SAME_PRESSURE) * high
        ]
        if not beyond:
            return ""
        unit, size = unit_for(self.options, high)
        return (
            f"at {' and '.join(f'{p / size:.5g}' for p in beyond)} {unit}, outside its calibrated "
            f"range of {low / size:.5g} to {high / size:.5g} {unit}"
        )

    def _covariance(self) -> Array:
        if self.covariance is not None:
            return np.array(self.covariance)
        u = np.array([estimate.uncertainty for estimate in self.parameters.values()])
        correlation = np.eye(u.size)
        correlation[0, 1] = correlation[1, 0] = self.correlation
        return correlation * np.outer(u, u)

    def _errors(self) -> Dependence:
        """Of the parameters: each part of the scatter on its degrees of freedom, and the rest."""
        parts, rows = scatter_parts(self.type_a), np.eye(len(self.parameters))
        rest = self._covariance() - sum(covariance for covariance, _ in parts)
        # Equal results are one result, however often its file was loaded.
        key = (*self.area, *self.distortion)
        return Dependence(
            (Origin.of(covariance, dof, key=(key, i)), rows)
            for i, (covariance, dof) in enumerate([(rest, np.inf), *parts])
        )

    def _area_and_slopes(self, pressure: ArrayLike) -> tuple[Array, Array]:
        values = {name: estimate.value for name, estimate in self.parameters.items()}
        return area_and_slopes(values, finite("pressure", pressure))

    def __repr__(self) -> str:
        area, distortion = np.multiply(self.area, 1e6), np.multiply(self.distortion, 1e12)
        return (
            f"A₀ = {concise(*area)} mm², λ = {concise(*distortion)} ppm/MPa, "
            f"r = {self.correlation:z.2f}"
        )


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value)


def _estimate(record: Mapping[str, Any], name: str) -> Estimate:
    given = record.get(name)
    pair = [given.get(part) for part in Estimate._fields] if isinstance(given, dict) else [None]
    if not all(map(_is_number, pair)) or pair[1] < 0:  # type: ignore[operator]
        raise InputError(
            f'{name} needs the numbers "value" and "uncertainty", the second not negative'
        )
    return Estimate(*pair)
