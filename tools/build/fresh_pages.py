"""A Sphinx extension that lets a build keep the last one's pages, but never a stale one.

Sphinx goes by files' dates, forgets a warning once it has given it, and does not renew a page when
something changes that it links to. Each of the three is made up for here.
"""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from tools.build.fingerprints import SOURCES, digest, file_digests, foundations, recall, remember
from tools.site.terms import glossary_terms
from tools.site.verdict_pages import MAP, NUMBERS, completed


def record_file(output: Path) -> Path:
    """Where a build into the folder `output` records what it was made from, if it succeeds."""
    return output.with_name(f"{output.name}-sources.json")


def setting() -> str:
    """A digest of all but the pages' own texts. With another, no page can be kept."""
    files = file_digests(*SOURCES)
    pages = [name for name in files if name.endswith((".md", ".ipynb"))]
    return digest([foundations(), files | dict.fromkeys(pages), glossary_terms()])


class _Build:
    def changed(self, app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> list[str]:
        """The pages to read again."""
        self._file = record_file(Path(app.outdir))
        self._last = recall(self._file)
        self._file.unlink(missing_ok=True)
        texts = {page: digest(Path(env.doc2path(page)).read_bytes()) for page in env.found_docs}
        texts |= {page: digest(completed(page)) for page in env.found_docs & {NUMBERS, MAP}}
        self._now: dict[str, Any] = {"setting": setting(), "texts": texts}
        if self._last.get("setting") != self._now["setting"]:
            self._last = {"texts": {}}
        return [page for page in texts if texts[page] != self._last["texts"].get(page)]

    def affected(self, app: Sphinx, env: BuildEnvironment) -> list[str]:
        """The pages to write again besides: all, if anything changed that a page can refer to."""
        pages = sorted(env.found_docs)
        headings = [
            [page, link["anchorname"], list(map(str, link.children))]
            for page in pages
            for link in env.tocs[page].findall(nodes.reference)
        ]
        anchors = [sorted(env.metadata[page].get("myst_slugs", ())) for page in pages]
        targets = [
            sorted(map(repr, env.domaindata[domain][kind].items()))
            for domain, kinds in _TARGETS.items()
            for kind in kinds
        ]
        self._now["targets"] = digest([headings, anchors, targets])
        return pages if self._now["targets"] != self._last.get("targets") else []

    def finish(self, app: Sphinx, error: Exception | None) -> None:
        if not error and not app.statuscode and not app._warncount:
            remember(self._file, self._now)


_TARGETS = {"std": ["labels", "anonlabels", "objects"], "math": ["objects"], "py": ["objects"]}


def setup(app: Sphinx) -> dict[str, bool]:
    build = _Build()
    app.connect("env-get-outdated", build.changed)
    app.connect("env-updated", build.affected)
    app.connect("build-finished", build.finish)
    return {"parallel_read_safe": False}
