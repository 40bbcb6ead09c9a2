"""Coverage regions for several outputs (JCGM 102, 7.7)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from pbuq_lite.arrays import Array, bare
from pbuq_lite.errors import InputError
from pbuq_lite.uncertainty.distributions.correlated import split_covariance


@dataclass(frozen=True)
class Region:
    """A region that holds a stated fraction of the samples.

    `factor` is the coverage factor: the radius of the ellipsoid, or the half-side of the
    rectangle, in standard uncertainties. The smallest region has none. `volume` is in the
    product of the outputs' units.
    """

    shape: str
    probability: float
    factor: float | None
    volume: float
    _inside: Callable[[Array], Array] = field(repr=False)

    def contains(self, points: ArrayLike) -> Array:
        """Return whether each point is inside the region. The outputs run along the last axis."""
        array = np.asarray(bare("points", points), dtype=float)
        return self._inside(array.reshape(-1, array.shape[-1]).T).reshape(array.shape[:-1])


def coverage_region(table: Array, centre: Array, covariance: Array, p: float, shape: str) -> Region:
    """Return a region that holds the fraction `p` of the samples, which have a row per output."""
    if shape not in ("ellipsoid", "rectangle", "smallest"):
        raise InputError(f"shape is {shape!r}; it must be 'ellipsoid', 'rectangle' or 'smallest'")
    size, count = table.shape
    inside = math.ceil(p * count)
    if inside >= count:
        raise InputError(f"{count} trials are too few for a coverage probability of {p}")
    u, correlation = split_covariance(covariance)
    if not u.all() or (shape != "rectangle" and np.linalg.eigvalsh(correlation)[0] < 1e-12):
        raise InputError(
            "the outputs fill no volume: one is constant, or follows exactly from the others"
        )
    root = np.eye(size) if shape == "rectangle" else np.linalg.cholesky(correlation)
    whiten = np.linalg.inv(root) / u
    unit_volume = float(np.prod(u * np.diag(root)))

    def standardised(points: Array) -> Array:
        if len(points) != size:
            raise InputError(f"points have {len(points)} coordinates; the region has {size}")
        return whiten @ (points - centre[:, None])

    if shape == "smallest":
        volume, test = _fullest_cells(standardised(table), inside)
        return Region(shape, p, None, volume * unit_volume, lambda x: test(standardised(x)))

    def distance(points: Array) -> Array:
        return np.linalg.norm(standardised(points), 2 if shape == "ellipsoid" else np.inf, axis=0)

    k = float(np.partition(distance(table), inside - 1)[inside - 1])
    ball = np.pi ** (size / 2) / math.gamma(size / 2 + 1) if shape == "ellipsoid" else 2**size
    return Region(shape, p, k, ball * k**size * unit_volume, lambda x: distance(x) <= k)


def _fullest_cells(points: Array, inside: int) -> tuple[float, Callable[[Array], Array]]:
    """Find the smallest region: a grid's cells, fullest first, until they hold `inside` points.

    Return its volume, and a function that tests points against it. The method is JCGM 102, 7.7.4.

    The grid lies in standardised coordinates, so that it also resolves a thin, tilted cloud.
    """
    size, count = points.shape
    if size > 3:
        raise InputError(
            f"the smallest region needs a grid, which is too sparse for {size} outputs"
        )
    # Scott's rule, on a spread that ignores far tails.
    quartiles = np.quantile(points, [0.25, 0.75], axis=1)
    spread = np.minimum(np.ptp(quartiles, axis=0) / 1.349, 1.0)
    width = (3.5 * np.where(spread > 0, spread, 1.0) * count ** (-1 / (2 + size)))[:, None]
    reach = 2**19

    def cell(x: Array) -> Array:
        index = np.floor(np.nan_to_num(x / width, nan=reach)).clip(-reach, reach)
        # A cell's number needs 64 bits, and the default integer has only 32 in a browser.
        strides = (2 * reach + 1) ** np.arange(size, dtype=np.int64)[::-1]
        return strides @ (index + reach).astype(np.int64)

    cells, counts = np.unique(cell(points), return_counts=True)
    order = np.argsort(-counts, kind="stable")
    kept = cells[order[: np.searchsorted(np.cumsum(counts[order]), inside) + 1]]
    return float(kept.size * width.prod()), lambda x: np.isin(cell(x), kept)
