"""A Sphinx extension that completes two pages from the ledger and the chapters.

`numbers.md` gets every printed number beside ours. Each row of `paper-map.md` gets the book's own
number for the item, and links to its verdicts and to its correction.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import NamedTuple

from docutils import nodes
from myst_parser.mdit_to_docutils.base import default_slugify
from nbformat import NotebookNode
from nbformat.v4 import to_notebook_json
from sphinx.application import Sphinx

from pbuq_lite.companion.ledger import audit, read_ledger, scoreboard, tally
from pbuq_lite.companion.ledger.comparison import Outcome
from pbuq_lite.companion.ledger.entries import WORST_FIRST
from pbuq_lite.companion.ledger.papers import read_papers
from pbuq_lite.companion.ledger.verdict_tables import outcome_table
from pbuq_lite.companion.notebooks import reading_order, records
from pbuq_lite.resources import chapter_paths
from tools.build.fingerprints import ROOT
from tools.numbering.references import mentions
from tools.numbering.targets import chapter_text, equations, read_json

NUMBERS, MAP = "book/verdicts/numbers", "book/verdicts/paper-map"
_MAP_HEADER = "| In the paper | Subject | In the book |\n|:--|:--|:--|\n"


class MapRow(NamedTuple):
    """One row of the map, as it is typed. `item` is the paper's name for it, such as "Eq. 45"."""

    paper: str
    item: str
    subject: str
    in_the_book: str

    @property
    def anchor(self) -> str:
        return nodes.make_id(f"{self.paper} {self.item}")


@cache
def completed(page: str) -> str:
    """The Markdown of one of the two pages."""
    typed = (ROOT / f"{page}.md").read_text("utf-8")
    return "\n\n".join([typed, *_all_numbers()]) if page == NUMBERS else _complete_map(typed)


def map_rows() -> list[MapRow]:
    """The map has one table for each paper, in the order of publication."""
    tables = (ROOT / f"{MAP}.md").read_text("utf-8").split(_MAP_HEADER)[1:]
    return [
        MapRow(paper, *line.strip("| ").split(" | "))
        for paper, table in zip(read_papers(), tables, strict=True)
        for line in table.partition("\n\n")[0].splitlines()
    ]


def _all_numbers() -> Iterator[str]:
    """Sorted so that each count of the scoreboard stands for one unbroken stretch."""
    papers, ledger = read_papers(), read_ledger()
    chapters = {entry.chapter for entry in ledger}
    shown = {each.entry: each for name in chapters for each in audit.outcomes(_stored(name))}
    outcomes = [shown[entry] for entry in ledger if entry in shown]  # the audit names any other
    yield "## The main results"
    for name, paper in papers.items():
        yield f"({scoreboard.label('main', name)})=\n### {paper.title}"
        main = [
            each for each in outcomes if each.entry.paper == name and each.entry.id in paper.ids
        ]
        for place in dict.fromkeys(each.entry.place for each in main):
            yield from _comparison([each for each in main if each.entry.place == place])
    for basis, words in scoreboard.BASES.items():
        yield f"## {words.capitalize()}"
        for verdict in WORST_FIRST:
            chosen = [o for o in outcomes if (o.entry.basis, o.verdict) == (basis, verdict)]
            if chosen:
                yield f"({scoreboard.label(basis, verdict)})=\n### {verdict.capitalize()}"
            for name, of_paper in groupby(chosen, lambda each: each.entry.paper):
                yield f"({scoreboard.label(basis, verdict, name)})=\n#### {papers[name].title}"
                places = defaultdict(list)
                for each in of_paper:
                    places[each.entry.place].append(each)
                for place, members in places.items():
                    yield f"({scoreboard.label(basis, verdict, name, place)})="
                    yield from _comparison(members)


def _comparison(outcomes: list[Outcome]) -> Iterator[str]:
    """The numbers of one place in a paper, under links to their chapter, equations and cause."""
    entries = [outcome.entry for outcome in outcomes]
    chapters = dict.fromkeys(_chapter_link(entry.chapter) for entry in entries)
    causes = dict.fromkeys(_cause_links()[entry.cause] for entry in entries if entry.cause)
    yield " ".join(
        [
            f"**{entries[0].place}:** {tally(scoreboard.by_number(entries))}.",
            f"Compared in {' and '.join(chapters)}.",
            scoreboard.equations_of(entries),
            *(f"Cause: {cause}." for cause in causes),
        ]
    )
    # Its first column would repeat that place, and push the verdicts off a phone's screen.
    yield re.sub(r"(?m)^\|[^|]*", "", outcome_table(outcomes))


@cache
def _chapter_link(name: str) -> str:
    number, folder = reading_order().index(name) + 1, chapter_paths()[name].parent.name
    return f"[chapter {number}](../{folder}/{name}.ipynb#comparison-with-the-paper)"


