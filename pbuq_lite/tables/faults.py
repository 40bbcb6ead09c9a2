"""Collecting a file's faults, so that one run reports them all, and each cause once."""

from collections.abc import Iterable
from itertools import groupby

from pbuq_lite.errors import InputError

_MOST_SHOWN = 60
_MOST_ALIKE = 3  # faults of one kind in one column that are still listed one by one


def quoted(text: object) -> str:
    """Quote a cell's content for a message: short, on one line, without control characters."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def rows_in_words(rows: Iterable[int]) -> str:
    """Write row numbers for a message, with consecutive ones as a range.

    >>> rows_in_words([3, 4, 5, 6, 9]), rows_in_words([7])
    ('rows 3 to 6, 9', 'row 7')
    """
    numbers, parts = sorted(set(rows)), []
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        parts += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
    return f"row{'s' if len(numbers) > 1 else ''} {', '.join(parts)}"


class Faults:
    """The errors and remarks that are collected while files are read.

    A fault is an error in a file. Reading goes on after one, and `raise_if_any` reports them
    together. `remarks` say how something was read, and are kept with the data. `doubts` are those
    remarks that may mean a wrong result.
    """

    def __init__(self) -> None:
        self._by_file: dict[str, dict[tuple[str | None, str], dict[int, str]]] = {}
        self.remarks: list[str] = []
        self.doubts: list[str] = []

    def add(
        self,
        file: str,
        cause: str,
        row: int | None = None,
        column: str | None = None,
        kind: str | None = None,
    ) -> None:
        """Record a fault, with the place where it was found.

        Faults in one column that have the same `kind` are reported as one if there are many, even
        though their texts differ.
        """
        alike = self._by_file.setdefault(file, {}).setdefault((column, kind or cause), {})
        alike.setdefault(row or 0, cause)

    def doubt(self, remark: str) -> None:
        """Record a remark that may mean a wrong result, unless it is recorded already."""
        if remark not in self.doubts:
            self.remarks.append(remark)
            self.doubts.append(remark)

    def raise_if_any(self, source: str) -> None:
        """Raise one `InputError` that lists the faults of `source`, if there are any."""
        messages = [text for file in self._by_file for _, text in sorted(self._messages(file))]
        if not messages:
            return
        lines = [f"{source} has {len(messages)} fault{'s' if len(messages) > 1 else ''}:"]
        lines += [f"- {fault}" for fault in messages[:_MOST_SHOWN]]
        if len(messages) > _MOST_SHOWN:
            lines.append(f"- and {len(messages) - _MOST_SHOWN} more")
        raise InputError("\n".join(lines))

    def _messages(self, file: str) -> Iterable[tuple[int, str]]:
        """Yield a file's messages, each with the row number by which it is sorted."""
        for (column, _), causes in self._by_file[file].items():
            together = len(causes) > _MOST_ALIKE or len(set(causes.values())) == 1
            for row, *others in [sorted(causes)] if together else [[row] for row in causes]:
                place = [file, f"row {row}" if row else "", f"column {column}" if column else ""]
                more = f" (likewise on {rows_in_words(others)})" if others else ""
                yield row, f"{', '.join(filter(None, place))}: {causes[row]}{more}"
