"""What only the built-in solver does."""

import numpy as np
import pytest
from structure_rig import BOX, PERIOD, Water, case_of, couple, misfit, reference

from foamcouple.errors import InputError, RunError
from foamcouple.structure import BuiltinStructure

FLAP = {"name": "flap", "outline": [[0, -0.6], [0, -0.1]], "joint": "hinge", "pivot": [0, -0.6], "mass": 0.0}


@pytest.mark.parametrize("estimate", [0.7, 1.0, 1.3])
def test_a_massless_plate_against_scipy(estimate):
    device, dt = case_of(FLAP | {"damping": 10.0, "stiffness": 40.0}).device, PERIOD / 500
    water = Water(device, 3.0)
    motion = couple(
        BuiltinStructure(device, estimate * water.added_mass, dt), water, dt, 1000, None, estimate
    )
    expected = reference(water, dt * np.arange(1001))[0]
    assert np.degrees(np.abs(expected).max()) > 20
    assert misfit(motion.position, expected) < (2e-4 if estimate == 1 else 0.01)


def test_a_spring_is_hardly_damped_at_sixty_steps_a_period():
    device, dt = case_of(BOX | {"joint": "heave", "stiffness": 80 * 16.0}).device, PERIOD / 60
    structure, lift = BuiltinStructure(device, np.zeros((3, 3)), dt), -device.weights
    structure.start(np.ones(1), np.zeros(1), lift)
    swing = [structure.advance(lift).position[0] for _ in range(6000)]
    ratio = -np.log(np.sqrt(2) * np.std(swing[-600:])) / (2 * np.pi * 95)
    assert 0 < ratio < 3e-5


def test_no_inertia_at_all_is_refused():
    with pytest.raises(InputError, match="body.flap moves neither mass nor water in pitch"):
        BuiltinStructure(case_of(FLAP).device, np.zeros((3, 3)), 0.01)


def test_a_load_that_is_no_number_stops_the_run():
    structure = BuiltinStructure(case_of(FLAP).device, np.eye(3), 0.01)
    with pytest.raises(RunError, match="diverged"):
        structure.start(np.zeros(1), np.zeros(1), np.full((1, 3), np.nan))
