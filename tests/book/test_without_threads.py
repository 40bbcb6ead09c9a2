"""Every notebook in this Python, with what a browser's Python lacks forbidden."""

from itertools import groupby

import pytest
from nbformat.v4 import new_code_cell

from pbuq_lite.companion.notebooks import read_chapter, reading_order
from pbuq_lite.companion.notebooks.runner import execute

FORBID = """\
import sys, threading
import matplotlib.pyplot, numpy

def refuse(thread):
    raise RuntimeError("can't start new thread")

def cholesky(matrix, *, _raising=numpy.linalg.cholesky):
    try:
        return _raising(matrix)
    except numpy.linalg.LinAlgError:
        return numpy.full(numpy.shape(matrix), numpy.nan)

threading.Thread.start, numpy.linalg.cholesky = refuse, cholesky
for name in ("psutil", "pyvinecopulib", "papermill", "jupyter_client", "_multiprocessing"):
    sys.modules[name] = None"""


def shown(cell):
    """A cell's texts, with each run of printed ones as one."""
    for kind, outputs in groupby(cell.get("outputs", []), lambda output: output.get("name")):
        if kind:
            yield kind, "".join(output.text for output in outputs)
        else:
            yield from (output.data["text/plain"] for output in outputs)


@pytest.mark.slow
@pytest.mark.parametrize("name", reading_order())
def test_a_notebook_shows_its_stored_outputs(name):
    notebook = read_chapter(name)
    notebook.cells.insert(0, new_code_cell(FORBID))
    run = execute(notebook, {}).cells[1:]
    for stored, fresh in zip(read_chapter(name).cells, run, strict=True):
        if "if vine is None" in stored.source:
            assert "needs a desktop" in next(shown(fresh))
        else:
            assert list(shown(fresh)) == list(shown(stored))
