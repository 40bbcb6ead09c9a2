"""What a lecturer needs for a class."""

from collections.abc import Sequence
from pathlib import Path

from pbuq_lite.companion.classroom.roster import folder_name, read_roster

__all__ = ["class_set", "folder_name", "read_roster"]


def class_set(students: Sequence[str], seed: int) -> dict[Path, bytes]:
    """Every student's files and key, by their path within the set."""
    from pbuq_lite.companion.classroom import assignments  # slow to load, and a quiz does without

    return assignments.class_set(students, seed)
