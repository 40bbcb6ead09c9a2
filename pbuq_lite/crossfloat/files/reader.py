"""Reading a cross-float from its three tables."""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pbuq_lite import resources
from pbuq_lite.balance.air import FORMULA_UNCERTAINTY
from pbuq_lite.crossfloat.calibration.result import Calibration
from pbuq_lite.crossfloat.files.masses_table import Masses, read_masses
from pbuq_lite.crossfloat.files.points_table import checked_pressures, read_points
from pbuq_lite.crossfloat.files.reference_result import adopt, remark_on
from pbuq_lite.crossfloat.files.setup_table import ADOPTED, Setup, check_fluid, read_setup
from pbuq_lite.crossfloat.files.template import leftovers
from pbuq_lite.crossfloat.record import CrossFloat
from pbuq_lite.crossfloat.schema import (
    LABELS,
    MASSES,
    MOST_PIECES,
    MOST_POINTS,
    NOMINAL,
    POINT_TEXTS,
    POINTS,
)
from pbuq_lite.estimate import Estimate
from pbuq_lite.tables.faults import Faults
from pbuq_lite.tables.grid import Grid
from pbuq_lite.tables.opening import load_grids
from pbuq_lite.tables.table import Number, Table

_MOST_ROWS = {"setup": 100, "masses": 2 * MOST_PIECES, "points": MOST_POINTS}


def read_crossfloat(
    path: str | os.PathLike[str], *, reference: Calibration | str | os.PathLike[str] | None = None
) -> CrossFloat:
    """Read a folder with `setup.csv`, `masses.csv` and `points.csv`, or a workbook of such sheets.

    Every fault in the tables is reported at once, in one `InputError`, with its file, row,
    column and remedy. An earlier calibration of the `reference`, or the path of its `result.json`,
    supplies that balance's parameters, with the whole account of their errors.
    """
    if isinstance(reference, str | os.PathLike):
        reference = Calibration.load(reference)
    data = _read(Path(path), reference)
    if names := leftovers(data):
        doubt = (
            f"These are still as in the template; check that they are yours: {', '.join(names)}."
        )
        return replace(data, remarks=(*data.remarks, doubt))
    return data


def example_crossfloat() -> CrossFloat:
    """Return the cross-float of Ramnath (2011): two oil balances, ten points from 50 to 500 MPa.

    The reference's u(λ) is 0.045 ppm/MPa, as the same data were printed again in 2017.

    >>> example_crossfloat()
    CrossFloat(10 points, gauge mode, 28 reference and 28 test pieces)
    """
    return _read(resources.DATA / "crossfloat", None)


def _read(path: Path, reference: Calibration | None) -> CrossFloat:
    """Read and check the three tables, and assemble the record from them."""
    faults = Faults()
    grids = load_grids(path, LABELS, faults)
    setup_table = _table(grids, "setup", {}, faults)
    setup = read_setup(setup_table, bool(reference)) if setup_table else Setup()
    if setup_table and reference:
        adopt(setup_table, setup, reference)
    masses_table = _table(grids, "masses", MASSES | {"nominal": NOMINAL}, faults)
    masses = read_masses(masses_table) if masses_table else Masses()
    rules = POINTS[_mode(setup, grids.get("points"))]
    table = _table(grids, "points", rules | {"nominal_pressure": NOMINAL}, faults)
    points = read_points(table, rules, masses) if table else None
    if setup_table:
        check_fluid(setup_table, setup, bool(points and "fluid_density" in points.quantities))
    faults.raise_if_any(str(path))
    assert setup_table and masses_table and table and points  # or it would have been a fault

    quantities = setup.quantities | masses.quantities | points.quantities
    if setup.settings["mode"] == "gauge":
        quantities["air_formula"] = Estimate(1.0, FORMULA_UNCERTAINTY)
    distributions = setup.distributions | masses.distributions | points.distributions
    marked_in = table.units.get("nominal_pressure") or masses_table.units.get("nominal")
    nominal = masses.nominal | points.nominal
    data = CrossFloat(
        quantities=quantities,
        loads=points.loads,
        pieces=masses.pieces,
        points=points.labels,
        settings=setup.settings | ({"pressure_unit": marked_in} if marked_in and nominal else {}),
        correlations=setup.correlations,
        point_notes=tuple(table.note(row) for row in table.rows),
        source=table.file,
        distributions=_not_normal(distributions, setup, setup_table),
        point_texts=points.texts,
        nominal=nominal,
        reference_result=json.loads(reference.to_json()) if reference else {},
        typed={
            "setup": setup_table.as_typed(),
            "masses": masses_table.as_typed(),
            "points": table.as_typed(),
        },
    )
    pressures = checked_pressures(data, table)
    faults.raise_if_any(str(path))
    if reference:
        remark_on(reference, pressures, faults)
    harmless = (remark for remark in faults.remarks if remark not in faults.doubts)
    return replace(data, remarks=tuple(faults.remarks), reading_notes=tuple(harmless))


def _table(
    grids: Mapping[str, Grid], name: str, numbers: Mapping[str, Number], faults: Faults
) -> Table | None:
    """Return the table of this name, or None if it is missing, empty or too long."""
    if name not in grids:
        return None
    extras = POINT_TEXTS if name == "points" else ()
    table = Table(grids[name], LABELS[name], numbers, faults, extras)
    if len(table.rows) > _MOST_ROWS[name]:
        table.fault(f"{len(table.rows)} rows are over the limit of {_MOST_ROWS[name]}; shorten it")
        return None
    return table if table.rows else None


def _mode(setup: Setup, points: Grid | None) -> str:
    """Return the stated mode or, failing that, the one that the points' columns suggest.

    A missing mode is a fault already. The guess keeps it from causing further ones.
    """
    if setup.settings.get("mode") in POINTS:
        return setup.settings["mode"]
    return "absolute" if points and "residual" in str(points.rows).lower() else "gauge"


def _not_normal(
    distributions: Mapping[str, tuple[str, ...]], setup: Setup, table: Table
) -> dict[str, tuple[str, ...]]:
    """Return the distributions that are not normal, apart from those of correlated quantities.

    Correlated quantities can only be drawn as normal, and a remark says so.
    """
    kept = {}
    for name, names in distributions.items():
        correlation = "reference_correlation" if name in ADOPTED else f"{name}_correlation"
        if set(names) == {"normal"}:
            continue
        if setup.correlations.get(correlation):
            table.remark(f"{name} is correlated, so it is drawn as normal, with the same variance.")
        else:
            kept[name] = names
    return kept
