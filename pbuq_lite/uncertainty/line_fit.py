"""A fitted straight line, and what can be read off it."""

import warnings
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from pbuq_lite.arrays import Array, finite, non_negative
from pbuq_lite.errors import InputError, UncertaintyWarning
from pbuq_lite.estimate import Estimate
from pbuq_lite.uncertainty.notation import concise
from pbuq_lite.uncertainty.origins import Dependence, Origin, linked


@dataclass(frozen=True, repr=False)
class LineFit:
    """The line y = intercept + slope·x. `covariance` is that of the slope with the intercept.

    If the points had stated uncertainties, the line's follow from those alone: compare `chi2` with
    `dof` to see whether the scatter agrees with them. Otherwise they come from the scatter, rest on
    `dof` degrees of freedom, and `chi2` equals `dof`.
    """

    slope: float
    intercept: float
    u_slope: float
    u_intercept: float
    covariance: float
    chi2: float
    dof: int

    # Far from x = 0, the uncertainty at the points' centre cannot be recovered from the fields.
    _u_at_centre = None
    _from_scatter = False

    @property
    def correlation(self) -> float:
        """The correlation coefficient of slope and intercept."""
        if not (self.u_slope and self.u_intercept):
            return 0.0
        return float(np.clip(self.covariance / self.u_slope / self.u_intercept, -1, 1))

    def predict(self, x: ArrayLike) -> Estimate:
        """The line's y at `x`. Its uncertainty is the line's, without that of a new reading.

        As inputs of a model, estimates from one line stay correlated.
        """
        at = finite("x", x)
        return linked(self.intercept + self.slope * at, self._errors(at))

    def invert(self, y: ArrayLike, u_y: ArrayLike = 0.0) -> Estimate:
        """The x at which the line gives `y`, which is a new reading with the uncertainty `u_y`."""
        try:
            reading, u = np.broadcast_arrays(finite("y", y), non_negative("u_y", u_y))
        except InputError:
            raise
        except ValueError:
            raise InputError("u_y must be a single number, or one for each y") from None
        if not self.slope:
            raise InputError("the line is level, so no x follows from a y")
        if abs(self.slope) < 3 * self.u_slope:
            message = "the slope is within 3 uncertainties of zero, so x may be far less certain"
            warnings.warn(f"{message} than first order says", UncertaintyWarning, stacklevel=2)
        x, each_alone = (reading - self.intercept) / self.slope, np.eye(u.size)
        of_reading = Dependence([(Origin.of(np.diag(u.ravel() ** 2)), -each_alone)])
        return linked(x, (self._errors(x) + of_reading).mapped(-each_alone / self.slope))

    def _errors(self, x: Array) -> Dependence:
        """Of the line's y at each x. At the centre, its height and its slope are uncorrelated."""
        centre = -self.covariance / self.u_slope**2 if self.u_slope else 0.0
        u_height = self._u_at_centre
        if u_height is None:
            u_height = self.u_intercept * np.sqrt(1 - self.correlation**2)
        dof = self.dof if self._from_scatter else np.inf
        origin = Origin.of(np.diag([u_height, self.u_slope]) ** 2, dof, key=astuple(self))
        return Dependence([(origin, np.column_stack([np.ones(x.size), x.ravel() - centre]))])

    def __repr__(self) -> str:
        scatter = "from the scatter" if self._from_scatter else f"χ² = {self.chi2:.3f}"
        return (
            f"intercept = {concise(self.intercept, self.u_intercept)}, "
            f"slope = {concise(self.slope, self.u_slope)}, "
            f"r = {self.correlation:.3f}, {scatter} on {self.dof} degrees of freedom"
        )
