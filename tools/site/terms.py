"""A Sphinx extension that links a chapter's bold terms with the glossary, and indexes them.

The notebooks so stay ordinary Markdown: a term is simply set in bold where it is explained.
"""

import re
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.transforms.post_transforms import SphinxPostTransform

from tools.build.fingerprints import ROOT
from tools.site.references import chapter_pages

GLOSSARY = ROOT / "book" / "reference" / "glossary.md"


def definitions() -> dict[str, str]:
    """Each term's definition, as Markdown. Several terms may share one."""
    block = GLOSSARY.read_text("utf-8").split("```")[1]
    entries = re.findall(r"(?m)((?:^[^\s{:].*\n)+)((?:^ .*\n)+)", block)
    return {term: " ".join(text.split()) for terms, text in entries for term in terms.splitlines()}


def glossary_terms() -> dict[str, str]:
    """Each term as the glossary writes it, by its singular and its plural in lower case."""
    terms = list(definitions())
    plurals = {re.sub("y$", "ie", term.lower()) + "s": term for term in terms}
    return plurals | {term.lower(): term for term in terms}


class LinkTerms(SphinxTransform):
    default_priority = 500  # before the index is gathered

    def apply(self, **options: object) -> None:
        for index in self.document.findall(addnodes.index):  # Python names would drown the terms
            index["entries"] = [each for each in index["entries"] if "pbuq_lite" not in each[2]]
        if not str(self.env.doc2path(self.env.docname)).endswith(".ipynb"):
            return
        terms = glossary_terms()
        for bold in list(self.document.findall(nodes.strong)):
            if not (term := terms.get(" ".join(bold.astext().lower().split()))):
                continue
            if bold.next_node(nodes.literal):  # a name in code
                continue
            link = addnodes.pending_xref(
                "", bold.deepcopy(), refdomain="std", reftype="term", reftarget=term, refwarn=True
            )
            link["refdoc"], link["refexplicit"] = self.env.docname, True
            use = nodes.inline("", "", link, classes=["term"])
            bold.replace_self(use)
            anchor = nodes.make_id(f"{term} in {Path(self.env.docname).name}")
            if anchor not in self.document.ids:
                target = nodes.target(ids=[anchor], names=[anchor])
                self.document.note_explicit_target(target)
                entry = addnodes.index(
                    entries=[("single", term, anchor, "main", None)], inline=True
                )
                use[:0] = [entry, target]


class LinkBack(SphinxPostTransform):
    """Ends each entry of the glossary with links to the places where its term is explained."""

    default_priority = 2  # before links are resolved

    def run(self, **options: object) -> None:
        for glossary in self.document.findall(addnodes.glossary):
            for entry in glossary.findall(nodes.definition_list_item):
                terms = [each.astext().replace("’", "'") for each in entry.findall(nodes.term)]
                paragraph, links = entry[-1][-1], self._links(terms)
                for place, link in enumerate(links):
                    paragraph += [nodes.Text(", " if place else " Explained in "), link]
                paragraph += nodes.Text("." if links else "")

    def _links(self, terms: list[str]) -> list[addnodes.pending_xref]:
        uses, links = self.env.get_domain("index").entries, []
        names = {page: f"chapter {number}" for number, page in chapter_pages().items()}
        others = {page for page in uses if Path(page).name != GLOSSARY.stem} - names.keys()
        for page in [*names, *sorted(others)]:
            if anchors := [use[2] for use in uses.get(page, []) if use[1] in terms]:
                links.append(_link(names.get(page) or self.env.titles[page].astext(), anchors[0]))
        return links


def _link(words: str, anchor: str) -> addnodes.pending_xref:
    options = {"refdomain": "std", "reftype": "ref", "refexplicit": True, "refwarn": True}
    return addnodes.pending_xref("", nodes.inline("", words), reftarget=anchor, **options)


def _name_the_places(app: Sphinx, page: str, template: str, context: dict, tree: object) -> None:
    """In the index, a term leads to the glossary, and under it stand its chapters by name."""
    if page != "genindex":
        return
    names = {page: f"Chapter {number}" for number, page in chapter_pages().items()}
    for _, entries in context["genindexentries"]:
        for _, (links, subentries, _) in entries:
            uses = [link for link in links if GLOSSARY.stem not in link[1]]
            for link in uses:
                links.remove(link)
                used_in = link[1].partition(".html")[0]
                subentries.append((names.get(used_in) or app.env.titles[used_in].astext(), [link]))
            subentries.sort(key=lambda entry: (len(entry[0]), entry[0]))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", _name_the_places)
    app.add_transform(LinkTerms)
    app.add_post_transform(LinkBack)
    return {"parallel_read_safe": True}
