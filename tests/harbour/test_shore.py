"""Screens, rubble and a step in linear theory, against closed forms; and what they refuse."""

import numpy as np
import pytest
from harbour.shore import CRIB, DEPTH, LONG, SCREEN, flume, long_wave_through

from foamcouple.errors import InputError
from foamcouple.linear import solve
from foamcouple.model import GRAVITY
from foamcouple.model.porosity import Rubble

VERY_LONG = {"period": 400.0, "height": 0.01}


@pytest.mark.parametrize("porosity", [0.05, 0.25, 0.6])
def test_a_screen_in_long_waves(porosity):
    (row,), expected = (
        solve(flume(SCREEN | {"porosity": porosity}, waves=LONG)),
        long_wave_through(porosity, 0.02),
    )
    assert (row["Kt"], row["Kr"]) == pytest.approx((expected, 1 - expected), abs=0.005)
    assert row["loss"] == pytest.approx(2 * expected * (1 - expected), abs=0.01)


def test_a_shut_screen_is_a_plate_and_an_open_one_is_nothing():
    plate = {"name": "s", "outline": [[0, -0.2], [0, 0.2]]}
    shut, solid, wide = (
        solve(flume(plate | keys))[0] for keys in ({"loss_coefficient": 1e8}, {}, {"loss_coefficient": 0})
    )
    assert (shut["Kt"], wide["Kt"]) == pytest.approx((solid["Kt"], 1), abs=0.005)


def test_the_inertia_of_slats_is_that_of_the_slats_drawn_one_by_one():
    lows = np.arange(-0.4875, 0, 0.1).tolist()
    slats = [
        {"name": f"s{n}", "outline": [[-0.01, z], [0.01, z], [0.01, z + 0.075], [-0.01, z + 0.075]]}
        for n, z in enumerate(lows)
    ]
    screen = SCREEN | {"loss_coefficient": 1e-9, "slats": {"spacing": 0.1, "thickness": 0.02}}
    drawn, lumped = (solve(flume(*bodies, waves={"period": 3.0}))[0]["Kr"] for bodies in (slats, [screen]))
    # The drawn slats also displace water, and their thick corners widen the flow's path.
    assert lumped == pytest.approx(drawn, rel=0.25)


def test_a_crib_with_linear_drag_in_long_waves():
    """Madsen's (1974) solution."""
    rock, omega = Rubble.of(0.45, 0.02, 1e-6, 2e4, 0), 2 * np.pi / VERY_LONG["period"]
    inertia, k = rock.inertia + 1j * rock.linear / omega, omega / np.sqrt(GRAVITY * DEPTH)
    inside, ratio = k * np.sqrt(0.45 * inertia), np.sqrt(0.45 / inertia)
    expected = 1 / abs(np.cos(0.4 * inside) - 0.5j * (ratio + 1 / ratio) * np.sin(0.4 * inside))
    (row,) = solve(flume(CRIB | {"forchheimer": [2e4, 0]}, waves=VERY_LONG, tank={"viscosity": 1e-6}))
    assert row["Kt"] == pytest.approx(expected, rel=0.005)


def test_a_step_in_long_waves_and_its_probe():
    """Lamb's (1932) solution."""
    (row,) = solve(flume(tank={"lee_depth": DEPTH / 4}, waves=VERY_LONG, probe=[{"name": "lee", "x": 3.0}]))
    assert (row["Kt"], row["Kr"]) == pytest.approx((4 / 3, 1 / 3), abs=0.002)
    assert row["probes"]["lee"]["Kd"] == pytest.approx(4 / 3, abs=0.002)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (SCREEN | {"grain_size": 0.02}, "is a screen, and has no grain_size"),
        ({key: CRIB[key] for key in ("name", "outline", "porosity")}, "needs both porosity and grain_size"),
        (CRIB | {"joint": "heave"}, "stays where it is"),
        (CRIB | {"slats": {"spacing": 0.1}}, "slats are a screen's"),
        (SCREEN | {"outline": [[0, -0.5], [0.2, 0.2]], "slats": {"spacing": 0.1}}, "an upright screen"),
        (SCREEN | {"span": 0.5}, "porosity"),
    ],
)
def test_what_has_no_meaning_is_refused(body, words):
    with pytest.raises(InputError, match=words):
        solve(flume(body))
