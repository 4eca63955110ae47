"""Screens, rubble, a step and a reservoir in the real flume."""

from pathlib import Path

import pytest
from harbour.shore import CRIB, LONG, SCREEN, flume, long_wave_through
from quick_runs import rows_of

from foamcouple.model import GRAVITY, load_case

pytestmark = [pytest.mark.cfd, pytest.mark.slow, pytest.mark.usefixtures("openfoam")]
DRAFT = {"quality": "draft"}


def test_a_screen_in_long_waves(tmp_path):
    (row,), expected = rows_of(flume(SCREEN, waves=LONG), tmp_path), long_wave_through(0.25, LONG["height"])
    assert (row["Kt"], row["Kr"]) == pytest.approx((expected, 1 - expected), abs=0.03)
    assert row["dissipation"] == pytest.approx(row["loss"], abs=0.01)


def test_a_screen_with_slats_is_the_wall_drawn_slot_by_slot(tmp_path):
    drawn = load_case(Path(__file__).parents[2] / "benchmarks/devices/slotted_wall.toml")
    (slots,) = rows_of(
        drawn.with_values({"run.error_bars": False, "run.empty_flume": False}), tmp_path / "slots"
    )
    wall = SCREEN | {"outline": [[0.01, -0.5], [0.01, 0.22]], "slats": {"spacing": 0.1, "thickness": 0.02}}
    (screen,) = rows_of(flume(wall, tank={"back_wall": 0.5}), tmp_path / "screen")
    assert (screen["Kr"], screen["linear"]["Kr"]) == pytest.approx([slots["Kr"]] * 2, abs=0.05)


def test_a_hinged_screen_and_a_crib_on_two_ranks_after_a_pause(tmp_path):
    flap = SCREEN | {"outline": [[-1, -0.5], [-1, 0.2]], "joint": "hinge", "pivot": [-1, -0.5]}
    flap |= {"mass": 2, "stiffness": 100, "damping": 10}
    case = flume(flap, CRIB, waves={"height": 0.02}, probe=[{"name": "lee", "x": 1.0}], run=DRAFT)
    rows_of(case.with_values({"run.periods": 3}), tmp_path)
    (row,) = rows_of(case.with_values({"run.periods": 10}), tmp_path, ranks=2)
    names = ("Kt", "Kr", "eta")
    assert [row[name] for name in names] == pytest.approx([row["linear"][name] for name in names], abs=0.04)
    assert row["probes"]["lee"]["Kd"] == pytest.approx(row["Kt"], abs=0.02)


def test_a_step_balances_energy(tmp_path):
    (row,) = rows_of(flume(tank={"lee_depth": 0.25}, waves={"height": 0.01}), tmp_path)
    assert abs(row["loss"]) < 0.01
    assert row["Kt"] == pytest.approx(row["linear"]["Kt"], abs=0.01)


def test_a_reservoir_drains_what_comes_over_its_crest(tmp_path):
    outline = [[0, -0.5], [1.6, -0.5], [1.6, 0.25], [1.5, 0.25], [1.5, 0.01], [0.85, 0.01], [0.8, 0.04]]
    ramp = {"name": "d", "outline": outline, "drain": {"x": [0.8, 1.5], "area": 0.002}}
    (row,) = rows_of(flume(ramp, waves={"height": 0.08}, run=DRAFT | {"periods": 30}), tmp_path)
    own = row["bodies"]["d"]
    assert own["drained"] == pytest.approx(own["crests"]["1"]["overtopping"], rel=0.05)
    assert own["drained"] == pytest.approx(0.002 * (2 * GRAVITY * own["reservoir_level"]) ** 0.5, rel=0.05)
    assert own["hydraulic_power"] == pytest.approx(
        1000 * GRAVITY * own["drained"] * own["reservoir_level"], rel=0.05
    )


def test_a_damped_tether_takes_linear_theorys_power(tmp_path):
    tether = {"fairlead": [0, -0.12], "anchor": [0, -0.5], "stiffness": 100, "tension": 60, "damping": 300}
    box = {"name": "b", "box": {"breadth": 0.4, "draft": 0.12, "freeboard": 0.15}, "joint": "heave"}
    (row,) = rows_of(flume(box | {"mooring": [tether]}, waves={"height": 0.01}, run=DRAFT), tmp_path)
    assert row["eta"] > 0.2
    assert row["eta"] == pytest.approx(row["linear"]["eta"], abs=0.03)
