"""With default settings, coupled runs in small waves meet linear theory. `make validate` has more."""

import math

import pytest
from runs.gaps import assert_close, known_miss, sharp

pytestmark = pytest.mark.cfd


@pytest.fixture(scope="module")
def box(run):
    return {row["omega"]: row for row in sharp(run("box"))}


@pytest.mark.slow
def test_an_empty_tank_makes_its_wave_and_absorbs_it(run):
    for row in sharp(run("empty", "waves.kh=1,2,3.5")):
        assert row["settled"]
        assert row["Hi"] == pytest.approx(0.05, rel=0.03)
        assert max(row["beach_reflection"], row["Kr"]) < 0.03
        assert row["Kt"] == pytest.approx(1, abs=0.01)


@pytest.mark.slow
def test_weis_box_at_its_five_frequencies(box):
    assert len(box) == 5
    for row in box.values():
        assert_close(row, row["linear"], 0.04, math.inf)
        assert 0 < row["loss"] < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    "omega", [3.15, 3.51, 4.08, 4.59, pytest.param(5.72, marks=known_miss("its corners take 5.2 % off"))]
)
def test_weis_box_heaves_as_in_linear_theory(box, omega):
    assert_close(box[omega], box[omega]["linear"], 0.04, 0.05)


@pytest.mark.slow
def test_a_start_from_rest_reaches_the_same_answer(run, box):
    """The default start, from the linear flow, must not pull the results towards linear theory."""
    (rest,) = sharp(run("box", "waves.omega=4.08", "run.start=rest"))
    assert_close(rest, box[4.08], 0.01, 0.01)


@pytest.mark.slow
def test_the_hinged_device(run):
    (row,) = sharp(run("hinged"))
    assert_close(row, row["linear"], 0.06, 0.05)
    assert row["warnings"] == []


@pytest.mark.slow
def test_a_hull_that_no_default_was_chosen_for(run):
    outline = "[[-0.31, 0.3], [-0.22, -0.17], [-0.03, -0.41], [0.19, -0.28], [0.27, 0.3]]"
    (row,) = run("wedge", f"body.floater.outline={outline}", "waves.omega=4.4")
    assert_close(row, row["linear"], 0.04, 0.05)
