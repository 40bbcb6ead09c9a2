import numpy as np
import pytest
from scipy import interpolate

import pbuq_lite as pb

SIGMA = 1.01619  # the BGK model's viscous slip coefficient


def abramowitz(n, x):
    t = np.exp(np.arange(-40, 2.5, 0.1))  # the trapezoidal rule in ln t converges exponentially
    return 0.1 * np.sum(t ** (n + 1) * np.exp(-t * t - x / t))


def galerkin(delta, cells):
    """The integral equation with piecewise-constant elements: no discrete speeds."""
    roots = np.sqrt(delta) * np.linspace(0, 1, 600)
    kernel = interpolate.CubicSpline(roots, [abramowitz(1, s * s) for s in roots])
    found = []
    for count in (cells, 2 * cells):
        x = delta / 2 * np.cos(np.linspace(np.pi, 0, count + 1))
        matrix = np.diff(np.diff(kernel(np.abs(x - x[:, None]) ** 0.5)), axis=0) / np.sqrt(np.pi)
        found.append(np.diff(x) @ np.linalg.solve(matrix, np.diff(x)) / delta**2 - 1 / delta)
    return (4 * found[1] - found[0]) / 3


@pytest.mark.parametrize(
    ("n", "x", "value"),
    [(0, 1, 0.15004596450516388), (1, 0.5, 0.25317617388227036), (2, 5, 0.0094058737143575371)],
)
def test_the_kernel_has_macleods_values(n, x, value):
    assert abramowitz(n, x) == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("delta", [0.01, 0.076, 0.5, 2.308, 7.0, 20.0])
def test_agrees_with_the_integral_equation(delta):
    assert pb.poiseuille_flow_rate(delta) == pytest.approx(galerkin(delta, 300), abs=1e-5)


def test_dense_gas_follows_the_asymptote():
    def remainder(delta):
        return pb.poiseuille_flow_rate(delta) - (delta / 6 + SIGMA + (2 * SIGMA**2 - 1) / delta)

    # The next term goes as 1/δ², so one value of it gives all the others.
    delta = np.geomspace(50, 1e7, 40)
    np.testing.assert_allclose(remainder(delta), remainder(50) * (50 / delta) ** 2, atol=1e-5)
    assert abs(remainder(1000)) < 1e-5


def test_thin_gas_grows_with_the_logarithm_without_a_step_at_the_tables_end():
    rates = pb.poiseuille_flow_rate(10.0 ** np.arange(-6, -12, -0.25))
    np.testing.assert_allclose(np.diff(rates), np.log(10) / 4 / np.sqrt(np.pi), rtol=2e-4)
    assert pb.poiseuille_flow_rate([[0, np.inf]]).tolist() == [[np.inf, np.inf]]


def test_knudsens_minimum_is_the_only_one():
    delta = np.geomspace(1e-9, 1e6, 5000)
    turns = np.flatnonzero(np.diff(np.sign(np.diff(pb.poiseuille_flow_rate(delta)))))
    assert delta[turns] == pytest.approx([1.1], abs=0.05)


@pytest.mark.parametrize("delta", [-1, np.nan])
def test_impossible_rarefaction_is_refused(delta):
    with pytest.raises(pb.InputError, match="delta is"):
        pb.poiseuille_flow_rate(delta)
