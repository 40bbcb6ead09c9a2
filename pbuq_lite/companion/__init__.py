"""What the book's notebooks use to show results and to compare them with the papers."""

from pbuq_lite.companion.chapter import Chapter
from pbuq_lite.companion.display import say, table
from pbuq_lite.companion.ledger.comparison import (
    counted,
    exact,
    rounding_effect,
    sampled,
    unverifiable,
)

__all__ = [
    "Chapter",
    "counted",
    "exact",
    "rounding_effect",
    "sampled",
    "say",
    "table",
    "unverifiable",
]
