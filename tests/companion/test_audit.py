import pytest

from pbuq_lite.companion.ledger import audit
from pbuq_lite.companion.notebooks import read_chapter, records


@pytest.mark.parametrize(("share", "noticed"), [(0.001, False), (0.1, True)])
def test_a_value_may_not_move_even_within_its_tolerance(share, noticed):
    run = read_chapter("area-and-distortion")
    row = next(r for r in records(run, "outcomes")[0] if r["entry"]["id"] == "distortion")
    row["computed"] += share * row["tolerance"]
    assert (
        any("it comes out as" in p for p in audit.problems("area-and-distortion", run)) == noticed
    )
