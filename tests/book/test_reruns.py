"""A run with other inputs shows no text that holds only for the book's."""

import re

import nbformat
import pytest
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from pbuq_lite.cli import main
from pbuq_lite.companion.chapter import published_parameters
from pbuq_lite.companion.notebooks import read_chapter, reading_order
from pbuq_lite.companion.notebooks.plain import to_plain
from pbuq_lite.companion.quizzes import read_quiz

CHAPTERS = reading_order(numbered=True)


def page_of(folder, chapter, *parameter):
    run = CliRunner().invoke(main, ["run", chapter, "-p", *parameter, "--out", str(folder)])
    assert run.exit_code == 0, run.output
    return (folder / f"{chapter}.html").read_text("utf-8").partition("<script>window.MathJax")[0]


def example():
    hint = "```{admonition} Hint\n:class: dropdown hint\n\nDivide. It is\nsmall.\n```"
    figure = {"figure": {"caption": "The line. It rises."}, "image": {"alt": "A rising line"}}
    cells = [
        new_markdown_cell("## Why\n\nIt is 3.", metadata={"tags": ["published-only"]}),
        new_markdown_cell(hint, metadata={"published_only": ["It is small."]}),
        new_code_cell("plot()", metadata={"mystnb": figure, "published_only": ["It rises."]}),
    ]
    return new_notebook(cells=cells)


def test_cells_and_sentences_about_the_books_inputs_are_left_out():
    text = nbformat.writes(to_plain(example(), other_inputs=True))
    assert "Divide." in text and "The line." in text
    assert not re.search("It is|ris", text)


def test_in_a_notebook_whose_inputs_a_reader_may_change_they_are_marked():
    heading, hint, _, caption = (cell.source for cell in to_plain(example(), editable=True).cells)
    assert heading == "## Why\n\n*With the book's inputs:* It is 3."
    assert "Divide. *With the book's inputs:* It is\nsmall." in hint
    assert caption == "**Figure 1.** The line. *With the book's inputs:* It rises."


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_sentences_and_parameters_that_a_chapter_names_exist(name):
    for cell in read_chapter(name).cells:
        text = cell.metadata.get("mystnb", {}).get("figure", {}).get("caption", cell.source)
        for sentence in cell.metadata.get("published_only", []):
            assert " ".join(text.split()).count(" ".join(sentence.split())) == 1, sentence
    for question in read_quiz(name):
        assert set(question.depends_on) <= set(published_parameters(name))


@pytest.mark.slow
def test_a_reruns_page_has_its_title_and_the_notice_right_under_it(tmp_path):
    page = page_of(tmp_path, "your-balance", "curve", "quadratic")
    assert "<title>Calibrate your own balance</title>" in page
    assert re.search(r"</h1>\s*<blockquote>\s*<p><strong>This run has other inputs", page)
    assert page.count("This run has other inputs") == 1
