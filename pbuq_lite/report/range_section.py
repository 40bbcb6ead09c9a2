"""The expanded uncertainty over the calibrated range: as a table, and as a + b·p."""

import math

import numpy as np

from pbuq_lite.arrays import Array
from pbuq_lite.balance.piston import CONVENTIONAL_AIR
from pbuq_lite.companion.display import say, table
from pbuq_lite.crossfloat.calibration.result import Calibration
from pbuq_lite.crossfloat.use.pressure_from_load import Conditions
from pbuq_lite.markdown import as_text
from pbuq_lite.report.presentation import column, coverage, ppm, pressure_unit, rounded
from pbuq_lite.uncertainty.notation import last_place, to_place

_MOST_LOADS = 12  # at which the uncertainty of a generated pressure is evaluated


def range_table(result: Calibration) -> None:
    """Show the area and its expanded uncertainty at up to seven pressures across the range."""
    (unit, size), measured = pressure_unit(result), column(result, "pressure")
    steps = np.linspace(measured.min(), measured.max(), 7) / size
    pressure = size * np.unique([float(f"{p:.3g}") for p in steps])
    area, u = result.area_at(pressure)
    k = result.coverage_factor(pressure, coverage(result)[0])
    table(
        {
            f"Pressure / {as_text(unit)}": (pressure / size, ".10g"),
            "Area / mm²": [rounded(1e6 * x, 1e6 * by) for x, by in zip(area, k * u, strict=True)],
            "U / mm²": [rounded(1e6 * x, 1e6 * x) for x in k * u],
            "U / ppm": [ppm(x) for x in k * u / area],
            "k": (k, ".2f"),
        }
    )


def uncertainty_line(result: Calibration) -> None:
    """Show an upper bound a + b·p on the expanded uncertainty of a generated pressure p."""
    (unit, size), (p, percent), balance = pressure_unit(result), coverage(result), result.balance
    data = balance.data
    air = CONVENTIONAL_AIR if data.settings["mode"] == "gauge" else 0.0
    conditions = Conditions(float(data["reference_temperature"].value), air)
    trims = np.broadcast_to(data.quantities.get("test_trim", [0.0])[0], len(data.points))
    first = np.unique(data.loads["test"], axis=0, return_index=True)[1]
    rising = np.argsort(column(result, "pressure"))
    points = [i for i in rising if i in first or i in rising[[0, -1]]]
    points = [points[round(i)] for i in np.linspace(0, len(points) - 1, _MOST_LOADS)]
    generated = [
        balance.pressure(np.flatnonzero(data.loads["test"][i]).tolist(), trims[i], conditions)
        for i in dict.fromkeys(points)
    ]
    pressure = np.array([x.value for x in generated])
    a, b = line_above(pressure, np.array([x.coverage_factor(p) * x.uncertainty for x in generated]))
    say(f"""
        A pressure p that the balance generates with these masses has, over this range, an expanded
        uncertainty ({percent}) of at most

        > **U = {_rounded_up(a / size)} {as_text(unit)} + {_rounded_up(1e6 * b)} ppm · p**

        That holds at {conditions.temperature:g} °C, under the gravity of the calibration's site,
        and at the piston's reference level. The uncertainties of the conditions of use come on
        top; `pbuq pressure` adds them.
        """)


def line_above(x: Array, y: Array) -> tuple[float, float]:
    """Return the a ≥ 0 and b ≥ 0 of the closest line a + b·x that is nowhere below the y.

    Closest means the least sum of (a + b·x)/x, since uncertainties are compared as fractions of the
    pressure. The slope is searched on a grid, and each slope takes its least intercept, max(y −
    b·x).
    """
    slopes = np.linspace(0, np.max(y / x), 201)
    intercepts = np.max(y - slopes[:, None] * x, axis=1).clip(0)
    intercepts[-1] = 0  # the steepest line needs none, so anything else is rounding error
    excess = np.sum((intercepts[:, None] + slopes[:, None] * x) / x, axis=1)
    return float(intercepts[excess.argmin()]), float(slopes[excess.argmin()])


def _rounded_up(value: float) -> str:
    """Format a value rounded up to two significant digits, or to three if the first is a 1."""
    if not value:
        return "0"
    place = last_place(value, 3 if f"{value:e}"[0] == "1" else 2)
    return to_place(math.ceil(value / 10.0**place) * 10.0**place, place)
