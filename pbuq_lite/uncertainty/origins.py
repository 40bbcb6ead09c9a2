"""Where a result's errors come from, so that results which share some stay correlated."""

import uuid
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pbuq_lite.arrays import Array
from pbuq_lite.estimate import Estimate


@dataclass(frozen=True, eq=False)
class Origin:
    """A set of errors that are independent of every other origin's."""

    covariance: Array
    dof: Array
    #: Errors with the same number were estimated from one set of observations.
    ensembles: Array
    #: Origins with equal keys are the same errors.
    key: Hashable = field(default_factory=uuid.uuid4)
    #: A Monte Carlo run's results, a row for each error.
    samples: Array | None = None
    #: The keys of the origins that such a run drew on. How it depends on them is not kept.
    ancestors: frozenset[Hashable] = frozenset()

    @classmethod
    def of(cls, covariance: Array, dof: float = np.inf, **more: Any) -> "Origin":
        """Errors that were all estimated together, on `dof` degrees of freedom."""
        size = len(covariance)
        return cls(covariance, np.full(size, float(dof)), np.zeros(size, dtype=int), **more)


class Dependence:
    """Some quantities' errors as a sum over origins, each times a matrix with a row for each."""

    def __init__(self, terms: Iterable[tuple[Origin, Array]]) -> None:
        merged: dict[Hashable, tuple[Origin, Array]] = {}
        for origin, matrix in terms:
            earlier = merged[origin.key][1] if origin.key in merged else 0.0
            merged[origin.key] = origin, earlier + matrix
        self.terms = list(merged.values())

    def mapped(self, slopes: Array) -> "Dependence":
        """That of other quantities, which have these `slopes` with respect to ours."""
        return Dependence((origin, slopes @ matrix) for origin, matrix in self.terms)

    def __add__(self, other: "Dependence") -> "Dependence":
        return Dependence([*self.terms, *other.terms])

    @property
    def lineage(self) -> frozenset[Hashable]:
        """The keys of all origins, and of all that they drew on."""
        return frozenset(key for o, _ in self.terms for key in (o.key, *o.ancestors))

    @property
    def covariance(self) -> Array:
        return np.sum([a @ origin.covariance @ a.T for origin, a in self.terms], axis=0)

    @property
    def variance(self) -> Array:
        parts = [np.sum(a * (a @ origin.covariance), axis=1) for origin, a in self.terms]
        return np.sum(parts, axis=0).clip(0)

    @property
    def dof(self) -> Array:
        """Welch–Satterthwaite's degrees of freedom, as extended by Willink (2007)."""
        variance = self.variance
        total, spread = np.where(variance > 0, variance, np.inf), np.zeros(variance.size)
        for origin, matrix in self.terms:
            shares = matrix * (matrix @ origin.covariance) / total[:, None]
            for ensemble in np.unique(origin.ensembles[np.isfinite(origin.dof)]):
                members = origin.ensembles == ensemble
                spread += shares[:, members].sum(axis=1) ** 2 / origin.dof[members][0]
        with np.errstate(divide="ignore", over="ignore"):
            return np.maximum(1.0, 1 / spread)


class _Linked(Estimate):
    """An `Estimate` that knows where its error comes from."""

    _dependence: Dependence

    def __repr__(self) -> str:
        return repr(Estimate(*self))


def linked(value: Any, dependence: Dependence, uncertainty: Any = None) -> Estimate:
    """An `Estimate` which, as an input, stays correlated with others of the same origins."""
    if uncertainty is None:
        uncertainty = np.sqrt(dependence.variance).reshape(np.shape(value))
        if not np.ndim(value):
            value, uncertainty = float(value), float(uncertainty)
    estimate = _Linked(value, uncertainty)
    estimate._dependence = dependence
    return estimate
