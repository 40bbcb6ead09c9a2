"""A table's cells as a file holds them, before any is understood."""

import re
from dataclasses import dataclass
from typing import Any

MOST_BYTES = 5_000_000  # in one file
MOST_ROWS = 20_000


class Uncalculated(str):
    """A workbook's formula that was saved without its result."""


@dataclass(frozen=True)
class Grid:
    """A table's rows that are not empty, by the row number that its editor shows."""

    file: str
    rows: dict[int, list[Any]]


def key(text: object) -> str:
    """A name as the format spells it: lower case, with underscores."""
    return re.sub(r"[\s_\-]+", "_", str(text).strip().lower())


def trimmed(text: str) -> str:
    """A cell's text without the spaces and invisible marks that come with copying and pasting."""
    return re.sub("[\u200b-\u200f\u2060\ufeff]", "", text).strip()
