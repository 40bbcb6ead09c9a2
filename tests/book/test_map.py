"""The map of the papers is complete and in order, and the ledger names the book's equations."""

import re

import pytest

from pbuq_lite.companion.ledger import read_ledger
from pbuq_lite.companion.ledger.papers import read_papers
from tools.site.verdict_pages import MAP, completed, items_in, map_rows

# The last number of each series, as the papers print them.
LAST = {
    "crossfloat": {"Eq. ": 72, "Eq. A.": 13, "Eq. B.": 8, "Eq. C.": 30, "Table ": 4, "Fig. ": 3},
    "variables": {"Eq. ": 31, "Table ": 2, "Fig. ": 2},
    "quantiles": {"Eq. ": 57, "Table ": 2, "Fig. ": 8},
    "copulas": {"Eq. ": 52, "Table ": 5, "Table A.": 4, "Fig. ": 7, "Listing ": 3},
}


@pytest.mark.parametrize("paper", LAST)
def test_every_numbered_item_has_one_row_in_the_papers_order(paper):
    items = [row.item for row in map_rows() if row.paper == paper]
    assert len(set(items)) == len(items)
    for series, last in LAST[paper].items():
        found = (re.fullmatch(rf"{re.escape(series)}(\d+)([a-z]?)", item) for item in items)
        numbers = [(int(each[1]), each[2]) for each in found if each]
        assert numbers == sorted(numbers)
        assert {number for number, _ in numbers} == set(range(1, last + 1))


def test_every_place_of_the_ledger_has_its_row_and_its_equations():
    rows = {(row.paper, re.sub(r"(?<=\d)[a-z]$", "", row.item)) for row in map_rows()}
    for entry in read_ledger():
        assert {(entry.paper, item) for item in items_in(entry.place)} <= rows
        if entry.basis != "repeat" and entry.cause != "timing":
            assert entry.place in read_papers()[entry.paper].equations


def test_a_row_gains_the_books_number_its_correction_and_its_verdicts():
    text = completed(MAP)
    assert re.search(r"\| Eq\. 31 \| Equation \d+\.\d+ \| The area's sensitivity", text)  # [30–32]
    assert re.search(r"\| Eq\. 44 \| Equation .*Direct method.*It needs mending", text)
    assert re.search(r"\| Table 2 \|.*three areas.*\[12 unverifiable\]", text)
