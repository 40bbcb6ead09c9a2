"""The pair that tables, methods and results all pass around."""

from typing import Any, NamedTuple


class Estimate(NamedTuple):
    """A value and its standard uncertainty: two numbers, or two arrays."""

    value: Any
    uncertainty: Any
