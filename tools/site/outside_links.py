"""A Sphinx extension for links to the parts of the site that Sphinx does not make.

They are the slides, the downloads, JupyterLite and the PDF. In print, such a link becomes text.
The site has the PDF, and the paragraph that links to it, only while that PDF is up to date.
"""

import shutil
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.osutil import relative_uri

from pbuq_lite.companion.notebooks.export import WHEEL
from tools.build.fingerprints import PDF, pdf_is_current
from tools.site.downloads import DOWNLOADS, LITE
from tools.slides.decks import DECKS


class LinkOutside(SphinxPostTransform):
    default_priority = 5  # before Sphinx finds that they are no pages of its own

    def run(self, **options: object) -> None:
        in_site = self.app.builder.format == "html"
        for link in list(self.document.findall(addnodes.pending_xref)):
            target = link["reftarget"]
            if target == PDF.name and not (in_site and pdf_is_current()):
                link.parent.parent.remove(link.parent)
            elif (file := _file_in_site(target)) and in_site:
                address = relative_uri(self.env.docname, file)
                link.replace_self(nodes.reference("", "", *link.children, refuri=address))
            elif file:
                link.replace_self(link.children)


def _file_in_site(target: str) -> str | None:
    """A page names these from the site's root, and our wheel without its version."""
    if target.startswith(DECKS):
        return f"{target}.html"
    if target == PDF.name or target.startswith((f"{DOWNLOADS}/", f"{LITE}/")):
        return target.replace("pbuq_lite.whl", WHEEL)
    return None


def _place_pdf(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Returns the page with the link, which must be written again."""
    copy = Path(app.outdir, PDF.name)
    copy.unlink(missing_ok=True)
    if app.builder.format == "html" and pdf_is_current():
        shutil.copy(PDF, copy)
    return [app.config.root_doc]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_post_transform(LinkOutside)
    app.connect("env-updated", _place_pdf)
    return {"parallel_read_safe": True}
