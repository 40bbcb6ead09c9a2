"""A class's names, and the folder that each gets."""

import re
from pathlib import Path

from pbuq_lite.errors import InputError
from pbuq_lite.limits import MOST_STUDENTS


def folder_name(student: str) -> str:
    """Return a student's name in a form that is safe as a folder's name on any system."""
    return re.sub(r"[\W_]+", "-", student).strip("-").lower()[:60] or "student"


def read_roster(path: Path) -> list[str]:
    """Read the students' names from a text file with one to a line, skipping blank lines."""
    try:
        raw = path.read_bytes()
        lines = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as that") from None
    names: dict[str, str] = {}
    for row, line in enumerate(lines.splitlines(), 1):
        if name := line.strip():
            if (folder := folder_name(name)) in names:
                raise InputError(
                    f"{path}, row {row}: {name!r} and {names[folder]!r} would share a folder; "
                    "add something that tells them apart"
                )
            names[folder] = name
    if not 0 < len(names) <= MOST_STUDENTS:
        raise InputError(f"{path} has {len(names)} names; it needs from 1 to {MOST_STUDENTS}")
    return list(names.values())
