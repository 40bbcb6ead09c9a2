"""A calibration's report. All of it is read from the `Calibration`."""

from pbuq_lite.companion.report.budget import budget_table
from pbuq_lite.companion.report.equation import measurement_equation
from pbuq_lite.companion.report.figures import area_figure, residual_figure
from pbuq_lite.companion.report.inputs import input_tables
from pbuq_lite.companion.report.over_the_range import range_table, uncertainty_line
from pbuq_lite.companion.report.presentation import column, pressure_unit
from pbuq_lite.companion.report.pressures import pressure_budget
from pbuq_lite.companion.report.scatter import points_table, repeatability_table, scatter_table
from pbuq_lite.companion.report.sections import (
    about,
    advice,
    cautions,
    curves_table,
    headline,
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
    "measurement_equation",
    "points_table",
    "pressure_budget",
    "pressure_unit",
    "range_table",
    "repeatability_table",
    "residual_figure",
    "scatter_table",
    "summary_table",
    "uncertainty_line",
]
