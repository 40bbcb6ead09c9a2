"""Writing Markdown: escaped text, and tables."""

import re
from collections.abc import Iterable, Sequence


def as_text(text: object) -> str:
    """Escape text so that Markdown shows it as it is: no markup, mathematics, link or tag."""
    one_line = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())
    return re.sub(r"[\\`*_{}\[\]<>&|$~#!:@]", lambda m: f"&#{ord(m[0])};", one_line)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> str:
    """Return a Markdown table. `align` holds an `l` or an `r` for each column."""
    rule = [":--" if side == "l" else "--:" for side in align]
    return "\n".join("| " + " | ".join(row) + " |" for row in [header, rule, *rows])
