"""Typeset the whole book, with XeLaTeX, from the same runs of the chapters as the site."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from tools.build.fingerprints import BUILD, PDF, PDF_RECORD, remember, whole_book
from tools.build.steps import chapter_runs, check, run_sphinx

WORK = BUILD / "pdf"
PROGRAMS = ["xelatex", "latexmk", "makeindex", "kpsewhich"]
FILES = ["tabulary.sty", "unicode-math.sty", "FreeSerif.otf", "texgyretermes-math.otf"]
PACKAGES = " ".join(Path(__file__).with_name("tex-packages.txt").read_text().split())
# XeLaTeX only mentions these, and goes on.
FLAWS = r"(?m)^(?:Missing character.*|LaTeX Warning: .*(?:undefined|multiply defined).*)"


def missing() -> list[str]:
    if absent := [program for program in PROGRAMS if not shutil.which(program)]:
        return absent
    return [x for x in FILES if subprocess.run(["kpsewhich", x], capture_output=True).returncode]


def mend_index(source: Path) -> None:
    """makeindex would list a term with a hyphen twice, and cannot sort a Greek letter."""

    def mended(entry: re.Match[str]) -> str:
        sorted_as, shown = entry[0].replace(r"\sphinxhyphen{}", "-").split("@", 1)
        return f"{sorted_as.replace('Δ', 'Delta ')}@{shown}"

    pattern = r"\\index\{[^@\n]*@\\spxentry\{(?:[^{}]|\{\})*\}"
    source.write_text(re.sub(pattern, mended, source.read_text("utf-8")), "utf-8")


def typeset() -> None:
    folder = WORK / "latex"
    mend_index(folder / "book.tex")
    command = ["latexmk", "-xelatex", "-interaction=nonstopmode", "-halt-on-error", "book.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    log = folder / "book.log"
    if run.returncode:
        errors = re.findall(r"(?m)^!.*", run.stdout) or run.stderr.splitlines()[-5:]
        sys.exit("\n".join(["XeLaTeX stopped:", *errors, f"See {log}"]))
    if flaws := set(re.findall(FLAWS, log.read_text("utf-8", errors="replace"))):
        sys.exit("\n".join(["The PDF would be flawed:", *sorted(flaws), f"See {log}"]))
    shutil.copy(folder / "book.pdf", PDF)


if __name__ == "__main__":
    if absent := missing():
        sys.exit(
            f"The PDF needs TeX, and these parts of it were not found: {', '.join(absent)}.\n"
            f"On Debian or Ubuntu: sudo apt-get install --no-install-recommends {PACKAGES}\n"
            "Elsewhere, install the whole of TeX Live or MacTeX. `make book` needs none of this."
        )
    sources = whole_book()
    PDF.unlink(missing_ok=True)
    shutil.rmtree(WORK, ignore_errors=True)
    run_sphinx("latex", WORK / "latex")
    check(chapter_runs())
    print("Typesetting takes a minute or two.", flush=True)
    typeset()
    remember(PDF_RECORD, {"sources": sources})
    print(f"Wrote {PDF}. The next `make book` puts it into the site.")
