import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import pbuq_lite as pb

LEVELS = [0.025, 0.25, 0.75, 0.975]
members = st.builds(
    pb.ExtendedLambda, st.floats(0.05, 20), st.floats(-2, 0.9), st.just(7e-11), st.just(1.96e-6)
)


@pytest.mark.parametrize(
    ("parameters", "known"),
    [
        ((1, 0, 2, 5), stats.logistic(5, 2)),
        ((0, 0, 2, 5), stats.expon(5, 2)),
        ((1, 1, 2, 5), stats.uniform(3, 4)),
        ((0, -0.2, 2, 5), stats.genpareto(0.2, 5, 2)),
        ((0, 0.05, 2, 5), stats.genpareto(-0.05, 5, 2)),
        ((1, 0.3, 2, 5), stats.tukeylambda(0.3, 5, 2)),
    ],
)
def test_special_cases_are_scipys(parameters, known):
    ours, q = pb.ExtendedLambda(*parameters), [0, 1e-6, 0.2, 0.5, 0.99, 1]
    x = np.r_[known.ppf(q[1:-1]), -20, 400]
    for method, at in [("ppf", q), ("isf", q), ("cdf", x), ("sf", x), ("pdf", x)]:
        np.testing.assert_allclose(
            getattr(ours, method)(at), getattr(known, method)(at), 1e-7, 1e-12
        )
    np.testing.assert_allclose(ours.stats("mvsk"), known.stats("mvsk"), 1e-9, 1e-11)
    np.testing.assert_allclose(ours.support(), known.ppf([0, 1]))


@given(members, st.floats(1e-6, 1 - 1e-6))
def test_cdf_inverts_ppf_at_the_scale_of_an_area(member, q):
    assert member.cdf(member.ppf(q)) == pytest.approx(q, abs=1e-10)


@given(members)
def test_four_quantiles_give_the_member_back(member):
    again = pb.ExtendedLambda.from_quantiles(member.ppf(LEVELS))
    found = (again.a, again.b, again.c / member.c, (again.d - member.d) / member.c)
    assert found == pytest.approx((member.a, member.b, 1, 0), rel=1e-5, abs=1e-5)


@given(st.floats(0, 5), st.floats(-0.3, 2))
def test_moments_are_the_integrals_of_the_quantile_function(a, b):
    member = pb.ExtendedLambda(a, b, 1, 0)
    square = sum(
        integrate.tanhsinh(lambda q, half=half: (half(q) - member.mean()) ** 2, 0, 0.5).integral
        for half in (member.ppf, member.isf)
    )
    assert member.var() == pytest.approx(square, rel=1e-8)


@pytest.mark.parametrize("b", [1e-320, 1e-14, -1e-9, 1e-7])
def test_smooth_through_b_zero(b):
    near, at = pb.ExtendedLambda(2, b, 1, 0), pb.ExtendedLambda(2, 0, 1, 0)
    found = (near.ppf(0.3), near.cdf(1), near.pdf(1), near.var())
    assert found == pytest.approx((at.ppf(0.3), at.cdf(1), at.pdf(1), 1 + 2 * np.pi**2 / 3), 1e-6)


def test_moments_that_do_not_exist_are_not_numbers():
    assert pb.ExtendedLambda(2.911913, -0.609124, 1.3e-8, 2e-3).std() == np.inf
    assert pb.ExtendedLambda(1, -0.5, 1, 0).var() == np.inf
    assert np.isnan(pb.ExtendedLambda(1, -1, 1, 0).stats("mvsk")).all()
    assert pb.ExtendedLambda(0, -1.5, 1, 0).mean() == np.inf
    assert np.isnan(pb.ExtendedLambda(1, 0, 1, 0).cdf(np.nan))


def test_a_normal_distribution_has_the_known_b():
    member = pb.ExtendedLambda.from_quantiles(stats.norm.ppf(LEVELS))
    assert (member.a, member.b) == pytest.approx((1, 0.14548), abs=5e-6)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("known", [stats.uniform(), stats.expon(), stats.weibull_max(1)])
def test_samples_on_the_edge_of_the_family_are_fitted(known, seed):
    fitted = pb.ExtendedLambda.fit(known.rvs(20_000, random_state=seed))
    np.testing.assert_allclose(known.cdf(fitted.ppf(LEVELS)), LEVELS, atol=0.015)


def test_it_is_an_input_like_any_other():
    member = pb.ExtendedLambda(2, 0.1, 7e-11, 1.96e-6)
    run = pb.monte_carlo(lambda x: x, {"x": member}, 50_000, seed=1)
    assert stats.kstest(run.samples, member.cdf).pvalue > 0.001
    assert pb.propagate(lambda x: 3 * x, {"x": member}).uncertainty / member.std() == pytest.approx(
        3
    )


NOISE = np.random.default_rng(1).normal(size=20_000)


@pytest.mark.parametrize(
    ("samples", "reason"),
    [
        (NOISE + 12 * (np.arange(NOISE.size) % 2), "two peaks"),
        (NOISE + 40 * (np.arange(NOISE.size) % 7 == 0), "no extended lambda distribution fits"),
        (np.exp(3 * NOISE) ** 0.2 * (NOISE > 0), "quantiles must rise"),
        (NOISE**2, "too skewed"),
        (NOISE[:10], "at least 40"),
        (np.r_[NOISE, np.nan], r"samples\[20000\] is NaN"),
    ],
)
def test_other_shapes_are_refused_with_the_reason(samples, reason):
    with pytest.raises(pb.InputError, match=reason):
        pb.ExtendedLambda.fit(samples)


@pytest.mark.parametrize(("parameters", "name"), [((-1, 0, 1, 0), "a"), ((1, 0, 0, 0), "c")])
def test_impossible_parameters_are_refused(parameters, name):
    with pytest.raises(pb.InputError, match=f"^{name} is"):
        pb.ExtendedLambda(*parameters)
