"""Writing a cross-float's three tables, as CSV files and as a workbook."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from pbuq_lite import resources
from pbuq_lite.crossfloat.schema import LABELS, MOST_POINTS

Rows = Sequence[Sequence[Any]]

_ADVICE = {
    "mode": "gauge or absolute. The example's numbers are from Ramnath (2011).",
    "gravity": "Local value. Uncertainties are standard unless column k gives a coverage factor.",
    "name": "DHS or nitrogen. For another liquid add a row fluid / density.",
    "area": "Effective area at zero pressure and the reference temperature.",
    "correlation": "Between the area and the distortion coefficient.",
    "thermal_expansion": "Piston's plus cylinder's.",
    "height": "Of this piston's reference level above a level common to both.",
    "mass_values": "actual or conventional.",
    "circumference": "Optional. Delete the row to have it computed from the area.",
}
_OPTIONAL = [
    ["site", "name", "", "", "", "", "Optional text for the report."],
    *(
        [side, *row]
        for side in ("reference", "test")
        for row in (
            ["name", "", "", "", "", "Optional text for the report."],
            ["serial_number", "", "", "", "", "Optional text for the report."],
            ["thermometer_correction", "0", "0", "K", "", "Added to every piston temperature."],
            ["mass_correlation", "0", "", "", "", "Between any two masses of this set."],
        )
    ),
]
_TEXT_COLUMNS = ("point", "piece", "reference_pieces", "test_pieces")


def example_tables() -> dict[str, list[list[str]]]:
    """The cells of the book's example."""
    texts = {
        name: (resources.DATA / "crossfloat" / f"{name}.csv").read_text("utf-8") for name in LABELS
    }
    return {name: list(csv.reader(text.splitlines())) for name, text in texts.items()}


def template_files() -> dict[str, str | bytes]:
    """The example with advice and the optional rows, by file name."""
    tables = example_tables()
    header, *rows = tables["setup"]
    advised = [[*row, "", _ADVICE.get(row[1], "")] for row in rows]
    parts = list(dict.fromkeys(row[0] for row in rows))
    tables["setup"] = [
        [*header, "k", "notes"],
        *sorted(advised + _OPTIONAL, key=lambda row: parts.index(row[0])),
    ]
    header, *rows = tables["points"]
    added = ["test_trim [g]", "u_test_trim [g]", "notes"]
    tables["points"] = [header + added, *([*row, "0", "0", ""] for row in rows)]
    return {**csv_files(tables), "crossfloat.xlsx": _workbook(tables)}


def csv_files(tables: Mapping[str, Rows]) -> dict[str, str]:
    """Each table's text, by file name."""
    files = {}
    for name, rows in tables.items():
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        files[f"{name}.csv"] = text.getvalue()
    return files


def _workbook(tables: Mapping[str, Rows]) -> bytes:
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for index, (heading, *cells) in enumerate(zip(*rows, strict=True), 1):
            top = sheet.cell(1, index, heading)
            top.font = Font(bold=True)
            sheet.column_dimensions[top.column_letter].width = 3 + max(map(len, [heading, *cells]))
            for row, cell in enumerate(cells, 2):
                sheet.cell(row, index, cell if heading in _TEXT_COLUMNS else _number_or_text(cell))
            if heading in _TEXT_COLUMNS:  # or a spreadsheet makes "1 2 4" a date
                for row in range(2, MOST_POINTS + 2):
                    sheet.cell(row, index).number_format = "@"
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _number_or_text(cell: str) -> float | str | None:
    try:
        return float(cell)
    except ValueError:
        return cell or None
