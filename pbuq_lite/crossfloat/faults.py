"""Collecting a file's faults, so that one run reports them all."""

from pbuq_lite.errors import InputError

_MOST_SHOWN = 60


def quoted(text: object) -> str:
    """A cell's content for a message: short, on one line, and without control characters."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


class Faults:
    """Faults stop the reading once all are found; remarks travel with the data."""

    def __init__(self) -> None:
        self.found: list[str] = []
        self.remarks: list[str] = []

    def add(self, file: str, cause: str, row: int | None = None, column: str | None = None) -> None:
        place = [file, *([f"row {row}"] if row else []), *([f"column {column}"] if column else [])]
        self.found.append(f"{', '.join(place)}: {cause}")

    def raise_if_any(self, source: str) -> None:
        found = list(dict.fromkeys(self.found))
        if not found:
            return
        lines = [f"{source} has {len(found)} fault{'s' if len(found) > 1 else ''}:"]
        lines += [f"- {fault}" for fault in found[:_MOST_SHOWN]]
        if len(found) > _MOST_SHOWN:
            lines.append(f"- and {len(found) - _MOST_SHOWN} more")
        raise InputError("\n".join(lines))
