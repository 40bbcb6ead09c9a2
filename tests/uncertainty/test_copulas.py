import decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import pbuq_lite as pb
from pbuq_lite.uncertainty.distributions.copula import FAMILIES

AREA = pb.ExtendedLambda(1.2, 0.16, 4.5e-11, 1.96e-6)
DISTORTION = pb.ExtendedLambda(0.4, 0.1, 8.7e-14, 7.5e-13)


def test_the_formulas_of_table_4():
    u, v, t = 0.3, 0.8, 2.5
    expected = {
        "gumbel": np.exp(-(((-np.log(u)) ** t + (-np.log(v)) ** t) ** (1 / t))),
        "frank": -np.log1p(np.expm1(-t * u) * np.expm1(-t * v) / np.expm1(-t)) / t,
        "clayton": (u**-t + v**-t - 1) ** (-1 / t),
    }
    assert {name: pb.Copula(name, (t,)).cdf(u, v) for name in expected} == pytest.approx(expected)
    z = special.ndtri([u, v])
    density = (
        stats.multivariate_normal(cov=[[1, -0.88], [-0.88, 1]]).pdf(z) / stats.norm.pdf(z).prod()
    )
    assert pb.Copula("gaussian", (-0.88,)).pdf(u, v) == pytest.approx(density)


@pytest.mark.parametrize("tau", [-0.69, 0.0, 0.4])
@pytest.mark.parametrize("family", FAMILIES)
def test_draws_in_si_units_have_the_marginals_the_tau_and_the_density(family, tau):
    joint = pb.JointSummary(AREA, DISTORTION, pb.Copula.from_tau(family, tau))
    x, y = pb.monte_carlo(lambda a, b: (a, b), {("a", "b"): joint}, 20_000, seed=1).samples.T
    assert stats.kendalltau(x, y).statistic == pytest.approx(tau, abs=0.02)
    assert stats.kstest(y, DISTORTION.cdf).pvalue > 0.001
    assert joint.cov()[0, 1] / (x.std() * y.std()) == pytest.approx(
        np.corrcoef(x, y)[0, 1], abs=0.03
    )
    # The density, summed over a box, is the share of the draws in it.
    xs, ys = (np.linspace(*each.ppf([0.1, 0.7]), 201) for each in (AREA, DISTORTION))
    mass = np.trapezoid(np.trapezoid(joint.pdf(xs[:, None], ys), ys), xs)
    inside = (x > xs[0]) & (x < xs[-1]) & (y > ys[0]) & (y < ys[-1])
    assert mass == pytest.approx(inside.mean(), abs=0.014)
    assert pb.JointSummary.from_json(joint.to_json()) == joint


@pytest.mark.parametrize("family", FAMILIES)
def test_aic_finds_the_family_and_the_sign(family):
    samples = pb.JointSummary(AREA, DISTORTION, pb.Copula.from_tau(family, -0.6)).rvs(3000, 1)
    found = pb.JointSummary.fit(samples).copula
    assert (found.family, found.tau) == (family, pytest.approx(-0.6, abs=0.03))


@given(st.sampled_from(FAMILIES), st.floats(-0.89, 0.89) | st.sampled_from([1e-12, -1e-7, 1e-4]))
def test_tau_comes_back_and_the_edges_give_no_nan(family, tau):
    copula = pb.Copula.from_tau(family, tau)
    assert copula.tau == pytest.approx(tau, abs=1e-6)
    u = np.array([0, 1e-300, 1e-9, 0.5, 1 - 1e-12, 1])
    for method in (copula.cdf, copula.pdf, copula.conditional_ppf):
        assert np.isfinite(method(u[:, None], u)).all()
    np.testing.assert_allclose(copula.cdf(u, 1), u, atol=1e-3)


@pytest.mark.parametrize(("family", "theta"), [("clayton", 28), ("gumbel", 50), ("frank", -35)])
def test_the_strongest_dependence_gives_no_nan(family, theta):
    joint = pb.JointSummary(AREA, DISTORTION, pb.Copula(family, (theta,)))
    draws = joint.rvs(2000, 1)
    assert stats.kendalltau(*draws.T).statistic == pytest.approx(joint.copula.tau, abs=0.01)
    u = np.array([0, 1e-9, 0.5, 1])
    assert np.isfinite(joint.copula.pdf(u[:, None], u)).all()
    assert joint.pdf(0.0, 0.0) == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pb.Copula("clayton", (-0.8,)), "from 0 to 28"),
        (lambda: pb.Copula("gumbel", (80,)), "from 1 to 50"),
        (lambda: pb.Copula("normal", (0.5,)), "one of gaussian"),
        (lambda: pb.Copula("frank", (2,), rotation=90), "rotation is 90"),
        (lambda: pb.Copula.from_tau("frank", -0.95), "reaches only"),
        (lambda: pb.Copula("gaussian", (0.5,)).pdf(1.2, 0.5), "u is 1.2"),
        (lambda: pb.JointSummary.fit(np.tile(AREA.rvs((500, 1), 1), 2)), "fixes the other"),
        (lambda: pb.JointSummary.from_json('{"format": 1}'), "missing"),
    ],
)
def test_what_a_family_cannot_do_is_refused(make, message):
    with pytest.raises(pb.InputError, match=message):
        make()


