"""Checking a student's number against the one that an exercise's solution has computed."""

import math
import numbers
from typing import Any, NamedTuple

from nbformat import NotebookNode

from pbuq_lite.companion.notebooks import read_chapter, records
from pbuq_lite.errors import InputError


class Solved(NamedTuple):
    """What `Chapter.answer` has recorded. `within` is a fraction of the `value`."""

    exercise: int
    quantity: str
    value: float
    within: float

    def accepts(self, given: float) -> bool:
        return abs(given - self.value) <= self.within * abs(self.value)


def solved_in(notebook: NotebookNode) -> dict[int, Solved]:
    """By the exercise's number within its chapter."""
    return {each["exercise"]: Solved(**each) for each in records(notebook, "solved")}


def verdict(chapter: str, exercise: int, given: Any) -> str:
    """Whether the number is right, and if not, a nudge that does not give it away."""
    solved = solved_in(read_chapter(chapter)).get(exercise)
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
