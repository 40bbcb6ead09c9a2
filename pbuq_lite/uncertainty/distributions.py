"""Inputs as the GUM states them: by limits (Type B), or by repeated readings (Type A)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from pbuq_lite.arrays import Array, finite, non_negative
from pbuq_lite.errors import InputError
from pbuq_lite.uncertainty.correlation import Correlated, split_covariance


def rectangular(centre: ArrayLike, half_width: ArrayLike) -> Any:
    """Anywhere within `centre` ± `half_width`, all values alike: u = half_width/√3.

    >>> print(f"{rectangular(20.0, 0.3).std():.3f}")
    0.173
    """
    return stats.uniform(*_start_and_width(centre, half_width))


def triangular(centre: ArrayLike, half_width: ArrayLike) -> Any:
    """Within `centre` ± `half_width`, and likelier near the centre: u = half_width/√6."""
    return stats.triang(0.5, *_start_and_width(centre, half_width))


def u_shaped(centre: ArrayLike, half_width: ArrayLike) -> Any:
    """A quantity that swings as a sine about `centre`: u = half_width/√2."""
    return stats.arcsine(*_start_and_width(centre, half_width))


def type_a(readings: Any) -> Any:
    """The input for the mean of n `readings`: Student's t, with s/√n and n − 1 degrees of freedom.

    A table of quantities that were read together, with a row for each reading, gives a
    `Correlated` group. It may be nested lists, an array, a DataFrame or a dict of columns. Columns
    whose names are the model's arguments are matched by name, and others by their order.

    >>> from pbuq_lite import propagate
    >>> propagate(lambda t: t, {"t": type_a([20.1, 20.4, 20.2, 20.3])}, name="t", unit="°C")
    t = 20.250(65) °C
    """
    names = list(readings) if hasattr(readings, "columns") or isinstance(readings, Mapping) else []
    if isinstance(readings, Mapping):
        table = finite("readings", list(readings.values())).T
    else:
        table = finite("readings", readings)
    if table.ndim not in (1, 2) or len(table) < 2 or not table.size or table.dtype.kind == "c":
        raise InputError("readings must be at least 2 numbers, or a table of at least 2 rows")
    count = len(table)
    columns = table.reshape(count, -1).T
    u, correlation = split_covariance(np.atleast_2d(np.cov(columns - columns[:, :1])) / count)
    if len(columns) == 1:
        return stats.t(count - 1, columns.mean(), u[0])
    group = Correlated(columns.mean(axis=1), u, correlation.clip(-1, 1), dof=count - 1)
    group._names = names
    return group


def _start_and_width(centre: ArrayLike, half_width: ArrayLike) -> tuple[Array, Array]:
    half = non_negative("half_width", half_width)
    return (finite("centre", centre) - half)[()], 2 * half[()]
