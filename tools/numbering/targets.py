"""All that the book numbers, in the order in which it stands now."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pbuq_lite.companion.notebooks import chapter_paths, reading_order

# The group `equation` is the book's number, and `paper` the paper's, as in \tag*{(6.2) [45]}.
TAG = re.compile(r"\\tag\*?\{\(?(?P<equation>\d+\.\d+)\)?(?: \[(?P<paper>[^\]]*)\])?\}")
CAPTION = re.compile(r'(?:"|\*\*)Table (?P<table>\d+\.\d+)\.(?!\d)')
_EXERCISE = re.compile(r"^```\{exercise\}.*\n(?::.*\n)*?:label: (\S+)", re.MULTILINE)


class Target(NamedTuple):
    """Something that a reference can name, with the `number` of its present place.

    Its `label` stays the same when it moves. That of an equation or a table is the number that is
    typed into it; a chapter, a figure and an exercise have names.
    """

    kind: str
    label: str
    number: str
    chapter: str


def read_json(path: Path) -> dict[str, Any]:
    """A notebook, read without nbformat's validation, which takes ten times as long."""
    return json.loads(path.read_bytes())


def all_targets() -> list[Target]:
    """Every target, in the order of the book."""
    targets, paths = [], chapter_paths()
    for number, chapter in enumerate(reading_order(numbered=True), 1):
        targets.append(Target("chapter", chapter, str(number), chapter))
        count: Counter[str] = Counter()
        for cell in read_json(paths[chapter])["cells"]:
            for kind, label in _labels(cell, chapter):
                count[kind] += 1
                targets.append(Target(kind, label, f"{number}.{count[kind]}", chapter))
    return targets


def equations(text: str) -> Iterator[tuple[re.Match[str], str]]:
    """The tag and the LaTeX of each numbered equation in this Markdown."""
    for latex in re.findall(r"(?s)\$\$(.*?)\$\$", text):
        if tag := TAG.search(latex):
            yield tag, latex.strip()


def chapter_text(path: Path) -> str:
    """The Markdown cells of a notebook, as one text."""
    cells = read_json(path)["cells"]
    return "\n\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def _labels(cell: dict[str, Any], chapter: str) -> Iterator[tuple[str, str]]:
    source = "".join(cell["source"])
    yield from (("equation", tag["equation"]) for tag in TAG.finditer(source))
    yield from (("table", caption["table"]) for caption in CAPTION.finditer(source))
    yield from (("exercise", label) for label in _EXERCISE.findall(source))
    if figure := cell["metadata"].get("mystnb", {}).get("figure"):
        yield "figure", figure.get("name") or f"{chapter}/{cell.get('id')}"
