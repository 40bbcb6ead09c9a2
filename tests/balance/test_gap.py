import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize

import pbuq_lite as pb

FLOW_RATES = {
    "continuum": lambda d: d / 6,
    "slip": lambda d: d / 6 + 1.1466 * np.sqrt(np.pi) / 2 + 0.647 * np.pi / (2 * d),
    "bgk": pb.poiseuille_flow_rate,
}
Z, PISTON, CYLINDER = pb.read_radii()
PATH = pb.mean_free_path(1.0)


def by_shooting(z, r, R, p1, p2, flow):
    """Eq. 7 as written, with the pressure as the independent variable of an ODE for z."""
    gap = R - r

    def travel(log_flux):
        def slopes(s, y):
            p, h = p1 - s * (p1 - p2), np.interp(y[0], z, gap)
            rate = FLOW_RATES[flow](max(np.sqrt(np.pi) / 2 * h * p / PATH, 1e-12))
            return [
                z[-1] * (h / gap[0]) ** 2 * rate / np.exp(log_flux),
                np.interp(y[0], z, R + r - R[0] - r[0]),
            ]

        run = integrate.solve_ivp(
            slopes, (0, 1), [0, 0], rtol=1e-8, atol=[1e-11, 1e-14], max_step=0.02
        )
        return run.y[:, -1]

    log_flux = optimize.brentq(lambda x: travel(x)[0] - z[-1], -12, 14, xtol=1e-9)
    return np.pi * r[0] * (R[0] + travel(log_flux)[1])


SHAPES = {
    "cone": ([0, 0.03], [0, 0], [4, 0.4]),
    "trumpet": ([0, 0.03], [0, -0.5], [0.5, 5]),
    "throat": ([0, 0.014, 0.015, 0.03], [0, 0.5, 0, 0], [2, 1, 8, 9]),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("flow", "p1", "p2"),
    [("continuum", 185e3, 0), ("slip", 400e3, 60e3), ("bgk", 7e6, 0), ("bgk", 2e3, 0)],
)
def test_agrees_with_an_ode_solver(shape, flow, p1, p2):
    z, r, R = np.array(SHAPES[shape])
    r, R = 0.005 + 1e-6 * r, 0.005 + 1e-6 * R  # a thin piston makes each error count for more
    expected = by_shooting(z, r, R, p1, p2, flow)
    assert pb.effective_area(z, r, R, p1, p2, flow) / expected == pytest.approx(1, abs=2e-8)


@pytest.mark.parametrize("flow", FLOW_RATES)
def test_a_straight_gap_gives_pi_r_big_r(flow):
    area = pb.effective_area(Z, 0.025, 0.025001, 185e3, 25e3, flow)
    assert area / (np.pi * 0.025 * 0.025001) == pytest.approx(1, abs=1e-14)


def test_the_models_meet_in_a_dense_gas_and_part_in_a_thin_one():
    def spread(p1, p2):
        areas = [pb.effective_area(Z, PISTON, CYLINDER, p1, p2, flow) for flow in FLOW_RATES]
        return np.ptp(areas) / areas[0]

    assert spread(185e6, 25e6) < 2e-9 < 2e-7 < spread(185e3, 25e3)


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from(["continuum", "bgk"]), st.sampled_from([0, 1e5]))
def test_extra_positions_on_the_same_lines_change_nothing(seed, flow, outlet):
    rng = np.random.default_rng(seed)
    z = np.sort(rng.uniform(0, 0.03, 5))
    r = 0.005 + rng.normal(0, 3e-7, 5)
    R = r + 1e-6 * rng.lognormal(0, 0.7, 5)
    fine = np.union1d(z, np.linspace(z[0], z[-1], 400))
    refined = pb.effective_area(
        fine, np.interp(fine, z, r), np.interp(fine, z, R), 2e5, outlet, flow
    )
    assert pb.effective_area(z, r, R, 2e5, outlet, flow) / refined == pytest.approx(1, abs=2e-9)


def test_trials_run_along_the_leading_axes():
    pistons = PISTON + np.random.default_rng(1).normal(0, 5e-8, (2, 1500, Z.size))
    areas = pb.effective_area(Z, pistons, CYLINDER, [[2e5], [3e5]], 1e5, "slip")
    alone = pb.effective_area(Z, pistons[1, -1], CYLINDER, 3e5, 1e5, "slip")
    assert areas.shape == (2, 1500)
    assert areas[1, -1] / alone == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize("outlet", [10e3, 500, 1])
def test_slip_flow_beyond_its_range_is_said(outlet):
    with pytest.warns(pb.RangeWarning, match="Knudsen number of 0.4"):
        area = pb.effective_area(Z, PISTON, CYLINDER, 185e3, outlet, "slip")
    expected = by_shooting(Z, PISTON, CYLINDER, 185e3, outlet, "slip")
    assert area / expected == pytest.approx(1, abs=2e-8)


def test_slip_flow_within_its_range_is_silent():
    with warnings.catch_warnings(record=True) as caught:
        pb.effective_area(Z, PISTON, CYLINDER, 185e3, 25e3, "slip")
    assert not caught


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cylinder": np.where(Z > 0.011, PISTON, CYLINDER)}, "the gap closes at z = 0.012 m"),
        ({"outlet": 0, "flow": "slip"}, "use flow='bgk'"),
        ({"outlet": 3e5}, "above the outlet pressure"),
        ({"z": Z[::-1]}, r"z\[1\] is 0.028"),
        ({"piston": PISTON[:-1]}, "same length"),
        ({"flow": "viscous"}, "continuum, slip, bgk"),
    ],
)
def test_impossible_gaps_are_refused(change, message):
    usual = {"z": Z, "piston": PISTON, "cylinder": CYLINDER, "inlet": 2e5, "outlet": 1e5}
    with pytest.raises(pb.InputError, match=message):
        pb.effective_area(**usual | change)
