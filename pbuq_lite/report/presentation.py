"""The units, names and rounding that all parts of a report share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pbuq_lite.companion.display import table
from pbuq_lite.crossfloat.calibration.report_options import unit_for
from pbuq_lite.crossfloat.calibration.result import Calibration
from pbuq_lite.crossfloat.record import SIDES
from pbuq_lite.limits import COVERAGE
from pbuq_lite.tables.units import shown_unit
from pbuq_lite.uncertainty.notation import last_place, to_place

_LABELS = {
    "scatter": "Scatter of the points (Type A)",
    "floating": "Floating error, as 1/P (Type A)",
    "series": "Scatter between series (Type A)",
    "non_linearity": "Beyond first order",
    "reference_calibration": "Earlier calibration of the reference",
    "sensitivity": "Sensitivity of the balance point",
    "air_formula": "Air-density formula",
    **{f"{side}_mass": f"Masses of the {side} pieces" for side in SIDES},
    **{f"{side}_density": f"Densities of the {side} pieces" for side in SIDES},
    "reference_temperature": "Temperature that areas refer to",
    "reference_pressure_error": "Reference's pressure correction",
}


def label(name: str, unit: str = "") -> str:
    """Return a quantity's name in words, followed by " / unit" if a unit is given."""
    words = _LABELS.get(name, name.replace("_", " ").capitalize())
    return f"{words} / {unit}" if unit else words


def pressure_unit(result: Calibration) -> tuple[str, float]:
    """The unit for this calibration's pressures, and its size in Pa."""
    return unit_for(result.options, max(point["pressure"] for point in result.points))


def coverage(result: Calibration) -> tuple[float, str]:
    """The coverage probability of expanded uncertainties, and the same as text."""
    p = result.options["coverage"] if result.options else COVERAGE
    return p, f"{100 * p:g} %"


def column(result: Calibration, name: str) -> np.ndarray:
    """One field of every point."""
    points: list[Mapping[str, Any]] = list(result.points)
    return np.array([point[name] for point in points])


def table_of_rows(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Display rows of texts. The headings are Markdown, and may repeat."""
    table({heading + " " * i: [row[i] for row in rows] for i, heading in enumerate(headings)})


def rounded(value: float, uncertainty: float) -> str:
    """To the place of the uncertainty's second digit."""
    return to_place(value, last_place(uncertainty)) if uncertainty > 0 else f"{value:.10g}"


def ppm(fraction: float) -> str:
    """To two digits, or to the whole part per million."""
    return rounded(1e6 * fraction, min(1e6 * fraction, 99))


def digits(value: float, count: int = 4) -> str:
    """At least `count` digits, without an exponent."""
    return to_place(value, min(0, last_place(abs(value), count))) if value else "0"


def printed_unit(unit: str) -> str:
    """One of the package's units, as it is printed."""
    return shown_unit(unit).replace("degC", "°C").replace("^2", "²").replace("^3", "³")
