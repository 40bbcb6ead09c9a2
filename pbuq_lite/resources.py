"""Where the data and the book's pages are: inside the installed package, or beside its source."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent

DATA = _ROOT / "data"
BOOK = _ROOT / "book"
CONTENTS = _ROOT / "_toc.yml"
CONFIG = _ROOT / "_config.yml"


def chapter_paths() -> dict[str, Path]:
    """Return the path of every notebook of the book, by its name."""
    return {path.stem: path for path in sorted(BOOK.glob("[a-z]*/*.ipynb"))}
