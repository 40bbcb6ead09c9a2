"""From CSV files or a workbook to grids of cells, whichever way they were saved."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pbuq_lite.crossfloat.faults import Faults
from pbuq_lite.crossfloat.schema import LABELS, MOST_BYTES
from pbuq_lite.errors import InputError

_MOST_ROWS = 20_000
_MOST_COLUMNS = 200
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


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


def load_grids(path: Path, faults: Faults) -> dict[str, Grid]:
    """The tables that could be opened, by name. Those that could not are added to `faults`."""
    try:
        if path.is_dir():
            return _from_folder(path, faults)
        if not path.exists():
            raise InputError(f"{path} does not exist: give a folder of CSV files, or a workbook")
        if path.suffix.lower() not in (".xlsx", ".xlsm") or not path.is_file():
            raise InputError(
                f"{path} is neither a folder nor an .xlsx workbook: give the folder that holds "
                "setup.csv, masses.csv and points.csv, or save the workbook as .xlsx"
            )
        return _from_workbook(path, faults)
    except OSError as error:
        raise InputError(f"{error.filename or path} cannot be read: {error.strerror}") from None


def _from_folder(folder: Path, faults: Faults) -> dict[str, Grid]:
    books = sorted(file for file in folder.glob("*.[xX][lL][sS][xX]") if file.name[0] not in "~.")
    if len(books) == 1 and not any(folder.glob("*.[cC][sS][vV]")):
        return _from_workbook(books[0], faults)
    if books:  # `pbuq template` writes both, and only one of them will have been edited
        faults.remarks.append(
            f"The CSV files were read, not {books[0].name}. To use the workbook, give its path."
        )
    grids = {}
    for table in LABELS:
        name = f"{table}.csv"
        files = [file for file in folder.iterdir() if file.name.lower() == name and file.is_file()]
        if not files:
            faults.add(name, "this table is missing; `pbuq template` writes an example of it")
        elif len(files) > 1:
            faults.add(name, "two files have this name in different case; remove one")
        elif grid := load_csv(files[0], LABELS[table], faults):
            grids[table] = grid
    return grids


def load_csv(file: Path, names: Collection[str], faults: Faults) -> Grid | None:
    """One CSV file. Its separator is the one that best reveals the column `names`."""
    try:
        if file.exists() and not file.is_file():
            raise InputError("this is not a file; give the CSV file itself")
        if file.stat().st_size > MOST_BYTES:
            raise InputError(f"the file is over the limit of {MOST_BYTES // 10**6} MB; shorten it")
        return Grid(file.name, _split(_decode(file, faults), names))
    except InputError as error:
        faults.add(file.name, str(error))
    except OSError as error:
        faults.add(file.name, f"it cannot be read ({error.strerror}); check its path")
    return None


def _decode(file: Path, faults: Faults) -> str:
    raw = file.read_bytes()
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook with the name of a CSV file; save it as CSV")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw.count(0) > len(raw) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the text is not valid {encoding}; save it again as UTF-8") from None
        # Digits are the same in every code page, and a unit that differs is refused later.
        faults.remarks.append(
            f"{file.name} is not UTF-8 and was read as Windows-1252; if a name or a note looks "
            "wrong, save the file as CSV UTF-8."
        )
        text = raw.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("this is not a text file; save the table as CSV")
    return text


def _split(text: str, names: Collection[str]) -> dict[int, list[Any]]:
    def reader(delimiter: str) -> Any:
        lines = io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
        spaced = delimiter != "\t"
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=spaced)

    def header_names(delimiter: str) -> int:
        lines = text[:50_000].splitlines()
        rows = (line.split(delimiter) for line in lines)
        bare = ({key(re.split(r"[\[(]", cell)[0].strip(' "_')) for cell in row} for row in rows)
        return max((len(row & set(names)) for row in bare), default=0)

    delimiter = max(",;\t|", key=header_names)
    rows: dict[int, list[Any]] = {}
    number = 0
    try:
        # A quote that is never closed would swallow the rows after it.
        for number, row in enumerate(reader(delimiter), 1):
            if number > _MOST_ROWS * 60 or len(rows) > _MOST_ROWS:
                raise InputError(f"the file is over the limit of {_MOST_ROWS} rows; shorten it")
            if any(line.count(delimiter) > 3 for cell in row for line in cell.split("\n")[1:]):
                raise csv.Error("a quotation mark is not closed")
            if any(cells := [_trim(cell) for cell in row]):
                rows[number] = cells
    except csv.Error as error:
        raise InputError(f"near row {max(number, 1)}, {error}; check the quotation marks") from None
    return rows


def _trim(text: str) -> str:
    return re.sub("[\u200b-\u200f\u2060\ufeff]", "", text).strip()


def _from_workbook(path: Path, faults: Faults) -> dict[str, Grid]:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path} is over the limit of {MOST_BYTES // 10**6} MB")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(item.file_size for item in archive.infolist()) > 4 * MOST_BYTES:
                raise InputError(
                    f"{path} unpacks to over the limit of {4 * MOST_BYTES // 10**6} MB"
                )
        values, formulas = _sheets(path, results=True), _sheets(path, results=False)
    except (InputError, OSError):
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do
        raise InputError(
            f"{path} cannot be opened as a workbook ({type(error).__name__}): "
            "save it again as .xlsx, without a password"
        ) from None
    grids = {}
    for table in LABELS:
        file = f"{path.name}, sheet {table}"
        if table not in values:
            faults.add(file, "this sheet is missing; `pbuq template` writes an example of it")
            continue
        rows = {}
        for number, written in formulas[table].items():
            results = values[table].get(number, [""] * len(written))
            pairs = zip(results, written, strict=True)
            rows[number] = [Uncalculated(f) if v == "" and f != "" else v for v, f in pairs]
        grids[table] = Grid(file, rows)
    return grids


def _sheets(path: Path, results: bool) -> dict[str, dict[int, list[Any]]]:
    import openpyxl  # slow to import, and most runs read CSV

    sheets: dict[str, dict[int, list[Any]]] = {}
    with warnings.catch_warnings(), path.open("rb") as stream:
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=results).worksheets:
            table = key(sheet.title).removesuffix(".csv")
            if table in sheets:
                raise InputError(f"{path} has two sheets named {table}; rename one")
            if table not in LABELS:
                continue
            sheet.reset_dimensions()  # some programs record them wrongly
            sheets[table] = {}
            for number, row in enumerate(sheet.iter_rows(), 1):
                cells = [_content(cell) for cell in row]
                if all(cell == "" for cell in cells):
                    continue
                if number > _MOST_ROWS or any(cell != "" for cell in cells[_MOST_COLUMNS:]):
                    raise InputError(
                        f"{path}, sheet {table}, row {number}: a cell lies beyond the limit of "
                        f"{_MOST_ROWS} rows and {_MOST_COLUMNS} columns; clear it"
                    )
                sheets[table][number] = cells[:_MOST_COLUMNS]
    return sheets


def _content(cell: Any) -> Any:
    if cell.value is None:
        return ""
    if isinstance(cell.value, str):
        return _trim(cell.value)
    shown = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in shown and isinstance(cell.value, int | float):
        return f"{cell.value * 100:.14e}%"  # a spreadsheet keeps 63 % as 0.63
    return cell.value
