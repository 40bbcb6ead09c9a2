"""The ledger's verdicts, counted."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from pbuq_lite.companion.display import show
from pbuq_lite.companion.ledger.audit import outcomes
from pbuq_lite.companion.ledger.comparison import outcome_table
from pbuq_lite.companion.ledger.entries import VERDICTS, Entry, read_ledger, tally
from pbuq_lite.companion.notebooks import read_chapter

BASES = {"inputs": "from the raw inputs", "printed": "from other printed numbers"}
_WORST_FIRST = ("differs", "conditional", "unverifiable", "reproduced")


def by_number(entries: Iterable[Entry]) -> Counter[str]:
    """How many numbers have each verdict."""
    return Counter(entry.verdict for entry in entries)


def by_place(entries: Iterable[Entry]) -> Counter[str]:
    """The same, with each table, figure or passage counted once, by its worst verdict."""
    places = defaultdict(list)
    for entry in entries:
        places[entry.paper, entry.place].append(entry.verdict)
    return Counter(min(verdicts, key=_WORST_FIRST.index) for verdicts in places.values())


def headline() -> str:
    """The scoreboard in one line."""
    entries = read_ledger()
    return f"{len(entries)} printed numbers: {tally(by_number(entries))}."


def as_plain_text() -> str:
    """The scoreboard for a terminal."""
    entries = read_ledger()
    lines = [headline(), " " * 39 + "".join(f"{verdict:>13}" for verdict in VERDICTS)]
    for paper in dict.fromkeys(entry.paper for entry in entries):
        for basis, words in BASES.items():
            count = by_number(e for e in entries if (e.paper, e.basis) == (paper, basis))
            lines.append(f"{paper:<12}{words:<27}" + "".join(f"{count[v]:>13}" for v in VERDICTS))
    return "\n".join(lines)


def show_cause(cause: str) -> None:
    """Display the comparisons that the ledger puts down to `cause`, as the chapters show them."""
    entries = [entry for entry in read_ledger() if entry.cause == cause]
    if not entries:
        raise KeyError(f"the ledger has no cause named {cause!r}")
    chapters = dict.fromkeys(entry.chapter for entry in entries)
    shown = {o.entry: o for name in chapters for o in outcomes(read_chapter(name))}
    show(outcome_table(shown[entry] for entry in entries), {"cause": cause})
