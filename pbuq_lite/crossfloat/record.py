"""The record of a cross-float, in SI units and °C."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pbuq_lite.arrays import Array, finite, non_negative
from pbuq_lite.crossfloat import origins
from pbuq_lite.crossfloat.named_fluids import Fluid, named_fluid
from pbuq_lite.crossfloat.schema import MASSES, POINTS
from pbuq_lite.errors import InputError, did_you_mean
from pbuq_lite.estimate import Estimate
from pbuq_lite.uncertainty.account import Account, LinkedEstimate
from pbuq_lite.uncertainty.distributions.correlated import Correlated
from pbuq_lite.uncertainty.distributions.stated import distributed
from pbuq_lite.uncertainty.model.sharing import Shared

SIDES = ("reference", "test")
_PAIR = ("reference_area", "reference_distortion")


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
    #: The earlier calibration that supplied the reference's parameters, as `result.json` holds it.
    reference_result: Mapping[str, Any] = field(default_factory=dict)
    #: The `identity` of the record that these points were selected from, if they were.
    part_of: str = ""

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
        estimate, account = self.quantities[name], self._accounts.get(name)
        if account is None:
            return estimate
        linked = LinkedEstimate.of(estimate.value, account, estimate.uncertainty)
        linked.is_result = name in self._calibrated or name in self._correlated
        return linked

    @cached_property
    def identity(self) -> str:
        """A digest of the measured values and the loads, which tells this record from others."""
        values = (x.value for _, x in sorted(self.quantities.items()) if np.any(x.value))
        return origins.digest(*values, *(self.loads[side] for side in SIDES))

    @cached_property
    def _calibrated(self) -> dict[str, Account]:
        """The accounts of the reference's parameters, if they are an earlier calibration's."""
        parameters = ["area", "distortion", *self.reference_result.get("extra", ())]
        names = [f"reference_{name}" for name in parameters] if self.reference_result else []
        accounts = {name: getattr(self.quantities[name], "account", None) for name in names}
        return {
            name: account.with_origins(names="reference_calibration")
            for name, account in accounts.items()
            if account
        }

    @cached_property
    def _correlated(self) -> dict[str, Correlated]:
        """The group of each quantity whose elements are correlated, or which is one of a pair."""
        groups = {
            name: Correlated(value, u, r)
            for name, (value, u) in self.quantities.items()
            if (r := self.correlations.get(f"{name}_correlation"))
        }
        if (r := self.correlations.get("reference_correlation")) and not self._calibrated:
            values, uncertainties = zip(*(self.quantities[name] for name in _PAIR), strict=True)
            groups |= dict.fromkeys(_PAIR, Correlated(values, uncertainties, r))
        return groups

    @cached_property
    def _accounts(self) -> dict[str, Account]:
        """The account of each uncertain quantity. The module `origins` explains their keys."""
        accounts, pieces = {}, self._piece_keys()
        for name, (value, u) in self.quantities.items():
            if not np.any(u):
                continue
            kinds = self.distributions.get(name, ("normal",))
            record = self.identity if np.ndim(value) else self.part_of or self.identity
            key = origins.certificate_key(name, self.quantities) or (
                name,
                record,
                origins.digest(u),
            )
            r = self.correlations.get(f"{name}_correlation", 0.0)
            if name in pieces or r:
                keys = pieces.get(name) or [(key, i) for i in range(np.size(value))]
                accounts[name] = origins.vector_account(name, Estimate(value, u), keys, kinds, r)
            else:
                accounts[name] = Account.of(
                    origins.origin(key, name, value, np.ravel(u) ** 2, kinds)
                )
        if pair := self._correlated.get(_PAIR[0]):
            key = (
                origins.certificate_key(_PAIR[1], self.quantities),
                origins.digest(pair.correlation),
            )
            both = Account.of(origins.origin(key, np.array(_PAIR), pair.values, pair.cov()))
            accounts |= {name: both[[i]] for i, name in enumerate(_PAIR)}
        return accounts | self._calibrated

    def _piece_keys(self) -> dict[str, list[Hashable]]:
        """Return the keys of both mass sets.

        Two balances of one chain of calibrations may have pieces with the same name and numbers.
        Those are not the same piece, so a key also counts the earlier balances that had its like.
        """
        earlier: list[origins.Piece] = []
        result = self.reference_result
        while inputs := result.get("inputs"):
            masses = inputs["quantities"]["reference_mass"]
            earlier += origins.pieces_of(inputs["pieces"]["reference"], *masses.values())
            result = inputs.get("reference_result", {})
        keys: dict[str, list[Hashable]] = {}
        for side in SIDES:
            pieces = origins.pieces_of(self.pieces[side], *self.quantities[f"{side}_mass"])
            keys[f"{side}_mass"] = [(piece, earlier.count(piece)) for piece in pieces]
            earlier += pieces
        return keys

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
            part_of=self.part_of or self.identity,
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
        Each is `shared` with everything else that is computed from this record.
        """
        return dict(self._inputs)

    @cached_property
    def _inputs(self) -> dict[Any, Any]:
        inputs: dict[Any, Any] = self.values()
        for name, account in self._accounts.items():
            kinds = self.distributions.get(name, ("normal",))
            if name in self._calibrated:
                inputs[name] = self[name]
            else:
                given = self._correlated.get(name) or distributed(*self.quantities[name], kinds)
                inputs[name] = Shared(given, account)
        if pair := self._correlated.get(_PAIR[0]):
            first, second = (inputs.pop(name).account for name in _PAIR)
            both = first.mapped(np.eye(2, 1)) + second.mapped(np.eye(2, 1, -1))
            inputs[_PAIR] = Shared(pair, both)
        return inputs

    def _with(self, part: str, changes: dict[str, Array]) -> Self:
        quantities = dict(self.quantities)
        for name, new in changes.items():
            shape = np.shape(self[name].value)
            if new.shape not in ((), shape):
                raise InputError(f"{name} needs shape {shape}, not {new.shape}")
            quantities[name] = Estimate(*quantities[name])._replace(
                **{part: np.broadcast_to(new, shape).copy()[()]}
            )
        return replace(
            self,
            quantities=quantities,
            typed={},
            reference_result={} if changes.keys() & self._calibrated else self.reference_result,
            part_of="" if part == "value" else self.part_of,
        )

    def __repr__(self) -> str:
        return (
            f"CrossFloat({len(self.points)} points, {self.settings['mode']} mode, "
            f"{len(self.pieces['reference'])} reference and {len(self.pieces['test'])} test pieces)"
        )
