"""A calibration's inputs as they were understood, for the end of its report."""

from typing import Any

import numpy as np

from pbuq_lite.companion.display import show, table
from pbuq_lite.crossfloat.data import SIDES
from pbuq_lite.crossfloat.records import StoredEstimate
from pbuq_lite.crossfloat.result import Calibration
from pbuq_lite.crossfloat.schema import MASSES, POINTS, SETUP, flat_name
from pbuq_lite.tables.rules import Number
from pbuq_lite.tables.units import shown_unit

_LABELS = {
    "scatter": "Scatter of the points (Type A)",
    "air_formula": "Air-density formula",
    **{f"{side}_mass": f"Masses of the {side} pieces" for side in SIDES},
    **{f"{side}_density": f"Densities of the {side} pieces" for side in SIDES},
    "reference_temperature": "Temperature that areas refer to",
}


def label(name: str) -> str:
    """A quantity's name in words."""
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def input_tables(result: Calibration) -> None:
    """The setup, the mass sets and the points, in SI units with standard uncertainties."""
    inputs = result.inputs
    quantities, texts = inputs["quantities"], {**inputs["settings"], **inputs["correlations"]}
    rows = []
    for part, rules in SETUP.items():
        for quantity, rule in rules.items():
            name = flat_name(part, quantity)
            if name in quantities and isinstance(rule, Number):
                rows.append([label(name), *map(_number, quantities[name].values()), _unit(rule)])
            elif texts.get(name, "") != "":
                rows.append([label(name), str(texts[name]), "", ""])
    _rows(["Quantity", "Value", "Standard uncertainty", "Unit"], rows)

    for side in SIDES:
        show(f"**Pieces of the {side} balance**")
        columns = {"Piece": inputs["pieces"][side]}
        for name, rule in MASSES.items():
            values, uncertainties = _numbers(quantities[f"{side}_{name}"])
            columns |= {f"{label(name)} / {_unit(rule)}": values, f"u({name})": uncertainties}
        table(columns)

    labels = [point["label"] for point in result.points]
    show("**Loads**")
    loads = {
        f"{label(side)} pieces": [" ".join(x) for x in inputs["loads"][side]] for side in SIDES
    }
    table({"Point": labels, **loads})
    show("**Conditions**, each with its standard uncertainty in brackets")
    columns = {"Point": labels}
    for name, rule in POINTS[inputs["settings"]["mode"]].items():
        if name in quantities:
            pairs = zip(*_numbers(quantities[name]), strict=True)
            heading = f"{label(name)} / {_unit(rule) or 1}"
            columns[heading] = [f"{value} ({u})" for value, u in pairs]
    table(columns)


def _rows(headings: list[str], rows: list[list[str]]) -> None:
    table({heading: [row[i] for row in rows] for i, heading in enumerate(headings)})


def _numbers(estimate: StoredEstimate) -> tuple[list[str], list[str]]:
    values, uncertainties = np.ravel(estimate["value"]), np.ravel(estimate["uncertainty"])
    return list(map(_number, values)), list(map(_number, uncertainties))


def _number(value: Any) -> str:
    return f"{value:.10g}"


def _unit(rule: Number) -> str:
    return shown_unit(rule.unit).replace("degC", "°C").replace("^2", "²").replace("^3", "³")
