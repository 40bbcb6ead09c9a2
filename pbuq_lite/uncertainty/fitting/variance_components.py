"""Scatter that the stated uncertainties do not explain, split into variance components.

Within a series, each point has an error of one size and an error that follows a known `pattern`.
Each series has an offset of its own besides.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from pbuq_lite.arrays import Array


@dataclass(frozen=True)
class Scatter:
    """Variances: `even` at each point, `patterned` times the pattern squared, `between` series."""

    even: float = 0.0
    patterned: float = 0.0
    between: float = 0.0


@dataclass(frozen=True)
class Components:
    """What the residuals show, with the degrees of freedom within and between the series.

    `excess` is what they show beyond the stated uncertainties. `observed` is what they would show
    if no point had an uncertainty of its own. With few degrees of freedom, an excess can hide
    behind a stated uncertainty by chance, so a coverage factor must allow for all of it.
    """

    excess: Scatter
    observed: Scatter
    dof_within: int
    dof_between: int


def find_components(
    design: Array, y: Array, covariance: Array, own: Array, pattern: Array, membership: Array
) -> Components:
    """Split the residuals of y ≈ design·β, whose stated errors have this `covariance`.

    `own` holds the variances, within it, of errors that belong to one point alone. What is left
    without them must be positive definite. `membership` has a column for each series, with 1 for
    its points.
    """
    residual_space = linalg.null_space(design.T)
    within = linalg.null_space(np.hstack([design, membership]).T, rcond=1e-9)
    if not within.size:  # every point is a series of its own, or nearly so
        within = residual_space
    y = residual_space @ (residual_space.T @ y)
    shared = covariance - np.diag(own)
    excess, observed = (
        _variances_within_series(within, y, stated, pattern) for stated in (covariance, shared)
    )
    dof_within = within.shape[1]
    dof_between = residual_space.shape[1] - dof_within
    if dof_between:
        # The contrasts between the series, freed of all that the residuals within them predict.
        contrasts = residual_space @ linalg.null_space(within.T @ residual_space, rcond=1e-9)
        known = covariance + np.diag(excess[0] + excess[1] * pattern**2)
        overlap = np.linalg.lstsq(within.T @ known @ within, within.T @ known @ contrasts, 1e-12)[0]
        contrasts = contrasts - within @ overlap
        offsets = contrasts.T @ membership
        for sizes, stated in [(excess, known), (observed, shared)]:
            sizes.append(
                _likeliest_excess(*_diagonalise(contrasts, y, stated, offsets @ offsets.T))
            )
    return Components(Scatter(*excess), Scatter(*observed), dof_within, dof_between)


def _likeliest_excess(variances: Array, squares: Array) -> float:
    """The variance to add to each of these independent residuals, by maximum likelihood."""

    def slope(extra: float | Array) -> Array:
        total = variances + np.asarray(extra)[..., None]
        return np.sum((total - squares) / total**2, axis=-1)

    def deviance(extra: float) -> float:
        return float(np.sum(np.log(variances + extra) + squares / (variances + extra)))

    trials = np.r_[0, 2 * squares.max() * np.geomspace(1e-9, 1, 28)]
    slopes = slope(trials)
    minima = [
        optimize.brentq(slope, trials[i], trials[i + 1], xtol=1e-9 * trials[i + 1])
        for i in np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0))
    ]
    return float(min([0.0, *minima], key=deviance))


def _variances_within_series(
    basis: Array, y: Array, covariance: Array, pattern: Array
) -> list[float]:
    """The even and the patterned variance that must be added to `covariance`.

    A few points cannot tell the two apart, and choosing one would claim that they had. So several
    mixtures are fitted, and averaged by their restricted likelihoods.
    """
    crossings = np.geomspace(pattern.min(), pattern.max(), 3)  # where both are equally large
    mixtures = np.array([[1.0, 0.0], *([1.0, level**-2] for level in crossings), [0.0, 1.0]])
    prior = np.array([3, 1, 1, 1, 3])  # either kind alone is as likely as all mixtures together
    sizes, deviances = np.empty((2, len(mixtures)))
    for i, (even, patterned) in enumerate(mixtures):
        shape = basis.T * (even + patterned * pattern**2) @ basis
        variances, squares = _diagonalise(basis, y, covariance, shape)
        sizes[i] = _likeliest_excess(variances, squares)
        total = variances + sizes[i]
        deviances[i] = np.linalg.slogdet(shape)[1] + np.sum(np.log(total) + squares / total)
    weights = prior * np.exp((deviances.min() - deviances) / 2)
    return np.average(sizes[:, None] * mixtures, axis=0, weights=weights).tolist()


def _diagonalise(basis: Array, y: Array, covariance: Array, shape: Array) -> tuple[Array, Array]:
    """Stated variances and squares of independent residuals, to which `shape` adds 1 each."""
    variances, axes = linalg.eigh(basis.T @ covariance @ basis, shape)
    return variances.clip(1e-13 * np.abs(variances).max()), (axes.T @ basis.T @ y) ** 2
