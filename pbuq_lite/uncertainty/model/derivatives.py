"""Sensitivity coefficients, and whether they describe the model across each uncertainty."""

import warnings
from typing import NamedTuple

import numpy as np

from pbuq_lite.arrays import Array
from pbuq_lite.uncertainty.model.smoothness import REACH, STEP, Function, Scan, scan, where_defined

_EPSILON = np.finfo(float).eps
_ROUGH = 0.03  # of an output's uncertainty; a kink that changes a contribution by 1 % reaches it
_REFINEMENTS = (4, 16)  # each shrinks a smooth curve's roughness a thousandfold, and no kink's


class Sensitivities(NamedTuple):
    """`rough` are the indices of the inputs along which the `slopes` are not to be trusted."""

    slopes: Array
    rough: list[int]
    rough_together: bool = False  # only when several inputs move at once


def complex_step(function: Function, x: Array, u: Array, outputs: int) -> Array:
    """∂y/∂x for a model that is known to be analytic, without cancellation; zero where u is."""
    free = np.flatnonzero(u > 0)
    slopes = np.zeros((outputs, x.size))
    if free.size:
        shifts = np.eye(x.size)[:, free] * u[free]
        slopes[:, free] = function(x[:, None] + 1e-20j * shifts).imag / (1e-20 * u[free])
    return slopes


def sensitivities(
    function: Function, x: Array, centre: Array, covariance: Array, limits: tuple[Array, Array]
) -> Sensitivities:
    """∂y/∂x of any model, which gives `centre` at `x`.

    The model is scanned across each input's uncertainty, more finely until it looks smooth. That
    gives a slope with its error. A more precise one replaces it, if it lies within that error.
    """
    u = np.sqrt(np.diag(covariance))
    free, slopes = np.flatnonzero(u > 0), np.zeros((centre.size, x.size))
    if not free.size:
        return Sensitivities(slopes, [])
    axes, own = np.diag(u)[:, free], slice(free.size)
    directions = np.hstack([axes, _joint_directions(covariance, u)])
    first = scan(function, x, centre, directions, limits)

    # Each output's uncertainty, roughly, and the least change of it that arithmetic can show.
    scale = np.maximum(np.linalg.norm(first.spread[:, own], axis=1), first.spread.max(axis=1))
    passed_on = np.nan_to_num(np.abs(first.mean_slope[:, own])) @ np.abs(x[free] / u[free])
    resolution = _EPSILON * (np.abs(centre) + passed_on + 8 * scale)[:, None]
    scale = scale[:, None]

    def unsettled(result: Scan, refinement: int) -> Array:
        allowed = _ROUGH * scale + 128 * resolution * refinement / STEP
        return (result.roughness > allowed) | np.isnan(result.slope)

    rough, slope, error = unsettled(first, 1), first.slope.copy(), first.slope_error.copy()
    for refinement in _REFINEMENTS:
        if lines := np.flatnonzero(rough.any(axis=0)).tolist():
            finer = scan(function, x, centre, directions[:, lines], limits, refinement)
            renewed = rough[:, lines]
            slope[:, lines] = np.where(renewed, finer.slope, slope[:, lines])
            error[:, lines] = np.where(renewed, finer.slope_error, error[:, lines])
            rough[:, lines] = renewed & unsettled(finer, refinement)
    error += 4 * resolution / STEP
    # Where a model has a derivative, its slope along any line follows from those along the axes.
    joint, mixture = slice(free.size, None), directions[free, free.size :] / u[free, None]
    surprise = np.abs(slope[:, joint] - slope[:, own] @ mixture)
    allowed = 0.01 * scale + error[:, joint] + error[:, own] @ np.abs(mixture)
    together = bool(np.any((surprise > allowed) | (rough & np.isfinite(slope))[:, joint]))
    rough, slope, error = rough[:, own], slope[:, own], error[:, own]

    exact = _tried_complex_step(function, x, u, centre.size)[:, free] * u[free]
    narrow, narrow_error = _narrow_difference(function, x, axes, resolution)
    # Where rounding blurs the slope, the ends of the line still tell a wrong one.
    blurred = (error > 0.05 * scale) & ~rough
    off = np.abs(exact - first.secant[:, own]) > np.abs(exact) / 2 + resolution / REACH / STEP
    confirmed = (np.abs(exact - slope) <= error) & ~(blurred & off)
    confirmed &= ~(np.abs(exact - narrow) > 10 * narrow_error) | (narrow_error > error / 10)
    converged = (np.abs(narrow - slope) <= error) & (narrow_error < error / 10)
    best = np.select([confirmed, converged], [exact, narrow], slope)
    # The model stands still although its formula does not: it has rounded the change away.
    swallowed = (
        (first.spread[:, own] == 0) & (np.abs(exact) > error) & (np.abs(exact) > 0.01 * scale)
    )
    best = np.where(swallowed, exact, best)
    # Near a jump or a kink, the slope at the estimates serves if there is one.
    has_one = narrow_error < 0.001 * np.abs(narrow)
    fallback = np.where(has_one | np.isnan(narrow), narrow, first.mean_slope[:, own])
    slopes[:, free] = np.where(rough, fallback, best) / u[free]

    doubtful = rough | swallowed | (blurred & ~confirmed & ~converged & (scale > 0))
    return Sensitivities(slopes, free[doubtful.any(axis=0)].tolist(), together)


def _joint_directions(covariance: Array, u: Array) -> Array:
    """A few typical errors of all inputs at once, for a kink that no input reaches alone."""
    if np.count_nonzero(u) < 2:
        return np.empty((u.size, 0))
    scale = np.where(u > 0, u, 1.0)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (u.size, 6))
    signs[:, 0] = 1
    moves = covariance / scale / scale[:, None] @ signs
    return 0.4 * u[:, None] * moves / np.abs(moves).max(axis=0).clip(1e-9)


def _tried_complex_step(function: Function, x: Array, u: Array, outputs: int) -> Array:
    """It goes wrong in silence on `abs`, `real` or a root finder, so it needs confirming."""
    try:
        with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
            return complex_step(function, x, u, outputs)
    except Exception:  # it ran on real numbers, so it just refuses complex ones
        return np.full((outputs, x.size), np.nan)


def _narrow_difference(
    function: Function, x: Array, axes: Array, resolution: Array
) -> tuple[Array, Array]:
    """A central difference with Richardson's correction, and its error; both per uncertainty."""
    u = axes.sum(axis=0)
    size = np.abs(x) @ (axes > 0)
    # Small against the uncertainty, but not so small that rounding in x takes over.
    step = np.maximum(np.maximum(u / 100, np.minimum(u, 1e-7 * size)), 1e-12 * size)
    step = ((size + step) - size) / u

    def difference(multiple: int) -> Array:
        moves = axes * step * multiple
        points = x[:, None] + np.hstack([moves, -moves])
        up, down = np.split(where_defined(function, points, len(resolution)), 2, axis=1)
        return (up - down) / (2 * multiple * step)

    fine, coarse = difference(1), difference(2)
    return (4 * fine - coarse) / 3, np.abs(fine - coarse) + 4 * resolution / step
