"""A table's cells as a file holds them, before any is understood."""

import datetime
import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

MOST_BYTES = 5_000_000  # in one file
MOST_ROWS = 20_000


class Uncalculated(str):
    """A workbook's formula that was saved without its result."""


class Labelled(float):
    """A workbook's number that its format shows with a `label` after it, such as 25 ppm."""

    label: str


@dataclass(frozen=True)
class Grid:
    """A table's rows that are not empty, by the row number that its editor shows."""

    file: str
    rows: dict[int, list[Any]]
    #: Ways in which a sheet may not show what is read, each with the rows that it touches.
    doubts: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))


def shown(cell: object) -> str:
    """A cell as text, much as its editor shows it."""
    if isinstance(cell, datetime.datetime | datetime.time):
        return re.sub(r" 00:00:00$|:00$", "", str(cell))
    if isinstance(cell, float):
        number = f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e16 else f"{cell:.15g}"
        return f"{number} {cell.label}" if isinstance(cell, Labelled) else number
    if isinstance(cell, str) and re.fullmatch(r"-?\d\.\d{14}e[+-]\d+%", cell):
        return f"{float(cell[:-1]):.14g} %"  # a workbook's cell in percent format
    return str(cell)


def key(text: object) -> str:
    """A name as the format spells it: lower case, with underscores."""
    return re.sub(r"[\s_\-]+", "_", str(text).strip().lower())


def trimmed(text: str) -> str:
    """A cell's text without the spaces and invisible marks that come with copying and pasting."""
    return re.sub("[\u200b-\u200f\u2060\ufeff]", "", text).strip()
