"""The parts of a calibration's result. Each is a plain dict, just as `result.json` stores it."""

from typing import Any, NotRequired, TypedDict


class ScatterPart(TypedDict):
    """The scatter within the series, or that between them."""

    #: Standard deviations by source, as fractions of the area: `scatter` at every point, and
    #: `floating` at the lowest pressure, from where it falls as 1/P; or `series`.
    sizes: dict[str, float]
    dof: int
    #: Its part of the parameters' covariance.
    covariance: list[list[float]]
    #: The same, if no point had an uncertainty of its own. It sets the coverage factor.
    observed: list[list[float]]


class TypeA(TypedDict):
    """The scatter that the stated uncertainties do not explain."""

    #: Taken as one fraction of the area at every point. It serves for the weights.
    relative_uncertainty: float
    #: Of the residuals, against the stated uncertainties alone.
    chi2: float
    #: The degrees of freedom of `chi2`.
    dof: int
    #: Its whole part of the parameters' covariance.
    covariance: list[list[float]]
    #: Split into `within` and `between` the series. A result without it used the one fraction.
    parts: NotRequired[dict[str, ScatterPart]]


class FirstOrder(TypedDict):
    """The result to first order, as a check on the one by Monte Carlo."""

    #: Standard uncertainties of the parameters.
    uncertainties: list[float]
    #: Of A₀ and λ.
    correlation: float
    #: Whether the two methods' 95 % intervals agree.
    agrees: bool
    #: For each source that is one number, the parameters' derivatives by it.
    sensitivities: NotRequired[dict[str, list[float]]]


class Options(TypedDict):
    """What was asked for besides the curve."""

    #: `own` or `full`.
    weights: str
    #: The coverage probability of the report's expanded uncertainties.
    coverage: float
    #: The report's unit of pressure; empty to let it choose.
    pressure_unit: str


class Point(TypedDict):
    """One balance point of the cross-float."""

    #: Its series and name, from the table.
    label: str
    #: Applied to the test balance, in Pa.
    pressure: float
    #: Measured, in m² at the reference temperature.
    area: float
    #: Standard uncertainty of `area`, shared errors included.
    uncertainty: float
    #: The measured area less the curve's, as a fraction of the area.
    residual: float
    #: Distance from the other points' curve, in standard uncertainties; None if they are too few.
    score: float | None
    #: Whether chance would rarely give such a score.
    suspect: bool
    #: The table's own note on it.
    note: str


class CurveFit(TypedDict):
    """How well one of the curves describes the points."""

    #: Its name.
    curve: str
    #: Standard deviation of the residuals, as a fraction of the area.
    scatter: float
    #: The Type A term that it needs, as a fraction of the area.
    type_a: float
    #: The p-value of its last term; None if it has only one.
    chance: float | None


class StoredEstimate(TypedDict):
    """An input: one number, or one for each point or piece."""

    value: float | list[float]
    uncertainty: float | list[float]


class StoredInputs(TypedDict, total=False):
    """The cross-float as it was understood. Empty in a result that was typed by hand."""

    #: The texts of the setup table.
    settings: dict[str, str]
    #: In SI units and °C, with standard uncertainties.
    quantities: dict[str, StoredEstimate]
    #: The correlation coefficients of the setup table.
    correlations: dict[str, float]
    #: The names of each balance's pieces.
    pieces: dict[str, list[str]]
    #: For each balance and each point, the names of the pieces that it carried.
    loads: dict[str, list[list[str]]]
    #: These seven are as in `CrossFloat`.
    distributions: dict[str, list[str]]
    point_texts: dict[str, list[str]]
    nominal: dict[str, list[float]]
    typed: dict[str, list[list[str]]]
    reading_notes: list[str]
    reference_result: dict[str, Any]
    part_of: str
