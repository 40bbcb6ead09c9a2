"""One input in several models: declared shared, or warned about."""

import copy
import pickle
from dataclasses import astuple, replace

import GTC
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pbuq_lite as pb

INPUTS = {
    "estimate": lambda: pb.Estimate(2.0, 0.1),
    "frozen": lambda: stats.norm(2, 0.1),
    "limits": lambda: pb.rectangular(2, 0.2),
    "readings": lambda: pb.type_a([1.9, 2.0, 2.2, 2.1, 1.8]),
    "newer": lambda: stats.Normal(mu=2, sigma=0.1),
    "lambda": lambda: pb.ExtendedLambda(1, 0.1, 0.05, 2),
}


def shares(a, b, method=pb.propagate, **options):
    first = method(lambda a, b: a / (a + b), {"a": a, "b": b}, **options)
    second = method(lambda a, b: b / (a + b), {"a": a, "b": b}, **options)
    return pb.propagate(lambda x, y: x + y, {"x": first, "y": second})


@pytest.mark.parametrize("kind", INPUTS)
def test_a_shared_input_counts_once_and_an_undeclared_one_is_named(kind):
    a, b = INPUTS[kind](), pb.Estimate(3.0, 0.1)
    total = shares(pb.shared(a), pb.shared(b))
    assert total.value == pytest.approx(1) and total.uncertainty < 1e-9
    with pytest.warns(pb.UncertaintyWarning, match=r"the same input \(a\).*pb.shared"):
        assert shares(a, pb.shared(b)).uncertainty > 0.005


@pytest.mark.parametrize("kind", INPUTS)
def test_sharing_changes_nothing_for_one_model(kind):
    plain, declared = (
        {"x": x, "y": stats.norm(1, 0.1)} for x in (INPUTS[kind](), pb.shared(INPUTS[kind]()))
    )
    one, other = (pb.propagate(lambda x, y: x * y, each) for each in (plain, declared))
    assert (one.uncertainty, one.dof) == pytest.approx((other.uncertainty, other.dof))
    assert one.budget[0].distribution == other.budget[0].distribution
    runs = [pb.monte_carlo(lambda x, y: x * y, each, 100, 1) for each in (plain, declared)]
    assert np.array_equal(runs[0].samples, runs[1].samples)


def test_groups_vectors_constants_and_results_can_be_shared():
    pair = pb.shared(pb.Correlated([1, 2], [0.1, 0.2], 0.5, dof=7))
    parts = [pb.propagate(f, {("a", "b"): pair}) for f in (lambda a, b: a, lambda a, b: b)]
    again = pb.propagate(lambda a, b: (a, b), dict(zip("ab", parts, strict=True)))
    assert again.correlation[0, 1] == pytest.approx(0.5) and again.dof == pytest.approx([7, 7])
    vector = pb.shared(pb.Estimate(np.ones(3), np.full(3, 0.1)))
    total = pb.propagate(lambda m: m.sum(axis=0), {"m": vector})
    rest = pb.propagate(lambda t, m: t - m[0], {"t": total, "m": vector})
    assert rest.uncertainty == pytest.approx(0.1 * 2**0.5)
    assert pb.shared(total) is total and pb.shared(pair) is pair and pb.shared(3.0) == 3.0


def test_monte_carlo_draws_a_shared_input_once_and_from_its_own_distribution():
    x = pb.shared(pb.rectangular(0, 1))
    double = pb.propagate(lambda x: 2 * x, {"x": x})
    run = pb.monte_carlo(
        lambda a, b, c: (a, b - a, c - 2 * a), {"a": x, "b": x, "c": double}, 10**4, 1
    )
    assert run[0].interval() == pytest.approx((-0.95, 0.95), abs=0.02) and max(run.std[1:]) < 1e-9
    heavy = pb.shared(stats.cauchy())
    with pytest.warns(pb.UncertaintyWarning, match="no finite variance"):
        assert pb.monte_carlo(lambda a, b: a - b, {"a": heavy, "b": heavy}, 100, 1).std == 0


