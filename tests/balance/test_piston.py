import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import pbuq_lite as pb


@given(st.floats(0.001, 50), st.floats(2000, 21_000))
def test_a_piece_balances_its_conventional_mass_in_conventional_air(conventional, density):
    actual = pb.actual_mass(conventional, density)
    assert actual * (1 - 1.2 / density) == pytest.approx(conventional * (1 - 1.2 / 8000), rel=1e-14)


@given(
    load=st.floats(1, 100),
    area=st.floats(2e-6, 1e-4),
    distortion=st.floats(-3e-12, 5e-12),
    height=st.floats(-1, 1),
    volume=st.floats(0, 1e-6),
    circumference=st.sampled_from([None, 0.01]),
)
def test_pressure_is_the_root_of_eq_9_and_area_inverts_it(
    load, area, distortion, height, volume, circumference
):
    def eq_9(P):
        S = area * (1 + distortion * P) * 1.00002
        excess = pb.oil_density(P + 1e5, 20) - 1.1
        rim = circumference or np.sqrt(4 * np.pi * S)
        return ((load - volume * excess + height * excess * S) * 9.8 + 0.03 * rim) / S - P

    piston = pb.Piston(
        load=load,
        gravity=9.8,
        expansion=1.00002,
        air_density=1.1,
        fluid_density=lambda P: pb.oil_density(P + 1e5, 20),
        surface_tension=0.03,
        circumference=circumference,
        submerged_volume=volume,
        height=height,
    )
    pressure = piston.pressure(area, distortion)
    assert pressure == pytest.approx(optimize.brentq(eq_9, 1e3, 1e9), rel=1e-11)
    assert piston.area(pressure) / area == pytest.approx(1 + distortion * pressure, rel=1e-11)


def test_an_equation_that_does_not_settle_is_an_error():
    piston = pb.Piston(load=1, gravity=9.8, height=1, fluid_density=lambda P: P)
    with pytest.raises(pb.ConvergenceError, match="height"):
        piston.pressure(1e-4)
