"""Checking a student's number against the one that an exercise's solution has computed."""

import math
import numbers
import re
from typing import Any, NamedTuple

from nbformat import NotebookNode

from pbuq_lite.companion.notebooks import chapter_paths, read_chapter, records
from pbuq_lite.errors import InputError


class Solved(NamedTuple):
    """An exercise's answer, as `Chapter.answer` records it. `within` is a relative tolerance."""

    exercise: int
    quantity: str
    value: float
    within: float

    def accepts(self, given: float) -> bool:
        return abs(given - self.value) <= self.within * abs(self.value)


def solved_in(notebook: NotebookNode) -> dict[str, Solved]:
    """Return the answers that a notebook's solutions have recorded, by their exercises' labels."""
    solved, label = {}, ""
    for cell in notebook.cells:
        if start := re.match(r"```\{solution-start\} (\S+)", cell.source):
            label = start[1]
        for answer in records(NotebookNode(cells=[cell]), "solved"):
            solved[label] = Solved(**answer)
    return solved


def verdict(chapter: str, exercise: int | str, given: Any) -> str:
    """Return a message on whether the number is right, with a hint that does not reveal it."""
    label = exercise if isinstance(exercise, str) else f"{chapter}-{exercise}"
    # An exercise keeps its label when it moves, even into another chapter.
    recorded = (solved_in(read_chapter(name)) for name in [chapter, *chapter_paths()])
    solved = next((answers[label] for answers in recorded if label in answers), None)
    if solved is None:
        raise InputError(f"exercise {exercise!r} of {chapter} has no number to check")
    if given is None:
        return f"Replace None by {solved.quantity}."
    if getattr(given, "size", None) == 1:
        given = given.item()
    if isinstance(given, bool) or not isinstance(given, numbers.Real) or not math.isfinite(given):
        return f"That is not one finite number. The check needs {solved.quantity}."
    given = float(given)
    if solved.accepts(given):
        return "**Right.**"
    if solved.accepts(-given):
        return "**Not yet.** The size is right. Look at the sign."
    if any(solved.accepts(given * 10.0**power) for power in range(-12, 13)):
        return f"**Not yet.** The digits are right. Look at the unit: we want {solved.quantity}."
    if abs(given / solved.value - 1) < 3 * solved.within:
        return "**Not yet,** but close. Give three digits, and round only at the end."
    return "**Not yet.** Try the hint."
