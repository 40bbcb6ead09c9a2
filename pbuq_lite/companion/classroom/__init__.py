"""What a lecturer needs for a class."""

from pbuq_lite.companion.classroom.assignments import class_set, folder_name, read_roster

__all__ = ["class_set", "folder_name", "read_roster"]
