"""After any change to the book's order, one command leaves each reference on the same thing."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from pbuq_lite import resources
from tools.numbering.references import REFERENCE, as_list, kind_of, mentions, named_numbers

ROOT = resources.BOOK.parent
WELCH = r"\nu_\text{eff} = \frac{u_c^4}"
LINES = "book/primer/least-squares.ipynb"
TEXTS = (".ipynb", ".md", ".toml", ".json")
EXERCISE = "```{{exercise}} {} ★\n:label: {}\n\nDo it.\n```"


class Copy:
    def __init__(self, folder):
        self.folder = folder
        for name in ("book", "data", "pbuq_lite", "tools"):
            shutil.copytree(ROOT / name, folder / name)
        for name in ("_toc.yml", "README.md"):
            shutil.copy(ROOT / name, folder)

    def python(self, *arguments):
        environment = os.environ | {"PYTHONPATH": str(self.folder)}
        command = [sys.executable, "-X", "utf8", *arguments]
        options = {"capture_output": True, "encoding": "utf-8"}
        return subprocess.run(command, cwd=self.folder, env=environment, **options)

    def renumber(self):
        return self.python("-m", "tools.numbering")

    def edit(self, name, old, new):
        text = (self.folder / name).read_text("utf-8")
        assert old in text
        (self.folder / name).write_text(text.replace(old, new, 1), "utf-8")

    def read(self, chapter):
        return nbformat.read(next(self.folder.glob(f"book/*/{chapter}.ipynb")), 4)

    def write(self, chapter, notebook):
        nbformat.write(notebook, next(self.folder.glob(f"book/*/{chapter}.ipynb")))

    def files(self):
        files = [*self.folder.glob("book/**/*.*"), self.folder / "data/papers.toml"]
        return {file: file.read_bytes() for file in files if file.suffix in TEXTS}

    def things(self):
        """What each number names, by its content, as a reader would find it."""
        toc = (self.folder / "_toc.yml").read_text("utf-8").partition("caption: Verdicts")[0]
        things = {}
        for number, name in enumerate(re.findall(r"file: .*/(.*)", toc), 1):
            cells = self.read(name).cells
            text = "\n".join(cell.source for cell in cells)
            things["chapter", str(number)] = name
            for latex, tag in re.findall(r"(?s)\$\$((?:(?!\$\$).)*?)\\tag\*?\{\(?([\d.]+)", text):
                things["equation", tag] = latex
            for tag, caption in re.findall(r'["*]Table (\d+\.\d+)\.(.{20})', text):
                things["table", tag] = name + caption
            figures = [cell.id for cell in cells if "figure" in cell.metadata.get("mystnb", {})]
            exercises = re.findall(r"```\{exercise\} (.*)", text)
            for kind, found in (("figure", figures), ("exercise", exercises)):
                things |= {(kind, f"{number}.{n}"): each for n, each in enumerate(found, 1)}
        return things

    def number_of(self, kind, content):
        return next(n for (k, n), each in self.things().items() if k == kind and content in each)

    def meanings(self):
        """For each file, the things that its references name."""
        things, meanings = self.things(), {}
        for file, content in self.files().items():
            if file.name != "contributing.md":
                text = re.sub(r'\\n",\s+"', "\n", content.decode()).replace('\\"', '"')
                meanings[file.name, file.parent.name] = sorted(
                    things[kind_of(reference), number]
                    for reference in REFERENCE.findall(text)
                    for number in named_numbers(reference)
                )
        return meanings


def place_of(notebook, opening):
    return next(i for i, cell in enumerate(notebook.cells) if cell.source.startswith(opening))


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


def test_the_book_is_numbered_as_it_stands(copy):
    assert copy.renumber().stdout == "Every number is right.\n"


def test_after_insertions_and_moves_each_reference_names_the_same_thing(copy):
    before = copy.meanings()
    assert sum(map(len, before.values())) > 600
    old = copy.number_of("equation", WELCH)
    new = f"# New\n\n$$\nn = 1 \\tag{{0.1}}\n$$\n\nBy equation 0.1 and equation\n{old}."
    nbformat.write(
        new_notebook(cells=[new_markdown_cell(new)]), copy.folder / "book/primer/new.ipynb"
    )
    line = "      - file: book/{}\n".format
    copy.edit(
        "_toc.yml",
        line("crossfloat/straight-line"),
        line("primer/new") + line("crossfloat/straight-line"),
    )
    copy.edit("_toc.yml", line("copulas/joint-density"), "")
    copy.edit(
        "_toc.yml",
        line("variables/pipe-flow"),
        line("copulas/joint-density") + line("variables/pipe-flow"),
    )
    second = copy.read("errors-and-uncertainty")
    figure = new_code_cell("plot()", metadata={"mystnb": {"figure": {"caption": "New."}}})
    second.cells[1:1] = [new_markdown_cell("$$\nm = 2 \\tag{0.2}\n$$"), figure]
    second.cells.insert(1, new_markdown_cell(EXERCISE.format("New", "errors-and-uncertainty-9")))
    second.cells.insert(
        1, new_code_cell('table(x, caption="Table 0.1. A table that is quite new.")')
    )
    copy.write("errors-and-uncertainty", second)

    assert copy.renumber().returncode == 0
    after = copy.meanings()
    del after["new.ipynb", "primer"]
    after["errors-and-uncertainty.ipynb", "primer"].remove(
        "errors-and-uncertainty A table that is qui"
    )
    assert after == before
    chapter, now = copy.number_of("chapter", "new"), copy.number_of("equation", WELCH)
    assert now != old
    assert copy.read("new").cells[0].source == new.replace(old, now).replace("0.1", f"{chapter}.1")
    assert copy.renumber().stdout == "Every number is right.\n"


def test_a_moved_exercise_keeps_its_references_and_its_released_check(copy):
    before = copy.meanings()
    first, other = copy.read("pressure-balance"), copy.read("least-squares")
    moved = slice(place_of(first, "```{exercise}"), place_of(first, "```{solution-end}") + 1)
    place = place_of(other, "```{exercise}")
    other.cells[place:place] = first.cells[moved]
    del first.cells[moved]
    copy.write("pressure-balance", first)
    copy.write("least-squares", other)
    assert copy.renumber().returncode == 0
    plan = "course-plan.md", "teaching"
    assert copy.meanings()[plan] == before[plan]
    checked = copy.python(
        "-c",
        "from pbuq_lite.companion.answer_checks import verdict\n"
        "from pbuq_lite.companion.notebooks import read_chapter\n"
        "from pbuq_lite.companion.notebooks.plain import to_plain\n"
        "print(verdict('pressure-balance', 1, 2647))\n"
        "print(*(x.source for x in to_plain(read_chapter('least-squares'), student=True).cells))",
    ).stdout
    assert checked.startswith("**Right.**")
    assert re.search(r'(?s)Exercise \d+\.1:.*?check_answer\("pressure-balance-1", None', checked)
    assert re.search(r"(?s)Exercise \d+\.2:.*?check_answer\(.least-squares-1., None", checked)


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("book/primer/errors-and-uncertainty.ipynb", r"\\tag{WELCH}", "", "no equation WELCH"),
        ("book/index.md", "A student", "Table 2.99", r"index.md, line \d+: .* no table 2.99"),
        (LINES, "## Take-aways", r"$$ a \\tag{WELCH} $$", "2 equations .* the number WELCH"),
        (LINES, "label: least-squares-1", "label: gone", r"course-plan.* no exercise \d+.1"),
        (LINES, "label: least-squares-1", "label: copulas-1", "Two exercises are named"),
        ("_toc.yml", "      - file: book/copulas/copulas\n", "", "copulas.ipynb is not in _toc"),
        ("book/index.md", "A student", "[chapter 3](gone.ipynb)", "no chapter gone"),
        ("book/index.md", "A student", "equation (2.99)", "no equation 2.99"),
        ("book/index.md", "A student", "Eq. (0.2)", "Write the word out"),
    ],
)
def test_a_lost_or_doubtful_target_is_named_and_nothing_changes(copy, file, old, new, said):
    number = copy.number_of("equation", WELCH)
    old, new, said = (each.replace("WELCH", number) for each in (old, new, said))
    copy.edit(file, old, new)
    before, run = copy.files(), copy.renumber()
    assert run.returncode == 1 and re.search(said, run.stderr) and copy.files() == before


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("By equation\n2.8, 1.5 ppm", ["equation\n2.8"]),
        ('"as in Table "\n    f"5.1."', ['Table "\n    f"5.1']),
        ("exercises 1.2, 1.3 and 2.1, 3.5 min", ["1.2", "1.3", "2.1"]),
        ("equation (2.2), and equations (3.1) to (3.3)", ["equation (2.2)", "3.1", "3.3"]),
        ("chapters 3 and 4, 15 minutes", ["3", "4"]),
        ("eq. 2.8, equation 45, Fig. 2.1, Table A.1, chapter\n\n1. Copy, table 7.6.2", []),
    ],
)
def test_what_counts_as_a_reference(text, found):
    assert [text[each.start : each.end] for each in mentions(text)] == found


@given(st.lists(st.integers(1, 12), min_size=2, unique=True), st.sampled_from(["", "7."]))
def test_a_list_of_numbers_reads_back_as_it_was_written(places, chapter):
    numbers = [f"{chapter}{place}" for place in places]
    reference = f"{'equations' if chapter else 'chapters'} {as_list(numbers, 'and')}"
    assert REFERENCE.fullmatch(reference) and named_numbers(reference) == numbers
