"""What every chapter owes its reader: numbers in order, terms in the glossary, and hints."""

import re

import nbformat
import pytest
import yaml

from pbuq_lite import resources

ROOT = resources.CONFIG.parent
PARTS = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))["parts"]
FILES = [entry["file"] for part in PARTS if part.get("numbered") for entry in part["chapters"]]
CHAPTERS = [pytest.param(number, file, id=file) for number, file in enumerate(FILES, start=1)]


def text_of(file, kinds=("markdown", "code")):
    cells = nbformat.read(ROOT / f"{file}.ipynb", as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type in kinds)


def equations_of(file):
    return re.findall(r"\\tag\*?\{\(?([^)}]+)", text_of(file))


@pytest.mark.parametrize(("number", "file"), CHAPTERS)
def test_equations_and_tables_are_numbered_in_the_books_order(number, file):
    tables = re.findall(r'(?:"|\*\*)Table (\d+\.\d+)\.', text_of(file))
    for found in (equations_of(file), tables):
        assert found == [f"{number}.{n}" for n in range(1, len(found) + 1)]


@pytest.mark.parametrize(("number", "file"), CHAPTERS)
def test_a_cited_equation_is_displayed_in_this_or_an_earlier_chapter(number, file):
    shown = {tag for earlier in FILES[:number] for tag in equations_of(earlier)}
    assert set(re.findall(r"[Ee]quations?\s+(\d+\.\d+)", text_of(file))) <= shown


@pytest.mark.parametrize(("number", "file"), CHAPTERS)
def test_every_bold_term_is_in_the_glossary(number, file):
    glossary = (ROOT / "book" / "reference" / "glossary.md").read_text("utf-8").lower()
    entries = glossary.split("```")[1].splitlines()
    bold = re.findall(r"\*\*(.+?)\*\*", text_of(file, ["markdown"]), re.DOTALL)
    labels = ("You ", "Time:", "In the ", "Table ")
    for term in (" ".join(each.lower().split()) for each in bold if not each.startswith(labels)):
        assert {term, term.removesuffix("s"), re.sub("ies$", "y", term)} & set(entries), term


@pytest.mark.parametrize(("number", "file"), CHAPTERS)
def test_every_exercise_has_stars_and_a_hint(number, file):
    text = text_of(file, ["markdown"])
    titles = re.findall(r"```\{exercise\} (.*)", text)
    assert len(titles) >= 3
    assert all(re.search(" ★{1,3}$", title) for title in titles)
    assert text.count("```{admonition} Hint") == len(titles)


@pytest.mark.parametrize(("number", "file"), CHAPTERS)
def test_no_chapter_or_exercise_is_named_by_a_place_that_an_insertion_would_change(number, file):
    words = "last|next|previous|first|second|third|fourth|fifth"
    assert not re.findall(rf"(?i)\b(?:{words})\s+(?:\w+\s+)?(?:chapter|exercise)", text_of(file))
