"""A calibration's report. All of it is read from the `Calibration`."""

from pbuq_lite.companion.report.sections import (
    advice,
    budget_table,
    cautions,
    column,
    curves_table,
    headline,
    points_table,
    pressure_unit,
    range_table,
    summary_table,
)

__all__ = [
    "advice",
    "budget_table",
    "cautions",
    "column",
    "curves_table",
    "headline",
    "points_table",
    "pressure_unit",
    "range_table",
    "summary_table",
]
