"""A fitted straight line, and what can be read off it."""

import warnings
from dataclasses import InitVar, astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from pbuq_lite.arrays import Array, finite, non_negative
from pbuq_lite.errors import InputError, UncertaintyWarning
from pbuq_lite.estimate import Estimate
from pbuq_lite.uncertainty.account import Account, LinkedEstimate, Origin
from pbuq_lite.uncertainty.notation import concise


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
    # `dataclasses.replace` hands these two on, although they are no fields.
    _u_at_centre: InitVar[float | None] = None
    _from_scatter: InitVar[bool] = False

    def __post_init__(self, u_at_centre: float | None, from_scatter: bool) -> None:
        u_lever = self.covariance / self.u_slope if self.u_slope else 0.0
        if u_at_centre is None or not np.isclose(
            np.hypot(u_at_centre, u_lever), self.u_intercept, 1e-9, 0
        ):
            u_at_centre = self.u_intercept * np.sqrt(1 - self.correlation**2)
        vars(self).update(_u_at_centre=u_at_centre, _from_scatter=from_scatter)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LineFit) and self._origin.key == other._origin.key

    @property
    def _origin(self) -> Origin:
        """The errors of the height at the points' centre and of the slope, which are uncorrelated.

        Equal lines have the same origin.
        """
        dof = self.dof if vars(self)["_from_scatter"] else np.inf
        variances = np.square([vars(self)["_u_at_centre"], self.u_slope])
        return Origin(variances, (*astuple(self), dof), dof)

    @property
    def correlation(self) -> float:
        """The correlation coefficient of slope and intercept."""
        if not (self.u_slope and self.u_intercept):
            return 0.0
        return float(np.clip(self.covariance / self.u_slope / self.u_intercept, -1, 1))

    def predict(self, x: ArrayLike) -> Estimate:
        """Return the line's y at `x`, with the line's uncertainty but not that of a new reading.

        As inputs of a model, estimates from one line stay correlated.
        """
        at = finite("x", x)
        return LinkedEstimate.of(self.intercept + self.slope * at, self._errors(at))

    def invert(self, y: ArrayLike, u_y: ArrayLike = 0.0) -> Estimate:
        """Return the x at which the line gives `y`, a new reading with the uncertainty `u_y`."""
        reading, u = finite("y", y), non_negative("u_y", u_y)
        try:
            reading, u = np.broadcast_arrays(reading, u)
        except ValueError:
            raise InputError("u_y must be a single number, or one for each y") from None
        if not self.slope:
            raise InputError("the line is level, so no x follows from a y")
        if abs(self.slope) < 3 * self.u_slope:
            message = "the slope is within 3 uncertainties of zero, so x may be far less certain"
            warnings.warn(f"{message} than first order says", UncertaintyWarning, stacklevel=2)
        x = (reading - self.intercept) / self.slope
        of_readings = Account([(Origin(u.ravel() ** 2), -np.eye(u.size))])
        terms = (self._errors(x) + of_readings).terms
        return LinkedEstimate.of(x, Account((o, -matrix / self.slope) for o, matrix in terms))

    def _errors(self, x: Array) -> Account:
        """Return the account of the line's y at each x."""
        centre = -self.covariance / self.u_slope**2 if self.u_slope else 0.0
        return Account([(self._origin, np.column_stack([np.ones(x.size), x.ravel() - centre]))])

    def __repr__(self) -> str:
        scatter = "from the scatter" if self._origin.dof < np.inf else f"χ² = {self.chi2:.3f}"
        return (
            f"intercept = {concise(self.intercept, self.u_intercept)}, "
            f"slope = {concise(self.slope, self.u_slope)}, "
            f"r = {self.correlation:.3f}, {scatter} on {self.dof} degrees of freedom"
        )
