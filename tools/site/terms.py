"""A Sphinx extension that links a chapter's bold terms to the glossary, and indexes them.

The notebooks so stay ordinary Markdown: a term is simply set in bold where it is explained.
"""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from tools.build.fingerprints import ROOT

GLOSSARY = ROOT / "book" / "reference" / "glossary.md"


def glossary_terms() -> dict[str, str]:
    """Each term as the glossary writes it, by its singular and its plural in lower case."""
    block = GLOSSARY.read_text("utf-8").split("```")[1]
    terms = re.findall(r"^[^\s{:].*", block, re.MULTILINE)
    plurals = {re.sub("y$", "ie", term.lower()) + "s": term for term in terms}
    return plurals | {term.lower(): term for term in terms}


class LinkTerms(SphinxTransform):
    default_priority = 500  # before the index is gathered

    def apply(self, **options: object) -> None:
        if not str(self.env.doc2path(self.env.docname)).endswith(".ipynb"):
            return
        terms = glossary_terms()
        for number, bold in enumerate(list(self.document.findall(nodes.strong))):
            if not (term := terms.get(" ".join(bold.astext().lower().split()))):
                continue
            if bold.next_node(nodes.literal):  # a name in code
                continue
            anchor = f"term-use-{number}"
            link = addnodes.pending_xref(
                "", bold.deepcopy(), refdomain="std", reftype="term", reftarget=term, refwarn=True
            )
            link["refdoc"], link["refexplicit"] = self.env.docname, True
            entry = addnodes.index(entries=[("single", term, anchor, "", None)], inline=True)
            bold.replace_self([entry, nodes.inline("", "", link, ids=[anchor], classes=["term"])])


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_transform(LinkTerms)
    return {"parallel_read_safe": True}
