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
    """Return the unit in which to show this calibration's pressures, and its size in Pa."""
    return unit_for(result.options, max(point["pressure"] for point in result.points))


def coverage(result: Calibration) -> tuple[float, str]:
    """Return the coverage probability as a fraction and as text, such as (0.95, "95 %")."""
    p = result.options["coverage"] if result.options else COVERAGE
    return p, f"{100 * p:g} %"


def column(result: Calibration, name: str) -> np.ndarray:
    """Return the field `name` of every calibration point, as an array."""
    points: list[Mapping[str, Any]] = list(result.points)
    return np.array([point[name] for point in points])


def table_of_rows(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Show a table that is given as rows of texts. The headings are Markdown, and may repeat."""
    table({heading + " " * i: [row[i] for row in rows] for i, heading in enumerate(headings)})


def rounded(value: float, uncertainty: float) -> str:
    """Format a value to the decimal place of its uncertainty's second significant digit."""
    return to_place(value, last_place(uncertainty)) if uncertainty > 0 else f"{value:.10g}"


def ppm(fraction: float) -> str:
    """Format a fraction in parts per million, to two significant digits or to a whole number."""
    return rounded(1e6 * fraction, min(1e6 * fraction, 99))


def digits(value: float, count: int = 4) -> str:
    """Format a value with at least `count` significant digits, and without an exponent."""
    return to_place(value, min(0, last_place(abs(value), count))) if value else "0"


def printed_unit(unit: str) -> str:
    """Return one of the package's units as it is printed, such as °C for degC and m² for m^2."""
    return shown_unit(unit).replace("degC", "°C").replace("^2", "²").replace("^3", "³")
