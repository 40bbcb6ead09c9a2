"""Fitting a table into the width of a printed page, which TeX does not do for a long one."""

import re

from docutils import nodes
from sphinx import addnodes

# How many average characters fit into a line at each size, and what a column's padding takes.
_SIZES = {r"\small": 96, r"\footnotesize": 108, r"\scriptsize": 122}
_PADDING = 2
_LONG = 14  # rows, above which a table may break across pages


def latex(code: str) -> nodes.raw:
    return nodes.raw("", code, format="latex")


def fit_table(table: nodes.table) -> None:
    """Take the largest type at which the table fits, with its columns of words wrapped."""
    rows = list(table.findall(nodes.row))
    columns = list(zip(*(row.children for row in rows), strict=True))
    texts = [[_as_printed(cell) for cell in column] for column in columns]
    widest = [max(map(len, column)) + _PADDING for column in texts]
    least = [_least_width(column) + _PADDING for column in texts]
    size = next((name for name in _SIZES if sum(least) <= _SIZES[name]), r"\scriptsize")
    sides = ["r" if "text-right" in column[0]["classes"] else "l" for column in columns]
    if sum(widest) <= _SIZES[size]:
        specification = "".join(sides)
    else:
        spare, wanted = max(0, _SIZES[size] - sum(least)), sum(widest) - sum(least)
        widths = [a + spare * (b - a) / max(wanted, 1) for a, b in zip(least, widest, strict=True)]
        specification = "".join(
            rf">{{\pbuq{side}}}\X{{{int(1000 * width / sum(widths))}}}{{1000}}"
            for side, width in zip(sides, widths, strict=True)
        )
    is_long = len(rows) > _LONG or sum(len(text) for column in texts for text in column) > 1200
    if is_long:
        table["classes"].append("longtable")
    before = table.previous_sibling()
    if isinstance(before, nodes.paragraph) and before.astext().startswith("Table "):
        lines = 8 if is_long else len(rows) + 4  # the caption must not be left behind
        before.parent.insert(
            before.parent.index(before), latex(rf"\Needspace{{{lines}\baselineskip}}")
        )
    place = table.parent.index(table)
    table.parent.insert(place + 1, latex(r"\endgroup"))
    opening = latex(rf"\begingroup{size}\setlength\tabcolsep{{4pt}}")
    table.parent[place:place] = [opening, addnodes.tabular_col_spec(spec=specification)]


def _as_printed(cell: nodes.entry) -> str:
    """Text of about the printed length. Code is wider than it counts, and mathematics narrower."""
    text = ""
    for part in cell.findall(nodes.Text):
        if isinstance(part.parent, nodes.math):
            text += re.sub(r"\\text|[{}_^ ]", "", re.sub(r"\\(?!text)[a-zA-Z]+", "m", part))
        elif isinstance(part.parent, nodes.literal):
            text += re.sub(r"\S{5}", r"\g<0>m", part)
        else:
            text += part
    return text


def _least_width(column: list[str]) -> int:
    """A number is never wrapped, and words not into a sliver."""
    longest_word = max(len(word) for text in column for word in text.split() or [""])
    return max(longest_word + 1, min(14, max(map(len, column[1:]), default=0)))
