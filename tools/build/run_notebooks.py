"""A Sphinx extension that runs the book's notebooks side by side, and only those that need it.

Sphinx would run them one after another. Its cache would go stale too, as it knows only a notebook's
code. So runs are kept by `kept_runs`, and Sphinx's cache is filled from them anew in every build.
"""

import json
import shutil
from concurrent.futures import Future
from contextlib import ExitStack
from heapq import heappop, heappush
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from nbformat import NotebookNode
from nbformat.v4 import to_notebook_json as to_notebook
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from pbuq_lite.companion.notebooks.runner import side_by_side
from pbuq_lite.errors import InputError, NotebookError
from pbuq_lite.limits import cores
from tools.build.fingerprints import BUILD
from tools.build.kept_runs import KeptRuns


class _Build:
    def __init__(self) -> None:
        self._running = ExitStack()
        self._notebooks: dict[str, NotebookNode] = {}
        self._runs: dict[str, Future[NotebookNode]] = {}
        self._done = 0

    def prepare(self, app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> list[str]:
        """Begin the runs that are due. Returns their pages, which Sphinx must read again."""
        if env.mystnb_config.execution_mode != "cache":
            return []
        folder = Path(env.mystnb_config.execution_cache_path)
        shutil.rmtree(folder, ignore_errors=True)
        self._cache = get_cache(folder)
        self._kept = KeptRuns(BUILD / "runs")
        self._timeout = env.mystnb_config.execution_timeout
        pool = self._running.enter_context(side_by_side())
        # A long notebook that started last would leave the other cores idle.
        for page in sorted(env.found_docs, key=self._kept.seconds, reverse=True):
            if notebook := _notebook(Path(env.doc2path(page))):
                self._notebooks[page] = notebook
                if not self._kept.holds(page, notebook):
                    self._runs[page] = pool.submit(self._kept.run, page, notebook, self._timeout)
        return list(self._runs)

    def order(self, app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
        """Read the pages that wait for a run last, in the order in which they should be done."""
        busy_until, done_at = [0.0] * cores(), {}
        for page in self._runs:
            done_at[page] = heappop(busy_until) + self._kept.seconds(page)
            heappush(busy_until, done_at[page])
        pages.sort(key=lambda page: done_at.get(page, -1))

    def hand_over(self, app: Sphinx, page: str, source: list[str]) -> None:
        """Put the page's outputs where Sphinx is about to look for them."""
        if page in self._runs:
            try:
                run = self._runs[page].result()
            except (InputError, NotebookError) as error:
                raise SphinxError(f"{page}: {error}") from None
            self._done += 1
            count, seconds = f"{self._done:2}/{len(self._runs)}", self._kept.seconds(page)
            print(f"{count} ran {page} in {seconds:.1f} s", flush=True)
        elif page in self._notebooks:
            run = self._kept.run(page, self._notebooks[page], self._timeout)
        else:
            return
        bundle = CacheBundleIn(run, str(app.env.doc2path(page)))
        self._cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)

    def finish(self, app: Sphinx, error: Exception | None) -> None:
        self._running.close()


def _notebook(path: Path) -> NotebookNode | None:
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        return to_notebook(json.loads(text))  # Sphinx validates the ones that it reads
    return read_myst_markdown_notebook(text, path=path) if is_myst_markdown_notebook(text) else None


def setup(app: Sphinx) -> dict[str, bool]:
    build = _Build()
    app.connect("env-get-outdated", build.prepare)
    app.connect("env-before-read-docs", build.order)
    app.connect("source-read", build.hand_over)
    app.connect("build-finished", build.finish)
    return {"parallel_read_safe": False}
