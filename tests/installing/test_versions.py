"""The package beside other versions of its dependencies than the pinned ones."""

import json
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

from pbuq_lite import resources

ROOT = resources.BOOK.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
NEEDED = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}
COLAB = Path(__file__).with_name("colab.txt").read_text().splitlines()[1:]
LOWEST = [
    f"{name}=={bound.version}"
    for name, bounds in NEEDED.items()
    for bound in bounds
    if bound.operator in (">=", "==")
]


def test_colabs_versions_are_allowed():
    pins = dict(line.split("==") for line in COLAB)
    assert [name for name in pins.keys() & NEEDED if pins[name] not in NEEDED[name]] == []


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info >= (3, 13), reason="NumPy 2.0 has no wheels for this Python")
@pytest.mark.parametrize("present", [LOWEST, COLAB], ids=["lowest", "colab"])
def test_installing_replaces_nothing_and_a_chapter_and_a_calibration_run(tmp_path, present):
    venv.create(tmp_path / "venv", with_pip=True)
    python = tmp_path / "venv" / ("Scripts" if sys.platform == "win32" else "bin") / "python"

    def run(*arguments):
        done = subprocess.run(
            [python, "-X", "utf8", "-m", *arguments],
            cwd=tmp_path,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("pip", "install", *present)
    before = set(run("pip", "freeze").splitlines())
    wheels = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    run("pip", "install", next(wheels))
    assert before <= set(run("pip", "freeze").splitlines())

    checked = run("pbuq_lite", "check", "area-and-distortion", "pipe-flow")
    assert checked.count("; as recorded") == 2
    run("pbuq_lite", "template", "tables")
    run("pbuq_lite", "calibrate", "tables/crossfloat.xlsx")
    area = json.loads((tmp_path / "out" / "result.json").read_text())["area"]
    assert 1e6 * area["uncertainty"] / area["value"] == pytest.approx(50.6, abs=0.1)
