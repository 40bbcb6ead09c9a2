from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import stats

import pbuq_lite as pb


def test_the_example_matches_an_independent_recomputation(example):
    points = pb.measure_points(example)
    assert points["pressure"].value[[0, 9]] == pytest.approx([49_884_707, 498_663_562], abs=0.5)
    assert 1e6 * points["area"].value[[0, 9]] == pytest.approx([1.9615233, 1.9622000], abs=5e-8)


def test_the_hand_derivatives_of_eqs_30_to_38():
    x = {"m": 10.0, "rho": 7920.0, "P": 5e7, "rho_a": 1.1, "rho_f": 950.0, "Vs": 1e-6}
    x |= {"g": 9.79, "gamma": 0.03, "C": 0.005}

    def area(m, rho, P, rho_a, rho_f, Vs, g, gamma, C):
        return pb.Piston(
            load=m * (1 - rho_a / rho),
            gravity=g,
            air_density=rho_a,
            fluid_density=lambda _: rho_f,
            surface_tension=gamma,
            circumference=C,
            submerged_volume=Vs,
        ).area(P)

    result = pb.propagate(area, {name: stats.norm(v, v / 1000) for name, v in x.items()})
    m, rho, P, rho_a, rho_f, Vs, g, gamma, C = x.values()
    by_hand = [
        g * (1 - rho_a / rho),
        m * g * rho_a / rho**2,
        -result.value,
        -m * g / rho + Vs * g,
        -Vs * g,
        -(rho_f - rho_a) * g,
        -Vs * (rho_f - rho_a) + m * (1 - rho_a / rho),  # eq. 36 as printed lacks 1/P on the sum
        C,
        gamma,
    ]
    np.testing.assert_allclose([line.sensitivity * P for line in result.budget], by_hand, 1e-12)


@pytest.mark.parametrize("correlations", [{}, {"reference_correlation": -0.8}])
def test_monte_carlo_and_first_order_give_one_covariance(example, correlations):
    data = replace(example, correlations=correlations)
    first_order = pb.measure_points(data)
    simulated = pb.monte_carlo(partial(pb.measure, data), data.inputs(), 40_000, seed=1)
    np.testing.assert_allclose(simulated.std, first_order.uncertainty, rtol=4 / np.sqrt(80_000))
    np.testing.assert_allclose(simulated.correlation, first_order.correlation, atol=0.01)


def test_fully_correlated_masses_add_up_linearly(example):
    data = replace(example, correlations={"test_mass_correlation": 1.0})
    area, load = pb.measure_points(data)["area"][9], data.loads["test"][9]
    relative = (load @ data["test_mass"].uncertainty) / (load @ data["test_mass"].value)
    assert area.contributions()["test_mass"] / area.value == pytest.approx(relative, rel=1e-4)


def test_a_misspelt_quantity_gets_a_suggestion(example):
    with pytest.raises(pb.InputError, match="did you mean 'gravity'"):
        example.with_values(gravty=9.8)
