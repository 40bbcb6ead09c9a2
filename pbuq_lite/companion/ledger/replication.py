"""What the three chapters on Ramnath (2017b) share: its simulation, and its printed tables."""

from functools import partial

import numpy as np
from scipy import stats

from pbuq_lite.arrays import Array
from pbuq_lite.companion.chapter import Chapter
from pbuq_lite.companion.ledger.comparison import Recomputed, sampled
from pbuq_lite.crossfloat.model import measure
from pbuq_lite.crossfloat.reader import example_crossfloat
from pbuq_lite.uncertainty.correlation import Correlated
from pbuq_lite.uncertainty.extended_lambda import LEVELS, ExtendedLambda
from pbuq_lite.uncertainty.gum import propagate
from pbuq_lite.uncertainty.montecarlo import monte_carlo

COLUMNS = ("a", "b", "c", "d", "mean", "std")


def simulate_as_run(trials: int, seed: int) -> tuple[Array, Array]:
    """Pressures and areas, a row for each point, with the paper's three departures from its text.

    The chapter monte-carlo-crossfloat finds them. **This is not how to calibrate a balance**: it
    draws the reference anew for every point.
    """
    data = example_crossfloat()
    data = data.with_values(
        reference_thermal_expansion=0,
        test_piston_temperature=data["reference_piston_temperature"].value,
    ).with_uncertainties(reference_thermal_expansion=0)
    points = [data.select([k]) for k in range(len(data.points))]
    runs = [
        monte_carlo(partial(measure, one), one.inputs(), trials, len(points) * seed + k).samples
        for k, one in enumerate(points)
    ]
    pressure, area = np.transpose(runs, (2, 0, 1))
    return pressure, area


def fit_each_trial(pressure: Array, area: Array) -> Array:
    """A₀ in mm² and λ in ppm/MPa, a row for each trial, by unweighted least squares."""
    centred = pressure - pressure.mean(axis=0)
    slope = np.sum(centred * area, axis=0) / np.sum(centred**2, axis=0)
    intercept = area.mean(axis=0) - slope * pressure.mean(axis=0)
    return np.column_stack([1e6 * intercept, 1e12 * slope / intercept])


def table_row(member: ExtendedLambda) -> Array:
    """The six numbers that the paper prints for a distribution."""
    return np.array([member.a, member.b, member.c, member.d, member.mean(), member.std()])


def printed_table(chapter: Chapter, name: str) -> Array:
    """Table 1, 2 or 5, with a row for each point."""
    return np.array([[chapter.printed(f"{name}_{c}_{k}") for c in COLUMNS] for k in range(1, 11)])


def standard_errors(rows: Array, trials: int) -> Array:
    """How much each number of a `table_row` scatters between runs, for a nearly normal sample."""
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
    """Each of our `table_row`s by column, ready to compare with one from `theirs` trials."""
    errors = zip(rows, standard_errors(rows, theirs), standard_errors(rows, ours), strict=True)
    return [
        {
            name: sampled(*cell, departure=name in departures, ratio=name == "a")
            for name, *cell in zip(COLUMNS, *row, strict=True)
        }
        for row in errors
    ]
