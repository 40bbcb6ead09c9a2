"""The ledger: every result that the papers print, with the verdict it is known to get."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, fields
from decimal import Decimal
from pathlib import Path

from pbuq_lite import resources
from pbuq_lite.errors import InputError

VERDICTS = ("reproduced", "conditional", "differs", "unverifiable")
WORST_FIRST = ("differs", "conditional", "unverifiable", "reproduced")
_CHOICES = {
    "relation": ("=", "<=", ">="),
    "basis": ("inputs", "printed", "repeat"),
    "verdict": VERDICTS,
}


@dataclass(frozen=True)
class Entry:
    """One printed number. data/README.md describes the fields."""

    paper: str
    id: str
    chapter: str
    place: str
    quantity: str
    relation: str
    printed: str
    unit: str
    basis: str
    verdict: str
    cause: str

    @property
    def number(self) -> str:
        """The printed string without the spaces that group its digits."""
        return self.printed.replace(" ", "")

    @property
    def last_digit(self) -> float:
        """One unit in the last printed place."""
        return float(f"1e{Decimal(self.number).as_tuple().exponent}")

    @property
    def label(self) -> str:
        """The quantity, with its unit and the direction of a bound."""
        bound = {"=": "", "<=": ", at most", ">=": ", at least"}[self.relation]
        return self.quantity + (f" / {self.unit}" if self.unit else "") + bound


def read_ledger(folder: Path = resources.DATA / "ledger") -> list[Entry]:
    """Read all of the ledger's entries, paper by paper in the order of publication."""
    entries: dict[tuple[str, str], Entry] = {}
    for file in sorted(folder.glob("*.csv")):
        with file.open(encoding="utf-8-sig", newline="") as stream:
            rows = csv.DictReader(stream)
            for row in rows:
                try:
                    entry = _checked_entry(file.stem.split("-", 1)[-1], row)
                    if (entry.paper, entry.id) in entries:
                        raise InputError(f"the id {entry.id} is used twice")
                except InputError as error:
                    raise InputError(f"{file.name}, row {rows.line_num}: {error}") from None
                entries[entry.paper, entry.id] = entry
    return list(entries.values())


def tally(count: Counter[str]) -> str:
    """Return counts of verdicts in words, such as '7 reproduced, 2 differ'."""
    words = {"differs": "differs" if count["differs"] == 1 else "differ"}
    return ", ".join(f"{count[v]} {words.get(v, v)}" for v in VERDICTS if count[v])


def _checked_entry(paper: str, row: dict[str, str]) -> Entry:
    """Return the entry for one row of a ledger file, or refuse a row that is malformed."""
    columns = [column.name for column in fields(Entry)][1:]
    if set(row) != set(columns) or None in row.values():
        raise InputError(f"the row must have exactly the columns {', '.join(columns)}")
    entry = Entry(paper, **row)
    for column, choices in _CHOICES.items():
        if row[column] not in choices:
            raise InputError(f"{column} is {row[column]!r}; it must be one of {', '.join(choices)}")
    if not re.fullmatch(r"-?\d+(\.\d+)?([eE][+-]?\d+)?", entry.number):
        raise InputError(f"printed is {entry.printed!r}, which is not a number")
    if (entry.verdict == "reproduced") == bool(entry.cause):
        raise InputError("a cause goes with every verdict but 'reproduced', and with no other")
    return entry
