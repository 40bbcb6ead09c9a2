"""From a workbook's sheets to grids of cells."""

import re
import warnings
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pbuq_lite.errors import InputError
from pbuq_lite.tables.faults import Faults
from pbuq_lite.tables.grid import MOST_BYTES, MOST_ROWS, Grid, Uncalculated, key, trimmed

_MOST_COLUMNS = 200


def load_workbook(path: Path, tables: Collection[str], faults: Faults) -> dict[str, Grid]:
    """The sheets that have the names of `tables`. A missing one is added to `faults`."""
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path} is over the limit of {MOST_BYTES // 10**6} MB")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(item.file_size for item in archive.infolist()) > 4 * MOST_BYTES:
                raise InputError(
                    f"{path} unpacks to over the limit of {4 * MOST_BYTES // 10**6} MB"
                )
        values = _sheets(path, tables, results=True)
        formulas = _sheets(path, tables, results=False)
    except (InputError, OSError):
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do
        raise InputError(
            f"{path} cannot be opened as a workbook ({type(error).__name__}): "
            "save it again as .xlsx, without a password"
        ) from None
    grids = {}
    for table in tables:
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


def _sheets(path: Path, tables: Collection[str], results: bool) -> dict[str, dict[int, list[Any]]]:
    import openpyxl  # slow to import, and most runs read CSV

    sheets: dict[str, dict[int, list[Any]]] = {}
    with warnings.catch_warnings(), path.open("rb") as stream:
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=results).worksheets:
            table = key(sheet.title).removesuffix(".csv")
            if table in sheets:
                raise InputError(f"{path} has two sheets named {table}; rename one")
            if table not in tables:
                continue
            sheet.reset_dimensions()  # some programs record them wrongly
            sheets[table] = {}
            for number, row in enumerate(sheet.iter_rows(), 1):
                cells = [_content(cell) for cell in row]
                if all(cell == "" for cell in cells):
                    continue
                if number > MOST_ROWS or any(cell != "" for cell in cells[_MOST_COLUMNS:]):
                    raise InputError(
                        f"{path}, sheet {table}, row {number}: a cell lies beyond the limit of "
                        f"{MOST_ROWS} rows and {_MOST_COLUMNS} columns; clear it"
                    )
                sheets[table][number] = cells[:_MOST_COLUMNS]
    return sheets


def _content(cell: Any) -> Any:
    if cell.value is None:
        return ""
    if isinstance(cell.value, str):
        return trimmed(cell.value)
    shown = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in shown and isinstance(cell.value, int | float):
        return f"{cell.value * 100:.14e}%"  # a spreadsheet keeps 63 % as 0.63
    return cell.value
