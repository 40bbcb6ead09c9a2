"""The figures of a calibration's report."""

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from pbuq_lite.companion.display import show_figure
from pbuq_lite.companion.report.sections import column, pressure_unit
from pbuq_lite.companion.style import INK, RED, STYLE
from pbuq_lite.crossfloat.result import Calibration


@rc_context(STYLE)
def area_figure(result: Calibration) -> None:
    """The points and the curve with its band, above the expanded uncertainty."""
    unit, size = pressure_unit(result)
    pressure, measured = column(result, "pressure"), column(result, "area")
    if "residual_mass" in result.extra:  # the points, with that mass added to their loads
        gravity = result.inputs["quantities"]["gravity"]["value"]
        measured = measured + result.extra["residual_mass"].value * gravity / pressure
    grid = np.linspace(0.98 * pressure.min(), 1.02 * pressure.max(), 100)
    area, u = result.area_at(grid)
    expanded = result.coverage_factor(grid) * u

    figure = Figure(figsize=(6.4, 4.8))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    top.fill_between(grid / size, 1e6 * (area - expanded), 1e6 * (area + expanded), alpha=0.2)
    top.plot(grid / size, 1e6 * area)
    top.plot(pressure / size, 1e6 * measured, "o", color=INK)
    top.set(ylabel="Effective area / mm²")
    ppm = 1e6 * expanded / area
    bottom.plot(grid / size, ppm)
    bottom.set(xlabel=f"Applied pressure / {unit}", ylabel="U / ppm", ylim=(0, 1.2 * max(ppm) or 1))
    show_figure(figure)


@rc_context(STYLE)
def residual_figure(result: Calibration) -> None:
    """The residuals, with a ring around any that is suspect."""
    unit, size = pressure_unit(result)
    pressure, residual = column(result, "pressure") / size, 1e6 * column(result, "residual")
    suspect = column(result, "suspect")

    figure = Figure(figsize=(6.4, 2.8))
    axes = figure.subplots()
    axes.axhline(0, color=INK, linewidth=1)
    axes.plot(pressure, residual, "o-", linewidth=0.6)
    axes.plot(pressure[suspect], residual[suspect], "o", color=RED, markersize=13, fillstyle="none")
    axes.set(xlabel=f"Applied pressure / {unit}", ylabel="Residual / ppm")
    axes.margins(y=0.15)
    show_figure(figure)
