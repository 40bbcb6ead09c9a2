"""The built book in a real browser."""

import functools
import http.server
import os
import shutil
import subprocess
import tarfile
import threading

import pytest
from playwright.sync_api import sync_playwright

from pbuq_lite import resources

SITE = resources.BOOK.parent / "_build" / "html"


class Handler(http.server.SimpleHTTPRequestHandler):
    def translate_path(self, path):
        inside = path.startswith("/some/folder/")
        return super().translate_path(path.removeprefix("/some/folder") if inside else "/nowhere")

    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="session")
def from_npm(tmp_path_factory):
    """Unpacks a package, given with its version, and returns its folder."""
    npm = shutil.which("npm")
    if not npm:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("npm is not installed")

    def unpacked(package):
        scratch = tmp_path_factory.mktemp("npm")
        subprocess.run([npm, "pack", "--silent", package], cwd=scratch, check=True)
        with tarfile.open(next(scratch.glob("*.tgz"))) as archive:
            archive.extractall(scratch, filter="data")
        return scratch / "package"

    return unpacked


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (chromium and (SITE / "index.html").exists()):
        reason = "the book is not built; run make book" if chromium else "Chromium is not installed"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no browser tests: {reason}")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def site(browser):
    """A phone's window, and the address of the book, served under a sub-path."""
    server = http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(Handler, directory=SITE)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    context = browser.new_context(viewport={"width": 375, "height": 700})
    yield context, f"http://127.0.0.1:{server.server_port}/some/folder/"
    server.shutdown()


@pytest.fixture
def from_disk(browser):
    """Opens a file. The test fails if its page logs an error, or asks for anything outside."""
    contexts, trouble = [], []

    def refuse(route):
        trouble.append(route.request.url)
        route.abort()

    def opened(file, width=375, height=700, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        contexts[-1].route(lambda url: url.startswith("http"), refuse)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
        page.goto((SITE / file).as_uri())
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    yield opened
    for context in contexts:
        context.close()
    assert trouble == []
