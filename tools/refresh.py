"""Run notebooks and store their text outputs, which nbval compares. Images are left out.

Usage: python tools/refresh.py [CHAPTER...]
"""

import sys

import nbformat
from nbformat import NotebookNode

from pbuq_lite.companion.display import RECORD
from pbuq_lite.companion.notebooks import chapter_paths, read_chapter
from pbuq_lite.companion.notebooks.runner import execute


def refresh(name: str) -> None:
    notebook = read_chapter(name)
    run = execute(notebook, {})
    for stored, fresh in zip(notebook.cells, run.cells, strict=True):
        if stored.cell_type == "code":
            stored.execution_count = fresh.execution_count
            stored.outputs = [_without_image(output) for output in fresh.outputs]
    nbformat.write(notebook, chapter_paths()[name])


def _without_image(output: NotebookNode) -> NotebookNode:
    for part in ("data", "metadata"):
        output.get(part, {}).pop("image/png", None)
    output.get("metadata", {}).get(RECORD, {}).pop("result", None)  # only `pbuq calibrate` reads it
    return output


if __name__ == "__main__":
    paths = chapter_paths()
    # The verdict pages read what the other chapters have stored, so they come last.
    for chapter in sys.argv[1:] or sorted(paths, key=lambda n: paths[n].parent.name == "verdicts"):
        print(chapter, flush=True)
        refresh(chapter)
