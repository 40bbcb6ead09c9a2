"""First order on models as a student would write them: right, or said."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import pbuq_lite as pb

N = stats.norm

# Each part for scalars and for arrays. a and b are earlier parts, and k a constant.
SMOOTH = {
    "sum": (lambda a, b, k: a + k * b,) * 2,
    "product": (lambda a, b, k: a * (b + k),) * 2,
    "sine": (lambda a, b, k: math.sin(a + k), lambda a, b, k: np.sin(a + k)),
    "root": (lambda a, b, k: math.sqrt(1 + a * a), lambda a, b, k: np.sqrt(1 + a * a)),
    "ratio": (lambda a, b, k: a / (2 + b * b),) * 2,
}
ROUGH = {
    "abs": (lambda a, b, k: abs(a - k),) * 2,
    "max": (lambda a, b, k: max(a, b + k), lambda a, b, k: np.maximum(a, b + k)),
    "round": (lambda a, b, k: round(a, 2), lambda a, b, k: np.round(a, 2)),
    "floor": (lambda a, b, k: math.floor(1e3 * a) / 1e3, lambda a, b, k: np.floor(1e3 * a) / 1e3),
    "modulo": (lambda a, b, k: (a + k) % 0.5,) * 2,
    "sort": (
        lambda a, b, k: sorted([a, b, k])[1],
        lambda a, b, k: np.sort(np.broadcast_arrays(a, b, k), axis=0)[1],
    ),
    "branch": (lambda a, b, k: a if b > k else -a, lambda a, b, k: np.where(b > k, a, -a)),
    "offset": (lambda a, b, k: (a + 1e13) - 1e13,) * 2,
    "single": (lambda a, b, k: float(np.float32(a)), lambda a, b, k: np.float32(a).astype(float)),
}
PARTS = SMOOTH | ROUGH
NUMBERS = st.integers(-200, 200).map(lambda i: i / 100)
INPUTS = st.lists(st.tuples(NUMBERS, st.sampled_from([1e-4, 2e-3, 0.02])), min_size=3, max_size=3)


def recipes(parts):
    step = st.tuples(st.sampled_from(sorted(parts)), st.integers(0, 9), NUMBERS)
    return st.lists(step, min_size=1, max_size=4)


def build(recipe, style):
    def model(x, y, z):
        made = [z, y, x]
        for name, other, k in recipe:
            made.append(PARTS[name][style](made[-1], made[other % len(made)], k))
        return made[-1] + 0.1 * z

    return model


def first_order(model, inputs):
    """The result, and whether the package said that it cannot be trusted."""
    with warnings.catch_warnings(record=True, action="always") as said:
        result = pb.propagate(model, inputs)
    assert all(each.category is pb.UncertaintyWarning for each in said)
    return result, bool(said)


@settings(max_examples=300)
@given(recipes(PARTS), INPUTS, st.sampled_from([0, 1]))
@example([("abs", 0, 0.0)], [(0.0, 0.02)] * 3, 1)
def test_a_random_model_is_right_or_said(recipe, estimates, style):
    inputs = {name: N(*pair) for name, pair in zip("xyz", estimates, strict=True)}
    result, said = first_order(build(recipe, style), inputs)
    values, u = np.transpose(estimates)
    assert result.value == pytest.approx(build(recipe, style)(*values), rel=1e-13, abs=1e-15)
    if not said:
        # By sampling: the linear part of the model, within three uncertainties of the estimates.
        z = stats.truncnorm.ppf(stats.qmc.Sobol(3, rng=1).random(4096), -3, 3)
        y = build(recipe, 1)(*(values + u * z).T)
        fit, squares = np.linalg.lstsq(np.column_stack([z, np.ones(len(z))]), y)[:2]
        curved = np.sqrt(squares.item() / len(z))
        assert result.uncertainty == pytest.approx(
            np.linalg.norm(fit[:3]), rel=0.03, abs=curved / 2
        )


@settings(max_examples=150)
@given(recipes(SMOOTH), INPUTS)
def test_a_smooth_model_gets_no_warning_and_one_answer_in_both_styles(recipe, estimates):
    inputs = {name: N(x, 5 * u) for name, (x, u) in zip("xyz", estimates, strict=True)}
    scalars, arrays = (pb.propagate(build(recipe, style), inputs) for style in (0, 1))
    assert scalars.uncertainty == pytest.approx(arrays.uncertainty, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize(
    ("model", "x", "u"),
    [
        (lambda x, k: np.arctan2(x, -0.98), N(0, 0.005), 0.0051),  # as GTC gives
        (lambda x, k: np.round(x, 2), N(1.234, 0.1), 0.10),
        (lambda x, k: round(x, 2), N(1.23, 0.04), 0.04),
        (lambda x, k: x % 360, N(359.9, 0.2), 0.2),
        (lambda x, k: abs(x) + k, N(0.1, 0.1), 0.1),
        (lambda x, k: (x + 1e16) - 1e16, N(4.0, 0.1), 0.1),
        (lambda x, k: max(x, 0), N(-1, 1), None),
        (lambda x, k: x > 0, N(1, 1), None),
        (lambda x, k: 1 / x, N(0.1, 0.1), None),
        (lambda x, k: 1e15 + abs(x), N(10, 1), None),
        (lambda x, k: 1e15 + math.sqrt(x), N(100, 1), None),
        (lambda x, k: x if np.any(x > 0) else 0 * x, N(1, 1), None),
    ],
)
def test_a_rough_model_is_said_by_its_input(model, x, u):
    with pytest.warns(pb.UncertaintyWarning, match="uncertainty of x, .*monte_carlo"):
        result = pb.propagate(model, {"x": x, "k": N(0, 1e-4)})
    assert u is None or result.uncertainty == pytest.approx(u, rel=0.03)


def test_a_kink_that_only_many_inputs_reach_together_is_said():
    with pytest.warns(pb.UncertaintyWarning, match="together"):
        pb.propagate(lambda m: np.maximum(m.sum(axis=0), 6), {"m": N(np.zeros(30), 1)})


@pytest.mark.parametrize(
    ("model", "x", "u"),
    [
        (lambda x: np.round(x, 6), N(1.234, 0.1), 0.1),
        (lambda x: abs(x), N(-6, 1), 1),
        (lambda x: abs(x), pb.rectangular(1, 0.9), 0.9 / np.sqrt(3)),  # the kink is out of reach
        (lambda x: x**2, N(0, 1), 0),
        (lambda x: np.exp(x), N(0, 2), 2),
        (lambda x: math.log(x), N(1, 0.3), 0.3),
        (lambda x: 1 / x, N(1, 0.2), 0.2),
        (lambda x: np.sin(x), N(0, 5), 5),
        (lambda x: np.sin(x) ** 2 + np.cos(x) ** 2, N(1, 0.1), 0),
        (lambda x: math.sqrt(x), N(9.19e9, 1e-2), 1e-2 / 2 / math.sqrt(9.19e9)),
        (lambda x: 2 * x, N(1e16, 0.1), 0.2),
        (lambda x: pb.air_density(1e5, 20, x) * 0 + x, N(0.95, 0.05), 0.05),
    ],
)
def test_what_is_smooth_where_it_matters_gets_no_warning(model, x, u):
    assert pb.propagate(model, {"x": x}).uncertainty == pytest.approx(u, rel=1e-3, abs=1e-12)


@pytest.mark.parametrize(
    ("model", "value"),
    [
        (lambda m: np.sort(m)[0], 1),
        (lambda m: np.sum(m * [1, 10, 100]), 213),
        (lambda m: m @ [1, 10, 100], 213),
        (lambda m: np.median(m), 2),
        (lambda m: np.diff(m)[0], -2),
        (lambda m: np.flip(m)[0], 2),
        (lambda m: np.sum(m * np.array([[1], [10], [100]]), axis=0), 213),
    ],
)
def test_the_value_does_not_depend_on_how_a_vector_is_handled(model, value):
    assert pb.propagate(model, {"m": N([3, 1, 2], 0.01)}).value == value


@pytest.mark.parametrize("model", [lambda R, X: R + 1j * X, lambda R, X: complex(R, X)])
def test_a_complex_result_is_refused(model):
    with pytest.raises(pb.InputError, match="complex numbers"):
        pb.propagate(model, {"R": N(50, 1), "X": N(0, 1)})


def test_a_mistake_in_the_model_is_raised_as_it_is():
    with pytest.raises(NameError):
        pb.propagate(lambda x: x + undefined, {"x": N(0, 1)})  # noqa: F821


def test_a_kink_that_changes_the_slope_by_a_twentieth_is_said_and_a_tiny_one_is_not():
    with pytest.warns(pb.UncertaintyWarning, match="kink"):
        pb.propagate(lambda x: x + 0.025 * abs(x - 0.1), {"x": N(0, 1)})
    tiny = pb.propagate(lambda x: x + 1e-4 * abs(x - 0.1), {"x": N(0, 1)})
    assert tiny.uncertainty == pytest.approx(1, abs=1e-3)
