"""Scatter that the stated uncertainties do not explain, split into variance components.

The model is y = design·β + errors, and the errors have the covariance

    V = stated + diag(even + patterned·pattern²) + between·Z·Zᵀ

`even` is a variance that is the same at every point. `patterned` scales an error whose size follows
a known `pattern`: in a cross-float 1/pressure, as for a constant error in the load. `between` is
the variance of an offset that the points of one series share, and Z says which series each point is
in.

The variances are estimated by restricted maximum likelihood (REML), that is, from combinations of y
that do not depend on β. There are two stages: `even` and `patterned` come from the residuals within
the series, and then `between` from the contrasts between the series.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from pbuq_lite.arrays import Array


@dataclass(frozen=True)
class Scatter:
    """The three variance components of the module's model, in the squared unit of y."""

    even: float = 0.0
    patterned: float = 0.0
    between: float = 0.0


@dataclass(frozen=True)
class Components:
    """The estimated variance components, with the degrees of freedom within and between series.

    `excess` is the scatter beyond the stated uncertainties. `observed` is what the excess would be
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
    """Estimate the variance components of y ≈ design·β, whose stated errors have this `covariance`.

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
        # Subtracting what the residuals within the series predict makes the contrasts between
        # the series independent of them.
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
    """Return the maximum-likelihood variance s ≥ 0 to add to each of some independent residuals.

    It minimises the deviance Σ ln(v + s) + z²/(v + s), for the stated `variances` v and the
    `squares` z². That can have several minima, so all are bracketed on a grid and compared.
    """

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
    """Return the even and the patterned variance that must be added to `covariance`.

    The columns of `basis` span the residuals within the series. A few points cannot tell the two
    kinds of error apart, and choosing one would claim that they had. So five mixtures, each a fixed
    pair (eₖ, pₖ), are fitted and averaged: the even error alone, (1, 0); the patterned one alone,
    (0, 1); and three pairs (1, 1/c²), in which both are equally large where the pattern is c. These
    c are the pattern's least value, its greatest, and the geometric mean of those two.

    For each mixture, REML gives the size sₖ of the added variance sₖ·(eₖ + pₖ·pattern²), and the
    deviance Dₖ = −2 ln(likelihood). The result is

        Σ wₖ·sₖ·(eₖ, pₖ) / Σ wₖ,    wₖ = priorₖ·exp(−Dₖ/2)

    The prior [3, 1, 1, 1, 3] gives a third each to the even error alone, to the patterned error
    alone, and to the three true mixtures together. The mixtures and the prior are this package's
    own choice, and come from no published method.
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
    """Transform the residuals into independent ones, and return their variances and squares.

    The generalised eigenvectors make the stated `covariance` diagonal and `shape` the identity, so
    that adding s·`shape` to the covariance adds s to each variance.
    """
    variances, axes = linalg.eigh(basis.T @ covariance @ basis, shape)
    return variances.clip(1e-13 * np.abs(variances).max()), (axes.T @ basis.T @ y) ** 2
