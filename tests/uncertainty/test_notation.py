import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from pbuq_lite.markdown import as_text
from pbuq_lite.uncertainty.notation import concise


@pytest.mark.parametrize(
    ("value", "u", "text"),
    [
        (0.996, 0.1, "1.00(10)"),
        (1.0, 0.0996, "1.00(10)"),
        (-0.0001, 0.1, "0.00(10)"),
        (1961.0671234, 0.00024, "1961.06712(24)"),
        (50_000_838.2, 31.7, "50000838(32)"),
        (7.56e-13, 4.7e-14, "7.56(47)e-13"),
        (0.0, 3e-14, "0.0(30)e-14"),
        (2.5, 0, "2.5(0)"),
    ],
)
def test_rounding_follows_the_uncertainty(value, u, text):
    assert concise(value, u) == text


@given(st.floats(-1e3, 1e3), st.floats(1e-8, 1e2), st.integers(-20, 20))
def test_the_text_reads_back(value, u, power):
    value, u = value * 10.0**power, u * 10.0**power
    mantissa, digits, exponent = re.fullmatch(r"(.+)\((\d\d)\)(.*)", concise(value, u)).groups()
    unit = 10.0 ** -len(mantissa.partition(".")[2]) * float("1" + exponent)
    assert abs(float(mantissa + exponent) - value) <= 0.501 * unit
    assert abs(int(digits) * unit - u) <= 0.501 * unit


@given(st.text("ab1 \n\\`*_{}[]()<>&|$~#!:;/=-"))
def test_escaped_text_stays_text(text):
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    tokens = parser.parseInline(f"x {as_text(text)} x")[0].children
    assert [(t.type, t.content) for t in tokens] == [("text", f"x {' '.join(text.split())} x")]
