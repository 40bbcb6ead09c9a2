"""A grid of cells read as a table: its header found, its columns named, its numbers converted."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from pbuq_lite.errors import InputError
from pbuq_lite.estimate import Estimate
from pbuq_lite.suggestions import nearest
from pbuq_lite.tables.faults import Faults, quoted
from pbuq_lite.tables.grid import Grid, key
from pbuq_lite.tables.numerals import decimal_marks, parse_number
from pbuq_lite.tables.rules import Number
from pbuq_lite.tables.units import Conversion, conversion, shown_unit

_HEADING = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))", re.DOTALL)
_NOTES = ("note", "comment", "remark")


class Table:
    """Whatever cannot be read is added to `faults` and comes back as NaN or as empty text."""

    def __init__(
        self, grid: Grid, labels: Mapping[str, bool], numbers: Mapping[str, Number], faults: Faults
    ) -> None:
        self.file, self._faults = grid.file, faults
        self.rows: dict[int, list[Any]] = {}
        self.columns: dict[str, int] = {}
        self._units: dict[str, str] = {}
        self._note_columns: list[int] = []
        self._percentages = {
            prefix + name for name, rule in numbers.items() if rule.percent for prefix in ("", "u_")
        }
        self._optional_words = [
            name.rpartition("_")[2] for name, rule in numbers.items() if not rule.required
        ]
        known = [*labels, *(prefix + name for name in numbers for prefix in ("", "u_", "k_"))]
        headings = ((n, {_heading(c)[0] for c in row}) for n, row in grid.rows.items())
        self.header_row = next((n for n, names in headings if len(names & {*known}) > 1), 0)
        if not self.header_row:
            expected = ", ".join(name for name in known if not name.startswith(("u_", "k")))
            self.fault(f"no header row was found; it should name the columns {expected}")
            return
        header = grid.rows[self.header_row]
        self._name_columns(header, known)
        required = [name for name, needed in labels.items() if needed]
        for name in required + [name for name, rule in numbers.items() if rule.required]:
            if name not in self.columns:
                self.fault("this column is missing; add it", self.header_row, name)
        for name in numbers:
            for part, whole in [(f"u_{name}", name), (f"k_{name}", f"u_{name}")]:
                if part in self.columns and whole not in self.columns:
                    self.fault(f"it needs a column {whole}; add one", self.header_row, part)
        if all(name in self.columns for name in required):
            self._take_rows(grid, header)
        numeric = [name for name in self.columns if name in ("value", "uncertainty", "k")]
        numeric += [name for name in self.columns if name not in labels]
        self._marks = decimal_marks(self.cell(n, name) for n in self.rows for name in numeric)

    def fault(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        self._faults.add(self.file, cause, row, column)

    def cell(self, row: int, column: str) -> Any:
        cells, index = self.rows[row], self.columns.get(column)
        return cells[index] if index is not None and index < len(cells) else ""

    def text(self, row: int, column: str) -> str:
        cell = self.cell(row, column)
        return f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else str(cell)

    def note(self, row: int) -> str:
        cells = self.rows[row]
        return "; ".join(
            str(cells[i]) for i in self._note_columns if cells[i : i + 1] not in ([], [""])
        )

    def column(self, name: str, rule: Number) -> Estimate:
        """A quantity that has its own columns, for every row."""
        columns = (name, f"u_{name}", f"k_{name}")
        if rule.percent and name in self.columns:
            for column in columns[:2]:
                if self._units.get(column) == "":
                    self.fault("the unit is missing; add [%], or [1]", self.header_row, column)
                    del self._units[column]
        units = [self._conversion(column, rule) for column in columns[:2]]
        # A column left wholly empty is left out. A gap in one is more likely an oversight.
        has_u = any(self.cell(row, columns[1]) != "" for row in self.rows)
        pairs = []
        for row in self.rows:
            untrimmed = not rule.required and self.cell(row, name) == ""
            if has_u and not untrimmed and self.cell(row, columns[1]) == "":
                self.fault("the cell is empty; write 0 if it is exact", row, columns[1])
            pairs.append(self.estimate(row, columns, rule, units, 0.0 if untrimmed else None))
        return Estimate(*np.reshape(pairs, (-1, 2)).T)

    def estimate(
        self,
        row: int,
        columns: tuple[str, str, str],
        rule: Number,
        units: list[Conversion | None],
        if_empty: float | None = None,
    ) -> Estimate:
        """One value with its standard uncertainty, from the columns for value, u and k."""
        value_unit, u_unit = units
        value = u = np.nan
        if columns[0] in self.columns:
            value = self._number(row, columns[0], value_unit, if_empty)
        value = value * value_unit.scale + value_unit.offset if value_unit else np.nan
        if value < rule.low or value > rule.high:
            self._implausible(row, columns[0], value, rule.low, rule.high, rule.unit)
        if self.cell(row, columns[1]) == "":
            return Estimate(value, 0.0)
        k = self._number(row, columns[2], None, 1.0)
        if k < 1 or k > 15:
            self.fault(f"a coverage factor of {k:g} is implausible; 2 is usual", row, columns[2])
            k = np.nan
        u = self._number(row, columns[1], u_unit, None) * (u_unit.scale if u_unit else np.nan) / k
        if u < 0:
            self.fault("an uncertainty cannot be negative; remove the sign", row, columns[1])
        elif u > 0 and not rule.largest_u:
            self.fault("this quantity takes no uncertainty; leave it empty", row, columns[1])
        elif u > rule.largest_u:
            self._implausible(row, columns[1], u, 0, rule.largest_u, rule.unit)
        return Estimate(value, u)

    def _number(self, row: int, column: str, unit: Conversion | None, empty: float | None) -> float:
        cell = self.cell(row, column)
        if isinstance(cell, str) and column in self._percentages and cell.endswith("%") and unit:
            return self._parsed(cell[:-1].strip(), row, column) * 0.01 / unit.scale
        if cell != "":
            return self._parsed(cell, row, column)
        if empty is None:
            remedy = ", or delete the row if it is optional" if column == "value" else ""
            self.fault(f"the cell is empty; fill it in{remedy}", row, column)
        return np.nan if empty is None else empty

    def _parsed(self, cell: Any, row: int, column: str) -> float:
        try:
            return parse_number(cell, self._marks)
        except InputError as error:
            self.fault(str(error), row, column)
            return np.nan

    def _implausible(
        self, row: int, column: str, value: float, low: float, high: float, unit: str
    ) -> None:
        scale, unit = (100, "%") if column in self._percentages else (1, shown_unit(unit))
        what = f" for {key(self.text(row, 'quantity'))}" if "quantity" in self.columns else ""
        given = f"{value * scale:.6g} {unit}".strip()
        expected = f"{low * scale:g} to {high * scale:g} {unit}".strip()
        remedy = "check the value, its unit and its decimal mark"
        self.fault(f"{given} is implausible{what} (expected {expected}); {remedy}", row, column)

    def _conversion(self, column: str, rule: Number) -> Conversion | None:
        if column not in self._units:
            return None
        target = "delta_degC" if column.startswith("u_") and rule.unit == "degC" else rule.unit
        try:
            return conversion(self._units[column], target)
        except InputError as error:
            self.fault(f"{error}, in brackets after the name", self.header_row, column)
            return None

    def _name_columns(self, header: list[Any], known: list[str]) -> None:
        for index, cell in enumerate(header):
            name, unit = _heading(cell)
            match = nearest(name, known, 0.75)
            if "uncertainty" in known and re.search(r"^(u|sd|sigma)$|unc|std|dev|err", name):
                match = "uncertainty"
            if name in self.columns:
                self.fault("this column appears twice; remove one", self.header_row, name)
            elif name in known:
                self.columns[name], self._units[name] = index, unit
                if unit and name in ("value", "uncertainty"):
                    cause = "put a unit in the column unit, and a coverage factor in a column k"
                    self.fault(f"it takes no brackets; {cause}", self.header_row, name)
                if re.match(r"U[_ ].?[a-z]", str(cell)):
                    self._faults.remarks.append(
                        f"{self.file}: {name} was read as a standard uncertainty, unless a "
                        f"column k{name[1:]} gives its coverage factor."
                    )
            elif name.startswith(_NOTES):
                self._note_columns.append(index)
            elif match or unit or self._may_hold_numbers(name):
                remedy = f"did you mean '{match}'?" if match else "start its name with 'note'"
                self.fault(f"this column is not known; {remedy}", self.header_row, quoted(cell))
            elif name:
                self._faults.remarks.append(f"{self.file}: the column {quoted(cell)} is not used.")

    def _may_hold_numbers(self, name: str) -> bool:
        """Passing over such a column would make an uncertainty or an optional quantity zero."""
        like_uncertainty = re.search(r"^[uk]_|^u$|unc|std|coverage", name)
        return bool(like_uncertainty) or any(word in name for word in self._optional_words)

    def _take_rows(self, grid: Grid, header: list[Any]) -> None:
        width = max(index for index, cell in enumerate(header) if cell != "") + 1
        for number, row in grid.rows.items():
            is_comment = str(row[0]).startswith("#") and not any(cell != "" for cell in row[1:])
            if number <= self.header_row or row == header or is_comment:
                continue
            if any(cell != "" for cell in row[width:]):
                self.fault(
                    "the row has more cells than the header; quote any cell that holds the "
                    "separator (a decimal comma?), or give the extra column a name",
                    number,
                )
            self.rows[number] = row
        for index in (i for i in range(1, width) if header[i] == ""):  # the first may be an index
            if any(cell != "" for row in self.rows.values() for cell in row[index : index + 1]):
                cause = "it has cells but no heading; name it, starting with 'note' if it is one"
                self.fault(cause, self.header_row, f"number {index + 1}")
        if not self.rows:
            self.fault("the table has no rows below its header; fill it in")


def _heading(cell: Any) -> tuple[str, str]:
    text = str(cell)[:200]
    match = _HEADING.fullmatch(text)
    if not match:
        return key(text), ""
    return key(match[1]).strip("_"), (match[2] or match[3] or "").strip().strip("_")
