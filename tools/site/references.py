"""A Sphinx extension that makes a link of every reference, such as "equation 2.8".

The chapters so stay ordinary Markdown, in which the same words read well without a link.
"""

import re
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from pathlib import PurePosixPath

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.osutil import relative_uri
from sphinx_exercise.nodes import exercise_enumerable_node

from pbuq_lite.resources import chapter_paths
from tools.build.fingerprints import ROOT
from tools.numbering.references import Mention, mentions
from tools.numbering.targets import TAG, all_targets

_NO_LINK_INSIDE = (
    nodes.reference,
    addnodes.pending_xref,
    nodes.title,
    nodes.literal,
    nodes.FixedTextElement,
    nodes.math,
)
_NOT_PROSE = re.compile(r"(?s)(<(?:a|pre|code|script|h\d)\b.*?</(?:a|pre|code|script|h\d)>|<.*?>)")
_TABLE_CAPTION = re.compile(r"Table (\d+\.\d+)\.")


def anchor(kind: str, number: str) -> str:
    """The label and the HTML id of a numbered thing, such as table-5-1 or eq-2-8."""
    word = "eq" if kind == "equation" else kind  # LaTeX gets no label that begins "equation-"
    return f"{word}-{number.replace('.', '-')}"


@cache
def chapter_pages() -> dict[str, str]:
    """Each chapter's page, by the chapter's number."""
    paths = chapter_paths()
    return {
        each.number: paths[each.chapter].relative_to(ROOT).with_suffix("").as_posix()
        for each in all_targets()
        if each.kind == "chapter"
    }


def address(kind: str, number: str) -> str:
    """Where a numbered thing is, from the site's root."""
    page = f"{chapter_pages()[number.partition('.')[0]]}.html"
    return page if kind == "chapter" else f"{page}#{anchor(kind, number)}"


def linked_html(html: str, page: str) -> str:
    """The HTML for the site's `page`, with its references as links."""
    pieces = _NOT_PROSE.split(html)
    for place in range(0, len(pieces), 2):
        text = pieces[place]
        for kind, number, start, end in reversed(list(mentions(text))):
            file, mark, part = address(kind, number).partition("#")
            link = f'<a href="{relative_uri(page, file)}{mark}{part}">{text[start:end]}</a>'
            text = text[:start] + link + text[end:]
        pieces[place] = text
    return "".join(pieces)


class LinkReferences(SphinxTransform):
    default_priority = 500  # before Sphinx gathers a page's labels

    def apply(self, **options: object) -> None:
        for chapter, page in chapter_pages().items():
            if page == self.env.docname:
                for kind, number, node in list(_numbered(self.document, chapter)):
                    self._label(anchor(kind, number), node)
                    node["book_number"] = number
        if PurePosixPath(self.env.docname).name == "contributing":  # its numbers are examples
            return
        for element in self.document.findall(nodes.TextElement):
            _join_lines(element)
        for text in list(self.document.findall(nodes.Text)):
            if mentioned := list(mentions(text)):
                self._link(text, mentioned)

    def _label(self, name: str, node: nodes.Element) -> None:
        """A node of its own carries it, since print replaces equations and exercises."""
        target = nodes.target(ids=[name], names=[name])
        node.parent.insert(node.parent.index(node), target)
        self.document.note_explicit_target(target)

    def _link(self, text: nodes.Text, mentioned: list[Mention]) -> None:
        ancestor = text.parent
        while ancestor is not None and not isinstance(ancestor, _NO_LINK_INSIDE):
            ancestor = ancestor.parent
        if ancestor is not None or _is_table_caption(text.parent):
            return
        pieces, done = [], 0
        for kind, number, start, end in mentioned:
            is_page = kind == "chapter"
            link = addnodes.pending_xref(
                "",
                nodes.inline("", text[start:end]),
                refdomain="std",
                reftype="doc" if is_page else "ref",
                reftarget=f"/{chapter_pages()[number]}" if is_page else anchor(kind, number),
                refdoc=self.env.docname,
                refexplicit=True,
                refwarn=True,
            )
            pieces += [nodes.Text(text[done:start]), link]
            done = end
        text.parent.replace(text, [*pieces, nodes.Text(text[done:])])


class LinkInQuestions(SphinxPostTransform):
    """A chapter's questions come as finished HTML."""

    default_priority = 900
    formats = ("html",)

    def run(self, **options: object) -> None:
        for raw in self.document.findall(nodes.raw):
            if "pbuq-question" in raw.astext():
                raw[:] = [nodes.Text(linked_html(raw.astext(), self.env.docname))]


def _numbered(page: nodes.document, chapter: str) -> Iterator[tuple[str, str, nodes.Element]]:
    """The kind, the number and the node of all that is numbered on a chapter's page."""
    for equation in page.findall(nodes.math_block):
        if tag := TAG.search(equation.astext()):
            yield "equation", tag["equation"], equation
    for bold in filter(_is_table_caption, page.findall(nodes.strong)):
        yield "table", _TABLE_CAPTION.match(bold.astext())[1], bold.parent
    for kind, node_type in (("figure", nodes.figure), ("exercise", exercise_enumerable_node)):
        for place, node in enumerate(page.findall(node_type), 1):
            yield kind, f"{chapter}.{place}", node


def _join_lines(element: nodes.TextElement) -> None:
    """The parser makes a node of each line, and a reference may be broken over two."""
    joined: list[nodes.Node] = []
    for is_text, run in groupby(element.children, lambda child: isinstance(child, nodes.Text)):
        members = list(run)
        joined += [nodes.Text("".join(members))] if is_text else members
    element[:] = joined


def _is_table_caption(node: nodes.Node) -> bool:
    return isinstance(node, nodes.strong) and bool(_TABLE_CAPTION.fullmatch(node.astext()))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_transform(LinkReferences)
    app.add_post_transform(LinkInQuestions)
    return {"parallel_read_safe": True}
