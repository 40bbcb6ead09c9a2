"""How long the book takes to build, and each chapter's peak memory.

The baseline is plain Jupyter Book's way: all notebooks run one after another, each in a new kernel,
and then all pages are written. The book is built in a copy.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from nbformat.v4 import new_code_cell

from pbuq_lite.companion.notebooks import chapter_paths, read_chapter
from pbuq_lite.companion.notebooks.runner import execute, side_by_side

ROOT = Path(__file__).resolve().parents[2]
BUILD = ["-m", "tools.build"]
PEAK = """\
import resource, sys
unit = 1 if sys.platform == "darwin" else 1024
print(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"""


def timed(folder: Path, arguments: list[str], fails: bool = False) -> float:
    environment = os.environ | {"PYTHONPATH": str(folder)}
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if ("not as recorded" not in run.stderr) if fails else run.returncode:
        sys.exit(f"A build did not end as it should:\n{run.stdout}{run.stderr}")
    return time.perf_counter() - start


def edit(file: Path, old: str, new: str) -> None:
    text = file.read_text("utf-8")
    if old not in text:
        sys.exit(f"{file} no longer holds {old}")
    file.write_text(text.replace(old, new), "utf-8")


def one_after_another() -> float:
    start = time.perf_counter()
    for name in chapter_paths():
        execute(read_chapter(name), {})
    return time.perf_counter() - start


def builds(scratch: Path) -> None:
    now = shutil.copytree(ROOT, scratch / "book", ignore=shutil.ignore_patterns(".*", "_build"))
    from_nothing = timed(now, BUILD)
    (now / "_build" / "html-sources.json").unlink()  # so that only the runs are kept
    running, writing = one_after_another(), timed(now, BUILD)

    def row(name: str, seconds: float) -> None:
        print(f"| {name} | {seconds:.0f} | {seconds / (running + writing):.2f} |", flush=True)

    print("| Build | Time / s | Relative to the baseline |\n|:--|--:|--:|")
    row("Running the notebooks one after another", running)
    row("Writing all pages from kept runs", writing)
    row("The baseline, which is their sum", running + writing)
    row("From nothing", from_nothing)
    runs = {
        file.stem: json.loads(file.read_bytes())["seconds"]
        for file in now.glob("_build/runs/book/*/*.json")
    }
    by_time = sorted(runs, key=runs.__getitem__)
    for kind, name in [("a middling", by_time[len(runs) // 2]), ("the slowest", by_time[-1])]:
        file = now / chapter_paths()[name].relative_to(ROOT)
        edit(file, '"chapter = Chapter(', '"chapter  = Chapter(')
        row(f"After an edit to the code of {kind} chapter", timed(now, BUILD))
    edit(file, "**Time:**", "**Time needed:**")
    row("After an edit to a chapter's text", timed(now, BUILD))
    edit(now / "pbuq_lite/balance/air.py", "28.96546e-3", "29.96546e-3")
    row("After a change to the molar mass of air: fails, as it must", timed(now, BUILD, fails=True))


def peak_memory(name: str) -> int:
    notebook = read_chapter(name)
    notebook.cells.append(new_code_cell(PEAK))
    return int(execute(notebook, {}).cells[-1].outputs[0].text)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        builds(Path(folder).resolve())
    with side_by_side() as pool:
        peaks = dict(zip(chapter_paths(), pool.map(peak_memory, chapter_paths()), strict=True))
    largest = max(peaks, key=peaks.__getitem__)
    print(
        f"\nThe chapter that needs most memory is `{largest}`, with {peaks[largest] / 1e6:.0f} MB."
    )