@cache
def _cause_links() -> dict[str, str]:
    """A link to the section of the discrepancies that explains each cause."""
    links, heading = {}, ""
    for cell in _stored("discrepancies").cells:
        heading = [heading, *re.findall(r"(?m)^### (.*)", cell.source)][-1]
        for cause in records(NotebookNode(cells=[cell]), "cause"):
            links[cause] = f"[{heading}](discrepancies.ipynb#{default_slugify(heading)})"
    return links


def _stored(name: str) -> NotebookNode:
    return to_notebook_json(read_json(chapter_paths()[name]))


def _complete_map(typed: str) -> str:
    bracketed, mended, entries = _bracketed(), _mended(), defaultdict(list)
    for entry in read_ledger():
        for item in items_in(entry.place):
            entries[entry.paper, item].append(entry)
    lines = defaultdict(str)
    for row in map_rows():
        # A chapter or the ledger may name a whole equation whose parts the paper letters.
        keys = dict.fromkeys([(row.paper, row.item), (row.paper, _without_letter(row.item))])
        ours = [f"equation {number}" for key in keys for number in bracketed[key]]
        if not ours and not row.in_the_book.startswith("Left out"):
            typed_in = [each for each in mentions(row.in_the_book) if each.kind != "chapter"]
            ours = [f"{each.kind} {each.number}" for each in typed_in]
        remarks = [mended[key] for key in keys if key in mended]
        if printed := [entry for key in keys for entry in entries[key]]:
            whose = "" if printed[0].place == row.item else f" of {printed[0].place}"
            remarks.append(f"Numbers{whose}: {scoreboard.linked_tally(printed)}")
        number = ", ".join(each.capitalize() for each in dict.fromkeys(ours))
        cells = [row.item, number, row.subject, ". ".join([row.in_the_book, *remarks])]
        lines[row.paper] += f"| {' | '.join(cells)} |\n"
    header = "| In the paper | Ours | Subject | In the book |\n|:--|:--|:--|:--|\n"
    opening, *sections = typed.split(_MAP_HEADER)
    after_tables = [section.partition("\n\n")[2] for section in sections]
    tables = zip(lines.values(), after_tables, strict=True)
    return opening + "".join(f"{header}{table}\n{text}" for table, text in tables)


def _bracketed() -> dict[tuple[str, str], list[str]]:
    """The book's equations that carry each of a paper's numbers in square brackets."""
    found = defaultdict(list)
    for path in chapter_paths().values():
        paper = path.parent.name if path.parent.name in read_papers() else "crossfloat"
        for tag, _ in equations(chapter_text(path)):
            for item in items_in(f"Eqs. {tag['paper']}") if tag["paper"] else []:
                found[paper, item].append(tag["equation"])
    return found


def _mended() -> dict[tuple[str, str], str]:
    """A link to the correction of each item that needs one."""
    text = chapter_text(chapter_paths()["discrepancies"]).partition("## Equations to mend")[2]
    links = {}
    for paper, section in zip(read_papers(), text.split("### ")[1:], strict=True):
        address = f"discrepancies.ipynb#{default_slugify(section.splitlines()[0])}"
        for places in re.findall(r"(?m)^\| ((?:Eq|Table|Appendix).*?) \|", section):
            for item in items_in(places):
                links[paper, item] = f"[It needs mending]({address})"
    return links


def items_in(places: str) -> list[str]:
    """The single items in words such as "Eqs. 7a, 51–53; Table 4": "Eq. 7a", "Eq. 51" and so on."""
    items = []
    for place in places.split("; "):
        word, _, numbers = place.partition(" ")
        if word not in ("Eqs.", "Figs."):
            items.append(place)
            continue
        for part in re.split(", | and ", numbers):
            if span := re.fullmatch(r"(\D*)(\d+)–(\d+)", part):
                each = [f"{span[1]}{n}" for n in range(int(span[2]), int(span[3]) + 1)]
            else:
                each = [part]
            items += [f"{word[:-2]}. {number}" for number in each]
    return items


def _without_letter(item: str) -> str:
    return re.sub(r"(?<=\d)[a-z]$", "", item)


def _read(app: Sphinx, page: str, source: list[str]) -> None:
    if page in (NUMBERS, MAP):
        source[0] = completed(page)


def _anchor_rows(app: Sphinx, tree: nodes.document) -> None:
    if app.env.docname == MAP:
        shown = (row for body in tree.findall(nodes.tbody) for row in body.children)
        for node, row in zip(shown, map_rows(), strict=True):
            node["ids"].append(row.anchor)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _read)
    app.connect("doctree-read", _anchor_rows)
    return {"parallel_read_safe": True}
