import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pbuq_lite as pb

# PCB 28, from the manual of the NIST Consensus Builder.
X = np.array([34.30, 32.90, 34.53, 32.42, 31.90, 35.80])
U = np.array([1.03, 0.69, 0.83, 0.29, 0.40, 0.38])


@given(st.integers(-100, 100))
def test_pcb_28_in_any_unit(power):
    unit = 10.0**power
    result = pb.dersimonian_laird(X * unit, U * unit)
    assert result.value / unit == pytest.approx(33.6, abs=0.05)
    assert (result.uncertainty / unit, result.tau / unit) == pytest.approx((0.745, 1.711), abs=5e-4)


def test_equal_uncertainties_give_the_standard_error_or_their_own_whichever_is_larger():
    assert pb.dersimonian_laird(X, 0.1).uncertainty == pytest.approx(X.std(ddof=1) / np.sqrt(6))
    agreeing = pb.dersimonian_laird(X, 9)
    assert (agreeing.uncertainty, agreeing.tau) == pytest.approx((9 / np.sqrt(6), 0))


@pytest.mark.parametrize(
    ("x", "u", "message"),
    [
        ([1], [1], "too few"),
        ([1, 2], [1, 0], r"u\[1\] is 0"),
        ([1, 2], [1, 1, 1], "u has length 3"),
    ],
)
def test_impossible_values_are_refused(x, u, message):
    with pytest.raises(pb.InputError, match=message):
        pb.dersimonian_laird(x, u)
