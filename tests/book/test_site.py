"""The built book in a real browser, served under a sub-path."""

from functools import cache
from urllib.parse import unquote, urldefrag

import pytest
import yaml

from pbuq_lite import resources
from tools.numbering.references import REFERENCE

SITE = resources.BOOK.parent / "_build" / "html"
CONTENTS = yaml.safe_load(resources.CONTENTS.read_text("utf-8"))
PAGES = [
    CONTENTS["root"],
    *(page["file"] for part in CONTENTS["parts"] for page in part["chapters"]),
]
CUT_OFF = "all => all.filter(x => x.scrollWidth > x.clientWidth + 2).map(x => x.textContent)"
UNMARKED = "article :has(> table):not(.scrolls), article div.math:not(.scrolls)"


@cache
def text_of(file):
    return file.read_text("utf-8")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_offline_and_fits_a_phone(site, name):
    context, root = site
    page, failed = context.new_page(), []

    def refuse(route):
        failed.append(route.request.url)
        route.abort()

    page.route(lambda url: not url.startswith(root), refuse)
    page.on("response", lambda response: response.status >= 400 and failed.append(response.url))
    page.on("pageerror", lambda error: failed.append(error.message))
    page.on("console", lambda line: line.type == "error" and failed.append(line.text))
    page.goto(f"{root}{name}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")

    assert page.locator("article .math:not(:has(mjx-container))").count() == 0
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0
    words = page.evaluate("""() => {
        const copy = document.querySelector('article').cloneNode(true);
        copy.querySelectorAll('pre, code, .math, .sig').forEach(each => each.remove());
        return copy.textContent }""")
    assert not [mark for mark in ("$", "\\", "**", "&#", "](") if mark in words]
    unlinked = page.evaluate("""() => {
        const copy = document.querySelector('article').cloneNode(true);
        const titles = 'h1, h2, h3, .caption-number, strong:first-child';
        copy.querySelectorAll(`a, pre, code, .math, ${titles}`).forEach(x => x.replaceWith('_'));
        copy.querySelectorAll('td').forEach(x => x.append('_'));
        return copy.textContent }""")
    assert REFERENCE.findall(unlinked) == [] or name.endswith("contributing")
    assert page.eval_on_selector_all(".cell_output pre", CUT_OFF) == []
    page.wait_for_function(f"({CUT_OFF})([...document.querySelectorAll('{UNMARKED}')]).length == 0")
    page.evaluate("""Promise.all([...document.images].map(image => {
        image.loading = 'eager'; return image.decode() }))""")
    images = page.eval_on_selector_all(
        "article img", "all => all.map(x => [x.naturalWidth, x.alt])"
    )
    assert all(width and len(alt) > 30 and ".png" not in alt for width, alt in images)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    starts = "all => all.map(x => x.getBoundingClientRect().left)"
    assert min(page.eval_on_selector_all("div.math mjx-container", starts), default=0) >= 0
    assert failed == []

    page.set_viewport_size({"width": 1280, "height": 800})
    assert page.eval_on_selector_all("div.math", CUT_OFF) == []

    for link in set(page.eval_on_selector_all("a[href]", "all => all.map(x => x.href)")):
        address, anchor = urldefrag(link)
        address = address.replace("lab/index.html?path=", "files/")
        if address.startswith("http://127.0.0.1"):
            assert address.startswith(root)
            target = SITE / unquote(address.removeprefix(root))
            assert target.exists(), link
            assert not anchor or f'id="{unquote(anchor)}"' in text_of(target), link
    page.close()
