import numpy as np
import pytest
from scipy import stats

from pbuq_lite.uncertainty.normals import standard_normal


def test_draws_are_normal_into_the_tails():
    draws = standard_normal(np.random.default_rng(1), (3, 1_000_001)).ravel()
    edges = np.r_[-np.inf, np.linspace(-4, 4, 81), np.inf]
    expected = draws.size * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(draws, edges)[0], expected).pvalue > 0.001


def test_the_two_draws_from_one_radius_are_independent():
    first, second = standard_normal(np.random.default_rng(1), (2, 1_000_000))
    edges = stats.norm.ppf(np.linspace(0, 1, 21))
    assert stats.chisquare(np.histogram2d(first, second, edges)[0].ravel()).pvalue > 0.001
    assert np.corrcoef(first**2, second**2)[0, 1] == pytest.approx(0, abs=0.004)
