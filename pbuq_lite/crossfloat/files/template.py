"""Writing a cross-float's three tables, as CSV files and as a workbook."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from pbuq_lite import resources
from pbuq_lite.crossfloat.schema import LABELS, MOST_POINTS

Rows = Sequence[Sequence[Any]]

_ADVICE = {
    "mode": "gauge or absolute. The example's numbers are from Ramnath (2011); replace them all.",
    "gravity": "Local value. An uncertainty is a standard one unless column k says otherwise.",
    "name": "DHS, nitrogen, air or helium. For another liquid add a row fluid / density.",
    "surface_tension": "Delete the row for a gas. A piston can have a surface_tension of its own.",
    "area": "At zero pressure. An uncertainty may be relative, as in 25 ppm or 0.003 %.",
    "correlation": "Between the area and the distortion coefficient.",
    "thermal_expansion": "Piston's plus cylinder's. For a half-width, write rect in column k.",
    "height": "Of this piston's reference level above a level common to both.",
    "mass_values": "actual or conventional.",
    "circumference": "Delete the row to have it computed from the area.",
    "reference_temperature": "If the reference's certificate has another, give it that row too.",
}
_FOR_THE_REPORT = ["", "", "", "", "Optional text for the report."]
_OPTIONAL = [
    *(["site", name, *_FOR_THE_REPORT] for name in ("name", "date", "operator", "customer")),
    ["fluid", "density_correction", "0", "0", "%", "", "How far the density is from its law."],
    ["reference", "drift", "0", "0", "ppm", "rect", "Of its area since its certificate."],
    ["reference", "pressure_correction", "0", "0 Pa + 0 ppm", "Pa", "2", "One shared error."],
    *(
        [side, *row]
        for side in ("reference", "test")
        for row in (
            *([name, *_FOR_THE_REPORT] for name in ("name", "serial_number", "certificate")),
            ["thermometer_correction", "0", "0", "K", "", "Added to every piston temperature."],
            ["mass_correlation", "0", "", "", "", "Between any two masses of this set."],
        )
    ),
]
_EMPTY_COLUMNS = {
    "masses": ["nominal [MPa]"],
    "points": [
        *("series", "direction", "date", "time", "nominal_pressure [MPa]"),
        *("sensitivity [mg]", "fluid_density [kg/m^3]"),
    ],
}
_LOADS = """point,pieces,target [MPa],temperature [degC],u_temperature [K],air_density [kg/m^3],\
u_air_density [kg/m^3],gravity [m/s^2],u_gravity [ppm],height [mm],u_height [mm]
by its pieces,1 2 3 4 5 21,,21.0,0.1,1.18,0.005,9.8100,1,0,1
by its target,,250,21.0,0.1,1.18,0.005,9.8100,1,0,1
"""
_TEXT_COLUMNS = ("point", "piece", "reference_pieces", "test_pieces")


def example_tables() -> dict[str, list[list[str]]]:
    """The cells of the book's example."""
    texts = {
        name: (resources.DATA / "crossfloat" / f"{name}.csv").read_text("utf-8") for name in LABELS
    }
    return {name: list(csv.reader(text.splitlines())) for name, text in texts.items()}


def template_files() -> dict[str, str | bytes]:
    """The example with advice and the optional rows, and loads to use it with, by file name."""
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
    for name, headings in _EMPTY_COLUMNS.items():
        header, *rows = tables[name]
        tables[name] = [header + headings, *(row + [""] * len(headings) for row in rows)]
    return {**csv_files(tables), "crossfloat.xlsx": _workbook(tables), "loads.csv": _LOADS}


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
