"""The mass sets, and which of their pieces each point carries."""

import re
from typing import Any

import numpy as np

from pbuq_lite.arrays import Array
from pbuq_lite.crossfloat.data import SIDES
from pbuq_lite.crossfloat.schema import MASSES, MOST_PIECES
from pbuq_lite.estimate import Estimate
from pbuq_lite.suggestions import did_you_mean
from pbuq_lite.tables.faults import quoted
from pbuq_lite.tables.grid import key
from pbuq_lite.tables.numerals import is_date
from pbuq_lite.tables.table import Table

_SEPARATOR = r"[\s,;+]+"
_CONVERTED = re.compile(
    r"[\d.,]+e[+-]?\d+|\d+\.\d*|\d{4,}|\d+([-/.:])\w+(\1\w+)?|[a-z]{3}-\d+", re.IGNORECASE
)
_RETYPE = "format the column as text and retype the pieces with spaces between them"


def read_masses(table: Table) -> tuple[dict[str, tuple[str, ...]], dict[str, Estimate]]:
    """The names of each balance's pieces, and their masses and densities in that order."""
    columns = {name: table.column(name, rule) for name, rule in MASSES.items()}
    positions: dict[str, dict[str, int]] = {side: {} for side in SIDES}
    numbers = list(table.rows)
    for index, row in enumerate(numbers):
        side, piece = key(table.text(row, "balance")), _whole(table.text(row, "piece"))
        if side not in SIDES:
            hint = did_you_mean(side, SIDES)
            written = quoted(table.text(row, "balance"))
            table.fault(f"{written} is not a balance{hint}", row, "balance")
        elif not piece or re.search(_SEPARATOR, piece):
            remedy = "name the piece in one word, without a comma, semicolon or plus"
            table.fault(f"{quoted(piece)} cannot stand in a list; {remedy}", row, "piece")
        elif piece in positions[side]:
            first = numbers[positions[side][piece]]
            table.fault(f"piece {quoted(piece)} is also on row {first}; rename one", row, "piece")
        else:
            positions[side][piece] = index
    quantities = {}
    for side in SIDES:
        if table.rows and not positions[side]:
            table.fault(f"the {side} balance has no pieces; add them", column="balance")
        if len(positions[side]) > MOST_PIECES:
            table.fault(f"the {side} balance is over the limit of {MOST_PIECES} pieces")
        own = list(positions[side].values())
        for name, (value, u) in columns.items():
            quantities[f"{side}_{name}"] = Estimate(value[own], u[own])
    return {side: tuple(positions[side]) for side in SIDES}, quantities


def read_loads(table: Table, side: str, pieces: tuple[str, ...]) -> Array:
    """A row for each point, with 1 for each of the `pieces` that it lists."""
    column, position = f"{side}_pieces", {piece: i for i, piece in enumerate(pieces)}
    loads = np.zeros((len(table.rows), len(pieces)))
    for load, row in zip(loads, table.rows, strict=True):
        text = _whole(table.text(row, column))
        if cause := _damage(table.cell(row, column), text, pieces):
            table.fault(cause, row, column)
            continue
        for piece in filter(None, re.split(_SEPARATOR, text)[: 2 * MOST_PIECES]):
            if piece not in position:
                cause = f"the {side} balance has no piece {quoted(piece)}"
                table.fault(f"{cause}; correct it, or add it to the masses", row, column)
            elif load[position[piece]]:
                table.fault(f"piece {quoted(piece)} is listed twice; remove one", row, column)
            else:
                load[position[piece]] = 1
    return loads


def _whole(name: str) -> str:
    """Some programs save a column of whole numbers as 1.0, 2.0 and so on."""
    return re.sub(r"^(\d+)\.0$", r"\1", name)


def _damage(cell: Any, text: str, pieces: tuple[str, ...]) -> str | None:
    if text in pieces:
        return None
    if not re.sub(_SEPARATOR, "", text):
        return "the cell is empty; list the pieces, the piston among them"
    if is_date(cell):
        return f"the spreadsheet turned the list of pieces into a date; {_RETYPE}"
    # With decimal commas, a spreadsheet shortens the list 1,20 to the number 1,2.
    if not isinstance(cell, str) or re.fullmatch(r"\d+,\d+", text) or _CONVERTED.fullmatch(text):
        return (
            f"{quoted(text)} is no piece, and looks like a list made a number or a date; {_RETYPE}"
        )
    return None
