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
    usual = [
        max(a, _usual_width(column) + _PADDING) for a, column in zip(least, texts, strict=True)
    ]
    needed = sum(usual if len(columns) > 5 else least)  # prose may wrap, and rows of figures not
    size = next((name for name in _SIZES if needed <= _SIZES[name]), r"\scriptsize")
    sides = ["r" if "text-right" in column[0]["classes"] else "l" for column in columns]
    if sum(widest) <= _SIZES[size]:
        specification = "".join(sides)
    else:
        low, high = (usual, widest) if sum(usual) <= _SIZES[size] else (least, usual)
        spare, wanted = max(0, _SIZES[size] - sum(low)), sum(high) - sum(low)
        widths = [a + spare * (b - a) / max(wanted, 1) for a, b in zip(low, high, strict=True)]
        specification = "".join(
            rf">{{\pbuq{side}}}\X{{{int(1000 * width / sum(widths))}}}{{1000}}"
            for side, width in zip(sides, widths, strict=True)
        )
    is_long = len(rows) > _LONG or sum(len(text) for column in texts for text in column) > 1200
    if is_long:
        table["classes"].append("longtable")
    if before := _caption(table):
        lines = 8 if is_long else len(rows) + 4  # the caption must not be left behind
        before.parent.insert(
            before.parent.index(before), latex(rf"\Needspace{{{lines}\baselineskip}}")
        )
    place = table.parent.index(table)
    table.parent.insert(place + 1, latex(r"\endgroup"))
    opening = latex(rf"\begingroup{size}\setlength\tabcolsep{{4pt}}")
    table.parent[place:place] = [opening, addnodes.tabular_col_spec(spec=specification)]


def _caption(table: nodes.table) -> nodes.paragraph | None:
    """The numbered caption or the bold name before a table. It may be an output of its own."""
    node: nodes.Node = table
    while (before := node.previous_sibling()) is None and isinstance(node.parent, nodes.container):
        node = node.parent
    while isinstance(before, nodes.container) and before.children:
        before = before.children[-1]
    if not isinstance(before, nodes.paragraph):
        return None
    bold = before.next_node(nodes.strong)
    is_name = bold is not None and bold.astext() == before.astext()
    return before if is_name or before.astext().startswith("Table ") else None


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


def _usual_width(column: list[str]) -> int:
    """What four rows in five need, so that one long cell does not take the others' room."""
    lengths = sorted(map(len, column[1:])) or [0]
    return lengths[4 * len(lengths) // 5]


def _least_width(column: list[str]) -> int:
    """A number is never wrapped, and words not into a sliver."""
    longest_word = max(len(word) for text in column for word in text.split() or [""])
    return max(longest_word + 1, min(14, _usual_width(column)))
