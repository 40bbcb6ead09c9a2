"""Outputs that a page renders as prose and tables, and that nbval can compare."""

import inspect
import re
from collections.abc import Collection, Mapping
from typing import Any

from IPython.display import display

from pbuq_lite.uncertainty.notation import as_text, markdown_table

RECORD = "pbuq"  # the key, in an output's metadata, of what the commands read back


def show(markdown: str, record: Mapping[str, Any] | None = None) -> None:
    """Display Markdown. The `record` keeps full precision, where nbval does not compare it."""
    bundle = {"text/markdown": markdown, "text/plain": markdown}
    display(bundle, raw=True, metadata={RECORD: record} if record else None)


def say(text: str) -> None:
    """Display a paragraph that has computed values in it."""
    show(inspect.cleandoc(text))


def table(columns: Mapping[str, Any], *, markup: Collection[str] = ()) -> None:
    """Display a table. A column is a list of texts, or a pair of numbers and their format.

    Headings are Markdown. Texts are shown as they are, unless their heading is in `markup`.
    """
    cells, align = [], ""
    for heading, column in columns.items():
        numeric = isinstance(column, tuple) and len(column) == 2 and not isinstance(column[0], str)
        if numeric:
            numbers, spec = column
            # "z" keeps a rounded zero from showing a sign that another machine would not.
            spec = re.sub(r"#?\.", r"z\g<0>", spec)
            cells.append(["–" if x is None else format(x, spec) for x in numbers])
        else:
            cells.append([str(x) if heading in markup else as_text(x) for x in column])
        rounded = all(re.fullmatch(r"[-+–\d.e]*", str(x)) for x in column)
        align += "r" if numeric or rounded else "l"
    show(markdown_table(list(columns), zip(*cells, strict=True), align))
