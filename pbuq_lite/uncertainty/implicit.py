"""Models that are known only as an equation h(y, x) = 0."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pbuq_lite.arrays import Array
from pbuq_lite.errors import ConvergenceError, InputError

_MOST_STEPS = 60


def implicit(residual: Callable[..., Any], start: Any) -> Callable[..., Array]:
    """Turn the equation `residual(y, **inputs) = 0` into a model that returns y.

    `start` is a first guess of the right size, or a function of the inputs that makes one. For
    several unknowns it is a list or tuple; `residual` then receives them as the rows of y, and
    returns as many values. All trials are solved at once by Newton's method. Among many
    trials, one without a solution gives NaN, which `monte_carlo` reports; alone, it is an error.

    >>> root = implicit(lambda y, x: y**2 - x, start=1.0)
    >>> root(x=np.array([4.0, 9.0])).round(12)
    array([2., 3.])
    """

    def model(**inputs: Any) -> Array:
        guess = start(**inputs) if callable(start) else start
        several = isinstance(guess, list | tuple)

        def equations(y: Array) -> Array:
            found = residual(y, **inputs) if several else [residual(y[0], **inputs)]
            if len(found) != len(y):
                raise InputError(f"residual gives {len(found)} equations for {len(y)} unknowns")
            return np.stack(np.broadcast_arrays(*found))

        with np.errstate(all="ignore"):
            y = _newton(equations, np.stack(np.broadcast_arrays(*(guess if several else [guess]))))
        if y.ndim == 1 and np.isnan(y).any():
            raise ConvergenceError(
                "the equation was not solved: check that it has a root, and give a start nearer it"
            )
        return y if several else y[0]

    return model


def _newton(equations: Callable[[Array], Array], guess: Array) -> Array:
    h = equations(guess * 1.0)
    y = np.stack([np.broadcast_to(row, h.shape[1:]) for row in guess]).astype(
        np.result_type(h, float)
    )
    floor = np.where(y == 0, 1.0, np.abs(y)) * 1e-3  # a size to measure by, where y is near 0
    settled = np.zeros(y.shape[1:], dtype=int)
    for _ in range(_MOST_STEPS):
        size = np.maximum(np.abs(y), floor)
        step = _newton_step(equations, y, h, size)
        for _ in range(30):  # back off from a step that leaves the equation's domain
            h = equations(y - step)
            outside = ~np.isfinite(h).all(axis=0) & np.isfinite(step).all(axis=0)
            if not outside.any():
                break
            step = np.where(outside, step / 2, step)
            settled = np.where(outside, -1, settled)
        y = y - step
        # Three small steps in a row: the later ones polish the complex step's derivative.
        settled = np.where((np.abs(step) <= 1e-9 * size).all(axis=0), settled + 1, 0)
        if np.all((settled >= 3) | ~np.isfinite(y).all(axis=0)):
            break
    return np.where(settled >= 3, y, np.nan)


def _newton_step(equations: Callable[[Array], Array], y: Array, h: Array, size: Array) -> Array:
    columns = []
    for k in range(len(y)):
        shifted = y.copy()
        shifted[k] += 1e-7 * size[k]
        columns.append((equations(shifted) - h).real / 1e-7)
    if len(y) == 1:
        return np.where(h == 0, 0, size * h / columns[0])
    matrix = np.moveaxis(np.stack(columns, axis=1), (0, 1), (-2, -1))
    norms = np.abs(matrix).max(axis=-1, keepdims=True)
    matrix = matrix / norms
    solvable = np.abs(np.linalg.det(matrix)) > 0
    matrix = np.where(solvable[..., None, None], matrix, np.eye(len(y)))
    step = np.linalg.solve(matrix, np.moveaxis(h, 0, -1)[..., None] / norms)[..., 0]
    return np.where(solvable, size * np.moveaxis(step, -1, 0), np.nan)
