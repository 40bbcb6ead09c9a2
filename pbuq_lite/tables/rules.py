"""What a format allows in a cell."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Number:
    """A numeric quantity. Limits are in `unit`; `largest_u` bounds its standard uncertainty."""

    unit: str
    low: float
    high: float
    largest_u: float
    required: bool = False
    #: Stands in for a row that is left out, or for an empty cell of an optional column.
    default: float | None = None
    #: For a fraction that people write in "%" or "ppm". Its unit must then be said.
    written_in: str = ""
    #: A column that files may also have for a purpose of their own. Without a unit it is passed
    #: over, and a heading that resembles it is no misspelling.
    lenient: bool = False


@dataclass(frozen=True)
class Text:
    """A textual setting: one of `choices`, or free text if there are none."""

    choices: tuple[str, ...] = ()
    required: bool = False
