"""Printed and recomputed numbers side by side, in Markdown."""

from collections.abc import Iterable
from decimal import Decimal

from pbuq_lite.companion.ledger.comparison import Outcome
from pbuq_lite.companion.ledger.entries import WORST_FIRST
from pbuq_lite.companion.ledger.joint_test import CLOSE, JointTest
from pbuq_lite.companion.ledger.papers import read_causes
from pbuq_lite.markdown import as_text, markdown_table
from pbuq_lite.uncertainty.notation import last_place, to_place


def outcome_table(outcomes: Iterable[Outcome]) -> str:
    """Return Markdown with each table's joint test and then every number, worst verdict first."""
    ordered = sorted(outcomes, key=lambda outcome: WORST_FIRST.index(outcome.verdict))
    tables = {(o.entry.place, o.verdict): o.test for o in ordered if o.test}
    paragraphs = [_joint_verdict(place, verdict, test) for (place, verdict), test in tables.items()]
    causes, rows = read_causes(), []
    for outcome in ordered:
        entry = outcome.entry
        verdict = outcome.verdict if outcome.verdict == "reproduced" else f"**{outcome.verdict}**"
        if outcome.verdict != entry.verdict:
            verdict += f" (the ledger has: {entry.verdict})"
        elif outcome.verdict == "unverifiable":
            verdict += f" (input {causes[entry.cause].input})"
        place, quantity = as_text(entry.place), as_text(entry.label)
        rows.append([place, quantity, entry.number, *_value_and_tolerance(outcome), verdict])
    header = ["Where", "Quantity", "Printed", "Recomputed", "Tolerance", "Verdict"]
    return "\n\n".join([*paragraphs, markdown_table(header, rows, "llrrrl")])


def p_value(test: JointTest) -> str:
    """Format a joint test's p-value for a sentence."""
    return f"{test.p:.2g}" if test.p >= 1e-3 else f"{test.p:.0e}" if test.p > 1e-9 else "below 1e-9"


def _joint_verdict(place: str, verdict: str, test: JointTest) -> str:
    """Return a paragraph on one table's joint test, and on the errors that it could detect."""
    close = ", a close case" if test.passes and test.p < CLOSE else ""
    return (
        f"**{as_text(place)} as a whole: {verdict}{close}.** χ² is {test.chi2:.1f} on {test.dof} "
        f"degrees of freedom, and p is {p_value(test)}. Nine times out of ten, this test would "
        f"catch a shift of all rows by {test.shift_of_all:.1%} of their standard deviations, or a "
        f"change of their spread by {test.spread_of_all:.1%}. In one row alone, it would take "
        f"{test.shift_of_one:.0%} and {test.spread_of_one:.0%}."
    )


def _value_and_tolerance(outcome: Outcome) -> list[str]:
    if outcome.computed is None:
        return ["–", "–"]
    value = _number_text(outcome.computed, outcome)
    if outcome.as_stated is not None:
        value += f" ({_number_text(outcome.as_stated, outcome)} as stated)"
    return [value, "joint" if outcome.test else f"{outcome.tolerance:.2g}"]


def _number_text(value: float, outcome: Outcome) -> str:
    """Format a value to the digits that its tolerance needs, with an exponent if printed so."""
    size = Decimal(value).adjusted() if value else 0
    printed_power = outcome.entry.number.lower().partition("e")[2]
    power = size if printed_power and abs(int(printed_power)) > 2 else 0
    if outcome.tolerance:  # beyond ten digits, machines disagree
        place = min(max(last_place(outcome.tolerance), size - 9), max(power, size - 2))
    else:
        place = 0 if value.is_integer() else size - 3
    return to_place(value / 10.0**power, place - power) + (f"e{power}" if power else "")
