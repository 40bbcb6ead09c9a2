"""The check that a fresh run of a chapter agrees with the ledger and with the stored book."""

from collections import Counter
from typing import Any

from nbformat import NotebookNode

from pbuq_lite.companion.ledger.comparison import Outcome
from pbuq_lite.companion.ledger.entries import Entry, read_ledger
from pbuq_lite.companion.ledger.joint_test import JointTest
from pbuq_lite.companion.notebooks import read_chapter, records
from pbuq_lite.companion.notebooks.parameters import parameters_of
from pbuq_lite.errors import InputError, NotebookError


def outcomes(notebook: NotebookNode) -> list[Outcome]:
    """Return every comparison with a paper that the notebook's outputs record."""
    rows = (row for table in records(notebook, "outcomes") for row in table)
    return [_outcome_from_record(**row) for row in rows]


def rerun(name: str, notebook: NotebookNode, seed: int | None) -> tuple[list[Outcome], list[str]]:
    """Run a chapter, with another seed if one is given; return its comparisons and `problems`."""
    from pbuq_lite.companion.notebooks.runner import execute  # slow to load

    seeded = seed is not None and "seed" in parameters_of(notebook)
    try:
        run = execute(notebook, {"seed": seed} if seeded else {})
    except (InputError, NotebookError) as error:
        return [], [str(error)]
    return outcomes(run), problems(name, run)


def problems(name: str, run: NotebookNode) -> list[str]:
    """Return a message for every way in which `run` differs from the ledger or the book.

    A number that differs from the paper still differs after a slip in the data, so verdicts
    alone cannot guard it. Each value is therefore also held against the one that the book shows.
    """
    fresh = outcomes(run)
    stored = {outcome.entry.id: outcome for outcome in outcomes(read_chapter(name))}
    compared = Counter(outcome.entry.id for outcome in fresh)
    messages = [
        f"{entry.place}, {entry.label}: compared {compared[entry.id]} times instead of once"
        for entry in read_ledger()
        if entry.chapter == name and compared[entry.id] != 1
    ]
    for outcome in fresh:
        if cause := _mismatch(outcome, stored.get(outcome.entry.id)):
            messages.append(f"{outcome.entry.place}, {outcome.entry.label}: {cause}")
    changed = sorted({parameter for names in records(run, "changed") for parameter in names})
    messages += [f"parameter {parameter} is not the paper's" for parameter in changed]
    messages += [f"it does not hold that {claim}" for claim in records(run, "contradicted")]
    return messages


def as_json(outcome: Outcome) -> dict[str, Any]:
    """Return an outcome as one element of the list that `pbuq check --json` writes."""
    entry, test = outcome.entry, outcome.test
    row: dict[str, Any] = {
        "paper": entry.paper,
        "where": f"{entry.place}: {entry.label}",
        "printed": entry.number,
        "computed": outcome.computed,
        "tolerance": outcome.tolerance,
        "verdict": outcome.verdict,
        "basis": entry.basis,
    }
    if test:
        row["test"] = {"chi2": test.chi2, "dof": test.dof, "p": test.p}
    return row


def _outcome_from_record(
    entry: dict[str, str], test: dict[str, Any] | None = None, **rest: Any
) -> Outcome:
    return Outcome(Entry(**entry), test=JointTest(**test) if test else None, **rest)


def _mismatch(fresh: Outcome, stored: Outcome | None) -> str | None:
    """Say how a fresh outcome differs from the ledger or the `stored` one, or return None."""
    if fresh.verdict != fresh.entry.verdict:
        return f"the verdict is '{fresh.verdict}', but the ledger records '{fresh.entry.verdict}'"
    if stored is None:
        return "the book does not show it"
    if fresh.entry.printed != stored.entry.printed:
        return f"the ledger has {fresh.entry.printed}, but the book shows {stored.entry.printed}"
    if fresh.computed is None or stored.computed is None:
        return None
    # Another seed moves a sampled value; only arithmetic can move any other.
    noise = stored.tolerance if fresh.random else stored.tolerance / 100
    if abs(fresh.computed - stored.computed) > max(noise, 1e-7 * abs(stored.computed)):
        return f"it comes out as {fresh.computed:.9g}, but the book shows {stored.computed:.9g}"
    return None
