"""A Sphinx extension that moves a slider's frames out of the page, so that the text need not wait.

In print, where one frame stands for all, it adds that frame's numbers to the caption.
"""

import base64
import re
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.osutil import relative_uri

from tools.build.fingerprints import digest


def with_image_files(html: str, site: Path, page: str) -> str:
    """The HTML for the site's `page`, with each embedded image written to a file of its own."""

    def stored(image: re.Match[str]) -> str:
        content = base64.b64decode(image[2])
        name = f"_images/{digest(content)[:32]}.{image[1]}"
        (site / name).parent.mkdir(parents=True, exist_ok=True)
        (site / name).write_bytes(content)
        return relative_uri(page, name)

    return re.sub(r"data:image/(webp|png);base64,([\w+/=]+)", stored, html)


class PlaceFrames(SphinxPostTransform):
    default_priority = 3  # while an output still has all its forms

    def run(self, **options: object) -> None:
        for figure in self.document.findall(nodes.figure):
            forms = {
                form["mime_type"]: form
                for form in figure.findall(nodes.container)
                if "mime_type" in form
            }
            if "text/html" not in forms:
                continue
            if self.app.builder.format == "html":
                raw = forms["text/html"].next_node(nodes.raw)
                html = with_image_files(raw.astext(), Path(self.app.outdir), self.env.docname)
                raw.replace_self(nodes.raw("", html, format="html", classes=raw["classes"]))
            else:
                printed = forms["text/plain"].astext().splitlines()[0]
                figure.next_node(nodes.caption).append(nodes.Text(f" {printed}"))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_post_transform(PlaceFrames)
    return {"parallel_read_safe": True}
