"""Hold the chapters that the build has just run against the ledger, then print the scoreboard."""

import sys
from pathlib import Path

import nbformat

from pbuq_lite import resources
from pbuq_lite.companion.ledger import audit, scoreboard
from pbuq_lite.companion.notebooks import chapter_paths

BUILD = Path(__file__).resolve().parent.parent / "_build"


def problems() -> list[str]:
    found = []
    for name, path in chapter_paths().items():
        executed = BUILD / "jupyter_execute" / path.relative_to(resources.BOOK.parent)
        found += [f"{name}: {each}" for each in audit.problems(name, nbformat.read(executed, 4))]
    return found


if __name__ == "__main__":
    if found := problems():
        sys.exit("The built book is not as recorded:\n" + "\n".join(found))
    print(f"\n{scoreboard.as_plain_text()}\n")
    print(f"Open the book: {(BUILD / 'html' / 'index.html').as_uri()}")
