"""How long the book takes to build, against its first release, and each chapter's peak memory.

Both books are built in copies, with this Python and its libraries.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from nbformat.v4 import new_code_cell

from pbuq_lite.companion.notebooks import chapter_paths, read_chapter
from pbuq_lite.companion.notebooks.runner import execute, side_by_side

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "803919b"
BUILD = ["-m", "tools.build"]
RELEASED_BUILD = [
    ["-c", "from jupyter_book.cli.main import main; main()", "build", ".", "-W", "--all"],
    ["tools/after_build.py"],
]
PEAK = """\
import resource, sys
unit = 1 if sys.platform == "darwin" else 1024
print(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"""


def timed(folder: Path, *commands: list[str], fails: bool = False) -> float:
    environment = os.environ | {"PYTHONPATH": str(folder)}
    start = time.perf_counter()
    for arguments in commands:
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


def builds(scratch: Path) -> None:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(scratch / "then", filter="data")
    now = shutil.copytree(ROOT, scratch / "now", ignore=shutil.ignore_patterns(".*", "_build"))
    released = timed(scratch / "then", *RELEASED_BUILD)

    def row(name: str, seconds: float) -> None:
        print(f"| {name} | {seconds:.0f} | {seconds / released:.2f} |", flush=True)

    print("| Build | Time / s | Relative to the first release |\n|:--|--:|--:|")
    row(f"The first release, commit {RELEASE}", released)
    row("From nothing", timed(now, BUILD))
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
