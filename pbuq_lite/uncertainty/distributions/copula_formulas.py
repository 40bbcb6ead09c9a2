"""The formulas of five families of bivariate copulas, without rotation.

The distribution functions are those of Table 4 of Ramnath (2017b). A density is the mixed second
derivative of C, and a conditional quantile solves ∂C/∂u = q for v. Each formula is arranged so that
it neither overflows nor cancels for u, v and q strictly between 0 and 1.

A family's `bounds` are the ranges of its parameters. They are those of pyvinecopulib, against which
the formulas are tested.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import integrate, special

from pbuq_lite.arrays import Array


@dataclass(frozen=True)
class Gaussian:
    """The copula of a bivariate normal distribution with the correlation `rho`."""

    rho: float
    bounds = [(-1.0, 1.0)]

    def tau(self) -> float:
        return 2 / math.pi * math.asin(self.rho)

    def cdf(self, u: Array, v: Array) -> Array:
        s, t = special.ndtri(u), special.ndtri(v)
        return _elliptical_cdf(u + v, s, t, self.rho, lambda square: np.exp(-square / 2))

    def log_pdf(self, u: Array, v: Array) -> Array:
        s, t, rho = special.ndtri(u), special.ndtri(v), self.rho
        return (t**2 - (t - rho * s) ** 2 / (1 - rho**2) - math.log(1 - rho**2)) / 2

    def conditional_ppf(self, u: Array, q: Array) -> Array:
        spread = math.sqrt(1 - self.rho**2)
        return special.ndtr(self.rho * special.ndtri(u) + spread * special.ndtri(q))


@dataclass(frozen=True)
class Student:
    """The copula of a bivariate t distribution with `dof` degrees of freedom."""

    rho: float
    dof: float
    bounds = [(-1.0, 1.0), (2.0, 50.0)]

    def tau(self) -> float:
        return Gaussian(self.rho).tau()

    def scores(self, u: Array) -> Array:
        """Return the quantiles of Student's distribution, which do not depend on ρ."""
        return special.stdtrit(self.dof, u)

    def cdf(self, u: Array, v: Array) -> Array:
        def beyond(square: Array) -> Array:
            return (1 + square / self.dof) ** (-self.dof / 2)

        return _elliptical_cdf(u + v, self.scores(u), self.scores(v), self.rho, beyond)

    def log_pdf(self, u: Array, v: Array) -> Array:
        return self.log_pdf_of_scores(self.scores(u), self.scores(v))

    def log_pdf_of_scores(self, s: Array, t: Array) -> Array:
        rho, dof = self.rho, self.dof
        square = s**2 + (t - rho * s) ** 2 / (1 - rho**2)
        joint = -(dof + 2) / 2 * np.log1p(square / dof) - math.log(1 - rho**2) / 2
        marginals = -(dof + 1) / 2 * (np.log1p(s**2 / dof) + np.log1p(t**2 / dof))
        constant = math.log(dof / 2) + 2 * (math.lgamma(dof / 2) - math.lgamma((dof + 1) / 2))
        return constant + joint - marginals

    def conditional_ppf(self, u: Array, q: Array) -> Array:
        s, rho, dof = self.scores(u), self.rho, self.dof
        spread = np.sqrt((dof + s**2) * (1 - rho**2) / (dof + 1))
        return special.stdtr(dof, rho * s + spread * special.stdtrit(dof + 1, q))


@dataclass(frozen=True)
class Clayton:
    """The Clayton copula, C = (u^−θ + v^−θ − 1)^(−1/θ), for θ > 0."""

    theta: float
    bounds = [(0.0, 28.0)]

    def tau(self) -> float:
        return self.theta / (self.theta + 2)

    def cdf(self, u: Array, v: Array) -> Array:
        return np.exp(-self._log_sum(np.log(u), np.log(v)) / self.theta)

    def log_pdf(self, u: Array, v: Array) -> Array:
        theta, log_u, log_v = self.theta, np.log(u), np.log(v)
        log_sum = self._log_sum(log_u, log_v)
        return math.log1p(theta) - (1 + theta) * (log_u + log_v) - (2 + 1 / theta) * log_sum

    def conditional_ppf(self, u: Array, q: Array) -> Array:
        theta = self.theta
        excess = np.expm1(-theta / (1 + theta) * np.log(q))
        return np.exp(-np.log1p(u**-theta * excess) / theta)

    def _log_sum(self, log_u: Array, log_v: Array) -> Array:
        """Return ln(u^−θ + v^−θ − 1)."""
        return np.log1p(np.expm1(-self.theta * log_u) + np.expm1(-self.theta * log_v))


