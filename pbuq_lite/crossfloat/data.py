"""The record of a cross-float, in SI units and °C."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pbuq_lite.arrays import Array, finite, non_negative
from pbuq_lite.crossfloat.named_fluids import Fluid, named_fluid
from pbuq_lite.crossfloat.schema import MASSES, POINTS
from pbuq_lite.errors import InputError
from pbuq_lite.estimate import Estimate
from pbuq_lite.suggestions import did_you_mean
from pbuq_lite.uncertainty.correlation import Correlated
from pbuq_lite.uncertainty.distributions import distributed
from pbuq_lite.uncertainty.origins import Dependence, Origin, linked

SIDES = ("reference", "test")


@dataclass(frozen=True, repr=False, eq=False)
class CrossFloat:
    """What was measured in a cross-float. `read_crossfloat` makes one.

    `data["gravity"]` is an `Estimate`. A quantity of one balance carries its side in its name,
    as in `reference_area` or `test_mass`. `loads[side]` has a row for each point and a column
    for each of `pieces[side]`, with 1 where the piece was on the piston. `settings` holds the
    text of the setup table, and `remarks` what the reader had to assume or leave out.
    """

    quantities: Mapping[str, Estimate]
    loads: Mapping[str, Array]
    pieces: Mapping[str, tuple[str, ...]]
    points: tuple[str, ...]
    settings: Mapping[str, str]
    correlations: Mapping[str, float] = field(default_factory=dict)
    point_notes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    source: str = "the cross-float"
    #: For a quantity that is not normal throughout, the distribution of each element.
    distributions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: Each point's `series`, `direction`, `date` and `time`, where the table has that column.
    point_texts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: The nominal pressures of the `points` and of each side's pieces, in Pa; 0 for none.
    nominal: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    #: The tables as they were typed. A record that was changed since has none.
    typed: Mapping[str, list[list[str]]] = field(default_factory=dict)
    #: Those `remarks` that only say how the file was read, and cast no doubt on it.
    reading_notes: tuple[str, ...] = ()

    @cached_property
    def fluid(self) -> Fluid | None:
        """The named fluid whose density law applies; None if the record gives a density."""
        if "fluid_density" in self.quantities:
            return None
        return named_fluid(self.settings.get("fluid_name", ""))

    @property
    def series(self) -> tuple[str, ...]:
        """The series that each point belongs to."""
        return self.point_texts.get("series", ("",) * len(self.points))

    @property
    def per_point(self) -> list[str]:
        """The names of the quantities that have their own error at each point."""
        given = (name for name in POINTS[self.settings["mode"]] if name in self.quantities)
        return [name for name in given if np.ndim(self.quantities[name].value)]

    @cached_property
    def trimmed_side(self) -> str:
        """Where the sensitivity was found: on the test balance, unless only the other has trims."""
        trims = [self.quantities.get(f"{side}_trim", Estimate(0, 0)).value for side in SIDES]
        return "reference" if np.any(trims[0]) and not np.any(trims[1]) else "test"

    def __getitem__(self, name: str) -> Estimate:
        if name not in self.quantities:
            raise InputError(f"no quantity is named {name!r}{did_you_mean(name, self.quantities)}")
        return self._correlated.get(name) or self.quantities[name]

    @cached_property
    def _correlated(self) -> dict[str, Estimate]:
        """The quantities that are correlated, in a form that keeps them so as inputs of a model."""
        estimates = {}
        for key, group in self._groups().items():
            names = key if isinstance(key, tuple) else [key]
            origin = Origin.of(group.cov())
            parts = np.split(np.eye(group.values.size), len(names))
            for name, rows in zip(names, parts, strict=True):
                value, u = self.quantities[name]
                estimates[name] = linked(value, Dependence([(origin, rows)]), u)
        return estimates

    def _groups(self) -> dict[str | tuple[str, str], Correlated]:
        groups: dict[str | tuple[str, str], Correlated] = {}
        for name, (value, u) in self.quantities.items():
            if r := self.correlations.get(f"{name}_correlation"):
                groups[name] = Correlated(value, u, r)
        if r := self.correlations.get("reference_correlation"):
            pair = ("reference_area", "reference_distortion")
            values, uncertainties = zip(*(self.quantities[name] for name in pair), strict=True)
            groups[pair] = Correlated(values, uncertainties, r)
        return groups

    def with_values(self, **values: Any) -> Self:
        """A copy with other values for the named quantities."""
        return self._with("value", {name: finite(name, new) for name, new in values.items()})

    def with_uncertainties(self, **uncertainties: Any) -> Self:
        """A copy with other standard uncertainties for the named quantities."""
        checked = {name: non_negative(f"u({name})", new) for name, new in uncertainties.items()}
        return self._with("uncertainty", checked)

    def select(self, points: Iterable[int]) -> Self:
        """A copy with only the points at these indices, and only the pieces that they use."""
        rows = list(points)
        if not rows or not all(-len(self.points) <= row < len(self.points) for row in rows):
            raise InputError(f"points must be one or more indices from 0 to {len(self.points) - 1}")
        used = {side: np.flatnonzero(self.loads[side][rows].any(axis=0)) for side in SIDES}
        kept: dict[str, Any] = dict.fromkeys([*self.per_point, "points"], rows)
        kept |= used | {f"{side}_{name}": used[side] for side in SIDES for name in MASSES}

        def of_kept(lists: Mapping[str, tuple]) -> dict[str, tuple]:
            return {
                name: tuple(items[i] for i in kept[name]) if name in kept else items
                for name, items in lists.items()
            }

        return replace(
            self,
            quantities={
                name: Estimate(*(part[kept[name]] for part in estimate))
                if name in kept
                else estimate
                for name, estimate in self.quantities.items()
            },
            loads={side: self.loads[side][rows][:, used[side]] for side in SIDES},
            pieces=of_kept(self.pieces),
            points=tuple(self.points[row] for row in rows),
            point_notes=tuple(self.point_notes[row] for row in rows if self.point_notes),
            distributions=of_kept(self.distributions),
            point_texts={name: tuple(x[i] for i in rows) for name, x in self.point_texts.items()},
            nominal=of_kept(self.nominal),
            typed={},
        )

    def values(self) -> dict[str, Any]:
        """The estimates, shaped as one trial of the measurement model."""
        return {
            name: np.asarray(estimate.value)[..., None]
            for name, estimate in self.quantities.items()
        }

    def inputs(self) -> dict[Any, Any]:
        """The quantities as inputs for `propagate` and `monte_carlo`.

        A quantity of the site, a balance or a mass piece is one input, however many points use it.
        """
        inputs: dict[Any, Any] = self.values()
        for name, (value, u) in self.quantities.items():
            if np.any(u):
                inputs[name] = distributed(value, u, self.distributions.get(name, ("normal",)))
        for key, group in self._groups().items():
            if isinstance(key, tuple):
                inputs = {name: given for name, given in inputs.items() if name not in key}
            inputs[key] = group
        return inputs

    def _with(self, part: str, changes: dict[str, Array]) -> Self:
        quantities = dict(self.quantities)
        for name, new in changes.items():
            shape = np.shape(self[name].value)
            if new.shape not in ((), shape):
                raise InputError(f"{name} needs shape {shape}, not {new.shape}")
            quantities[name] = Estimate(*self[name])._replace(
                **{part: np.broadcast_to(new, shape).copy()[()]}
            )
        return replace(self, quantities=quantities, typed={})

    def __repr__(self) -> str:
        return (
            f"CrossFloat({len(self.points)} points, {self.settings['mode']} mode, "
            f"{len(self.pieces['reference'])} reference and {len(self.pieces['test'])} test pieces)"
        )
