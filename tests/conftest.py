import shutil

import pytest
from hypothesis import HealthCheck, settings

import pbuq_lite as pb
from pbuq_lite import resources

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

collect_ignore_glob = ["released/notebooks-*"]  # they hold no outputs for nbval to compare


@pytest.fixture(scope="session")
def example():
    return pb.example_crossfloat()


@pytest.fixture
def folder(tmp_path):
    """A copy of the example's three tables, to edit."""
    return shutil.copytree(resources.DATA / "crossfloat", tmp_path / "tables")
