"""A Sphinx extension for the ways from a page: to run it, to download it, to report a mistake.

Binder, Colab and the report need the repository's address. The first two open the branch that the
publishing workflow fills with plain notebooks, since the book's own would show raw markup there.
"""

import re
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import urlencode

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from pbuq_lite import __version__
from pbuq_lite.companion.notebooks import reading_order
from pbuq_lite.companion.notebooks.export import WHEEL, web_address
from tools.site.downloads import ARCHIVE, DOWNLOADS, LITE

Context = dict[str, Any]
_GUIDE = "book/reference/running"


def _configure(app: Sphinx, config: Config) -> None:
    config.version = config.release = __version__
    options = config.html_theme_options
    options["launch_buttons"] = {}
    if given := options.get("repository_url"):
        options["repository_url"] = web_address(given)
        if not options["repository_url"]:
            raise ConfigError(f"_config.yml: the repository's url {given!r} is no https address")
        options["repository_branch"] = "notebooks"
        options["launch_buttons"] = {
            "binderhub_url": "https://mybinder.org",
            "colab_url": "https://colab.research.google.com",
            "notebook_interface": "jupyterlab",
        }


def _complete(app: Sphinx, page: str, template: str, context: Context, tree: Any) -> None:
    name = PurePosixPath(page).name if context.get("page_source_suffix") == ".ipynb" else ""
    if name:
        context["body"] = context["body"].replace("</h1>", f"</h1>{_run_links(name, context)}", 1)
    for group in list(context.get("header_buttons", [])):
        if group.get("label") == "download-buttons":
            group["buttons"][:-1] = _download_buttons(name, context)  # the last one prints
        elif group.get("label") == "launch-buttons":
            if not name:
                context["header_buttons"].remove(group)
            for button in group["buttons"]:  # that branch has the notebooks in one folder
                button["url"] = re.sub(r"book/\w+/(?=[\w-]+\.ipynb$)", "", button["url"])
    context["theme_extra_footer"] = _footer(app.config, page)
    # The pages have no live cells, and Thebe's settings arrive twice, which is a script error.
    scripts = context.get("script_files", [])
    scripts[:] = [x for x in scripts if "thebe" not in f"{x.filename} {x.attributes}".lower()]


def _run_links(name: str, context: Context) -> str:
    path_to = context["pathto"]
    lab = path_to(f"{LITE}/lab/index.html", resource=True)
    is_chapter = name in reading_order(numbered=True)
    what = "chapter" if is_chapter else "page"
    links = [f'<a class="run" href="{lab}?path={name}.ipynb">Run this {what}</a>']
    if is_chapter:
        links.append(f'<a href="{lab}?path=student/{name}.ipynb">Student version</a>')
    notebook = path_to(f"{DOWNLOADS}/{name}.ipynb", resource=True)
    links.append(f'<a href="{notebook}" download>Download the notebook</a>')
    links.append(f'<a href="{path_to(_GUIDE)}">How to run it</a>')
    return f'<p class="run-links">{" ".join(links)}</p>'


def _download_buttons(name: str, context: Context) -> list[dict[str, str]]:
    offers = [(f"{name}.ipynb", "This notebook", "notebook")] if name else []
    offers += [(ARCHIVE, "All notebooks", "archive"), (WHEEL, "The package", "wheel")]
    return [
        {
            "type": "link",
            "url": context["pathto"](f"{DOWNLOADS}/{file}", resource=True),
            "text": text,
            "tooltip": f"Download {file}",
            "icon": "fas fa-file",
            "label": f"download-{label}-button",
        }
        for file, text, label in offers
    ]


def _footer(config: Config, page: str) -> str:
    options = config.html_theme_options
    footer = f"{options['extra_footer']} Edition {__version__}."
    if address := options.get("repository_url"):
        query = urlencode({"title": f"A mistake in {PurePosixPath(page).name} ({__version__})"})
        footer += f' <a href="{address}/issues/new?{query}">Report a mistake</a>.'
    return footer


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _configure, priority=100)
    app.connect("html-page-context", _complete, priority=900)
    return {"parallel_read_safe": True}
