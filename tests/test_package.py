import ast
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions

from hatchling.builders.wheel import WheelBuilder

from pbuq_lite import resources
from pbuq_lite.companion.notebooks import chapter_paths, read_chapter

ROOT = resources.BOOK.parent
LAYERS = {"tables": 1, "uncertainty": 1, "balance": 1, "crossfloat": 2, "companion": 3, "cli": 4}


def imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_one_way():
    for file in (ROOT / "pbuq_lite").glob("*/**/*.py"):
        own = file.relative_to(ROOT).parts[1]
        for parts in imports(file.read_text("utf-8")):
            if parts[0] == "pbuq_lite" and parts[1] != own:
                assert LAYERS.get(parts[1], 0) < LAYERS[own], (file.name, parts)


def test_importing_the_package_loads_neither_matplotlib_nor_jupyter():
    code = (
        "import sys; from pbuq_lite import *; print(*{name.split('.')[0] for name in sys.modules})"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "numpy" in loaded and not {"matplotlib", "IPython", "nbformat"} & set(loaded)


def test_the_dependencies_are_what_is_used():
    sources = [file.read_text("utf-8") for file in (ROOT / "pbuq_lite").rglob("*.py")]
    cells = (cell for name in chapter_paths() for cell in read_chapter(name).cells)
    sources += [cell.source for cell in cells if cell.cell_type == "code"]
    modules = {parts[0] for source in sources for parts in imports(source)}
    owners = packages_distributions()
    used = {owners[name][0] for name in modules - sys.stdlib_module_names - {"pbuq_lite"}}
    used |= {"ipykernel", "sphinx-mathjax-offline"}  # started and read, without an import
    used |= {"seaborn"}  # imported by notebooks that the first release exported
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"][
        "dependencies"
    ]
    assert {re.split("[<>= ]", each)[0] for each in declared} == {
        x.lower().replace("_", "-") for x in used
    }


def test_the_wheel_runs_a_chapter_in_an_empty_folder_and_an_ascii_locale(tmp_path):
    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    (tmp_path / "empty").mkdir()
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "LC_ALL": "C"}
    environment |= {"PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}

    def run(*arguments):
        command = [sys.executable, *arguments]
        options = {"cwd": tmp_path / "empty", "env": environment, "capture_output": True}
        return subprocess.run(command, check=True, **options).stdout.decode()

    assert "_shipped" in run("-c", "from pbuq_lite import resources; print(resources.DATA)")
    assert "as recorded" in run("-m", "pbuq_lite", "check", "area-and-distortion")
    run("-m", "pbuq_lite", "run", "pressure-balance")
    assert "λ = 0.76 ppm/MPa" in (tmp_path / "empty/out/pressure-balance.html").read_text("utf-8")
    assert "25 notebooks" in run("-m", "pbuq_lite", "notebooks", "all")
