"""The joint test, tried on simulated papers whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import pbuq_lite as pb
from pbuq_lite.companion import Chapter, sampled
from pbuq_lite.companion.chapter import book_parameters
from pbuq_lite.companion.ledger import Entry, replication
from pbuq_lite.companion.ledger.comparison import judge
from pbuq_lite.companion.ledger.joint_test import LEVEL, JointTest, joint_test
from pbuq_lite.companion.ledger.verdict_tables import outcome_table

ROWS, PAPERS = 3, 80
SPREADS = np.array([[1.0], [30.0], [1e-9]])
ENTRY = Entry("p", "x", "c", "Table 1", "x", "=", "1.50", "m", "inputs", "reproduced", "")


def simulate(rng, trials, correlation=0.0):
    common, own = rng.normal(size=trials), rng.normal(size=(ROWS, trials))
    return np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own


def judged_papers(trials, shift=0.0, spread=1.0, correlation=0.0, same_trials=False):
    rng = np.random.default_rng(1)
    for _ in range(PAPERS):
        theirs = SPREADS * (shift + spread * simulate(rng, trials, correlation))
        ours = SPREADS * simulate(rng, 10 * trials, correlation)
        printed = [pb.ExtendedLambda.fit(row) for row in theirs]
        yield joint_test(printed, ours, trials, same_trials=same_trials)


@pytest.mark.parametrize(("trials", "correlation"), [(500, 0), (2000, 0), (2000, 0.9)])
def test_true_tables_pass_with_evenly_spread_p(trials, correlation):
    tests = list(judged_papers(trials, correlation=correlation, same_trials=correlation > 0))
    assert all(test.passes for test in tests)
    assert stats.kstest([test.p for test in tests], "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    "error", ["shift_of_all", "shift_of_one", "spread_of_all", "spread_of_one"]
)
def test_the_stated_smallest_error_is_caught_about_nine_times_in_ten(error):
    size = getattr(next(judged_papers(2000)), error)
    size = size * (np.ones((ROWS, 1)) if error.endswith("all") else np.eye(ROWS, 1))
    change = {"shift": size} if error.startswith("shift") else {"spread": 1 - size}
    caught = np.mean([not test.passes for test in judged_papers(2000, **change)])
    assert 0.75 < caught < 0.99


def test_the_table_decides_and_not_the_cell():
    passing = JointTest(50, 40, 0.13, 0.1, 0.1, 0.1, 0.1)
    close, failing = replace(passing, p=1.01 * LEVEL), replace(passing, p=0.99 * LEVEL)
    near, far = sampled(1.5, 0.1, 0), sampled(9.0, 0.1, 0)
    assert judge(ENTRY, replace(far, test=passing)).verdict == "reproduced"
    assert judge(ENTRY, replace(near, test=failing)).verdict == "differs"
    outcome = judge(ENTRY, replace(near, test=failing).otherwise(replace(far, test=close)))
    assert (outcome.verdict, outcome.test) == ("conditional", close)
    shown = outcome_table([outcome])
    assert "a close case" in shown and "9.00 (1.50 as stated)" in shown


def test_listing_1_agrees_with_an_independent_recomputation():
    name = "monte-carlo-crossfloat"
    printed = replication.printed_table(Chapter(name, book_parameters()[name]), "listing1")
    cloud = replication.fit_each_trial(*replication.simulate_as_run(100_000, seed=1))
    for row, samples, chi2 in zip(printed, cloud.T, [16.7, 7.6], strict=True):
        test = joint_test([pb.ExtendedLambda(*row[:4])], samples[None], 10_000)
        assert test.chi2 == pytest.approx(chi2, abs=4 * 2 * np.sqrt(chi2 / 10))
