"""What data/papers.toml says in words: each paper's main result, and the causes of verdicts."""

import tomllib
from typing import Any, NamedTuple

from pbuq_lite import resources


class Paper(NamedTuple):
    """A paper: `result` names its main result, and `ids` are that result's ledger entries.

    `equations` names, for each place in the paper, the book's equations that recompute it.
    """

    title: str
    result: str
    ids: list[str]
    equations: dict[str, str]


class Cause(NamedTuple):
    """The reason why some numbers are not reproduced, with any `input` that is not available."""

    summary: str
    input: str = ""


def read_papers() -> dict[str, Paper]:
    """Return the papers by their short names, in the order of publication."""
    return {name: Paper(**fields) for name, fields in _read()["papers"].items()}


def read_causes() -> dict[str, Cause]:
    """Return the causes of verdicts, by the names that the ledger uses for them."""
    return {name: Cause(**fields) for name, fields in _read()["causes"].items()}


def _read() -> dict[str, Any]:
    return tomllib.loads((resources.DATA / "papers.toml").read_text(encoding="utf-8"))
