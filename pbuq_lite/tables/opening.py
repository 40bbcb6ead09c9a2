"""Opening a set of named tables, from a folder of CSV files or from a workbook."""

from collections.abc import Collection, Mapping
from pathlib import Path

from pbuq_lite.errors import InputError
from pbuq_lite.tables.faults import Faults
from pbuq_lite.tables.grid import Grid
from pbuq_lite.tables.text_files import load_csv
from pbuq_lite.tables.workbooks import load_workbook

Tables = Mapping[str, Collection[str]]  # each table's name, and some of its columns' names


def load_grids(path: Path, tables: Tables, faults: Faults) -> dict[str, Grid]:
    """Open the `tables` in a folder or a workbook, and return their cells by name.

    A table that cannot be opened is left out, and the reason is added to `faults`.
    """
    try:
        if path.is_dir():
            return _from_folder(path, tables, faults)
        if not path.exists():
            raise InputError(f"{path} does not exist: give a folder of CSV files, or a workbook")
        if path.suffix.lower() not in (".xlsx", ".xlsm") or not path.is_file():
            *others, last = (f"{table}.csv" for table in tables)
            raise InputError(
                f"{path} is neither a folder nor an .xlsx workbook: give the folder that holds "
                f"{', '.join(others)} and {last}, or save the workbook as .xlsx"
            )
        return load_workbook(path, tables, faults)
    except OSError as error:
        raise InputError(f"{error.filename or path} cannot be read: {error.strerror}") from None


def _from_folder(folder: Path, tables: Tables, faults: Faults) -> dict[str, Grid]:
    """Open a folder's CSV files or, if it has none of them, its only workbook."""
    books = sorted(file for file in folder.glob("*.[xX][lL][sS][xX]") if file.name[0] not in "~.")
    if len(books) == 1 and not any(
        file.name.lower() == f"{table}.csv" for file in folder.iterdir() for table in tables
    ):
        return load_workbook(books[0], tables, faults)
    if books:  # `pbuq template` writes both, and only one of them will have been edited
        faults.doubt(
            f"The CSV files were read, not {books[0].name}. To use the workbook, give its path."
        )
    grids = {}
    for table in tables:
        name = f"{table}.csv"
        files = [file for file in folder.iterdir() if file.name.lower() == name and file.is_file()]
        if not files:
            faults.add(name, "this table is missing; `pbuq template` writes an example of it")
        elif len(files) > 1:
            faults.add(name, "two files have this name in different case; remove one")
        elif grid := load_csv(files[0], tables[table], faults):
            grids[table] = grid
    return grids


def load_grid(path: Path, table: str, columns: Collection[str], faults: Faults) -> Grid | None:
    """Open one table: a CSV file, or a workbook's only sheet or its sheet named `table`."""
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return load_grids(path, {table: columns}, faults).get(table)
    return load_csv(path, columns, faults)
