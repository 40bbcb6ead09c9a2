"""Run notebooks and store their text outputs, which nbval compares. Images and HTML are left out.

Usage: python -m tools.build.refresh [CHAPTER...]
"""

import sys

import nbformat
from nbformat import NotebookNode

from pbuq_lite.companion.display import RECORD
from pbuq_lite.companion.notebooks import chapter_paths, read_chapter
from pbuq_lite.companion.notebooks.parameters import parameters_of
from pbuq_lite.companion.notebooks.runner import execute, side_by_side
from tools.build.kept_runs import declared_reads
from tools.build.warm_kernels import WarmKernel


def refresh(name: str) -> str:
    notebook = read_chapter(name)
    defaults = {key: each.default for key, each in parameters_of(notebook).items()}
    notebook.metadata.setdefault(RECORD, {})["published"] = defaults
    nbformat.write(notebook, chapter_paths()[name])  # before the run, which reads them
    store(name, execute(notebook, {}, kernel=WarmKernel))
    return name


def store(name: str, run: NotebookNode) -> None:
    notebook = read_chapter(name)
    for stored, fresh in zip(notebook.cells, run.cells, strict=True):
        if stored.cell_type == "code":
            stored.execution_count = fresh.execution_count
            stored.outputs = [_text_only(output) for output in fresh.outputs]
    nbformat.write(notebook, chapter_paths()[name])


def _text_only(output: NotebookNode) -> NotebookNode:
    for part in ("data", "metadata"):
        for kind in ("image/png", "text/html"):
            output.get(part, {}).pop(kind, None)
    return output


if __name__ == "__main__":
    paths = chapter_paths()
    names = sys.argv[1:] or list(paths)
    # A page that reads what the other chapters have stored comes last.
    last = [name for name in names if declared_reads(read_chapter(name))]
    with side_by_side() as pool:
        for name in pool.map(refresh, [name for name in names if name not in last]):
            print(name, flush=True)
    for name in last:
        print(refresh(name), flush=True)
