"""The book's notebooks as one folder for plain Jupyter."""

import re

import nbformat
import yaml
from nbformat.v4 import new_code_cell

from pbuq_lite import resources
from pbuq_lite.companion.notebooks.plain import to_plain
from pbuq_lite.companion.notebooks.stored import read_chapter, reading_order

_FOR_LECTURERS = ("assignment",)

_INSTALL = """\
import importlib.util

if importlib.util.find_spec("pbuq_lite") is None:
    {}"""
_BY_HAND = (
    'raise ImportError("Install pbuq-lite first: %pip install followed by its wheel or folder")'
)

_README = """\
# The pbuq-lite notebooks

Open one in JupyterLab, VS Code or Colab and run all its cells. They run from any folder, in a
Python that has the package pbuq-lite. To try other inputs, edit the parameters near the top.

{}

Text CC BY 4.0 and code MIT, by the pbuq-lite developers. The papers' data keep their credit.
"""


def exported(student: bool) -> dict[str, str]:
    """Every notebook and a table of contents, by file name."""
    names = [name for name in reading_order() if not (student and name in _FOR_LECTURERS)]
    address = repository()
    remedy = f"%pip install --quiet git+{address}" if address else _BY_HAND
    files = {}
    contents: list[str] = []
    for name in names:
        notebook = to_plain(read_chapter(name), siblings=names, student=student)
        install = new_code_cell(_INSTALL.format(remedy), id="install")
        install.metadata["jupyter"] = {"source_hidden": True}
        notebook.cells.insert(1, install)
        files[f"{name}.ipynb"] = nbformat.writes(notebook)
        title = notebook.cells[0].source.partition("\n")[0].lstrip("# ")
        contents.append(f"{len(contents) + 1}. [{title}]({name}.ipynb)")
    return files | {"README.md": _README.format("\n".join(contents))}


def repository() -> str:
    """The repository's address, from the book's one setting for it; empty until it is published."""
    address = yaml.safe_load(resources.CONFIG.read_text(encoding="utf-8"))["repository"]["url"]
    return address if re.fullmatch(r"https://[\w./-]+", address or "") else ""
