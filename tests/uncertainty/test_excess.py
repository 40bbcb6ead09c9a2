import GTC
import numpy as np
import pytest

from pbuq_lite.uncertainty.fitting.mandel_paule import fit_with_excess


def test_a_constant_is_mandel_and_paules_weighted_mean():
    y, u = np.array([10.0, 10.9, 9.2, 10.3, 11.5]), np.array([0.1, 0.5, 0.2, 0.05, 1.0])
    fit = fit_with_excess(np.ones((5, 1)), y, np.diag(u**2), u**2, 1e-9)
    weights = 1 / (u**2 + fit.excess**2)
    mean = np.average(y, weights=weights)
    assert fit.coefficients[0] == pytest.approx(mean)
    assert weights @ (y - mean) ** 2 == pytest.approx(4)
    assert fit.covariance[0, 0] == pytest.approx(1 / weights.sum())


def test_effective_degrees_of_freedom_agree_with_gtc():
    y, u = np.array([1.0, 5.0, 2.0, 9.0, 4.0, 7.0]), 2.0
    fit = fit_with_excess(np.ones((6, 1)), y, u**2 * np.eye(6), np.full(6, u**2), 1e-9)
    assert fit.score(0)[1] == pytest.approx((GTC.ureal(0, fit.excess, 5) + GTC.ureal(0, u)).df)
