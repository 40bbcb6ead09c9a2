"""A calibration's report. All of it is read from the `Calibration`."""

from pbuq_lite.companion.report.figures import area_figure, residual_figure
from pbuq_lite.companion.report.inputs import input_tables
from pbuq_lite.companion.report.sections import (
    about,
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
    "about",
    "advice",
    "area_figure",
    "budget_table",
    "cautions",
    "column",
    "curves_table",
    "headline",
    "input_tables",
    "points_table",
    "pressure_unit",
    "range_table",
    "residual_figure",
    "summary_table",
]
