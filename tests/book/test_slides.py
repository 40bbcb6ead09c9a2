import re

import pytest

import pbuq_lite as pb
from pbuq_lite import resources
from tools.slides import decks

DECKS = sorted((resources.BOOK / "teaching" / "slides").glob("*.md"))
OVERFLOWING = """() => {
    const slide = Reveal.getCurrentSlide(), body = slide.querySelector('.body');
    const beyond = (part, box) => {
        const a = part.getBoundingClientRect(), b = box.getBoundingClientRect();
        return a.width && (a.top < b.top - 2 || a.bottom > b.bottom + 2 || a.right > b.right + 2) };
    const parts = body.querySelectorAll(
        'p, li, img, table, pre, legend, label, span, mjx-mtable, mjx-labels');
    return [...parts].filter(part => !part.closest('mjx-assistive-mml'))
        .filter(part => beyond(part, body) || beyond(part, part.closest('.words, figure')))
        .map(part => part.textContent.slice(0, 40) || part.tagName) }"""


def test_each_meeting_has_a_deck_with_notes_on_every_slide_and_questions_for_the_room():
    plan = (resources.BOOK / "teaching" / "course-plan.md").read_text("utf-8")
    assert re.findall(r"\(slides/(.*?)\)", plan) == [deck.name for deck in DECKS]
    assert len(DECKS) == plan.count("### Week") == 6
    for deck in DECKS:
        text = deck.read_text("utf-8")
        assert len(re.findall(r"(?m)^##? ", text)) == text.count("\nNotes: ") >= 15
        assert text.count("\n\n> ") + text.count("{{ question") >= 8


@pytest.mark.parametrize("deck", DECKS, ids=lambda deck: deck.stem)
def test_every_slide_fits(from_disk, deck):
    page = from_disk(f"book/teaching/slides/{deck.stem}.html", 1280, 720)
    page.wait_for_function("Reveal.isReady()")
    titles = re.findall(r"(?m)^##? (.*)", deck.read_text("utf-8"))
    for title in titles:
        slide = page.locator("section.present")
        assert slide.locator("h1, h2").inner_text() == title
        for choice in slide.get_by_role("radio").all():
            choice.click()
            assert slide.locator("fieldset p:visible").count() == 1
            assert page.evaluate(OVERFLOWING) == [], title
        for image in slide.locator("img:visible").all():
            image.evaluate("image => image.decode()")
        for control in slide.get_by_role("slider").all():
            before = slide.locator(".pbuq-numbers").inner_text()
            control.click(position={"x": control.bounding_box()["width"] - 5, "y": 10})
            assert slide.locator(".pbuq-numbers").inner_text() != before
        assert page.evaluate(OVERFLOWING) == [], title
        assert not re.search(r"\{\{|\$|\\|Notes:", slide.inner_text()), title
        page.keyboard.press("ArrowRight")
    assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0


def test_the_speaker_sees_the_notes(from_disk):
    page = from_disk("book/teaching/slides/week-1.html", 1280, 720)
    page.wait_for_function("Reveal.isReady()")
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    assert "Bring a weight" not in page.locator("section.present").inner_text()
    opened.value.get_by_text("Bring a weight").wait_for()


def test_a_part_that_the_chapters_lack_is_named_with_its_line(tmp_path):
    deck = tmp_path / "mine.md"
    deck.write_text("# Mine\n\n{{ figure pistn }}\n")
    with pytest.raises(pb.InputError, match="mine.md, line 3.*figure pistn.*figure piston"):
        decks.deck(deck, {"figure piston": "<img>"})
