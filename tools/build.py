"""Build the book and its slides, hold the chapters against the ledger, and print the scoreboard."""

import gc
import shutil
import sys

from fingerprints import BUILD, ROOT, recall
from fresh_pages import record_file, setting
from jupyter_book.cli.main import main as jupyter_book
from kept_runs import KeptRuns
from nbformat import NotebookNode
from slides import write_decks
from warm_kernels import warm_up

from pbuq_lite.companion.ledger import audit, scoreboard
from pbuq_lite.companion.notebooks import chapter_paths, read_chapter
from pbuq_lite.errors import InputError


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


def run_sphinx(*options: str) -> None:
    warm_up()
    gc.set_threshold(100_000)  # Sphinx makes millions of objects, and keeps nearly all of them
    try:
        jupyter_book(["build", str(ROOT), "-W", "--keep-going", *options], standalone_mode=False)
    except RuntimeError as error:
        sys.exit(f"The book was not built: {error.__cause__ or error}")


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # for a console without λ
    if recall(record_file(BUILD / "html")).get("setting") != setting():
        for made in ("html", "jupyter_execute", ".doctrees"):  # or removed pages would linger
            shutil.rmtree(BUILD / made, ignore_errors=True)
    run_sphinx()
    runs = chapter_runs()
    check(runs)
    try:
        write_decks(runs, BUILD / "html")
    except InputError as error:
        sys.exit(f"The slides were not built: {error}")
    print(f"\n{scoreboard.as_plain_text()}\n")
    print(f"Open the book: {(BUILD / 'html' / 'index.html').as_uri()}")
