"""Numbers as people write them, without guessing at one that could be read two ways."""

import datetime
import math
import re
from collections.abc import Iterable

from pbuq_lite.errors import InputError
from pbuq_lite.tables.faults import quoted
from pbuq_lite.tables.grid import Uncalculated

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234: decimal or thousands?
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", re.ASCII)
_SPACED = re.compile(r"[+-]?(\d{1,3}([ ']\d{3})*|\d+)([.,](\d{3} )*\d+)?", re.ASCII)
_TERM = re.compile(r"([+-]?[\d.,' ]*\d[.,]?(?:[eE][+-]?\d+)?) ?((?![eE]\b)[^\d\s.,+-].*)?")
_SUPERSCRIPTS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")


def terms_of(cell: object) -> list[tuple[object, str]]:
    """Split a cell that holds a sum into its terms, each a number's text and its unit.

    A term that is a plain multiple of the value, such as `8e-6·p`, has the unit 1.

    >>> terms_of("±0.1 Pa + 8 ppm"), terms_of("1e+3 + 8×10⁻⁶·p")
    ([('0.1', 'Pa'), ('8', 'ppm')], [('1e+3', ''), ('8e-6', '1')])
    """
    if type(cell) is not str:
        return [(cell, "")]
    text = re.sub(r"\s+", " ", cell[:100]).replace("\u2212", "-").replace("\u2019", "'")
    text = re.sub(r"^(±|\+/?-) ?", "", text)
    text = re.sub(
        r" ?[×x·*] ?10(?:\^([+-]?\d+)|([⁻⁺]?[⁰¹²³⁴-⁹]+))",
        lambda power: "e" + (power[1] or power[2].translate(_SUPERSCRIPTS)),
        text,
    )
    terms: list[tuple[object, str]] = []
    for term in re.split(r"(?<=.)(?<!\d[eE])\+", text):
        term, of_value = re.subn(
            r"(?i)( ?[×·*] ?| x | |(?<=\d))p$| of (reading|value)$", "", term.strip()
        )
        if not (match := _TERM.fullmatch(term)):
            return [(cell, "")]
        terms.append((match[1], match[2] or ("1" if of_value else "")))
    return terms


def is_date(cell: object) -> bool:
    """Return whether a spreadsheet has made this cell a date or a time."""
    return isinstance(cell, datetime.date | datetime.time | datetime.timedelta)


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """Return the marks (point, comma) that these cells use unambiguously as decimal separators."""
    marks: set[str] = set()
    for text in (_normalised(cell) for cell in cells if isinstance(cell, str) and len(cell) < 60):
        if _PLAIN.fullmatch(text) and not _AMBIGUOUS.fullmatch(text):
            marks |= set(text) & {".", ","}
    return marks


def parse_number(cell: object, marks: set[str]) -> float:
    """Parse the number in a cell, given the `decimal_marks` of its table."""
    if isinstance(cell, Uncalculated):
        raise InputError("the formula has no saved result; open the workbook and save it again")
    if is_date(cell):
        raise InputError("the spreadsheet made this a date; format it as a number and retype it")
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        cell = f"{cell:.17e}" if abs(cell) < 1e308 else "inf"
    text = _normalised(str(cell)[:100])
    if _AMBIGUOUS.fullmatch(text):
        if (marks or {"."}) != {text[-4]}:
            raise InputError(
                f"{quoted(cell)} could be {text.replace(',', '.')} or {text[:-4] + text[-3:]}; "
                "use one decimal mark throughout the table, and no thousands separator"
            )
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if not _PLAIN.fullmatch(text) or not math.isfinite(number := float(text.replace(",", "."))):
        raise InputError(f"{quoted(cell)} is not a number; write digits only, such as 1.5e-6")
    return number


def _normalised(text: str) -> str:
    """Return a number's text in ASCII signs, without spaces or apostrophes between its digits."""
    text = re.sub(r"\s+", " ", text.lower()).replace("\u2212", "-").replace("\u2019", "'")
    return re.sub("[ ']", "", text) if _SPACED.fullmatch(text) else text
