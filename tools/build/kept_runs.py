"""Notebooks' outputs, kept for as long as nothing has changed that they rest on.

A run rests on its own code and quiz, on the `foundations`, and on every file under book/ that could
hold data. A notebook that also reads pages, other quizzes or a file elsewhere declares them in its
metadata, as patterns from the project's root: `"pbuq": {"reads": ["book/index.md"]}`. If it reads
only the parameters and the stored outputs of other notebooks, it lists those under `reads_results`.
"""

import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from pbuq_lite.companion.display import RECORD
from pbuq_lite.companion.notebooks.runner import execute
from pbuq_lite.companion.quizzes import quiz_file
from tools.build.fingerprints import ROOT, digest, file_digests, foundations, recall, remember
from tools.build.warm_kernels import WarmKernel


def declared_reads(
    notebook: NotebookNode, keys: Sequence[str] = ("reads", "reads_results")
) -> list[Path]:
    """The files that a notebook says it reads, under these keys of its metadata."""
    patterns = [each for key in keys for each in notebook.metadata.get(RECORD, {}).get(key, [])]
    return [file for pattern in patterns for file in sorted(ROOT.glob(pattern))]


def could_hold_data(file: Path) -> bool:
    """Whether every run is taken to rest on this file of the book, without declaring it."""
    is_page = file.suffix in (".ipynb", ".md") or file == ROOT / "book" / "numbers.json"
    return not is_page and file.suffix not in (".css", ".js") and file.parent.name != "quizzes"


class KeptRuns:
    """The runs in one folder, each under the name of its page."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        # Taken before any run, so that a file which is edited meanwhile counts as changed.
        self._files = file_digests(ROOT / "book", ROOT / "_toc.yml")
        data = {name: each for name, each in self._files.items() if could_hold_data(Path(name))}
        self._common = [foundations(), data]

    def holds(self, page: str, notebook: NotebookNode) -> bool:
        """Whether the page's last run is still good."""
        return recall(self._file(page)).get("key") == self._key(page, notebook)

    def run(self, page: str, notebook: NotebookNode, timeout: int | None) -> NotebookNode:
        """Give the notebook its outputs, from the last run if that `holds`."""
        if not self.holds(page, notebook):
            remember(self._file(page), self._execute(page, notebook, timeout))
        outputs = nbformat.from_dict(recall(self._file(page))["outputs"])
        for number, cell in enumerate(_code(notebook)):
            cell.execution_count, cell.outputs = number + 1, outputs[number]
        return notebook

    def seconds(self, page: str) -> float:
        """How long the page's last run took; before the first, a guess from its file's size."""
        source = ROOT / f"{page}.ipynb"
        guess = source.stat().st_size / 1e4 if source.exists() else 0
        return recall(self._file(page)).get("seconds", guess)

    def _execute(self, page: str, notebook: NotebookNode, timeout: int | None) -> dict[str, Any]:
        start, key = time.perf_counter(), self._key(page, notebook)
        code = NotebookNode(notebook, cells=_code(notebook))
        run = execute(code, {}, timeout=timeout, kernel=WarmKernel)
        outputs = [cell.outputs for cell in run.cells]
        return {"key": key, "seconds": time.perf_counter() - start, "outputs": outputs}

    def _key(self, page: str, notebook: NotebookNode) -> str:
        sources = [[cell.source, cell.metadata.get("tags")] for cell in _code(notebook)]
        files = [quiz_file(Path(page).name), *declared_reads(notebook, ["reads"])]
        read = {str(file): self._files.get(str(file)) or file_digests(file) for file in files}
        read |= {str(file): _results(file) for file in declared_reads(notebook, ["reads_results"])}
        return digest([sources, notebook.metadata.get(RECORD), read, self._common])

    def _file(self, page: str) -> Path:
        return self._folder / f"{page}.json"


@cache
def _results(file: Path) -> str:
    """A digest of a notebook's parameters and stored outputs."""
    cells = (cell for cell in recall(file).get("cells", []) if cell["cell_type"] == "code")
    return digest(
        [
            cell["source"] if "parameters" in cell["metadata"].get("tags", []) else cell["outputs"]
            for cell in cells
        ]
    )


def _code(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]
