"""The figures of a calibration's report."""

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.typing import LineStyleType

from pbuq_lite.companion.display import show_figure
from pbuq_lite.companion.style import BLUE, GREEN, GREY, INK, ORANGE, RED, STYLE
from pbuq_lite.crossfloat.calibration.result import Calibration
from pbuq_lite.report.points_section import series_and_directions
from pbuq_lite.report.presentation import column, coverage, pressure_unit

_COLOURS = (BLUE, ORANGE, GREEN, INK, GREY)
_LINES: tuple[LineStyleType, ...] = ("-", "--", ":", "-.")
_MARKERS = {"up": "^", "down": "v"}
_MOST_IN_LEGEND = 10


@rc_context(STYLE)
def area_figure(result: Calibration) -> None:
    """Plot the measured areas and the fitted curve, and below them the expanded uncertainty."""
    unit, size = pressure_unit(result)
    pressure, measured = column(result, "pressure"), column(result, "area")
    if "residual_mass" in result.extra:  # the points, with that mass added to their loads
        gravity = result.inputs["quantities"]["gravity"]["value"]
        measured = measured + result.extra["residual_mass"].value * gravity / pressure
    grid = np.linspace(0.98 * pressure.min(), 1.02 * pressure.max(), 100)
    area, u = result.area_at(grid)
    expanded = result.coverage_factor(grid, coverage(result)[0]) * u

    figure = Figure(figsize=(6.4, 4.8))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    top.fill_between(grid / size, 1e6 * (area - expanded), 1e6 * (area + expanded), alpha=0.2)
    top.plot(grid / size, 1e6 * area)
    _draw_points(top, result, pressure / size, 1e6 * measured, joined=False)
    top.set(ylabel="Effective area / mm²")
    ppm = 1e6 * expanded / area
    bottom.plot(grid / size, ppm)
    bottom.set(xlabel=f"Applied pressure / {unit}", ylabel="U / ppm", ylim=(0, 1.2 * max(ppm) or 1))
    show_figure(figure)


@rc_context(STYLE)
def residual_figure(result: Calibration) -> None:
    """Plot the residuals against pressure, with a ring around each suspect point."""
    unit, size = pressure_unit(result)
    pressure, residual = column(result, "pressure") / size, 1e6 * column(result, "residual")
    suspect = column(result, "suspect")

    figure = Figure(figsize=(6.4, 2.8))
    axes = figure.subplots()
    axes.axhline(0, color=INK, linewidth=1)
    _draw_points(axes, result, pressure, residual, joined=True)
    axes.plot(pressure[suspect], residual[suspect], "o", color=RED, markersize=13, fillstyle="none")
    axes.set(xlabel=f"Applied pressure / {unit}", ylabel="Residual / ppm")
    axes.margins(y=0.15)
    show_figure(figure)


def _draw_points(
    axes: Axes, result: Calibration, x: np.ndarray, y: np.ndarray, joined: bool
) -> None:
    """Plot each series in its own colour, with markers that point the way the pressure went."""
    series, directions = series_and_directions(result)
    handles, names = [], []
    for i, name in enumerate(dict.fromkeys(series)):
        colour = _COLOURS[i % len(_COLOURS)]
        line = _LINES[i % len(_LINES)] if joined else ""
        own = series == name
        axes.plot(x[own], y[own], linestyle=line, linewidth=0.8, color=colour)
        for way in dict.fromkeys(directions[own]):
            here, marker = own & (directions == way), _MARKERS.get(way, "o")
            axes.plot(x[here], y[here], marker, color=colour)
            handles.append(
                Line2D([], [], marker=marker, color=colour, linestyle=line, linewidth=0.8)
            )
            names.append(", ".join(filter(None, [name and f"Series {name[:20]}", way[:12]])))
    if len(names) > 1:
        printable = ["".join(filter(str.isprintable, name)) for name in names[:_MOST_IN_LEGEND]]
        legend = axes.legend(
            handles[:_MOST_IN_LEGEND], printable, loc="lower left", bbox_to_anchor=(0, 1), ncols=3
        )
        for text in legend.get_texts():
            text.set_parse_math(False)  # a dollar sign in a user's name is not mathematics
