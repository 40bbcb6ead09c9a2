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
        self._found: dict[str, list[tuple[int, str]]] = {}
        self.remarks: list[str] = []

    def add(self, file: str, cause: str, row: int | None = None, column: str | None = None) -> None:
        place = [file, *([f"row {row}"] if row else []), *([f"column {column}"] if column else [])]
        self._found.setdefault(file, []).append((row or 0, f"{', '.join(place)}: {cause}"))

    def raise_if_any(self, source: str) -> None:
        by_row = (sorted(each, key=lambda fault: fault[0]) for each in self._found.values())
        found = list(dict.fromkeys(text for faults in by_row for _, text in faults))
        if not found:
            return
        lines = [f"{source} has {len(found)} fault{'s' if len(found) > 1 else ''}:"]
        lines += [f"- {fault}" for fault in found[:_MOST_SHOWN]]
        if len(found) > _MOST_SHOWN:
            lines.append(f"- and {len(found) - _MOST_SHOWN} more")
        raise InputError("\n".join(lines))
