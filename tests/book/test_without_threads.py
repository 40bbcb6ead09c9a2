"""Every notebook in this Python, with what a browser's Python lacks forbidden.

The same runs show that each notebook declares the files that it reads, on which a build relies.
"""

import ast
from itertools import groupby
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell

from pbuq_lite import resources
from pbuq_lite.companion.notebooks import chapter_paths, read_chapter, reading_order
from pbuq_lite.companion.notebooks.runner import execute
from pbuq_lite.companion.quizzes import quiz_file
from tools.build.kept_runs import could_hold_data, declared_reads

FORBID = """\
import sys, threading
import matplotlib.pyplot, numpy

def refuse(thread, *, _start=threading.Thread.start):
    if type(thread).__module__.startswith("zmq"):  # this kernel's own, for sending large outputs
        return _start(thread)
    raise RuntimeError("can't start new thread")

def cholesky(matrix, *, _raising=numpy.linalg.cholesky):
    try:
        return _raising(matrix)
    except numpy.linalg.LinAlgError:
        return numpy.full(numpy.shape(matrix), numpy.nan)

threading.Thread.start, numpy.linalg.cholesky = refuse, cholesky
for name in ("psutil", "pyvinecopulib", "papermill", "jupyter_client", "_multiprocessing"):
    sys.modules[name] = None

def note(event, arguments, opened=globals().setdefault("_opened", set())):
    if event == "open":
        opened.add(str(arguments[0]))

sys.addaudithook(note)"""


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
    notebook.cells = [new_code_cell(FORBID), *notebook.cells, new_code_cell("print(_opened)")]
    _, *run, last = execute(notebook, {}).cells
    opened = {Path(file).resolve() for file in ast.literal_eval(last.outputs[0].text)}
    pages = {x for x in opened if x.is_relative_to(resources.BOOK) and not could_hold_data(x)}
    own = chapter_paths()[name]
    assert own in pages and pages <= {own, quiz_file(name), *declared_reads(notebook)}
    for stored, fresh in zip(read_chapter(name).cells, run, strict=True):
        if "if vine is None" in stored.source:
            assert "needs a desktop" in next(shown(fresh))
        else:
            assert list(shown(fresh)) == list(shown(stored))
