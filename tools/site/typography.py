"""A Sphinx extension that keeps a formula on one line with the punctuation that follows it."""

import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform


class KeepPunctuation(SphinxPostTransform):
    default_priority = 900
    formats = ("html",)

    def run(self, **options: object) -> None:
        for formula in list(self.document.findall(nodes.math)):
            line = formula.parent
            place = line.index(formula)
            after = line[place + 1] if place + 1 < len(line) else None
            if isinstance(after, nodes.Text) and (marks := re.match(r"[.,;:?)]+", after)):
                together = nodes.inline(classes=["together"])
                line[place : place + 2] = [together, nodes.Text(after[marks.end() :])]
                together += [formula, nodes.Text(marks[0])]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_post_transform(KeepPunctuation)
    return {"parallel_read_safe": True}
