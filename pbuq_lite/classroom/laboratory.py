"""A synthetic cross-float of two oil balances, at eight loads going up and then going down.

The record is drawn first, in the same way whatever its fault. The fault then says how the real
laboratory differed from it. So only the trim masses know of the fault, and the discs are so uneven,
and so mixed from point to point, that nothing shows in those.
"""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pbuq_lite.companion.saving import save
from pbuq_lite.crossfloat.files.reader import read_crossfloat
from pbuq_lite.crossfloat.files.template import csv_files
from pbuq_lite.crossfloat.measurement_model import measure
from pbuq_lite.crossfloat.record import SIDES, CrossFloat

POINTS, DISCS = 16, 10
EXPANSIONS = (9.1e-6, 15.5e-6, 22e-6)  # 1/K: two parts of carbide, one of each, two of steel
_DISCS_ON = np.r_[1:9, 8:0:-1]
_NOISE = 0.3e-6  # of each area, from the operator's judgement of the balance point

Columns = dict[str, Any]  # of a table, by heading


def draw_tables(rng: np.random.Generator) -> dict[str, Columns]:
    """Draw the setup, masses and points tables at random, with trim masses of zero."""
    return {"setup": _setup(rng), "masses": _masses(rng), "points": _points(rng)}


def _setup(rng: np.random.Generator) -> Columns:
    area = round(rng.uniform(4.85, 4.95), 6)
    rows: list[list[Any]] = [
        ["site", "name", "Synthetic data for teaching", "", ""],
        ["site", "mode", "gauge", "", ""],
        ["site", "gravity", round(rng.uniform(9.79, 9.82), 6), 2e-6, "m/s^2"],
        ["site", "reference_temperature", 20, "", "degC"],
        ["fluid", "name", "DHS", "", ""],
        ["fluid", "surface_tension", 31, 2, "mN/m"],
        ["reference", "area", area, f"{area * rng.uniform(12e-6, 25e-6):.6f}", "mm^2"],
        ["reference", "distortion", round(rng.uniform(0.7, 1.0), 2), 0.08, "ppm/MPa"],
        ["reference", "height", round(rng.uniform(40, 200)), 1, "mm"],
    ]
    for side in SIDES:
        rows.append([side, "thermal_expansion", f"{1e6 * rng.choice(EXPANSIONS):g}", 0.2, "ppm/K"])
        rows.append([side, "mass_values", "actual", "", ""])
    return _columns(["part", "quantity", "value", "uncertainty", "unit"], rows)


def _masses(rng: np.random.Generator) -> Columns:
    rows = []
    for side, piston in zip(SIDES, (1, 0.99), strict=True):  # the test balance takes the trim
        nominal = {"piston": piston} | {f"D{number + 1}": 5 for number in range(DISCS)}
        for piece, mass in nominal.items():
            rows.append([side, piece, f"{mass + rng.normal(0, 6e-4):.6f}", 1, 7920, 10])
    headings = ["mass [kg]", "u_mass [mg]", "density [kg/m^3]", "u_density [kg/m^3]"]
    return _columns(["balance", "piece", *headings], rows)


def _points(rng: np.random.Generator) -> Columns:
    columns: Columns = {"point": range(1, POINTS + 1)}
    for side in SIDES:
        chosen = (np.sort(rng.choice(DISCS, count, replace=False)) for count in _DISCS_ON)
        loads = [" ".join(["piston", *(f"D{disc + 1}" for disc in discs)]) for discs in chosen]
        columns[f"{side}_pieces"] = loads
    columns["test_trim [g]"] = np.zeros(POINTS)
    time = np.linspace(0, 1, POINTS)
    for side in SIDES:
        warming = 20 + rng.uniform(0.5, 2.5) + rng.uniform(0, 1.5) * time
        swing = np.sin(2 * np.pi * (rng.uniform(1.6, 2.8) * time + rng.uniform()))
        temperature = warming + rng.uniform(0.6, 0.9) * swing
        columns[f"{side}_piston_temperature [degC]"] = temperature.round(2)
        columns[f"u_{side}_piston_temperature [K]"] = [0.01] * POINTS
    columns["air_pressure [hPa]"] = rng.normal(rng.uniform(960, 1020), 0.2, POINTS).round(1)
    columns["air_temperature [degC]"] = rng.normal(21, 0.1, POINTS).round(1)
    columns["humidity [%]"] = rng.normal(45, 1, POINTS).round()
    return columns


def _columns(headings: list[str], rows: list[list[Any]]) -> Columns:
    """Turn a table's headings and rows into its columns, by heading."""
    return dict(zip(headings, zip(*rows, strict=True), strict=True))


def with_trims(
    tables: dict[str, Columns], mend: Callable[[CrossFloat], CrossFloat], rng: np.random.Generator
) -> dict[str, Columns]:
    """Return the tables with the trim masses that would float a randomly drawn test balance.

    `mend` turns the faulty record into the true one. The measured area is linear in the trim, so
    each trim is (wanted area − untrimmed area) / (change of area per gram).
    """
    sound = mend(read(tables))
    real = sound.with_values(**{name: rng.normal(*x) for name, x in sound.quantities.items()})
    area = real["reference_area"].value * (1 + rng.uniform(200e-6, 500e-6))
    distortion = rng.uniform(0.6e-12, 1.4e-12)

    untrimmed = measure(real, **real.values())
    with_a_gram = real.with_values(test_trim=real["test_trim"].value + 0.001)
    per_gram = measure(real, **with_a_gram.values())["area"] - untrimmed["area"]
    wanted = area * (1 + distortion * untrimmed["pressure"]) * rng.normal(1, _NOISE, (POINTS, 1))
    grams = ((wanted - untrimmed["area"]) / per_gram).ravel().round(3)
    return tables | {"points": tables["points"] | {"test_trim [g]": grams}}


def as_files(tables: Mapping[str, Columns]) -> dict[str, str]:
    """Return each table as CSV text, by file name."""
    return csv_files(
        {name: [list(each), *zip(*each.values(), strict=True)] for name, each in tables.items()}
    )


def read(tables: Mapping[str, Columns]) -> CrossFloat:
    """Read the tables back from CSV files, so that a key is for exactly what the student gets."""
    with tempfile.TemporaryDirectory() as folder:
        save({Path(folder, name): text for name, text in as_files(tables).items()}, force=False)
        return read_crossfloat(folder)
