"""A set of assignments for a class, one run of the assignment notebook for each student."""

import hashlib
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from pbuq_lite.companion.notebooks import read_chapter
from pbuq_lite.errors import InputError
from pbuq_lite.limits import MOST_STUDENTS
from pbuq_lite.uncertainty.progress import progress_bar


def folder_name(student: str) -> str:
    """A name that is safe as a folder's on any system."""
    return re.sub(r"[\W_]+", "-", student).strip("-").lower()[:60] or "student"


def read_roster(path: Path) -> list[str]:
    """One name to a line. Blank lines are skipped."""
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


def class_set(students: Sequence[str], seed: int) -> dict[Path, bytes]:
    """Every student's files and key, by their path within the set.

    A student's seed depends only on the class's seed and the name, so adding a latecomer to the
    roster changes nobody else's data.
    """
    from pbuq_lite.companion.notebooks.runner import execute, side_by_side  # slow to load

    def make(student: str, folder: str) -> None:
        own = int.from_bytes(hashlib.sha256(f"{seed} {student}".encode()).digest()[:6])
        execute(read_chapter("assignment"), {"student": student, "seed": own, "folder": folder})

    with tempfile.TemporaryDirectory() as folder:
        with side_by_side() as pool, progress_bar(len(students), "students") as bar:
            for _ in pool.map(make, students, [folder] * len(students)):
                bar.update(1)
        paths = (path for path in Path(folder).rglob("*") if path.is_file())
        files = {path.relative_to(folder): path.read_bytes() for path in paths}
    return files | {Path("keys", "class-seed.txt"): f"{seed}\n".encode()}
