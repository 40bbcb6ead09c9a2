import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import pbuq_lite as pb

# Pearson's data with York's weights.
X = np.array([0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4])
Y = np.array([5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5])
UX = np.array([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]) ** -0.5
UY = np.array([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]) ** -0.5

ISO_X, ISO_Y = [1.2, 1.9, 2.9, 4.0, 4.7, 5.9], [3.4, 4.4, 7.2, 8.5, 10.8, 13.5]
ISO_U = np.repeat([0.2, 0.2, 0.2, 0.4], 3)


def covariance(u_x, u_y, r=0.0):
    xy = np.diag(r * u_x * u_y)
    return np.block([[np.diag(u_x**2), xy], [xy, np.diag(u_y**2)]])


def test_pearson_as_published_by_neri_and_by_krystek_and_anton():
    fit = pb.fit_line(X, Y, UX, UY)
    assert fit.intercept == pytest.approx(5.47991022, abs=1e-8)
    assert fit.slope == pytest.approx(-0.480533407, abs=1e-9)
    assert fit.u_intercept == pytest.approx(0.2924, abs=5e-5)
    assert (fit.chi2, fit.u_slope) == pytest.approx((11.86635, 0.057572), rel=1e-5)


@pytest.mark.parametrize(("r", "slope"), [(0.4, -0.4908759), (0.8, -0.4980399), (-0.8, -0.4082313)])
def test_pearson_with_correlation_by_both_fits(r, slope):
    assert pb.fit_line(X, Y, UX, UY, r).slope == pytest.approx(slope, abs=1e-7)
    assert pb.fit_line_gls(X, Y, covariance(UX, UY, r)).slope == pytest.approx(slope, abs=1e-7)


def test_iso_28037_clause_7_4():
    hessian = pb.fit_line(ISO_X, ISO_Y, ISO_U[:6], ISO_U[6:])
    gauss_newton = pb.fit_line_gls(ISO_X, ISO_Y, np.diag(ISO_U**2))
    for fit in (hessian, gauss_newton):
        assert (fit.intercept, fit.slope) == pytest.approx((0.5788, 2.1597), abs=5e-5)
        assert fit.chi2 == pytest.approx(2.743, abs=5e-4)
    published = (0.4764, 0.1355, -0.0577)
    spreads = [(f.u_intercept, f.u_slope, f.covariance) for f in (gauss_newton, hessian)]
    assert spreads[0] == pytest.approx(published, abs=5e-5)
    assert spreads[1] == pytest.approx(published, rel=0.02)  # the other convention


def test_iso_28037_clause_6_3_where_x_is_exact():
    x, y = range(1, 7), [3.3, 5.6, 7.1, 9.3, 10.7, 12.1]
    for fit in pb.fit_line(x, y, 0, 0.5), pb.fit_line_gls(x, y, np.diag([0] * 6 + [0.25] * 6)):
        found = (fit.intercept, fit.slope, fit.u_intercept, fit.u_slope)
        assert found == pytest.approx((1.867, 1.757, 0.465, 0.120), abs=5e-4)


def test_covariance_is_twice_the_inverse_of_a_numerical_hessian():
    def chi2(a, b):
        return np.sum((Y - a - b * X) ** 2 / (UY**2 - 2 * b * 0.5 * UX * UY + b**2 * UX**2))

    fit = pb.fit_line(X, Y, UX, UY, 0.5)
    best, h = np.array([fit.intercept, fit.slope]), 1e-4 * np.eye(2)
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    hessian = [[sum(s * t * chi2(*best + s * i + t * j) for s, t in signs) for j in h] for i in h]
    expected = 2 * np.linalg.inv(np.array(hessian) / 4e-8)
    found = [[fit.u_intercept**2, fit.covariance], [fit.covariance, fit.u_slope**2]]
    np.testing.assert_allclose(found, expected, rtol=1e-5)


@given(st.integers(-15, 15), st.integers(-15, 15), st.floats(-1e4, 1e4), st.floats(-1, 1))
def test_the_fit_does_not_depend_on_units_or_origin(x_power, y_power, shift, r):
    sx, sy = 10.0**x_power, 10.0**y_power
    plain = pb.fit_line(X, Y, UX, UY, r)
    scaled = pb.fit_line(X * sx, (Y + shift) * sy, UX * sx, UY * sy, r)
    found = (scaled.slope * sx / sy, scaled.intercept / sy - shift, scaled.u_intercept / sy)
    assert found == pytest.approx((plain.slope, plain.intercept, plain.u_intercept), rel=1e-8)


@given(st.integers(0, 10_000))
def test_gls_finds_the_minimum_over_all_unknowns(seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(12, 16)) * 0.04
    x, y = np.split(np.r_[np.arange(6), 1 + 2 * np.arange(6)] + root @ rng.normal(size=16), 2)
    whiten = np.linalg.inv(np.linalg.cholesky(root @ root.T))
    brute = optimize.least_squares(
        lambda p: whiten @ np.r_[x - p[2:], y - p[0] - p[1] * p[2:]],
        np.r_[1, 2, x],
        jac="cs",
        ftol=1e-14,
        xtol=1e-14,
    )
    u = np.sqrt(np.diag(np.linalg.inv(brute.jac.T @ brute.jac)))
    fit = pb.fit_line_gls(x, y, root @ root.T)
    found = (fit.intercept, fit.slope, fit.u_intercept, fit.u_slope, fit.chi2)
    assert found == pytest.approx((*brute.x[:2], *u[:2], 2 * brute.cost), rel=1e-5)


