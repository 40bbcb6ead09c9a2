"""Stop with one line if this Python is too old. It must itself run on an old one."""

import sys

if sys.version_info[:2] < (3, 11):  # noqa: UP036
    found = ".".join(map(str, sys.version_info[:2]))
    sys.exit(
        "The book needs Python 3.11 to 3.14, and this is "
        + found
        + ". Name another, as in: make book PYTHON=python3.13"
    )
