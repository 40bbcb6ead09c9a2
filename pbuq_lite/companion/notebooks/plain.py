"""A chapter rewritten for plain Jupyter, which knows none of the book's own markup."""

import re
from collections.abc import Collection
from copy import deepcopy
from pathlib import PurePosixPath

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from pbuq_lite import resources
from pbuq_lite.companion.notebooks.stored import reading_order, records, tags

_DIRECTIVE = re.compile(
    r"^(?P<fence>`{3,})\{(?P<name>[\w-]+)\} ?(?P<title>.*)\n(?P<options>(?::\w+:.*\n)*)"
    r"(?P<body>(?s:.*?))^(?P=fence)$",
    re.MULTILINE,
)
_CHECK = """\
# To check your answer, replace None by {quantity}.
chapter.check_answer({exercise}, None)"""
_LINK = re.compile(r"\[([^\[\]]+)\]\(([\w./-]+)\.(md|ipynb)(?:#([\w-]+))?\)")


def to_plain(
    notebook: NotebookNode,
    *,
    siblings: Collection[str] = (),
    student: bool = False,
    other_inputs: bool = False,
) -> NotebookNode:
    """A copy without outputs, in ordinary Markdown, with the sources that it cites at its end.

    Links to the `siblings` are kept, as files in the same folder; other links become text. For a
    `student`, an empty cell replaces each solution, and a check follows if the answer is a number.
    For a run with `other_inputs`, text that holds only for the book's is left out.
    """
    plain = deepcopy(notebook)
    rewriter = _Rewriter(siblings, student)
    cells: list[NotebookNode] = []
    in_solution = False
    for cell in plain.cells:
        if cell.cell_type == "markdown" and cell.source.startswith("```{solution-"):
            in_solution = cell.source.startswith("```{solution-start}")
            if in_solution:
                cells.append(new_markdown_cell("**Your answer**" if student else "**Solution**"))
                cells += [new_code_cell("")] if student else []
        elif "remove-cell" in tags(cell):
            solved = records(NotebookNode(cells=[cell]), "solved") if student else []
            cells += [new_code_cell(_CHECK.format(**each)) for each in solved]
        elif (in_solution and student) or (other_inputs and "published-only" in tags(cell)):
            continue
        elif cell.cell_type == "markdown":
            cell.source = rewriter.markdown(cell.source)
            cells.append(cell)
        else:
            if "remove-input" in tags(cell):  # a computed sentence may hold links too
                cell.source = rewriter.links(cell.source)
            cells += _code(cell, other_inputs)
    if rewriter.cited:
        sources = _bibliography()
        entries = [f"- {sources[key]}" for key in sorted(rewriter.cited)]
        cells.append(new_markdown_cell("## References\n\n" + "\n".join(entries)))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    plain.cells = cells
    return plain


def _code(cell: NotebookNode, other_inputs: bool) -> list[NotebookNode]:
    cell.outputs, cell.execution_count = [], None
    if {"hide-input", "remove-input"} & set(tags(cell)):
        cell.metadata["jupyter"] = {"source_hidden": True}
    figure = cell.metadata.pop("mystnb", {})
    if "figure" not in figure:
        return [cell]
    # An alt text describes the picture as the book's inputs make it, and a slider has its own.
    described = "image" in figure and not other_inputs
    cell.metadata["alt"] = figure["image"]["alt"] if described else figure["figure"]["caption"]
    caption = new_markdown_cell(f"**Figure.** {figure['figure']['caption']}")
    caption.metadata["tags"] = ["caption"]
    return [cell, caption]


class _Rewriter:
    def __init__(self, siblings: Collection[str], student: bool) -> None:
        self.siblings, self.student = siblings, student
        self.cited: set[str] = set()

    def markdown(self, source: str) -> str:
        return self.links(_DIRECTIVE.sub(self._directive, source))

    def links(self, source: str) -> str:
        return _LINK.sub(self._link, source)

    def _directive(self, match: re.Match[str]) -> str:
        title, body = match["title"], match["body"].strip("\n")
        if match["name"] == "exercise":
            chapter, _, number = match["options"].split()[1].rpartition("-")
            return f"### Exercise {reading_order().index(chapter) + 1}.{number}: {title}\n\n{body}"
        lines = [f"**{title or match['name'].capitalize()}**", "", *body.splitlines()]
        return "\n".join(f"> {line}".rstrip() for line in lines)

    def _link(self, match: re.Match[str]) -> str:
        text, page = match[1], PurePosixPath(match[2]).name
        if page == "bibliography" and match[4]:
            self.cited.add(match[4])
            return f"[{text}](#References)"
        return f"[{text}]({page}.ipynb)" if page in self.siblings else text


def _bibliography() -> dict[str, str]:
    """Each source's entry, by the anchor of its heading."""
    page = (resources.BOOK / "reference" / "bibliography.md").read_text(encoding="utf-8")
    entries = re.findall(r"^### (.+)\n\n((?:.+\n)+)", page, re.MULTILINE)
    return {
        re.sub(
            r"[^\w-]", "", name.lower().replace(" ", "-")
        ): f"**{name}.** {' '.join(text.split())}"
        for name, text in entries
    }
