"""Finding each student's answer sheet among the files that a class has handed in."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from pbuq_lite.companion.classroom.roster import folder_name
from pbuq_lite.companion.classroom.sheets import SUFFIXES, Sheet
from pbuq_lite.errors import InputError

_OTHER_SPREADSHEETS = (".ods", ".xls", ".numbers", ".zip")
_RECORD = ("setup.csv", "masses.csv", "points.csv", "task.html")


class Submissions:
    """By each student's folder name: the `sheets` that were read, and `remarks` on their files.

    A sheet belongs to the student whose name is in its path, or else to the one whom it names.
    What belongs to nobody is under the empty name.
    """

    def __init__(self, folder: Path, students: Collection[str]) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder; give the one that holds the answer sheets")
        self._students = students
        self.sheets: dict[str, list[Sheet]] = defaultdict(list)
        self.remarks: dict[str, list[str]] = defaultdict(list)
        for path in sorted(folder.rglob("*")):
            inside = path.relative_to(folder)
            is_litter = any(part.startswith((".", "~$", "__MACOSX")) for part in inside.parts)
            if path.is_file() and not is_litter and path.name not in _RECORD:
                self._take(path, inside)

    def _take(self, path: Path, inside: Path) -> None:
        owner = self._named_in(inside)
        try:
            sheet = Sheet.read(path, inside.as_posix())
        except InputError as error:
            # A report, a plot or a program is no failed sheet.
            may_be_one = path.suffix.lower() in (*SUFFIXES, *_OTHER_SPREADSHEETS)
            if may_be_one or "answer" in path.name.lower():
                self.remarks[owner].append(" ".join(str(error).split()))
            return
        written = sheet.text("student")
        named = folder_name(written) if written and folder_name(written) in self._students else ""
        if owner and named and named != owner:
            self.remarks[owner].append(f"{sheet.file}: the name in it is {written}")
        if owner or named:
            self.sheets[owner or named].append(sheet)
        else:
            self.remarks[""].append(f"{sheet.file}: neither it nor its path names a student")

    def _named_in(self, inside: Path) -> str:
        """Course platforms add their own words to a name. The longest name that fits is taken."""
        parts = [f"-{folder_name(part)}-" for part in inside.with_suffix("").parts]
        fitting = [name for name in self._students if any(f"-{name}-" in part for part in parts)]
        longest = max(fitting, key=len, default="")
        return longest if all(name in longest for name in fitting) else ""
