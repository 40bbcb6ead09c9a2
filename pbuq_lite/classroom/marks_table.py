"""The lecturer's table of marks. Marking again loses nothing that was typed into it."""

import itertools
from pathlib import Path

from pbuq_lite.classroom.feedback import Script
from pbuq_lite.classroom.marking import JUDGED
from pbuq_lite.classroom.sheets import IN_WORDS
from pbuq_lite.companion.saving import inert, spreadsheet_csv
from pbuq_lite.tables.faults import Faults
from pbuq_lite.tables.text_files import load_csv

_TASKS = range(1, 6)
_NUMERICAL = [*(f"Task {task}, numbers" for task in _TASKS), "All numbers"]
_JUDGED = [f"{part} (of {marks})" for part, marks in JUDGED.items()]


def table_files(scripts: list[Script], table: Path) -> dict[Path, bytes]:
    """Return the new marks table by its path, with the lecturer's marks from any old one.

    If the two differ, a copy of the old table is returned too, under an unused name.
    """
    if not table.exists():
        return {table: _as_csv(scripts, {})}
    files = {table: _as_csv(scripts, _read_judged_marks(table))}
    if (old := table.read_bytes()) != files[table]:
        copies = (table.with_stem(f"{table.stem}-earlier-{n}") for n in itertools.count(1))
        files[next(copy for copy in copies if not copy.exists())] = old
    return files


def _read_judged_marks(table: Path) -> dict[str, list[str]]:
    """Return the marks that the lecturer typed, by student, however the table was saved."""
    faults = Faults()
    grid = load_csv(table, ["student", "status"], faults)
    faults.raise_if_any(str(table))
    assert grid is not None
    headings, *rows = list(grid.rows.values()) or [[]]
    records = (dict(zip(headings, cells, strict=False)) for cells in rows)
    return {row.get("Student", ""): [row.get(part, "") for part in _JUDGED] for row in records}


def _as_csv(scripts: list[Script], judged: dict[str, list[str]]) -> bytes:
    """Return the marks table as a CSV file, with the lecturer's `judged` marks filled in."""
    rows: list[list[object]] = [["Student", "Status", *_NUMERICAL, *_JUDGED, *IN_WORDS, "Remarks"]]
    for script in scripts:
        student = inert(script.student)
        earned = [sum(x.earned for x in script.marks if x.task == task) for task in _TASKS]
        marks = [*earned, sum(earned)] if script.marks else [""] * len(_NUMERICAL)
        judged_marks = judged.get(student, [""] * len(_JUDGED))
        texts = [*(script.answers.get(item, "") for item in IN_WORDS), "; ".join(script.remarks)]
        rows.append([student, script.status, *marks, *judged_marks, *map(inert, texts)])
    return spreadsheet_csv(rows)
