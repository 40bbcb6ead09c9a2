import math

import GTC
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import pbuq_lite as pb


def rectangular(centre, half_width):
    return stats.uniform(centre - half_width, 2 * half_width)


def test_the_end_gauge_of_jcgm_100_h1():
    def length(l_s, d0, d1, d2, alpha_s, d_alpha, theta, delta, d_theta):
        return l_s + d0 + d1 + d2 - l_s * (d_alpha * (theta + delta) + alpha_s * d_theta)

    inputs = {
        "l_s": stats.t(18, 50_000_623, 25),
        "d0": stats.t(24, 215, 5.8),
        "d1": stats.t(5, 0, 3.9),
        "d2": stats.t(8, 0, 6.7),
        "alpha_s": rectangular(11.5e-6, 2e-6),
        "d_alpha": rectangular(0, 1e-6),
        "theta": stats.norm(-0.1, 0.2),
        "delta": stats.arcsine(-0.5, 1),
        "d_theta": rectangular(0, 0.05),
    }
    result = pb.propagate(length, inputs, dof={"d_alpha": 50, "d_theta": 2})
    assert (round(result.value), round(result.uncertainty), int(result.dof)) == (50_000_838, 32, 16)
    # With normal inputs of the same u, Monte Carlo holds the second-order terms.
    normal = {line.name: stats.norm(line.value, line.uncertainty) for line in result.budget}
    assert round(pb.monte_carlo(length, normal, 400_000, seed=1).std) == 34


@given(st.floats(0.5, 5), st.floats(0.5, 5), st.floats(-1, 1), st.integers(2, 40))
def test_agrees_with_gtc(a, b, r, dof):
    x, y = GTC.multiple_ureal([a, b], [0.02, 0.05], dof)
    GTC.set_correlation(r, x, y)
    z = GTC.ureal(2.0, 0.1, 4)
    first, second = x * GTC.exp(y / z), GTC.log(x) + z * y
    result = pb.propagate(
        lambda x, y, z: {"first": x * np.exp(y / z), "second": np.log(x) + z * y},
        {("x", "y"): pb.Correlated([a, b], [0.02, 0.05], r, dof=dof), "z": stats.t(4, 2.0, 0.1)},
    )
    assert result.uncertainty == pytest.approx([first.u, second.u], rel=1e-12)
    assert result["first"].dof == pytest.approx(first.df, rel=1e-9)
    assert result.correlation[0, 1] == pytest.approx(GTC.get_correlation(first, second), abs=1e-12)
    assert sum(line.share for line in result[1].budget) == pytest.approx(1)


def test_willinks_formula_for_correlated_inputs_with_their_own_dof():
    # Eq. 5b of Ramnath 2017a by hand: the rows of c·V·c are 1 + 1 and 4 + 1.
    inputs = {("a", "b"): pb.Correlated([0, 0], [1, 2], 0.5)}
    result = pb.propagate(lambda a, b: a + b, inputs, dof={"a": 3, "b": 10})
    assert result.dof == pytest.approx(7**2 / (2**2 / 3 + 5**2 / 10))
    assert result.coverage_factor(0.95) == pytest.approx(stats.t.ppf(0.975, result.dof))


@pytest.mark.parametrize(
    "model",
    [
        lambda x: np.sqrt(x),
        lambda x: math.sqrt(x),
        lambda x: np.sqrt(np.abs(x)),
        lambda x: np.sqrt(x) if x > 0 else 0,
        lambda x: (np.sqrt(x) + np.sqrt(x.real)) / 2,
        lambda x: optimize.brentq(lambda y: y * y - x, 0, 10),
        pb.implicit(lambda y, x: y * y - x, start=30.0),
        pb.implicit(lambda y, x: np.log(y) - np.log(x) / 2, start=30.0),
    ],
)
def test_every_way_to_write_a_model_gives_its_derivative(model):
    result = pb.propagate(model, {"x": stats.norm(4, 0.1)})
    assert (result.value, result.uncertainty) == pytest.approx((2, 0.025), rel=1e-7)


def test_a_derivative_far_below_rounding_is_exact():
    result = pb.propagate(lambda x: 1e9 + 1e-9 * x**2, {"x": stats.norm(3, 1e-3)})
    assert result.budget[0].sensitivity == pytest.approx(6e-9, rel=1e-14, abs=0)


