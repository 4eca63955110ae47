"""With default settings, real coupled runs in small waves meet linear theory."""

import pytest
from runs.gaps import assert_close

pytestmark = pytest.mark.cfd


def test_an_empty_tank_makes_its_wave_and_absorbs_it(run):
    for row in run("empty", "waves.kh=1,2,3.5"):
        assert row["settled"]
        assert row["Hi"] == pytest.approx(0.05, rel=0.03)
        assert max(row["beach_reflection"], row["Kr"]) < 0.03
        assert row["Kt"] == pytest.approx(1, abs=0.01)


def test_weis_box_at_its_five_frequencies(run):
    rows = run("box")
    assert len(rows) == 5
    for row in rows:
        assert_close(row, row["linear"], 0.04, 0.05)
        assert 0 < row["loss"] < 0.1


def test_the_hinged_device(run):
    (row,) = run("hinged")
    assert_close(row, row["linear"], 0.06, 0.05)
    assert row["warnings"] == []


def test_a_hull_that_no_default_was_chosen_for(run):
    outline = "[[-0.31, 0.3], [-0.22, -0.17], [-0.03, -0.41], [0.19, -0.28], [0.27, 0.3]]"
    (row,) = run("wedge", f"body.floater.outline={outline}", "waves.omega=4.4")
    assert_close(row, row["linear"], 0.04, 0.05)


def test_a_start_from_rest_reaches_the_same_answer(run):
    """The default start, from the linear flow, must not pull the results towards linear theory."""
    rest, linear = run("box", "waves.omega=4.08", options=["--sweep", "run.start=rest,linear"])
    assert_close(rest, linear, 0.01, 0.01)
