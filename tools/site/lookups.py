"""A Sphinx extension that writes `lookups.js`, the tables for the previews and for the search."""

import html
import json
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

from pbuq_lite.companion.ledger.papers import read_papers
from pbuq_lite.companion.notebooks.page import markdown_fragment
from pbuq_lite.resources import chapter_paths
from tools.numbering.targets import all_targets, chapter_text, equations
from tools.site.references import address, anchor
from tools.site.terms import definitions
from tools.site.verdict_pages import MAP, map_rows


def _previews(app: Sphinx) -> dict[str, str]:
    """The HTML of each equation and of each term's definition, by its anchor."""
    previews = {}
    for path in chapter_paths().values():
        for tag, latex in equations(chapter_text(path)):
            formula = html.escape(rf"\[{latex.replace(tag[0], '')}\]")
            previews[anchor("equation", tag["equation"])] = f'<div class="math">{formula}</div>'
    anchors = app.env.domaindata["std"]["objects"]
    for term, definition in definitions().items():
        previews[anchors["term", term][1]] = markdown_fragment(f"**{term}.** {definition}")
    return previews


def _numbered(app: Sphinx) -> list[list[str]]:
    """The name, the description and the address of all that the book or a paper numbers."""
    listed, papers = [], read_papers()
    for each in all_targets():
        name, link = f"{each.kind.capitalize()} {each.number}", address(each.kind, each.number)
        title: nodes.title = app.env.titles[link.partition(".html")[0]]
        listed.append([name, html.escape(f"{name} of this book: {title.astext()}"), link])
    for row in map_rows() if MAP in app.env.found_docs else []:
        words = markdown_fragment(f"{row.item} of *{papers[row.paper].title}*: {row.subject}")
        listed.append([row.item, words.strip()[3:-4], f"{MAP}.html#{row.anchor}"])  # without <p>
    return listed


def _write(app: Sphinx, error: Exception | None) -> None:
    if app.builder.format == "html" and not error:
        tables = {"PREVIEWS": _previews(app), "NUMBERED": _numbered(app)}
        script = "".join(f"const {name} = {json.dumps(each)};\n" for name, each in tables.items())
        Path(app.outdir, "_static", "lookups.js").write_text(script, "utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True}
