import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pbuq_lite as pb
from pbuq_lite.uncertainty.control_variate import ControlledRun

INPUTS = {"x": stats.norm(0, 1), "y": stats.norm(0, 1)}
LEVELS = np.array([0.025, 0.25, 0.975])


def run(model, trials=10_000, seed=1, linearised=None):
    return ControlledRun(model, INPUTS, pb.propagate(linearised or model, INPUTS), trials, seed)


@given(st.floats(-3, 3), st.floats(0.1, 3), st.integers(0, 1000))
def test_a_linear_model_is_exact_whatever_the_seed(a, b, seed):
    found = run(lambda x, y: (5 + x, 1e-9 * (a * x + b * y)), 200, seed)
    np.testing.assert_allclose(np.diag(found.covariance), [1, 1e-18 * (a * a + b * b)], 1e-9)
    np.testing.assert_allclose(found.quantiles(LEVELS)[:, 0], stats.norm(5).ppf(LEVELS), 1e-9)


@pytest.mark.parametrize("shape", [pb.rectangular, pb.triangular, pb.u_shaped])
@pytest.mark.parametrize("other", [0, 0.4])
def test_quantiles_of_bounded_inputs_are_those_of_a_long_plain_run(shape, other):
    def model(x, y):
        return (x + other * y,)

    inputs = {"x": shape(0, 1), "y": stats.norm(0, 1)}
    found = ControlledRun(model, inputs, pb.propagate(model, inputs), 200, 1).quantiles(LEVELS)
    plain = np.quantile(pb.monte_carlo(model, inputs, 10**6, 1).samples, LEVELS)
    np.testing.assert_allclose(found[:, 0], plain, atol=0.007)


def test_a_curved_model_gets_its_own_distribution_and_not_first_orders():
    found, exact = run(lambda x, y: (np.exp(x / 2),), 100_000), stats.lognorm(0.5)
    assert np.sqrt(found.covariance[0, 0]) == pytest.approx(exact.std(), rel=0.01)  # not 0.5
    np.testing.assert_allclose(found.quantiles(LEVELS)[:, 0], exact.ppf(LEVELS), rtol=0.01)


@pytest.mark.parametrize(
    "wrong", [lambda x, y: (30 * x,), lambda x, y: (y,), lambda x, y: (0 * x,)]
)
def test_a_wrong_linearisation_does_not_bias_the_result(wrong):
    found = run(lambda x, y: (2 * x,), linearised=wrong)
    assert found.covariance[0, 0] == pytest.approx(4, rel=4 * np.sqrt(2 / 10_000))


def test_lost_trials_leave_the_plain_result():
    with pytest.warns(pb.InvalidTrialsWarning):
        found = run(lambda x, y: (np.where(x > -1, x, np.nan),))
    assert found.covariance[0, 0] == pytest.approx(stats.truncnorm(-1, np.inf).var(), rel=0.05)


def test_the_stated_error_of_a_quantile_is_about_its_scatter():
    runs = [run(lambda x, y: (x + 0.05 * x * x,), 2000, seed) for seed in range(50)]
    scatter = np.std([each.quantiles(LEVELS)[-1, 0] for each in runs])
    assert 0.5 < scatter / runs[0].tail_error[0] < 1.5
