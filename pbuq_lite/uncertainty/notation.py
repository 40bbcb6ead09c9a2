"""Writing a value with its uncertainty."""

import math
from decimal import ROUND_HALF_EVEN, Context, Decimal

from pbuq_lite.arrays import bare
from pbuq_lite.moved import forwarding

__getattr__ = forwarding("markdown", "as_text", "markdown_table")

_EXACT = Context(prec=800, rounding=ROUND_HALF_EVEN)  # wide enough for any float
_PREFIXES = {-4: "p", -3: "n", -2: "µ", -1: "m", 1: "k", 2: "M", 3: "G"}  # by power of 1000
_TAKE_A_PREFIX = {"m²": 2, "m^2": 2} | dict.fromkeys(
    ["Pa", "N", "m", "s", "g", "V", "A", "Ω", "W", "J", "Hz", "F", "H"], 1
)


def last_place(uncertainty: float, digits: int = 2) -> int:
    """Return the power of ten of the last digit of `uncertainty`, written to `digits` digits."""
    return int(f"{uncertainty:.{digits - 1}e}".split("e")[1]) - digits + 1


def to_place(value: float, place: int) -> str:
    """Write `value` in positional notation, rounded to a multiple of 10**place."""
    number = Decimal(float(value)).quantize(Decimal(1).scaleb(place), context=_EXACT)
    return f"{abs(number) if number == 0 else number:f}"


def concise(value: float, uncertainty: float) -> str:
    """Write a value with two digits of its uncertainty in brackets (JCGM 100, 7.2.2).

    >>> concise(0.996, 0.1), concise(1.9614615e-6, 9.96e-11), concise(49884707.2, 2521)
    ('1.00(10)', '1.96146(10)e-06', '4.98847(25)e+07')
    """
    value, uncertainty = bare("value", value), bare("uncertainty", uncertainty)
    if uncertainty < 1e-15 * abs(value):  # below the value's own rounding
        uncertainty = 0
    if not (uncertainty > 0 and math.isfinite(uncertainty) and math.isfinite(value)):
        return f"{value:.12g}({uncertainty:g})"
    place = last_place(uncertainty)
    digits = to_place(uncertainty, place).replace(".", "").lstrip("0")[:2]
    rounded = Decimal(to_place(value, place))
    exponent = max(rounded.adjusted(), place + 1) if rounded else place + 1
    if place <= 0 and exponent >= -4:
        return f"{rounded:f}({digits})"
    return f"{rounded.scaleb(-exponent):.{exponent - place}f}({digits})e{exponent:+03d}"


def with_unit(value: float, uncertainty: float, unit: str) -> str:
    """Write a value and its uncertainty in concise notation, followed by the unit.

    A plain SI unit takes a prefix where that spares a power of ten.

    >>> with_unit(48_930_012.0, 2613, "Pa"), with_unit(1.9614615e-6, 9.9e-11, "m²")
    ('48.9300(26) MPa', '1.961461(99) mm²')
    """
    text = concise(value, uncertainty)
    size = max(abs(value), uncertainty)
    if "e" in text and unit in _TAKE_A_PREFIX and math.isfinite(size):
        power = _TAKE_A_PREFIX[unit]
        fitting = math.floor(math.log10(size) / 3 / power)
        for step in (fitting, fitting + 1):
            scale = 1000.0 ** (step * power)
            scaled = concise(value / scale, uncertainty / scale)
            if step in _PREFIXES and "e" not in scaled:
                return f"{scaled} {_PREFIXES[step]}{unit}"
    return f"{text} {unit}".rstrip()
