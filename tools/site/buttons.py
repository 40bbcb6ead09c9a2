"""A Sphinx extension that adds Binder and Colab buttons once the repository's address is set.

They open the branch that the publishing workflow fills with plain notebooks. The book's own
notebooks would show raw markup there, and would not install the package.
"""

import re
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config


def _configure(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    options["launch_buttons"] = {}
    if options.get("repository_url"):
        options["repository_branch"] = "notebooks"
        options["launch_buttons"] = {
            "binderhub_url": "https://mybinder.org",
            "colab_url": "https://colab.research.google.com",
            "notebook_interface": "jupyterlab",
        }


def _flatten(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """That branch has the notebooks in one folder, and has no front page."""
    groups = context.get("header_buttons", [])
    for group in [each for each in groups if each.get("label") == "launch-buttons"]:
        if page == app.config.root_doc:
            groups.remove(group)
        for button in group["buttons"]:
            button["url"] = re.sub(r"book/\w+/(?=[\w-]+\.ipynb$)", "", button["url"])


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """The book has no live cells, and Thebe's settings arrive twice, which is a script error."""
    scripts = context.get("script_files", [])
    scripts[:] = [x for x in scripts if "thebe" not in f"{x.filename} {x.attributes}".lower()]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _configure)
    app.connect("html-page-context", _flatten, priority=900)
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"parallel_read_safe": True}
