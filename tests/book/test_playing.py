"""Sliders and quizzes, in the book and in the page of `pbuq run`, opened from a file on disk."""

from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from click.testing import CliRunner

from pbuq_lite import resources
from pbuq_lite.cli import main
from pbuq_lite.companion.notebooks import chapter_paths, read_chapter, reading_order
from pbuq_lite.companion.quizzes import read_quiz

WITH_A_SLIDER = [
    name
    for name in reading_order()
    if any("\nslider(" in cell.source for cell in read_chapter(name).cells)
]


def page_of(name):
    if name == "front":
        return "book/index.html"
    return chapter_paths()[name].relative_to(resources.BOOK.parent).with_suffix(".html")


def slide_through(page):
    """With the keyboard. Returns each frame's setting, numbers and image."""
    box, frames = page.locator(".pbuq-slider"), []
    control = box.get_by_role("slider")
    control.press("Home")
    for _ in range(int(control.get_attribute("max")) + 1):
        image = box.locator("img:visible")  # the locator fails if more than one shows
        image.evaluate("image => image.decode()")
        setting, numbers = (box.locator(x).inner_text() for x in ("label", ".pbuq-numbers"))
        assert control.get_attribute("aria-valuetext") == setting.strip()
        assert "nan" not in numbers and any(map(str.isdigit, numbers))
        frames.append((setting, numbers, image.evaluate("image => image.src")))
        control.press("ArrowRight")
    assert len(frames) == len({x[0] for x in frames}) == len({x[2] for x in frames}) >= 5
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    return frames


def answer(page, name):
    forms = page.locator(".pbuq-question").all()
    for form, question in zip(forms, read_quiz(name), strict=True):
        assert form.locator("p:visible").count() == 0
        for choice in question.answers:
            form.get_by_label(choice.text, exact=True).check()
            assert form.locator("p:visible").inner_text() == choice.feedback


def test_enough_chapters_have_a_slider_and_each_asks_for_a_prediction_first():
    assert len(WITH_A_SLIDER) >= 14
    for name in WITH_A_SLIDER:
        sources = [cell.source for cell in read_chapter(name).cells]
        place = next(i for i, source in enumerate(sources) if "\nslider(" in source)
        assert "Predict" in sources[place - 1] and "?" in sources[place - 1]


@pytest.mark.parametrize("name", ["front", *WITH_A_SLIDER])
def test_a_slider_moves_is_light_and_prints_as_one_frame(from_disk, name):
    page = from_disk(page_of(name), color_scheme="dark")
    box = page.locator(".pbuq-slider")
    assert box.locator("img").evaluate_all("all => all.every(x => x.loading == 'lazy')")
    files = [Path(url2pathname(urlparse(image).path)) for _, _, image in slide_through(page)]
    as_embedded = 4 / 3 * sum(file.stat().st_size for file in files)
    assert as_embedded + len(box.inner_html()) < 250_000  # which leaves room for a notebook's PNG
    page.emulate_media(media="print")
    assert box.locator("img:visible").count() == 1 and not box.locator("input").is_visible()


def test_a_slider_follows_a_finger(from_disk):
    page = from_disk(page_of("front"), has_touch=True, is_mobile=True)
    control = page.get_by_role("slider")
    control.tap(position={"x": control.bounding_box()["width"] - 4, "y": 10})
    assert "the right result" in page.locator(".pbuq-numbers").inner_text()


def test_a_quiz_explains_each_answer(from_disk):
    answer(from_disk(page_of("shared-reference")), "shared-reference")


def test_the_page_of_a_rerun_has_its_own_frames_and_its_quiz(from_disk, tmp_path):
    line = ["run", "pressure-balance", "-p", "distortion", "0", "--out", str(tmp_path)]
    assert CliRunner().invoke(main, line).exit_code == 0
    page = from_disk(tmp_path / "pressure-balance.html")
    assert "-130 ppm" in slide_through(page)[-1][1]  # with the book's distortion, −491 ppm
    answer(page, "pressure-balance")
