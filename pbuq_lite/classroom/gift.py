"""The chapters' questions for a course platform."""

import re
from collections.abc import Iterable

from pbuq_lite.companion.quizzes import read_quiz


def gift(chapters: Iterable[str]) -> str:
    """The chapters' questions in Moodle's GIFT format, with a category for each chapter."""
    parts = []
    for number, chapter in enumerate(chapters, 1):
        parts.append(f"$CATEGORY: pbuq-lite/{number:02} {chapter}")
        for place, question in enumerate(read_quiz(chapter), 1):
            lines = [f"::Question {number}.{place}::{_escaped(question.text)} {{"]
            for answer in question.answers:
                sign = "=" if answer.is_right else "~"
                lines.append(f"{sign}{_escaped(answer.text)} #{_escaped(answer.feedback)}")
            parts.append("\n".join([*lines, "}"]))
    return "\n\n".join(parts) + "\n"


def _escaped(text: str) -> str:
    return re.sub(r"[~=#{}:\\]", r"\\\g<0>", " ".join(text.split()))
