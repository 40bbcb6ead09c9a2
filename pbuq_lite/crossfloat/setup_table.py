"""The setup table: one row for each quantity of the site, the fluid and the two balances."""

from dataclasses import dataclass, field

from pbuq_lite.crossfloat.model import NAMED_FLUIDS
from pbuq_lite.crossfloat.result import Calibration
from pbuq_lite.crossfloat.schema import SETUP, flat_name
from pbuq_lite.errors import InputError
from pbuq_lite.estimate import Estimate
from pbuq_lite.suggestions import did_you_mean
from pbuq_lite.tables.faults import quoted
from pbuq_lite.tables.grid import key
from pbuq_lite.tables.rules import Number, Text
from pbuq_lite.tables.table import Table
from pbuq_lite.tables.units import conversion

_ADOPTED = ("reference_area", "reference_distortion", "reference_correlation")


@dataclass
class Setup:
    """What the table says, under the names that a `CrossFloat` uses, and on which rows."""

    quantities: dict[str, Estimate] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    correlations: dict[str, float] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)


def read_setup(table: Table, reference: Calibration | None) -> Setup:
    """Read the table. With a calibrated `reference`, it need not give that balance's area."""
    setup = Setup()
    for row in table.rows:
        part, quantity = key(table.text(row, "part")), key(table.text(row, "quantity"))
        name = flat_name(part, quantity)
        if part not in SETUP:
            table.fault(f"{quoted(part)} is not a part{did_you_mean(part, SETUP)}", row, "part")
        elif quantity not in SETUP[part]:
            hint = did_you_mean(quantity, SETUP[part])
            table.fault(f"{part} has no quantity {quoted(quantity)}{hint}", row, "quantity")
        elif name in setup.rows:
            first = setup.rows[name]
            table.fault(f"{part} {quantity} is also on row {first}; keep one", row, "quantity")
        else:
            setup.rows[name] = row
            rule = SETUP[part][quantity]
            if reference and name in _ADOPTED and table.cell(row, "value") == "":
                continue
            if isinstance(rule, Text):
                setup.settings[name] = _setting(table, row, rule)
            elif name.endswith("correlation"):
                setup.correlations[name] = _quantity(table, row, rule).value
            else:
                setup.quantities[name] = _quantity(table, row, rule)
    if table.rows:
        if reference:
            _adopt(table, setup, reference)
        _complete(table, setup)
        _check_together(table, setup)
    return setup


def _adopt(table: Table, setup: Setup, reference: Calibration) -> None:
    if reference.extra:
        raise InputError(
            f"the reference was calibrated with the {reference.curve} curve, and the pressure "
            "equation takes only A₀ and λ: calibrate it again with the line"
        )
    stated = setup.quantities.get("reference_area")
    if stated and abs(stated.value - reference.area.value) > 0.01 * reference.area.value:
        table.fault(
            f"the earlier calibration is of a balance of {1e6 * reference.area.value:.5g} mm²; "
            "give the right result.json, or empty this cell",
            setup.rows["reference_area"],
            "value",
        )
    for name, estimate in reference.parameters.items():
        rule = SETUP["reference"][name]
        assert isinstance(rule, Number)
        if not rule.low <= estimate.value <= rule.high or estimate.uncertainty > rule.largest_u:
            raise InputError(f"the reference's {name} is implausible; it must be in {rule.unit}")
        setup.quantities[f"reference_{name}"] = estimate
    setup.correlations["reference_correlation"] = reference.correlation
    stored = reference.inputs.get("quantities", {}).get("reference_temperature")
    earlier = stored.get("value") if stored else None
    now = setup.quantities.get("reference_temperature")
    if now and earlier is not None and abs(now.value - earlier) > 1e-6:
        cause = f"the reference's area was calibrated for {earlier:g} °C; use that temperature"
        table.fault(cause, setup.rows["reference_temperature"], "value")


def _setting(table: Table, row: int, rule: Text) -> str:
    text = table.text(row, "value")
    if not rule.choices:
        return text
    if key(text) not in rule.choices:
        table.fault(f"{quoted(text)} must be {' or '.join(rule.choices)}", row, "value")
    return key(text)


def _quantity(table: Table, row: int, rule: Number) -> Estimate:
    try:
        unit = conversion(table.text(row, "unit"), rule.unit)
    except InputError as error:
        table.fault(str(error), row, "unit")
        unit = None
    return table.estimate(row, ("value", "uncertainty", "k"), rule, [unit, unit])


def _complete(table: Table, setup: Setup) -> None:
    for part, rules in SETUP.items():
        for quantity, rule in rules.items():
            name = flat_name(part, quantity)
            if name in setup.rows or name in setup.quantities:
                continue
            if rule.required:
                table.fault(f"the row for {part}, {quantity} is missing; add it")
            elif isinstance(rule, Number) and rule.default is not None:
                setup.quantities[name] = Estimate(float(rule.default), 0.0)


def _check_together(table: Table, setup: Setup) -> None:
    fluid, row = setup.settings.get("fluid_name", ""), setup.rows.get("fluid_name")
    named, has_density = fluid.lower() in NAMED_FLUIDS, "fluid_density" in setup.rows
    if named and has_density:
        table.fault(
            f"{fluid} has its own density law; remove fluid, density, or use another name",
            row,
            "value",
        )
    elif not named and not has_density:
        what = f"the fluid {quoted(fluid)} is not known" if fluid else "the fluid is missing"
        remedy = "give fluid, name as DHS or nitrogen, or a row fluid, density for another liquid"
        table.fault(f"{what}; {remedy}", row, "value" if row else None)
    area = setup.quantities.get("reference_area")
    if area and area.uncertainty > 0.02 * area.value > 0:
        table.fault(
            "the area's uncertainty is over 2 % of it; give it in the row's unit, not in ppm",
            setup.rows.get("reference_area"),
            "uncertainty",
        )
