"""The notebooks that each release exported, as they were written, against today's package."""

import re
from collections import Counter
from pathlib import Path

import nbformat
import pytest
from pbuq_lite.companion.answer_checks import verdict
from pbuq_lite.companion.notebooks import records
from pbuq_lite.companion.notebooks.runner import execute

HERE = Path(__file__).parent
NOTEBOOKS = sorted(HERE.glob("notebooks-?/*.ipynb"))
STUDENTS = sorted(HERE.glob("notebooks-?-student/*.ipynb"))


def test_all_of_each_release_are_here():
    counts = Counter(path.parent.name for path in NOTEBOOKS + STUDENTS)
    assert counts == {"notebooks-1": 20, "notebooks-2": 25, "notebooks-2-student": 21}


@pytest.mark.parametrize("path", STUDENTS, ids=lambda path: path.stem)
def test_a_students_checks_still_find_the_quantities_that_they_ask_for(path):
    """The rest of a student's notebook is part of the full one, which is run below."""
    code = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    checks = re.findall(r"replace None by (.*)\.\nchapter.check_answer\((\d), None\)", code)
    assert checks
    for quantity, exercise in checks:
        assert verdict(path.stem, int(exercise), None) == f"Replace None by {quantity}."


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_an_exported_notebook_still_runs_and_its_prose_still_holds(path):
    run = execute(nbformat.read(path, 4), {})
    assert all(cell.execution_count for cell in run.cells if cell.cell_type == "code")
    assert records(run, "contradicted") == []
    assert not any(records(run, "changed"))