def test_exact_y_is_the_regression_of_x_on_y():
    assert pb.fit_line(X, Y, 0.1, 0).slope == pytest.approx(1 / np.polyfit(Y, X, 1)[0])


@pytest.mark.parametrize("slope", [0.0, 2.0])
def test_points_on_a_line_keep_the_uncertainty_of_their_inputs(slope):
    fit = pb.fit_line([1, 2, 3], 5 + slope * np.array([1, 2, 3]), 0.1, 0.2)
    assert (fit.slope, fit.chi2) == pytest.approx((slope, 0), abs=1e-12)
    assert fit.u_slope == pytest.approx(np.hypot(0.2, 0.1 * slope) / np.sqrt(2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": [1, np.nan, 3]}, r"y\[1\] is NaN"),
        ({"u_x": -0.1}, "u_x is -0.1; it must not be negative"),
        ({"r": 1.01}, "r is 1.01"),
        ({"y": [1, 2]}, "x has length 3 but y has length 2"),
        ({"u_y": [0.1, 0.1]}, "u_y has length 2"),
        ({"x": [1, 2], "y": [1, 2]}, "too few points"),
        ({"x": [2, 2, 2]}, "all x are equal"),
        ({"u_x": 0, "u_y": [1, 0, 1]}, r"u_y\[1\] is 0"),
    ],
)
def test_impossible_points_are_refused_by_name(change, message):
    with pytest.raises(pb.InputError, match=message):
        pb.fit_line(**{"x": [1, 2, 3], "y": [1, 2, 4], "u_x": 0.1, "u_y": 0.1} | change)


def test_an_upright_cloud_is_an_error():
    with pytest.raises(pb.ConvergenceError):
        pb.fit_line([-1, 1, 1, -1], [-9, -9, 9, 9], 1, 1)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(3), "3 points need"),
        (np.ones((6, 6)), "no independent errors"),
        (1.5 * np.eye(6) - 0.5, "not positive semi-definite"),
        (np.eye(6) + np.eye(6, k=1) / 2, "symmetric"),
        (-np.eye(6), "must not be negative"),
    ],
)
def test_an_impossible_covariance_is_refused(matrix, message):
    with pytest.raises(pb.InputError, match=message):
        pb.fit_line_gls([1, 2, 3], [1, 2, 4], matrix)


# JCGM 100, H.3: a thermometer's readings in °C, and their corrections.
READINGS = np.array(
    [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
)
CORRECTIONS = -np.array([171, 169, 166, 159, 164, 165, 156, 157, 159, 161, 160]) / 1000


def test_the_thermometer_of_jcgm_100_h3():
    fit = pb.fit_line(READINGS - 20, CORRECTIONS)
    correction = fit.predict(30 - 20)
    assert (pb.concise(*correction), fit.dof) == ("-0.1494(41)", 9)

    assert repr(fit).startswith("intercept = -0.1712(29), slope = 0.00218(67), r = -0.930")
    assert pb.propagate(lambda b: 30 + b, {"b": correction}).dof == pytest.approx(9)


def test_a_prediction_keeps_its_digits_far_from_zero():
    near, far = (pb.fit_line(READINGS + x0, CORRECTIONS).predict(24 + x0) for x0 in (0, 1e9))
    assert far == pytest.approx(near, rel=1e-6)


@pytest.mark.parametrize("stated", [{}, {"u_y": 0.003}, {"u_x": 0.2, "u_y": 0.003}])
def test_predictions_and_inversions_agree_with_propagating_the_coefficients(stated):
    fit = pb.fit_line(READINGS, CORRECTIONS - 0.01 * READINGS, **stated)
    line = pb.Correlated(
        [fit.intercept, fit.slope], [fit.u_intercept, fit.u_slope], fit.correlation
    )
    inputs = {("a", "b"): line, "y": pb.Estimate(-0.42, 0.002)}
    expected = pb.propagate(lambda a, b, y: (a + 22 * b, a + 30 * b, (y - a) / b), inputs)
    parts = {"at": fit.predict([22, 30]), "x": fit.invert(-0.42, u_y=0.002)}
    found = pb.propagate(lambda at, x: (at[0], at[1], x), parts)
    np.testing.assert_allclose(found.value, expected.value)
    np.testing.assert_allclose(found.covariance, expected.covariance, rtol=1e-9)
    assert fit.dof == 9 and (found[0].dof == np.inf) == bool(stated)


def test_a_line_that_cannot_be_inverted_or_has_no_scatter_is_said():
    with pytest.warns(pb.UncertaintyWarning, match="slope is within"):
        pb.fit_line([1, 2, 3], [1, 1.2, 1.1], u_y=0.2).invert(1.1)
    with pytest.warns(pb.UncertaintyWarning, match="exactly on a line"):
        level = pb.fit_line([1, 2, 3], [5, 5, 5])
    with pytest.raises(pb.InputError, match="level"):
        level.invert(5)
