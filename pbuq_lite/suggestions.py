"""The near miss to offer when a name is not known."""

from collections.abc import Iterable
from difflib import get_close_matches


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like `name`, if any is like it."""
    return next(iter(get_close_matches(name[:100], list(known), 1, cutoff)), None)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a sentence: the nearest name, or failing that all of them."""
    choices = list(known)
    if match := nearest(name, choices):
        return f"; did you mean '{match}'?"
    return f"; the choices are {', '.join(choices)}" if choices else "; there are none"
