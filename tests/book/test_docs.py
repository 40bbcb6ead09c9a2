import re
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner

from pbuq_lite import __version__, resources
from pbuq_lite.cli import main
from pbuq_lite.crossfloat import schema

ROOT, REFERENCE = resources.BOOK.parent, resources.BOOK / "reference"
EXAMPLES = [
    pytest.param(code, id=f"{page.stem}-{i}")
    for page in sorted(REFERENCE.glob("*.md"))
    for i, code in enumerate(re.findall(r"(?s)```python\n(.*?)```", page.read_text("utf-8")))
]


@pytest.mark.parametrize("code", EXAMPLES)
def test_an_example_runs(tmp_path, code):
    if "papermill" in code:
        assert CliRunner().invoke(main, ["notebooks", str(tmp_path / "notebooks")]).exit_code == 0
    run = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", code], cwd=tmp_path, capture_output=True
    )
    assert run.returncode == 0, run.stderr.decode()


def test_the_file_format_page_names_every_row_and_column():
    page = (REFERENCE / "file-format.md").read_text("utf-8")
    groups = [
        *schema.SETUP.values(),
        schema.MASSES,
        *schema.POINTS.values(),
        *schema.LABELS.values(),
    ]
    assert [name for group in groups for name in group if f"`{name}`" not in page] == []


def test_the_readmes_links_lead_to_files():
    links = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text("utf-8"))
    assert links and [link for link in links if not (ROOT / link).exists()] == []


@pytest.mark.parametrize("address", ["", "https://github.com/owner/project.git"])
def test_launch_buttons_and_the_link_for_mistakes_appear_with_the_repositorys_address(
    tmp_path, address
):
    config = resources.CONFIG.read_text("utf-8").replace("notebooks: cache", "notebooks: 'off'")
    config = re.sub(r"    tools\.(?!site\.buttons).*\n", "", config)  # the others need the chapters
    (tmp_path / "_config.yml").write_text(re.sub(r"url: .*", f'url: "{address}"', config), "utf-8")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: index\nchapters:\n- file: book/a/b")
    (tmp_path / "index.md").write_text("# Front")
    (tmp_path / "book" / "a").mkdir(parents=True)
    shutil.copy(REFERENCE / "parameters.ipynb", tmp_path / "book" / "a" / "b.ipynb")
    shutil.copytree(ROOT / "tools", tmp_path / "tools")
    build = "from jupyter_book.cli.main import main; main(['build', '.', '-q'])"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    page = (tmp_path / "_build" / "html" / "book" / "a" / "b.html").read_text("utf-8")
    expected = [
        "https://mybinder.org/v2/gh/owner/project/notebooks?urlpath=lab/tree/b.ipynb",
        "https://colab.research.google.com/github/owner/project/blob/notebooks/b.ipynb",
    ]
    assert re.findall(r'href="(https://(?:mybinder|colab)[^"]+)"', page) == (
        expected if address else []
    )
    for file in ("book/a/b.html", "index.html", "search.html", "genindex.html"):
        page = (tmp_path / "_build" / "html" / file).read_text("utf-8")
        assert f"Edition {__version__}." in page
        assert ('"https://github.com/owner/project/issues/new?' in page) == bool(address)
