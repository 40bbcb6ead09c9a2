"""Coverage factors for quantities that rest on a calibration's scatter."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pbuq_lite.arrays import Array, probability
from pbuq_lite.crossfloat.records import TypeA
from pbuq_lite.uncertainty.excess import effective_dof


def variance_along(slopes: Array, covariance: ArrayLike) -> Array:
    """Of quantities that have these `slopes` (last axis) with respect to the parameters."""
    return np.sum(slopes @ np.asarray(covariance) * slopes, axis=-1).clip(0)


def scatter_parts(type_a: TypeA | None) -> list[tuple[Array, int]]:
    """Each part of the scatter: its covariance of the parameters, and its degrees of freedom."""
    parts: Any = type_a.get("parts", {"all": type_a}).values() if type_a else []
    return [(np.array(part["covariance"], dtype=float), part["dof"]) for part in parts]


def coverage_factor(type_a: TypeA | None, slopes: Array, variance: Any, p: float) -> Any:
    """The factor k for quantities of this total `variance`.

    Each part of the scatter widens the interval as its own Student factor would. In simulation,
    one factor for pooled degrees of freedom covers too little when any part has few.
    """
    level = (1 + probability("p", p)) / 2
    z, total = special.ndtri(level), np.where(variance > 0, variance, np.inf)
    if not type_a:
        return np.full(np.shape(variance), z)[()]
    if "parts" not in type_a:  # a result that has one Type A term keeps the factor it came with
        share = np.minimum(variance_along(slopes, type_a["covariance"]) / total, 1)
        dof = np.vectorize(effective_dof, otypes=[float])(type_a["dof"], share)
        return special.stdtrit(dof, level)
    square = z**2
    for part in type_a["parts"].values():
        seen = np.maximum(
            *(variance_along(slopes, x) for x in (part["observed"], part["covariance"]))
        )
        square = square + (special.stdtrit(part["dof"], level) ** 2 - z**2) * seen / total
    return np.sqrt(square)
