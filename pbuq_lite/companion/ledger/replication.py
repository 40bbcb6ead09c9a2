"""What the three chapters on Ramnath (2017b) share: its simulation, and its printed tables."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

from pbuq_lite.arrays import Array
from pbuq_lite.companion.chapter import Chapter
from pbuq_lite.companion.ledger.comparison import Recomputed, sampled
from pbuq_lite.companion.ledger.joint_test import joint_test
from pbuq_lite.crossfloat.files.reader import example_crossfloat
from pbuq_lite.crossfloat.measurement_model import measure
from pbuq_lite.crossfloat.record import CrossFloat
from pbuq_lite.uncertainty.distributions.correlated import Correlated
from pbuq_lite.uncertainty.distributions.extended_lambda import LEVELS, ExtendedLambda
from pbuq_lite.uncertainty.gum import propagate
from pbuq_lite.uncertainty.montecarlo import monte_carlo

COLUMNS = ("a", "b", "c", "d", "mean", "std")


def simulate_point_by_point(
    trials: int, seed: int, data: CrossFloat | None = None
) -> tuple[Array, Array]:
    """Simulate the pressures and areas of the paper's cross-float, with one run for each point.

    That is a fair reading of the paper's section 3. **It is not how to calibrate a balance**: it
    draws the reference anew for every point.
    """
    data = data or example_crossfloat()
    points = [data.select([k]) for k in range(len(data.points))]
    pressure, area = np.empty((2, len(points), trials))
    for k, point in enumerate(points):
        run = monte_carlo(partial(measure, point), point.inputs(), trials, len(points) * seed + k)
        pressure[k], area[k] = run["pressure"].samples[:, 0], run["area"].samples[:, 0]
    return pressure, area


def simulate_as_run(trials: int, seed: int) -> tuple[Array, Array]:
    """Simulate point by point, with the thermal departures that monte-carlo-crossfloat finds.

    The reference's thermal expansion is zero, and the test piston takes the reference's
    temperatures.
    """
    data = example_crossfloat()
    data = data.with_values(
        reference_thermal_expansion=0,
        test_piston_temperature=data["reference_piston_temperature"].value,
    ).with_uncertainties(reference_thermal_expansion=0)
    return simulate_point_by_point(trials, seed, data)


def fit_each_trial(pressure: Array, area: Array) -> Array:
    """Fit each trial by unweighted least squares; return rows of A₀ in mm² and λ in ppm/MPa."""
    centred = pressure - pressure.mean(axis=0)
    slope = np.sum(centred * area, axis=0) / np.sum(centred**2, axis=0)
    intercept = area.mean(axis=0) - slope * pressure.mean(axis=0)
    return np.column_stack([1e6 * intercept, 1e12 * slope / intercept])


def table_row(member: ExtendedLambda) -> Array:
    """Return the six numbers that the paper prints for a distribution: a, b, c, d, mean and std."""
    return np.array([member.a, member.b, member.c, member.d, member.mean(), member.std()])


def table_ids(name: str) -> list[list[str]]:
    """Return the ledger's ids for the cells of a simulated table, row by row."""
    rows = ["area", "distortion"] if name in ("table3", "listing1") else range(1, 11)
    columns = COLUMNS[:4] if name == "table3" else COLUMNS
    return [[f"{name}_{column}_{row}" for column in columns] for row in rows]


def printed_table(chapter: Chapter, name: str) -> Array:
    """Return `table1`, `table2`, `table3`, `table5` or `listing1` as the paper prints it."""
    return np.array([[chapter.printed(id) for id in row] for row in table_ids(name)])


def judge_table(
    chapter: Chapter, name: str, trials: int, stated: Array, departed: Array | None = None
) -> dict[str, Recomputed]:
    """Return our cells, by ledger id, for a table of `trials` trials, all under one joint test.

    `stated` are our samples by the paper's stated method, a row for each of the table's. If those
    fail, the samples of a method that `departed` from it are tried.
    """
    printed = printed_table(chapter, name)
    members = [ExtendedLambda(*row[:4]) for row in printed]
    derived = np.array([table_row(member) for member in members])[:, : printed.shape[1]]
    # The test sees only a, b, c and d.
    chapter.claim(np.allclose(derived, printed, 1e-7, 0), "μ and σ follow from a, b, c and d")

    def cells(samples: Array) -> dict[str, Recomputed]:
        # A₀ and λ come from the same trials; each pressure had a run of its own.
        test = joint_test(members, samples, trials, same_trials=name in ("table3", "listing1"))
        rows = np.array([table_row(ExtendedLambda.fit(row)) for row in samples])
        theirs, ours = standard_errors(rows, trials), standard_errors(rows, samples.shape[1])
        return {
            id: replace(sampled(rows[i, j], theirs[i, j], ours[i, j]), test=test)
            for i, ids in enumerate(table_ids(name))
            for j, id in enumerate(ids)
        }

    judged = cells(stated)
    if departed is None:
        return judged
    return {id: judged[id].otherwise(cell) for id, cell in cells(departed).items()}


def standard_errors(rows: Array, trials: int) -> Array:
    """Return the standard error of each number of a `table_row`, for a nearly normal sample.

    Sample quantiles at the levels pᵢ ≤ pⱼ have the covariance pᵢ·(1 − pⱼ)/(trials·fᵢ·fⱼ), where f
    is the density. That is propagated to first order for a standard normal, and scaled to each row.
    """
    quantiles = stats.norm.ppf(LEVELS)
    slope = 1 / stats.norm.pdf(quantiles)
    spread = np.minimum.outer(LEVELS, LEVELS) * (1 - np.maximum.outer(LEVELS, LEVELS))
    noisy = Correlated.from_covariance(quantiles, spread * np.outer(slope, slope) / trials)
    errors = propagate(lambda x: table_row(ExtendedLambda.from_quantiles(x)), {"x": noisy})
    a, std = rows[..., 0], rows[..., 5]
    return errors.uncertainty * np.stack([a, np.ones_like(a), std, std, std, std], axis=-1)


def sampled_rows(
    rows: Array, theirs: int, ours: int, departures: tuple[str, ...] = ()
) -> list[dict[str, Recomputed]]:
    """Return cells to judge one by one, for the first release's notebooks; see `judge_table`."""
    errors = zip(rows, standard_errors(rows, theirs), standard_errors(rows, ours), strict=True)
    return [
        {
            name: sampled(*cell, departure=name in departures, ratio=name == "a")
            for name, *cell in zip(COLUMNS, *row, strict=True)
        }
        for row in errors
    ]
