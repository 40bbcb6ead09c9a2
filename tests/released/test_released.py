"""What programs and files from earlier releases rely on. Add to this folder; remove nothing."""

import ast
import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import pandas as pd
import pbuq_lite as pb
import pytest
from click.testing import CliRunner
from pbuq_lite.cli import main
from pbuq_lite.companion.chapter import Chapter, book_parameters
from pbuq_lite.companion.notebooks import chapter_paths, read_chapter
from pbuq_lite.moved import MOVED

HERE = Path(__file__).parent


def signature(name, thing):
    yield name
    if (
        inspect.isfunction(thing)
        or inspect.ismethod(thing)
        or "__init__" in getattr(thing, "__dict__", ())
    ):
        for position, each in enumerate(inspect.signature(thing).parameters.values()):
            if each.name != "self" and not each.name.startswith("_"):
                place = "keyword" if each.kind == each.KEYWORD_ONLY else position
                yield f"{name}({each.name}, {place})"


def described(name, thing):
    """The thing's signature, and for a class those of its public members."""
    yield from signature(name, thing)
    if inspect.isclass(thing):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else []
        for member in [*vars(thing), *(field.name for field in fields)]:
            if not member.startswith("_"):
                yield from signature(f"{name}.{member}", getattr(thing, member, None))


def interface():
    """Every name, argument, flag and notebook parameter on offer, one to a line."""
    for name in pb.__all__:
        yield from described(name, getattr(pb, name))
    for name, command in main.commands.items():
        yield from (f"pbuq {name} {flag}" for option in command.params for flag in option.opts)
    for chapter, parameters in book_parameters().items():
        yield from (f"chapter {chapter} {name}".strip() for name in ["", *parameters])


def notebook_imports():
    cells = (cell for name in chapter_paths() for cell in read_chapter(name).cells)
    for node in (n for c in cells if c.cell_type == "code" for n in ast.walk(ast.parse(c.source))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("pbuq_lite"):
            yield from (f"{node.module} {alias.name}" for alias in node.names)


def recorded(name):
    return set((HERE / name).read_text("utf-8").splitlines())


def test_the_interface_is_kept_and_what_is_new_is_recorded():
    assert set(interface()) == recorded("interface.txt")


def notebook_helpers():
    """The signatures of all that any release's notebooks import from the package."""
    for module, name in map(str.split, recorded("notebook-imports.txt")):
        thing = getattr(importlib.import_module(module), name, None)
        if thing is None:
            thing = importlib.import_module(f"{module}.{name}")
        yield from described(f"{module}.{name}", thing)


def test_what_notebooks_import_is_recorded():
    assert set(notebook_imports()) <= recorded("notebook-imports.txt")


def test_the_second_releases_interface_is_kept():
    assert recorded("interface-2.txt") - {*interface(), *notebook_helpers()} == set()


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_name_is_the_same_module(old, new):
    assert importlib.import_module(old) is importlib.import_module(new)
    assert importlib.import_module(new).__spec__.name == new


def test_a_notebook_may_lack_a_parameter_that_was_added_later():
    older = dict(book_parameters()["area-and-distortion"])
    del older["height"]
    assert Chapter("area-and-distortion", older).printed("area") == 1.9613197257
    with pytest.raises(pb.InputError, match="reference_area is 'big'"):
        Chapter("area-and-distortion", older | {"reference_area": "big"})


@pytest.mark.parametrize("folder", ["format-1", "format-1-extended"])
@pytest.mark.parametrize("file", ["", "crossfloat.xlsx"])
def test_stored_tables_open(folder, file):
    stored = json.loads((HERE / folder / "result.json").read_bytes())
    found = pb.calibrate(pb.read_crossfloat(HERE / folder / file), 1000, 1, curve=stored["curve"])
    assert found.area.value / stored["area"]["value"] == pytest.approx(1, abs=1e-9)
    assert stored["inputs"]["quantities"].keys() <= found.inputs["quantities"].keys()


@pytest.mark.parametrize("file", sorted(HERE.glob("format-*/result*.json")), ids=lambda x: x.stem)
def test_a_stored_result_opens_whole(file):
    assert json.loads(pb.Calibration.load(file).to_json()) == json.loads(file.read_bytes())


def test_stored_loads_give_the_stored_pressures(tmp_path):
    folder = HERE / "format-1-extended"
    line = ["pressure", folder / "result.json", folder / "loads.csv", "--out", tmp_path]
    assert CliRunner().invoke(main, list(map(str, line))).exit_code == 0
    stored, found = (pd.read_csv(each / "pressures.csv") for each in (folder, tmp_path))
    assert set(stored) <= set(found)
    assert list(found["pressure [MPa]"]) == pytest.approx(list(stored["pressure [MPa]"]), rel=1e-9)


def test_the_least_result_opens(tmp_path):
    least = {"format": 1, "correlation": -0.5}
    least["area"] = {"value": 2e-6, "uncertainty": 1e-10}
    least["distortion"] = {"value": 0, "uncertainty": 1e-13}
    (tmp_path / "least.json").write_text(json.dumps(least))
    area, u = pb.Calibration.load(tmp_path / "least.json").area_at(5e8)
    assert u / area == pytest.approx(50e-6)


def test_a_submodule_of_a_moved_package_is_not_loaded_twice():
    old = importlib.import_module("pbuq_lite.companion.classroom.keys")
    assert old is importlib.import_module("pbuq_lite.classroom.keys")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("pbuq_lite.companion.classroom.nothing")