@dataclass(frozen=True)
class Gumbel:
    """The Gumbel copula, C = exp(−z), z = (x^θ + y^θ)^(1/θ), x = −ln u, y = −ln v, for θ ≥ 1."""

    theta: float
    bounds = [(1.0, 50.0)]

    def tau(self) -> float:
        return 1 - 1 / self.theta

    def cdf(self, u: Array, v: Array) -> Array:
        return np.exp(-self._z(-np.log(u), -np.log(v)))

    def log_pdf(self, u: Array, v: Array) -> Array:
        theta, x, y = self.theta, -np.log(u), -np.log(v)
        z = self._z(x, y)
        return x + y - z + (theta - 1) * np.log(x * y / z**2) + np.log1p((theta - 1) / z)

    def conditional_ppf(self, u: Array, q: Array) -> Array:
        """Solve ∂C/∂u = q for v. With z = x·e^w, that is x·(e^w − 1) + (θ − 1)·w = −ln q."""
        theta, x, target = self.theta, -np.log(u), -np.log(q)
        # The left side is convex and this start is above the root, so Newton's method descends.
        w = np.log1p(target / x)
        for _ in range(50):
            step = (x * np.expm1(w) + (theta - 1) * w - target) / (x * np.exp(w) + theta - 1)
            w = w - step
            if np.all(step <= 1e-14 * w):
                break
        return np.exp(-x * np.exp(w) * (-np.expm1(-theta * w)) ** (1 / theta))

    def _z(self, x: Array, y: Array) -> Array:
        """Return (x^θ + y^θ)^(1/θ) without overflow."""
        larger = np.maximum(x, y)
        return larger * (1 + (np.minimum(x, y) / larger) ** self.theta) ** (1 / self.theta)


@dataclass(frozen=True)
class Frank:
    """The Frank copula, C = −ln(1 + (e^−θu − 1)(e^−θv − 1)/(e^−θ − 1))/θ, for θ ≠ 0."""

    theta: float
    bounds = [(-35.0, 35.0)]

    def tau(self) -> float:
        size = abs(self.theta)
        if size < 0.01:  # the general formula cancels here
            return self.theta / 9 - self.theta**3 / 900
        debye = integrate.quad(lambda z: z / math.expm1(z), 0, size)[0] / size
        return math.copysign(1 - 4 * (1 - debye) / size, self.theta)

    def cdf(self, u: Array, v: Array) -> Array:
        return -np.log(self._argument(u, v)) / self.theta

    def log_pdf(self, u: Array, v: Array) -> Array:
        theta = self.theta
        scale = math.log(-theta / math.expm1(-theta))
        return scale - theta * (u + v) - 2 * np.log(self._argument(u, v))

    def conditional_ppf(self, u: Array, q: Array) -> Array:
        rest = (1 - q) * np.exp(-self.theta * u)
        return -np.log((rest + q * math.exp(-self.theta)) / (rest + q)) / self.theta

    def _argument(self, u: Array, v: Array) -> Array:
        """Return the argument of the logarithm in C, as a sum of two terms of one sign."""
        theta = self.theta
        first = np.exp(-theta * u) * np.expm1(-theta * v)
        second = np.exp(-theta * v) * np.expm1(theta * (v - 1))
        return (first + second) / math.expm1(-theta)


Family = Gaussian | Student | Clayton | Gumbel | Frank
BY_NAME: dict[str, type[Family]] = {
    family.__name__.lower(): family for family in (Gaussian, Student, Gumbel, Frank, Clayton)
}


def _elliptical_cdf(
    u_plus_v: Array, s: Array, t: Array, rho: float, beyond: Callable[[Array], Array]
) -> Array:
    """Return C(u, v) of a Gaussian or Student copula, for the marginal quantiles s and t.

    It integrates ∂C/∂ρ from ρ = −1, where C = max(u + v − 1, 0).

    `beyond(d²)` is the probability of a Mahalanobis distance above d. With ρ = −cos 2φ, the
    derivative by φ is beyond(d²)/π, where d is the distance of (s, t).
    """
    if not np.size(u_plus_v):
        return u_plus_v
    along, across = (s + t) ** 2 / 4, (s - t) ** 2 / 4

    def integrand(log_tangent: float) -> Array:
        # In ln tan φ, the steep rises near φ = 0 and φ = π/2 are all equally wide.
        tangent = math.exp(log_tangent)
        square = (1 + tangent**2) * (along / tangent**2 + across)
        return beyond(square) * tangent / (1 + tangent**2)

    # ln tan φ = artanh ρ. What lies below the lower limit is less than 10⁻¹⁷.
    integral = integrate.quad_vec(integrand, -40, math.atanh(rho), epsrel=1e-11, norm="max")[0]
    return np.maximum(u_plus_v - 1, 0) + integral / math.pi
