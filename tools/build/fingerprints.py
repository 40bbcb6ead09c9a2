"""Telling whether files have changed: by their content, never by their dates."""

import hashlib
import json
import sys
from pathlib import Path
from typing import Any

import pbuq_lite
from pbuq_lite import resources

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "_build"
SITE = BUILD / "html"
SOURCES = [ROOT / name for name in ("book", "tools", "_config.yml", "_toc.yml")]
PDF = BUILD / "pbuq-lite.pdf"
PDF_RECORD = BUILD / "pdf-sources.json"


def digest(thing: Any) -> str:
    """Of bytes, or of anything that JSON can hold."""
    content = thing if isinstance(thing, bytes) else json.dumps(thing).encode()
    return hashlib.sha256(content).hexdigest()


def file_digests(*places: Path) -> dict[str, str]:
    """Of these files, and of all in these folders but hidden ones and compiled code."""
    digests = {}
    for place in places:
        if place.is_file():
            digests[str(place)] = digest(place.read_bytes())
        elif place.is_dir() and place.name != "__pycache__":
            digests |= file_digests(*sorted(place.glob("[!.]*")))
    return digests


def foundations() -> str:
    """Of what every notebook rests on: package, data, requirements, and what is installed."""
    package = Path(pbuq_lite.__file__).parent
    runners = ("kept_runs.py", "kernel_server.py", "warm_kernels.py")
    tools = [Path(__file__).with_name(name) for name in runners]
    files = file_digests(package, resources.DATA, ROOT / "requirements.txt", *tools)
    installed = {path.name for folder in sys.path for path in Path(folder).glob("*.dist-info")}
    return digest([files, sorted(installed), sys.version])


def whole_book() -> str:
    """Of all that the book is made from."""
    files = file_digests(*SOURCES)
    return digest([foundations(), files])


def pdf_is_current() -> bool:
    return PDF.exists() and recall(PDF_RECORD).get("sources") == whole_book()


def recall(file: Path) -> dict[str, Any]:
    """What `remember` wrote; empty if there is nothing, or a build was stopped while writing it."""
    try:
        return json.loads(file.read_bytes())
    except (OSError, ValueError):
        return {}


def remember(file: Path, record: dict[str, Any]) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(record), encoding="utf-8")
