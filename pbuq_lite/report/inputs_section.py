"""A calibration's inputs, for the end of its report."""

import math

import numpy as np

from pbuq_lite.companion.display import show, table
from pbuq_lite.crossfloat.calibration.json_schema import StoredEstimate
from pbuq_lite.crossfloat.calibration.result import Calibration
from pbuq_lite.crossfloat.record import SIDES
from pbuq_lite.crossfloat.schema import MASSES, POINTS, SETUP, flat_name
from pbuq_lite.markdown import as_text
from pbuq_lite.report.presentation import label, printed_unit, table_of_rows
from pbuq_lite.tables.table import Number

_WIDTH = 110  # characters that fit across a printed page


def input_tables(result: Calibration) -> None:
    """Show the three input tables as they were typed, and any notes on how they were read."""
    if typed := result.inputs.get("typed"):
        for name, rows in typed.items():
            show(f"**The table {name}**")
            typed_table(rows)
        show("A height, volume, correction or uncertainty that is not listed was taken as 0.")
    else:
        show("These are in SI units and °C, with standard uncertainties.")
        _show_parsed_inputs(result)
    for note in result.inputs.get("reading_notes", []):
        show(f"> **How the file was read.** {as_text(note)}")


def typed_table(rows: list[list[str]]) -> None:
    """Show a header and its rows. A table too wide to print is split, with numbered rows."""
    header, *body = rows
    # A heading or a long text can wrap, so it needs the room of its longest word or so.
    widths = [
        2 + max(*(len(word) for word in [*heading.split(), ""]), *(min(len(x), 30) for x in cells))
        for heading, *cells in zip(*rows, strict=True)
    ]
    count = math.ceil(sum(widths) / _WIDTH)
    middles = np.cumsum(widths) - np.divide(widths, 2)
    part_of_column = (count * middles / sum(widths)).astype(int)
    parts = [np.flatnonzero(part_of_column == part) for part in np.unique(part_of_column)]
    number = ["No."] if len(parts) > 1 else []
    for part in parts:
        table_of_rows(
            [*number, *(as_text(header[i]) for i in part)],
            [[str(n)] * len(number) + [row[i] for i in part] for n, row in enumerate(body, 1)],
        )


def _show_parsed_inputs(result: Calibration) -> None:
    """Show the inputs in SI units, for a record that was changed after reading or never typed."""
    inputs = result.inputs
    quantities, texts = inputs["quantities"], {**inputs["settings"], **inputs["correlations"]}
    rows = []
    for part, rules in SETUP.items():
        for quantity, rule in rules.items():
            name = flat_name(part, quantity)
            stored = quantities.get(name)
            if stored and isinstance(rule, Number) and not np.ndim(stored["value"]):
                (value,), (u,) = _formatted(stored)
                rows.append([label(name), value, u, printed_unit(rule.unit)])
            elif texts.get(name, "") != "":
                rows.append([label(name), str(texts[name]), "", ""])
    table_of_rows(["Quantity", "Value", "Standard uncertainty", "Unit"], rows)

    for side in SIDES:
        show(f"**Pieces of the {side} balance**")
        columns = {"Piece": inputs["pieces"][side]}
        for name, rule in MASSES.items():
            values, uncertainties = _formatted(quantities[f"{side}_{name}"])
            columns[f"{label(name)} / {printed_unit(rule.unit)}"] = values
            columns[f"u({name})"] = uncertainties
        table(columns)

    labels = [point["label"] for point in result.points]
    show("**Loads**")
    loads = {
        f"{label(side)} pieces": [", ".join(x) for x in inputs["loads"][side]] for side in SIDES
    }
    table({"Point": labels, **loads})
    show("**Conditions**, each with its standard uncertainty in brackets")
    columns = {"Point": labels}
    for name, rule in POINTS[inputs["settings"]["mode"]].items():
        if name in quantities and np.ndim(quantities[name]["value"]):
            pairs = zip(*_formatted(quantities[name]), strict=True)
            heading = f"{label(name)} / {printed_unit(rule.unit) or 1}"
            columns[heading] = [f"{value} ({u})" for value, u in pairs]
    table(columns)


def _formatted(estimate: StoredEstimate) -> tuple[list[str], list[str]]:
    """Return a stored input's values and its standard uncertainties as two lists of texts."""
    values, uncertainties = np.ravel(estimate["value"]), np.ravel(estimate["uncertainty"])
    return [f"{x:.10g}" for x in values], [f"{x:.10g}" for x in uncertainties]
