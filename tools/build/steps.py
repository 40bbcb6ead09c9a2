"""The steps that the site and the PDF have in common."""

import gc
import sys
from pathlib import Path

from jupyter_book.sphinx import build_sphinx
from nbformat import NotebookNode
from nbformat.v4 import to_notebook_json

from pbuq_lite.companion.chapter import published_parameters
from pbuq_lite.companion.ledger import audit
from pbuq_lite.companion.notebooks import chapter_paths, read_chapter
from pbuq_lite.companion.notebooks.parameters import parameters_of
from pbuq_lite.errors import InputError
from tools.build.fingerprints import BUILD, ROOT
from tools.build.kept_runs import KeptRuns
from tools.build.warm_kernels import warm_up
from tools.numbering.renumber import changes
from tools.numbering.targets import read_json


def run_sphinx(builder: str, output: Path) -> None:
    """Run the chapters that are due and write the pages. Sphinx prints only what is wrong."""
    warm_up()
    _check_sources()
    gc.set_threshold(100_000)  # Sphinx makes millions of objects, and keeps nearly all of them
    failure = build_sphinx(
        ROOT,
        output,
        builder=builder,
        noconfig=True,
        path_config=ROOT / "_config.yml",
        confoverrides={
            "external_toc_path": (ROOT / "_toc.yml").as_posix(),
            "latex_individualpages": False,
        },
        warningiserror=True,
        keep_going=True,
        quiet=True,
    )
    if failure:
        sys.exit("The book was not built, for the reasons above.")


def _check_sources() -> None:
    """Stop if the author has yet to renumber the book, or to store a run with new parameters."""
    try:
        outdated = [str(file.relative_to(ROOT)) for file in changes()]
    except InputError as error:
        sys.exit(f"The book was not built, because of these references:\n{error}")
    if outdated:
        sys.exit(f"The numbers in {', '.join(outdated)} are out of date. Run: make renumber")
    for name, path in chapter_paths().items():
        typed = parameters_of(to_notebook_json(read_json(path)))
        if {key: each.default for key, each in typed.items()} != published_parameters(name):
            sys.exit(f"The parameters of {name} have changed. Run: make refresh CHAPTERS={name}")


def chapter_runs() -> dict[str, NotebookNode]:
    """The runs that the pages show."""
    kept, runs = KeptRuns(BUILD / "runs"), {}
    for name, path in chapter_paths().items():
        page = path.relative_to(ROOT).with_suffix("").as_posix()
        runs[name] = kept.run(page, read_chapter(name), timeout=None)
    return runs


def check(runs: dict[str, NotebookNode]) -> None:
    """Stop if a chapter departs from the ledger."""
    messages = [f"{name}: {each}" for name in runs for each in audit.problems(name, runs[name])]
    if messages:
        sys.exit("The built book is not as recorded:\n" + "\n".join(messages))
