"""With default settings, coupled runs in small waves meet linear theory. `make validate` has more."""

import pytest
from runs.gaps import assert_close

pytestmark = pytest.mark.cfd


def test_the_hinged_device(run):
    (row,) = run("hinged")
    assert_close(row, row["linear"], 0.06, 0.05)
    assert row["warnings"] == []


@pytest.mark.slow
def test_a_hull_that_no_default_was_chosen_for(run):
    outline = "[[-0.31, 0.3], [-0.22, -0.17], [-0.03, -0.41], [0.19, -0.28], [0.27, 0.3]]"
    (row,) = run("wedge", f"body.floater.outline={outline}", "waves.omega=4.4")
    assert_close(row, row["linear"], 0.04, 0.05)
