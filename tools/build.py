"""Build the book, hold what its chapters found against the ledger, and print the scoreboard."""

import shutil
import sys

from fingerprints import ROOT, recall
from fresh_pages import record_file, setting
from jupyter_book.cli.main import main as jupyter_book
from kept_runs import KeptRuns

from pbuq_lite.companion.ledger import audit, scoreboard
from pbuq_lite.companion.notebooks import chapter_paths, read_chapter

BUILD = ROOT / "_build"


def problems() -> list[str]:
    runs, messages = KeptRuns(BUILD / "runs"), []
    for name, path in chapter_paths().items():
        page = path.relative_to(ROOT).with_suffix("").as_posix()
        run = runs.run(page, read_chapter(name), timeout=None)  # the one that the page shows
        messages += [f"{name}: {problem}" for problem in audit.problems(name, run)]
    return messages


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # for a console without λ
    if recall(record_file(BUILD / "html")).get("setting") != setting():
        for made in ("html", "jupyter_execute", ".doctrees"):  # or removed pages would linger
            shutil.rmtree(BUILD / made, ignore_errors=True)
    try:
        jupyter_book(["build", str(ROOT), "-W", "--keep-going"], standalone_mode=False)
    except RuntimeError as error:
        sys.exit(f"The book was not built: {error.__cause__ or error}")
    if messages := problems():
        sys.exit("The built book is not as recorded:\n" + "\n".join(messages))
    print(f"\n{scoreboard.as_plain_text()}\n")
    print(f"Open the book: {(BUILD / 'html' / 'index.html').as_uri()}")
