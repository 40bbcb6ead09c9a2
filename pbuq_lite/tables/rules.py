"""What a format allows in a cell."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Number:
    """A numeric quantity. Limits are in `unit`; `largest_u` bounds its standard uncertainty.

    A `percent` quantity is a fraction that people write as a percentage, so its unit must be said.
    """

    unit: str
    low: float
    high: float
    largest_u: float
    required: bool = False
    default: float | None = None
    percent: bool = False


@dataclass(frozen=True)
class Text:
    """A textual setting: one of `choices`, or free text if there are none."""

    choices: tuple[str, ...] = ()
    required: bool = False
