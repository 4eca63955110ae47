"""The solver alone, against exact potential flows."""

import numpy as np
import pytest
from basin.rig import case, fluid_round, heaved

from foamcouple.model import Wave

pytestmark = pytest.mark.cfd


@pytest.mark.parametrize(
    "body",
    [
        {"sphere": {"radius": 2, "x": 0.3, "y": -0.2, "z": 0.77}},
        {"profile": [[1, -1], [2, -2], [2.5, 0.01], [1, 0.02]]},
        {"outline": [[-1, -3], [1, 1]], "span": 3},
        {"outline": [[-2, -1], [2, -1.03], [2, -1], [-2, -0.97]], "span": 3},
    ],
    ids=["sphere", "awash ring", "sloping plate", "thin slab"],
)
def test_still_water_stays_still_and_lifts_as_archimedes_says(body, openfoam, tmp_path):
    run_case, pose = case(body, {"mesh.mirror": False}), np.array([[0.1, 0.2, -0.05, 0.3, -0.2, 0.5]])
    size = run_case.device.size
    with fluid_round(run_case, Wave(1.5, 0.1, 9), [], openfoam, tmp_path) as (basin, fluid):
        fluid.start(pose)
        for _ in range(basin.steps_per_period // 8):
            load = fluid.advance(pose, lambda: None).load
    assert load == pytest.approx(run_case.device.buoyancy(pose), abs=1e-3 * size**3)
    assert max(np.abs(fluid.frames[-1][name]).max() for name in "uvw") < 1e-6


def test_a_deep_sphere_has_half_its_waters_mass_and_next_to_no_drag(openfoam, tmp_path):
    """It passes through a dozen cells."""
    mass, damping = heaved({"sphere": {"radius": 1, "z": -10}}, 0.5, openfoam, tmp_path)
    assert mass == pytest.approx(1000 * 2 / 3 * np.pi, rel=0.03)
    assert abs(damping / (4 / 3 * 1000 * 0.5)) < 0.06  # the drag coefficient


@pytest.mark.parametrize(
    "profile",
    [[[0, -10], [1, -10]], [[0, -10.01], [1, -10.01], [1, -10], [0, -10]]],
    ids=["plate", "thin solid"],
)
def test_a_disc_that_is_thinner_than_a_cell_lets_no_water_through(profile, openfoam, tmp_path):
    """Lamb (1932), article 102: 8/3 ρ r³."""
    mass, _ = heaved({"profile": profile, "mass": 100, "preload": True}, 0.002, openfoam, tmp_path)
    assert mass == pytest.approx(8000 / 3, rel=0.15)
