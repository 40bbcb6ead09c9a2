"""Notebooks' outputs, kept for as long as nothing has changed that they rest on.

A run rests on its own code, on the `foundations`, and on every file of the book that it opened.
"""

import json
import time
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from pbuq_lite.companion.notebooks.runner import execute
from tools.build.fingerprints import ROOT, digest, file_digests, foundations, recall, remember
from tools.build.warm_kernels import WarmKernel

# An audit hook would see more ways to open a file, but slows every chapter by a fifth.
_WATCH = """\
import builtins, io, os
_opened = set()
def open(file, *arguments, _open=io.open, _note=_opened.add, _path=os.path.abspath, **options):
    _note(_path(str(file)))
    return _open(file, *arguments, **options)
builtins.open = io.open = open
"""
_TELL = 'print(__import__("json").dumps(list(_opened)))'


class KeptRuns:
    """The runs in one folder, each under the name of its page."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        # Taken before any run, so that a file which is edited meanwhile counts as changed.
        self._files = file_digests(ROOT / "book", *filter(Path.is_file, ROOT.iterdir()))
        self._common = [foundations(), sorted(name for name in self._files if ".ipynb" in name)]

    def holds(self, page: str, notebook: NotebookNode) -> bool:
        """Whether the page's last run is still good."""
        record = recall(self._file(page))
        same_code = record.get("key") == self._key(notebook)
        return same_code and record["opened"].items() <= self._files.items()

    def run(self, page: str, notebook: NotebookNode, timeout: int | None) -> NotebookNode:
        """Give the notebook its outputs, from the last run if that `holds`."""
        if not self.holds(page, notebook):
            remember(self._file(page), self._execute(notebook, timeout))
        outputs = nbformat.from_dict(recall(self._file(page))["outputs"])
        for number, cell in enumerate(_code(notebook)):
            cell.execution_count, cell.outputs = number + 1, outputs[number]
        return notebook

    def seconds(self, page: str) -> float:
        """How long the page's last run took; before the first, a guess from its file's size."""
        source = ROOT / f"{page}.ipynb"
        guess = source.stat().st_size / 1e4 if source.exists() else 0
        return recall(self._file(page)).get("seconds", guess)

    def _execute(self, notebook: NotebookNode, timeout: int | None) -> dict[str, Any]:
        start = time.perf_counter()
        first, *others = _code(notebook)
        cells = [new_code_cell(_WATCH + first.source), *others, new_code_cell(_TELL)]
        watched = NotebookNode(notebook, cells=cells)
        *run, last = execute(watched, {}, timeout=timeout, kernel=WarmKernel).cells
        opened = {str(Path(name).resolve()) for name in json.loads(last.outputs[0].text)}
        return {
            "key": self._key(notebook),
            "opened": {name: self._files[name] for name in opened & self._files.keys()},
            "seconds": time.perf_counter() - start,
            "outputs": [cell.outputs for cell in run],
        }

    def _key(self, notebook: NotebookNode) -> str:
        sources = [[cell.source, cell.metadata.get("tags")] for cell in _code(notebook)]
        return digest([sources, self._common])

    def _file(self, page: str) -> Path:
        return self._folder / f"{page}.json"


def _code(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]