@pytest.mark.parametrize("theta", [-35, 5.1, 25, 35])
@pytest.mark.parametrize(("u", "v"), [(0.99, 0.99), (0.7, 0.9), (0.01, 0.99), (0.02, 0.01)])
def test_a_strong_frank_copula_keeps_its_digits_in_every_corner(theta, u, v):
    with decimal.localcontext(prec=60):
        a, b, c = ((-decimal.Decimal(theta) * decimal.Decimal(x)).exp() - 1 for x in (u, v, 1))
        joint, given_u = -(1 + a * b / c).ln() / decimal.Decimal(theta), (a + 1) * b / (c + a * b)
    copula = pb.Copula("frank", (theta,))
    assert copula.cdf(u, v) == pytest.approx(float(joint), abs=1e-12)
    if 1e-6 < given_u < 1 - 1e-6:
        assert copula.conditional_ppf(u, float(given_u)) == pytest.approx(v, abs=1e-8)


@pytest.mark.parametrize("family", ["clayton", "gumbel", "frank", "gaussian"])
@pytest.mark.parametrize(("truth", "tau"), [("gaussian", -0.7), ("clayton", 0.8), ("frank", 0.6)])
def test_a_family_that_fits_badly_still_reaches_its_greatest_likelihood(family, truth, tau):
    u, q = np.random.default_rng(1).uniform(size=(2, 1000))
    v = pb.Copula.from_tau(truth, tau).conditional_ppf(u, q)
    fit = pb.Copula.fit(np.column_stack([u, v]), (family,))
    heights = [
        np.log(pb.Copula(family, (factor * fit.parameters[0],), fit.rotation).pdf(u, v)).sum()
        for factor in (0.995, 1, 1.005)
    ]
    assert np.argmax(heights) == 1


# Each family from end to end of its range. The library's Frank copula loses digits above θ = 15,
# where the test in decimal arithmetic above takes over.
OVER_THE_RANGE = [
    *(pb.Copula("gaussian", (rho,)) for rho in (-0.9999, -0.88, 0, 0.3, 0.9999)),
    *(pb.Copula("student", (rho, dof)) for rho in (-0.999, 0, 0.7, 0.999) for dof in (2, 5, 50)),
    *(pb.Copula("frank", (theta,)) for theta in (-35, -4, -1e-3, 1e-3, 0.5, 15)),
    *(
        pb.Copula(family, (theta,), rotation)
        for family, thetas in [("gumbel", (1, 1.01, 3, 50)), ("clayton", (1e-4, 0.5, 6, 28))]
        for theta in thetas
        for rotation in (0, 90, 180, 270)
    ),
]


def in_the_library(copula):
    pv = pytest.importorskip("pyvinecopulib")
    family = getattr(pv.BicopFamily, copula.family)
    return pv.Bicop(family, copula.rotation, np.array(copula.parameters)[:, None])


@pytest.mark.parametrize("copula", OVER_THE_RANGE, ids=str)
def test_a_copula_agrees_with_pyvinecopulib(copula):
    theirs = in_the_library(copula)
    levels = [1e-4, 0.01, 0.2, 0.5, 0.51, 0.8, 0.99, 0.9999]
    pairs = np.array([(u, v) for u in levels for v in levels])
    assert copula.tau == pytest.approx(theirs.tau, abs=1e-7)
    assert copula.cdf(*pairs.T) == pytest.approx(theirs.cdf(pairs), abs=1e-9)
    assert copula.pdf(*pairs.T) == pytest.approx(theirs.pdf(pairs), rel=1e-7, abs=1e-12)
    u, q = pairs.T
    v = copula.conditional_ppf(u, q)
    if copula.family == "gumbel":  # the library's own inverse is 2e-5 off in a corner
        assert theirs.hfunc1(np.column_stack([u, v])) == pytest.approx(q, abs=1e-8)
    else:
        assert v == pytest.approx(theirs.hinv1(pairs), abs=1e-8)


@pytest.mark.parametrize("tau", [-0.8, -0.2, 0.5])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_fit_agrees_with_pyvinecopulib_and_is_at_least_as_likely(family, tau):
    truth = pb.Copula.from_tau(family, tau)
    theirs = in_the_library(truth)
    pairs = np.random.default_rng(1).uniform(size=(2000, 2))
    pairs[:, 1] = theirs.hinv1(pairs)
    theirs.fit(pairs)
    ours = pb.Copula.fit(pairs, (family,))
    assert ours.rotation == truth.rotation
    assert ours.parameters == pytest.approx(theirs.parameters.ravel(), rel=0.01)
    assert np.log(ours.pdf(*pairs.T)).sum() >= theirs.loglik(pairs) - 1e-6


@pytest.mark.parametrize(("rho", "dof"), [(0.6, 2.5), (-0.95, 7.3)])
def test_students_copula_between_whole_degrees_of_freedom_is_the_integral_of_its_density(rho, dof):
    """pyvinecopulib only interpolates there."""
    copula = pb.Copula("student", (rho, dof))
    nodes, weights = np.polynomial.legendre.leggauss(60)
    u, v = 0.4 + 0.3 * nodes, 0.55 + 0.35 * nodes
    mass = 0.3 * 0.35 * weights @ copula.pdf(u[:, None], v) @ weights
    corners = copula.cdf([0.7, 0.1, 0.7, 0.1], [0.9, 0.2, 0.2, 0.9])
    assert corners @ [1, 1, -1, -1] == pytest.approx(mass, abs=1e-10)
