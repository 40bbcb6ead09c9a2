"""Finding references in a text, such as "equation 2.8" or "chapters 1 to 8, 20 and 21"."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

# A reference may be broken over two lines: of prose, of a quotation, of a comment or of a string.
_GAP = r'(?:[ \u00a0]+| *"?\n[ >#]*(?:[rf]*" ?)?)'
_DOTTED = r"(?:\d+\.\d+(?!\.?\d)|\(\d+\.\d+\))"
_WHOLE = r"\d+(?![.,]?\d)"


def _pattern(word: str, number: str) -> str:
    """A word in the singular takes one number, and in the plural a list of numbers and ranges."""
    item = rf"{number}(?:(?:{_GAP}to{_GAP}|–){number})?"
    items = rf"{item}(?:,{_GAP}{item})*(?:,?{_GAP}(?:and|or){_GAP}{item})?"
    return rf"\b{word}(?:{_GAP}{number}|s{_GAP}{items})"


REFERENCE = re.compile(
    _pattern("(?:[Ee]quation|[Tt]able|[Ff]igure|[Ee]xercise)", _DOTTED)
    + "|"
    + _pattern("[Cc]hapter", _WHOLE)
)
NUMBER = re.compile(r"\d+(?:\.\d+)?")


class Mention(NamedTuple):
    """One number of a reference. `start` and `end` enclose the words that should be its link."""

    kind: str
    number: str
    start: int
    end: int


def kind_of(reference: str) -> str:
    """The kind of target that a reference names, such as "equation"."""
    return re.match(r"[a-z]+", reference.lower())[0].removesuffix("s")


def mentions(text: str) -> Iterator[Mention]:
    """Every number that the text's references spell out. Of a range, those are its two ends."""
    for reference in REFERENCE.finditer(text):
        numbers = list(NUMBER.finditer(text, *reference.span()))
        for number in numbers:
            span = reference.span() if len(numbers) == 1 else number.span()
            yield Mention(kind_of(reference[0]), number[0], *span)


def named_numbers(reference: str) -> list[str]:
    """All the numbers that one reference names, with its ranges written out."""
    named, reference = [], re.sub("[()]", "", reference)
    for first, last in re.findall(rf"([\d.]+)(?:(?:{_GAP}to{_GAP}|–)([\d.]+))?", reference):
        prefix, start = _split(first)
        if last and _split(last)[0] == prefix:
            named += [f"{prefix}{place}" for place in range(start, _split(last)[1])]
        elif last:  # a range across chapters stands for its two ends
            named.append(first)
        named.append(last or first)
    return named


def as_list(numbers: list[str], conjunction: str) -> str:
    """These numbers in words, with three or more in a row as a range: "1 to 3, 5 and 6"."""

    def run_of(item: tuple[int, str]) -> tuple[str, int]:
        prefix, place = _split(item[1])
        return prefix, place - item[0]

    items = []
    for _, members in groupby(enumerate(numbers), run_of):
        run = [number for _, number in members]
        items += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _split(number: str) -> tuple[str, int]:
    """The chapter with its dot, if there is one, and the place: "2." and 8 for "2.8"."""
    chapter, dot, place = number.rpartition(".")
    return chapter + dot, int(place)
