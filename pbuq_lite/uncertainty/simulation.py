"""The result of a Monte Carlo run, and what JCGM 101 and 102 derive from it."""

import uuid
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pbuq_lite.arrays import Array, finite, probability
from pbuq_lite.errors import InputError
from pbuq_lite.uncertainty.account import Account, Origin
from pbuq_lite.uncertainty.distributions.correlated import split_covariance
from pbuq_lite.uncertainty.model.outputs import Layout, stack_outputs
from pbuq_lite.uncertainty.regions import Region, coverage_region

_BLOCK = 65_536  # trials at a time, so that a statistic needs no second copy of the samples


@dataclass(frozen=True, repr=False, eq=False)
class Simulation:
    """The result of `monte_carlo`. With several outputs, `result[i]` or `result[name]` picks one.

    `trials` were run, of which `invalid` gave NaN or infinity and are left out of `samples`.
    `seed` repeats the run, also when none was given.
    """

    _table: Array
    _layout: Layout
    trials: int
    seed: int | None
    _ancestors: frozenset[Hashable] = frozenset()  # these two are as in an `Origin`
    _undeclared: Mapping[Hashable, str] = field(default_factory=dict)
    _key: Hashable = field(default_factory=uuid.uuid4)
    _part_of: "tuple[Simulation, Array] | None" = None  # the whole run, and this one's rows of it

    @classmethod
    def from_samples(cls, samples: ArrayLike) -> Self:
        """Wrap samples that were made elsewhere, with a row for each trial. They have no seed."""
        array = finite("samples", samples)
        if array.ndim not in (1, 2) or len(array) < 2:
            raise InputError("samples need at least 2 rows, and a column for each output")
        table, layout = stack_outputs(array.T, len(array))
        return cls(table, layout, len(array), None)

    def __getitem__(self, key: str | int | slice) -> Self:
        rows, layout = self._layout.select(key)
        whole, ours = self._whole()
        return replace(self, _table=self._table[rows], _layout=layout, _part_of=(whole, ours[rows]))

    def _whole(self) -> "tuple[Simulation, Array]":
        return self._part_of or (self, np.arange(len(self._table)))

    @property
    def account(self) -> Account:
        """The account of the outputs' errors, in which the whole run is one origin."""
        whole, ours = self._whole()
        history: dict[str, Any] = {"ancestors": self._ancestors, "undeclared": self._undeclared}
        return Account.of(Origin(whole.covariance, self._key, samples=whole._table, **history))[
            ours
        ]

    @property
    def invalid(self) -> int:
        """The number of trials without a finite result."""
        return self.trials - self._table.shape[1]

    @property
    def samples(self) -> Array:
        """The model's values: shape (trials,), or (trials, outputs) for several outputs."""
        return self._table[0] if self._layout.single else self._table.T

    @cached_property
    def mean(self) -> Any:
        """The estimate (JCGM 101, 7.6)."""
        return self._layout.shaped(self._table.mean(axis=1))

    @cached_property
    def covariance(self) -> Array:
        """The covariance matrix of the outputs (JCGM 102, 7.6)."""
        size, count = self._table.shape
        total = np.zeros((size, size))
        for start in range(0, count, _BLOCK):
            errors = self._table[:, start : start + _BLOCK] - np.reshape(self.mean, (size, 1))
            total += errors @ errors.T
        return total / (count - 1)

    @property
    def std(self) -> Any:
        """The standard uncertainty."""
        return self._layout.shaped(split_covariance(self.covariance)[0])

    @property
    def correlation(self) -> Array:
        """The correlation matrix of the outputs."""
        return split_covariance(self.covariance)[1]

    def interval(self, p: float = 0.95, shortest: bool = False) -> tuple[Any, Any]:
        """Return the ends of the probabilistically symmetric coverage interval, or the shortest.

        JCGM 101, 7.7. With several outputs, each end is an array.
        """
        count = self._table.shape[1]
        inside = int(probability("p", p) * count + 0.5)
        if not 0 < inside < count:
            raise InputError(f"{count} trials are too few for a coverage probability of {p}")
        ends = []
        for row in self._table:
            ordered = np.sort(row)
            if shortest:
                first = int(np.argmin(ordered[inside:] - ordered[:-inside]))
            else:
                first = (count - inside + 1) // 2 - 1
            ends.append((ordered[first], ordered[first + inside]))
        low, high = np.transpose(ends)
        return self._layout.shaped(low), self._layout.shaped(high)

    def region(self, p: float = 0.95, shape: str = "ellipsoid") -> Region:
        """Return a coverage region (JCGM 102, 7.7): `ellipsoid`, `rectangle` or `smallest`."""
        centre = np.ravel(self.mean)
        return coverage_region(self._table, centre, self.covariance, probability("p", p), shape)

    def __repr__(self) -> str:
        values = self._layout.describe(np.ravel(self.mean), np.ravel(self.std))
        lost = f", {self.invalid} of them without a result" if self.invalid else ""
        return f"{values} ({self.trials} trials{lost})"
