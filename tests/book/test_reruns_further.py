"""Reruns of the chapters for further study show only text that their own numbers bear out."""

import re

import pytest
from click.testing import CliRunner

from pbuq_lite.cli import main

pytestmark = pytest.mark.slow


def rerun(folder, chapter, **parameters):
    options = [word for name, value in parameters.items() for word in ("-p", name, str(value))]
    return CliRunner().invoke(main, ["run", chapter, *options, "--out", str(folder)])


def page_of(folder, chapter, **parameters):
    run = rerun(folder, chapter, **parameters)
    assert run.exit_code == 0, run.output
    page = " ".join((folder / f"{chapter}.html").read_text("utf-8").split())
    assert "In this run, that does not hold" not in page
    return page


def test_a_certificate_far_better_than_the_readings_sets_the_pooled_length(tmp_path):
    page = page_of(tmp_path, "parameterizations", scatter=0.5)
    assert "+1.00 µm from our mean, with u = 0.50 µm" in page


def test_a_smooth_pipe_of_very_uncertain_diameter_has_no_negative_flow(tmp_path):
    page = page_of(tmp_path, "pipe-flow", roughness=0, relative_u_diameter=0.3, trials=200_000)
    assert re.search(r"interval for the flow rate runs from \d", page)
    assert re.search(r"<p>With uncertainties this large, the integral falls short of 1", page)
    assert re.search(r"<p>With these inputs, the roughness leaves", page)


def test_a_widening_gap_is_not_described_as_the_synthetic_one(tmp_path):
    rows = [f"{z},10,{10.0006 + 2e-4 * z:.4f}" for z in range(0, 41, 4)]
    radii = tmp_path / "radii.csv"
    radii.write_text("\n".join(["z [mm],piston_radius [mm],cylinder_radius [mm]", *rows]), "utf-8")
    page = page_of(tmp_path, "effective-area", radii_file=radii, trials=2000)
    assert "Such effects vanish for a straight gap." in page
    for words in ("50 mm across", "only for the best balances", "the sharing matters more"):
        assert words not in page


def test_uncertainties_that_close_the_gap_are_refused_by_name(tmp_path):
    run = rerun(tmp_path, "effective-area", u_piston_diameter=1e-5)
    assert run.exit_code == 2
    assert "u_piston_diameter and u_cylinder_diameter are too large" in run.output
