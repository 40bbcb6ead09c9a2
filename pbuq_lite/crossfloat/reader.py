"""Reading a cross-float from its three tables."""

import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pbuq_lite import resources
from pbuq_lite.balance.air import FORMULA_UNCERTAINTY
from pbuq_lite.crossfloat.data import SIDES, CrossFloat
from pbuq_lite.crossfloat.loads import read_loads, read_masses
from pbuq_lite.crossfloat.model import measure
from pbuq_lite.crossfloat.result import Calibration
from pbuq_lite.crossfloat.schema import LABELS, MASSES, MOST_PIECES, MOST_POINTS, POINTS
from pbuq_lite.crossfloat.setup_table import Setup, read_setup
from pbuq_lite.errors import ConvergenceError, InputError
from pbuq_lite.estimate import Estimate
from pbuq_lite.tables.faults import Faults
from pbuq_lite.tables.files import load_grids
from pbuq_lite.tables.grid import Grid
from pbuq_lite.tables.rules import Number
from pbuq_lite.tables.table import Table

_MOST_ROWS = {"setup": 100, "masses": 2 * MOST_PIECES, "points": MOST_POINTS}
_WRONG_LOAD = 0.02  # no balance's area changes by this fraction over its range


def read_crossfloat(
    path: str | os.PathLike[str], *, reference: Calibration | str | os.PathLike[str] | None = None
) -> CrossFloat:
    """Read a folder with `setup.csv`, `masses.csv` and `points.csv`, or a workbook of such sheets.

    Every fault in the tables is reported at once, in one `InputError`, with its file, row,
    column and remedy. An earlier calibration of the `reference`, or the path of its `result.json`,
    supplies that balance's area, distortion coefficient and their correlation.
    """
    if isinstance(reference, str | os.PathLike):
        reference = Calibration.load(reference)
    faults = Faults()
    grids = load_grids(Path(path), LABELS, faults)
    setup_table = _table(grids, "setup", {}, faults)
    setup = read_setup(setup_table, reference) if setup_table else Setup()
    if reference:
        faults.remarks.append(f"The reference is from an earlier calibration: {reference}.")
        if reference.curve == "constant":
            faults.remarks.append(
                "That calibration fitted a constant area, so the reference's λ counts as exactly "
                "zero. This λ is then only the difference of the two balances'."
            )
    masses = _table(grids, "masses", MASSES, faults)
    pieces, quantities = read_masses(masses) if masses else ({}, {})
    rules = POINTS[_mode(setup, grids.get("points"))]
    points = _table(grids, "points", rules, faults)
    loads, labels = {}, _labels(points) if points else ()
    if points:
        quantities |= _conditions(points, rules)
        loads = {side: read_loads(points, side, pieces[side]) for side in SIDES if pieces.get(side)}
    faults.raise_if_any(str(path))
    assert points is not None  # or it would have been a fault

    if setup.settings["mode"] == "gauge":
        quantities["air_formula"] = Estimate(1.0, FORMULA_UNCERTAINTY)
    data = CrossFloat(
        quantities=setup.quantities | quantities,
        loads=loads,
        pieces=pieces,
        points=labels,
        settings=setup.settings,
        correlations=setup.correlations,
        point_notes=tuple(points.note(row) for row in points.rows),
        remarks=tuple(faults.remarks),
        source=points.file,
    )
    _check_loads(data, points)
    faults.raise_if_any(str(path))
    return data


def example_crossfloat() -> CrossFloat:
    """The cross-float of Ramnath (2011): two oil balances, ten points from 50 to 500 MPa.

    The reference's u(λ) is 0.045 ppm/MPa, as the same data were printed again in 2017.

    >>> example_crossfloat()
    CrossFloat(10 points, gauge mode, 28 reference and 28 test pieces)
    """
    return read_crossfloat(resources.DATA / "crossfloat")


def _table(
    grids: Mapping[str, Grid], name: str, numbers: Mapping[str, Number], faults: Faults
) -> Table | None:
    if name not in grids:
        return None
    table = Table(grids[name], LABELS[name], numbers, faults)
    if len(table.rows) > _MOST_ROWS[name]:
        table.fault(f"{len(table.rows)} rows are over the limit of {_MOST_ROWS[name]}; shorten it")
        return None
    return table if table.rows else None


def _mode(setup: Setup, points: Grid | None) -> str:
    """The stated mode. Without one, which is a fault already, the one that the columns suggest."""
    if setup.settings.get("mode") in POINTS:
        return setup.settings["mode"]
    return "absolute" if points and "residual" in str(points.rows).lower() else "gauge"


def _conditions(table: Table, rules: Mapping[str, Number]) -> dict[str, Estimate]:
    conditions = {
        name: table.column(name, rule) for name, rule in rules.items() if name in table.columns
    }
    if "humidity" in conditions:
        for row, humidity in zip(table.rows, conditions["humidity"].value, strict=True):
            if 0 < humidity <= 0.01:
                cause = f"{100 * humidity:g} % is implausibly dry; for a fraction, use the unit [1]"
                table.fault(cause, row, "humidity")
    return conditions


def _labels(table: Table) -> tuple[str, ...]:
    labels = {
        row: "/".join(filter(None, [table.text(row, "series"), table.text(row, "point") or str(i)]))
        for i, row in enumerate(table.rows, 1)
    }
    marked = [row for row in table.rows if str(table.rows[row][0]).startswith("#")]
    for row in marked if len(marked) < len(labels) else []:
        table.fault("a # does not leave a point out; delete the row, or remove the #", row)
    count = Counter(labels.values())
    return tuple(f"{text} (row {row})" if count[text] > 1 else text for row, text in labels.items())


def _check_loads(data: CrossFloat, table: Table) -> None:
    """Refuse loads that cannot have floated, or cannot have balanced each other."""
    rows = np.array(list(table.rows))
    for side in SIDES:
        trim = data.quantities.get(f"{side}_trim", Estimate(0.0, 0.0)).value
        for row in rows[data.loads[side] @ data[f"{side}_mass"].value + trim <= 0]:
            table.fault("the load has no mass; list the piston too", row, f"{side}_pieces")
            return
    try:
        with np.errstate(all="ignore"):
            pressure, area = (y[:, 0] for y in measure(data, **data.values()).values())
        floats = np.isfinite(area) & (area > 0) & (pressure > 0) & (pressure < 5e9)
    except (InputError, ConvergenceError):
        floats = np.zeros(rows.size, dtype=bool)
    if not floats.all():
        for row in rows[~floats]:
            remedy = "check the loads, and the units of area, height and submerged volume"
            table.fault(f"these loads give no possible pressure; {remedy}", row)
        return
    departure = area / np.median(area) - 1
    for row, off in zip(rows, departure, strict=True):
        if abs(off) > _WRONG_LOAD:
            table.fault(
                f"these loads give an area {off:+.1%} from the median of all points; check both "
                "lists for a missing or extra piece, and the pieces' masses",
                row,
                "test_pieces",
            )