@pytest.mark.parametrize("total", [lambda m: m.sum(axis=0), np.sum, lambda m: 3 * np.mean(m)])
def test_a_vector_input(total):
    result = pb.propagate(lambda m: total(m), {"m": stats.norm([1, 2, 3], [0.3, 0, 0.4])})
    assert (result.value, result.contributions()["m"]) == pytest.approx((6, 0.5))
    assert [line.name for line in result.budget] == ["m[0]", "m[2]"]


def test_a_system_of_equations():
    polar = pb.implicit(
        lambda p, x, y: (p[0] * np.cos(p[1]) - x, p[0] * np.sin(p[1]) - y), start=[4.0, 1.0]
    )
    inputs = {"x": stats.norm(3, 0.1), "y": stats.norm(4, 0.2)}
    explicit = pb.propagate(lambda x, y: (np.hypot(x, y), np.arctan2(y, x)), inputs)
    np.testing.assert_allclose(pb.propagate(polar, inputs).covariance, explicit.covariance, 1e-7)


@pytest.mark.parametrize(
    ("residual", "start", "x", "root"),
    [
        (lambda y, x: y * y - x, 1.0, 1e-24, 1e-12),
        (lambda y, x: y - x, 0.0, 1e7, 1e7),
        (lambda y, x: y * 2e-6 * (1 + 1e-12 * y) - x, 0, 200.02, 1e8),
        (lambda y, x: np.exp(y) - x, 1.0, 1.0, 0),
        (lambda y, x: y**3 + y - x, 1.0, 0.0, 0),
    ],
)
def test_a_start_of_the_wrong_size(residual, start, x, root):
    assert pb.implicit(residual, start)(x=x) == pytest.approx(
        root, rel=1e-9, abs=0 if root else 1e-15
    )


def test_an_equation_without_a_root_is_an_error():
    model = pb.implicit(lambda y, x: y * y + x, start=1.0)
    with pytest.raises(pb.ConvergenceError, match="start"):
        model(x=1e-24)
    with pytest.raises(pb.InputError, match="the model's result is NaN"):
        pb.propagate(model, {"x": stats.norm(2, 0.1)})


def test_exact_inputs_contribute_nothing():
    result = pb.propagate(lambda a, b: a * b, {"a": stats.norm(2, 0), "b": 3})
    assert (result.value, result.uncertainty, result.budget, result.dof) == (6, 0, [], np.inf)


def test_scipys_multivariate_normal_is_a_group():
    joint = stats.multivariate_normal([1, 2], [[1, 0.5], [0.5, 1]])
    assert pb.propagate(lambda a, b: a - b, {("a", "b"): joint}).uncertainty == pytest.approx(1)


@pytest.mark.parametrize("r", [1, -1])
def test_perfect_correlation_is_accepted(r):
    inputs = {("a", "b"): pb.Correlated([0, 0], [2, 2], r)}
    assert pb.propagate(lambda a, b: a - r * b, inputs).uncertainty == pytest.approx(0, abs=1e-7)
    assert pb.monte_carlo(lambda a, b: a - r * b, inputs, 100, 1).std == pytest.approx(0, abs=1e-7)


def test_a_matrix_that_misses_by_rounding_is_accepted_and_an_impossible_one_is_not():
    angles = np.array([0, 0.5, 1.3])
    rounded = np.cos(angles - angles[:, None]).round(2)
    assert np.linalg.eigvalsh(rounded)[0] < -1e-4
    np.testing.assert_allclose(pb.Correlated([0] * 3, 1, rounded).cov(), rounded, atol=0.005)
    with pytest.raises(pb.InputError, match="correlation is impossible"):
        pb.Correlated([0] * 3, 1, [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])


@pytest.mark.parametrize(
    ("given_input", "message"),
    [
        (stats.norm(1, -0.1), r"uncertainty \(scale\) of x is -0.1"),
        (stats.norm(np.nan, 0.1), "of x is NaN"),
        (float("nan"), "input x is NaN"),
        (stats.norm, "input x needs its parameters"),
        (stats.cauchy(), "input x has no finite variance"),
        (stats.gamma(-1), "input x has parameters that gamma does not allow"),
        (stats.norm(0, 1), "no derivative with respect to x"),
    ],
)
def test_impossible_inputs_are_refused_by_name(given_input, message):
    with pytest.raises(pb.InputError, match=message):
        pb.propagate(lambda x: np.sqrt(x), {"x": given_input})
