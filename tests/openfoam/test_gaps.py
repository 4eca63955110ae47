"""A gap that closes is named, and bodies that touch as drawn are not taken for a collision."""

import numpy as np
import pytest

from foamcouple.model import load_case
from foamcouple.openfoam.motion.gaps import closing_gap


@pytest.mark.parametrize(
    ("pose", "struck"),
    [
        ((0.25, 0, 0), None),
        ((0.33, 0, 0), "the back wall"),
        ((0.5, 0, 0), "the back wall"),
        ((0, -0.28, 0), "the bed"),
    ],
)
def test_a_free_box_meets_the_tank(pose, struck, cases):
    device = load_case(cases / "free_box.toml", {"tank.back_wall": 0.5}).device
    said = closing_gap(device, np.array([pose], dtype=float))
    assert said is None if struck is None else f"between body.box and {struck} had closed" in said


@pytest.mark.parametrize("example", ["hinged", "flap", "hybrid", "owc_flap"])
def test_a_hinge_is_no_collision(example, cases):
    device = load_case(cases / f"{example}.toml").device
    assert closing_gap(device, device.kinematics(np.full(len(device.joints), 0.05))[0]) is None
