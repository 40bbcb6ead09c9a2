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
        self._by_file: dict[str, list[tuple[int, str]]] = {}
        self.remarks: list[str] = []

    def add(self, file: str, cause: str, row: int | None = None, column: str | None = None) -> None:
        place = [file, *([f"row {row}"] if row else []), *([f"column {column}"] if column else [])]
        self._by_file.setdefault(file, []).append((row or 0, f"{', '.join(place)}: {cause}"))

    def raise_if_any(self, source: str) -> None:
        by_row = (sorted(faults, key=lambda fault: fault[0]) for faults in self._by_file.values())
        messages = list(dict.fromkeys(text for faults in by_row for _, text in faults))
        if not messages:
            return
        lines = [f"{source} has {len(messages)} fault{'s' if len(messages) > 1 else ''}:"]
        lines += [f"- {fault}" for fault in messages[:_MOST_SHOWN]]
        if len(messages) > _MOST_SHOWN:
            lines.append(f"- and {len(messages) - _MOST_SHOWN} more")
        raise InputError("\n".join(lines))
