"""The notebooks that each release exported, as they were written, against today's package."""

from pathlib import Path

import nbformat
import pytest
from pbuq_lite.companion.notebooks import records
from pbuq_lite.companion.notebooks.runner import execute

NOTEBOOKS = sorted(Path(__file__).parent.glob("notebooks-*/*.ipynb"))


def test_all_of_the_first_release_are_here():
    assert sum(path.parent.name == "notebooks-1" for path in NOTEBOOKS) == 20


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_an_exported_notebook_still_runs_and_its_prose_still_holds(path):
    run = execute(nbformat.read(path, 4), {})
    assert all(cell.execution_count for cell in run.cells if cell.cell_type == "code")
    assert records(run, "contradicted") == []
    assert not any(records(run, "changed"))
