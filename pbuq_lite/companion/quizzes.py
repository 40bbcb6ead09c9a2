"""The questions at the end of each chapter: reading them, showing them, and exporting them."""

import hashlib
import html
import re
import tomllib
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from pbuq_lite import resources
from pbuq_lite.companion.display import display_bundle, say
from pbuq_lite.errors import InputError
from pbuq_lite.markdown import as_text

LETTERS = "abcdefgh"
_ON_CHOICE = """\
for (const choice of this.closest('fieldset').querySelectorAll('input'))
  choice.closest('div').querySelector('p').hidden = !choice.checked;"""


class Answer(NamedTuple):
    text: str
    why: str
    is_right: bool

    @property
    def feedback(self) -> str:
        return f"{'Right' if self.is_right else 'No'}. {self.why}"


class Question(NamedTuple):
    """A multiple-choice question, valid while the parameters it `depends_on` are the book's."""

    text: str
    answers: list[Answer]
    depends_on: Sequence[str] = ()


def quiz_file(chapter: str) -> Path:
    return resources.BOOK / "teaching" / "quizzes" / f"{chapter}.toml"


def read_quiz(chapter: str) -> list[Question]:
    """Read a chapter's questions. Answers are sorted by hash, so their order gives nothing away."""
    file, questions = quiz_file(chapter), []
    try:
        entries = tomllib.loads(file.read_text(encoding="utf-8"))["questions"]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{file} cannot be read as a list of questions: {error}") from None
    for number, entry in enumerate(entries, 1):
        try:
            answers = [Answer(**entry["right"], is_right=True)]
            answers += [Answer(**wrong, is_right=False) for wrong in entry["wrong"]]
            answers.sort(key=lambda answer: hashlib.sha256(answer.text.encode()).digest())
            questions.append(Question(entry["text"], answers, entry.get("depends_on", ())))
        except (KeyError, TypeError):
            raise InputError(
                f"{file}, question {number}: it needs a text, one right answer and some wrong "
                "ones, and each answer needs a text and a why"
            ) from None
    return questions


def show_quiz(chapter: str, changed: Collection[str] = ()) -> None:
    """Display the questions that do not depend on a `changed` parameter.

    Where HTML cannot be shown, as in print, they come as a list.
    """
    holding = [each for each in read_quiz(chapter) if set(changed).isdisjoint(each.depends_on)]
    if not holding:
        say("This chapter's questions are about the book's inputs, so they are left out.")
        return
    numbered = list(enumerate(holding, 1))
    forms = (question_html(each, f"{chapter}-{number}", f"{number}. ") for number, each in numbered)
    lines = []
    for number, question in numbered:
        lines.append(f"**{number}.** {as_text(question.text)}")
        choices = zip(LETTERS, question.answers, strict=False)
        lines.append("\\\n".join(f"({letter}) {as_text(each.text)}" for letter, each in choices))
    bundle = {"text/html": "".join(forms), "text/markdown": "\n\n".join(lines)}
    display_bundle(bundle | {"text/plain": f"{len(numbered)} questions"})


def question_html(question: Question, name: str, prefix: str = "") -> str:
    """Return a question as radio buttons, each of which shows its explanation when chosen.

    `name` groups the buttons, and must be unique on the page.
    """
    choices = "".join(
        '<div><label style="display:flex;gap:0.6em;align-items:baseline;margin:0;padding:0.3em 0">'
        f'<input type="radio" name="{name}" autocomplete="off" data-lm-suppress-shortcuts="true" '
        f'onchange="{_ON_CHOICE}">{html.escape(answer.text)}</label>'
        f'<p hidden style="margin:0 0 0.4em 1.5em;padding-left:0.6em;border-left:4px solid '
        f'{"#009E73" if answer.is_right else "#D55E00"}">{html.escape(answer.feedback)}</p></div>'
        for answer in question.answers
    )
    return (
        '<fieldset class="pbuq-question" aria-live="polite" '
        'style="min-width:0;margin:0 0 1.2em;padding:0;border:0;text-align:left">'
        '<legend style="float:none;padding:0;font-size:inherit;font-weight:600">'
        f"{prefix}{html.escape(question.text)}</legend>{choices}</fieldset>"
    )


def gift(chapters: Iterable[str]) -> str:
    """Return the chapters' questions in Moodle's GIFT format, with a category for each chapter."""
    parts = []
    for number, chapter in enumerate(chapters, 1):
        parts.append(f"$CATEGORY: pbuq-lite/{number:02} {chapter}")
        for place, question in enumerate(read_quiz(chapter), 1):
            lines = [f"::Question {number}.{place}::{_gift_text(question.text)} {{"]
            for answer in question.answers:
                sign = "=" if answer.is_right else "~"
                lines.append(f"{sign}{_gift_text(answer.text)} #{_gift_text(answer.feedback)}")
            parts.append("\n".join([*lines, "}"]))
    return "\n\n".join(parts) + "\n"


def _gift_text(text: str) -> str:
    """Return the text on one line, with GIFT's special characters escaped."""
    return re.sub(r"[~=#{}:\\]", r"\\\g<0>", " ".join(text.split()))
