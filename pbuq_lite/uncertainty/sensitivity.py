"""Sensitivity coefficients: exact by complex step wherever the model allows it."""

import warnings
from collections.abc import Callable

import numpy as np

from pbuq_lite.arrays import Array

_EPSILON = np.finfo(float).eps


def jacobian(function: Callable[[Array], Array], x: Array, u: Array) -> Array:
    """∂y/∂x for the elements of `x` with u > 0; the other columns are zero.

    `function` maps columns of inputs to columns of outputs. The complex step has no
    cancellation, but goes wrong in silence on `abs`, `real` or a root finder. So each of its
    results is kept only if a central difference confirms it.
    """
    free = np.flatnonzero(u > 0)
    centre = function(x[:, None])
    result = np.zeros((len(centre), x.size))
    if not free.size:
        return result
    # Small against the uncertainty, but not so small that rounding in x takes over.
    step = np.maximum(u / 100, np.minimum(u, 1e-7 * np.abs(x)))[free]
    step = np.maximum(step, 1e-12 * np.abs(x[free]))
    step = (x[free] + step) - x[free]
    shifts = np.eye(x.size)[:, free] * step

    def difference(size: float) -> Array:
        up, down = function(x[:, None] + size * shifts), function(x[:, None] - size * shifts)
        return (up - down) / (2 * size * step)

    fine, coarse = difference(1), difference(2)
    slopes = (4 * fine - coarse) / 3
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", np.exceptions.ComplexWarning)
            exact = function(x[:, None] + 1e-20j * shifts).imag / (1e-20 * step)
    except Exception:  # it ran on real numbers, so it just refuses complex ones
        exact = slopes
    allowed = np.abs(fine - coarse) + 1e-7 * np.abs(fine) + 64 * _EPSILON * np.abs(centre) / step
    confirmed = np.abs(exact - slopes) <= allowed
    result[:, free] = np.where(confirmed, exact, slopes)
    return result