def test_two_monte_carlo_runs_on_one_input_do_not_meet_in_silence():
    a, b = pb.Estimate(2.0, 0.1), pb.Estimate(3.0, 0.1)
    with pytest.warns(pb.UncertaintyWarning, match=r"\(a, b\)"):
        shares(a, b, pb.monte_carlo, trials=100)
    with pytest.raises(pb.InputError, match="x and y share an error.*use propagate"):
        shares(pb.shared(a), 3.0, pb.monte_carlo, trials=100)


def test_an_input_that_meets_its_own_result_is_named_but_equal_or_exact_ones_are_not():
    def minus(result, x):
        return pb.propagate(lambda result, x: result - x, {"result": result, "x": x})

    noise, exact = stats.norm(0, 1), pb.Estimate(1.0, 0.0)
    twice = pb.propagate(lambda a, b, c: (a + b + c, a), {"a": noise, "b": noise, "c": exact})
    assert minus(twice[0], twice[1]).uncertainty == pytest.approx(1)
    assert minus(twice[0], stats.norm(0, 1)).uncertainty == pytest.approx(3**0.5)
    assert minus(twice[0], exact).uncertainty == pytest.approx(2**0.5)
    assert pickle.loads(pickle.dumps(twice)).uncertainty == pytest.approx(twice.uncertainty)
    with pytest.warns(pb.UncertaintyWarning, match="same input"):
        assert minus(copy.deepcopy(twice)[0], noise).uncertainty == pytest.approx(3**0.5)


def test_degrees_of_freedom_can_be_stated_for_a_shared_input(example):
    for x in (pb.shared(pb.Estimate(1.0, 0.1)), example["gravity"], example.inputs()["gravity"]):
        assert pb.propagate(lambda x: x, {"x": x}, dof={"x": 4}).dof == pytest.approx(4)


def test_lines_that_are_equal_behave_alike():
    fit = pb.fit_line(1e9 + np.arange(5), [1.0, 2.1, 2.9, 4.2, 4.9])
    ours, theirs = (pb.propagate(lambda y: y, {"y": x.predict(1e9)}) for x in (fit, replace(fit)))
    assert replace(fit) == fit and hash(replace(fit)) == hash(fit)
    assert (theirs.uncertainty, theirs.dof) == (ours.uncertainty, 3)
    assert pb.LineFit(*astuple(fit)) != fit  # it has lost the degrees of freedom
    near = pb.fit_line([1, 2, 3], [1.0, 2.1, 2.9])
    assert replace(near, u_intercept=9.0).predict(0).uncertainty == pytest.approx(9)


OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a * b,
    lambda a, b: a / b,
    lambda a, b: 3 * a + b / a,
]


@given(
    st.lists(
        st.tuples(st.integers(0, 99), st.integers(0, 99), st.sampled_from(OPERATIONS)),
        min_size=1,
        max_size=5,
    )
)
def test_any_chain_of_propagations_agrees_with_gtc(steps):
    stated = [(1.5, 0.01, 4), (2.0, 0.02, 9), (0.7, 0.01, np.inf)]
    pairs = [(pb.shared(stats.t(dof, x, u)), GTC.ureal(x, u, dof)) for x, u, dof in stated]
    for i, j, operation in steps:
        (a, gtc_a), (b, gtc_b) = pairs[i % len(pairs)], pairs[j % len(pairs)]
        pairs.append((pb.propagate(operation, {"a": a, "b": b}), operation(gtc_a, gtc_b)))
    ours, theirs = pairs[-1]
    assert (ours.value, ours.uncertainty) == pytest.approx((theirs.x, theirs.u), abs=1e-10)
    assert theirs.u < 1e-10 or 1 / ours.dof == pytest.approx(1 / theirs.df, abs=1e-6)


def test_an_input_that_is_declared_in_only_one_place_or_twice_is_said():
    plain = pb.Estimate(2.0, 0.1)
    for other in (plain, pb.shared(plain)):
        with pytest.warns(pb.UncertaintyWarning, match="call pb.shared once"):
            pb.propagate(lambda x, y: x - y, {"x": pb.shared(plain), "y": other})


def test_a_budgets_shares_add_up_when_an_input_meets_its_own_result():
    x = pb.shared(pb.Estimate(1.0, 0.1))
    double = pb.propagate(lambda x: 2 * x, {"x": x})
    budget = pb.propagate(lambda x, double: x + double, {"x": x, "double": double}).budget
    assert [line.share for line in budget] == pytest.approx([1 / 3, 2 / 3])
