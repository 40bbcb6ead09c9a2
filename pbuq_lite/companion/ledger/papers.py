"""What data/papers.toml says in words: each paper's main result, and the causes of verdicts."""

import tomllib
from typing import Any, NamedTuple

from pbuq_lite import resources


class Paper(NamedTuple):
    """`result` names the paper's main result, and `ids` are its numbers in the ledger.

    `equations` names, for each place in the paper, the book's equations that recompute it.
    """

    title: str
    result: str
    ids: list[str]
    equations: dict[str, str]


class Cause(NamedTuple):
    """Why numbers are not simply reproduced; for unverifiable ones, why we lack the `input`."""

    summary: str
    input: str = ""


def read_papers() -> dict[str, Paper]:
    """By their short names, in the order of publication."""
    return {name: Paper(**fields) for name, fields in _read()["papers"].items()}


def read_causes() -> dict[str, Cause]:
    """By the names that the ledger uses."""
    return {name: Cause(**fields) for name, fields in _read()["causes"].items()}


def _read() -> dict[str, Any]:
    return tomllib.loads((resources.DATA / "papers.toml").read_text(encoding="utf-8"))
