"""Chambers and decks of any shape: where the mesh ends, what lies above it, and the air's stability."""

import numpy as np
import pytest
from flumes import flume_of

from foamcouple.errors import InputError, RunError
from foamcouple.model import Case, load_case
from foamcouple.model.cavities import cavity, unit_loads
from foamcouple.openfoam.boundaries.chambers import Chambers
from foamcouple.openfoam.divergence import other_cause
from foamcouple.openfoam.motion.remeshing import has_headroom, placed, remesh
from foamcouple.runs.planning import check_runnable

OMEGA = 4.0


def arch(*ceiling, chamber=True, height=0.05, **keys):
    """Legs at x = 0 to 0.1 and 0.4 to 0.5, joined by the points of `ceiling`."""
    outline = [[0, -0.15], [0.1, -0.15], *ceiling, [0.4, -0.15], [0.5, -0.15], [0.5, 0.3], [0, 0.3]]
    data = {
        "tank": {"depth": 1.0},
        "waves": {"height": height, "omega": OMEGA},
        "run": {"quality": "draft"},
        "body": [{"name": "hull", "outline": outline} | keys],
        "chamber": [{"name": "owc", "x": [0.1, 0.4], "turbine": 1e-3}] * chamber,
    }
    return Case.from_data(data)


def lid(mesh, name="chamber1"):
    """Its two ends."""
    points = mesh.points[mesh.edges[mesh.patches[name]]].reshape(-1, 2)
    return points[[points[:, 0].argmin(), points[:, 0].argmax()]]


def test_the_lid_spans_sloping_walls(cases):
    (left, top), (right, _) = lid(flume_of(load_case(cases / "owc_slope.toml", {"waves.omega": 4})).mesh)
    assert [left, right] == pytest.approx([0.05 + top, 0.4 + top])


@pytest.mark.parametrize("roof", [0.04, 0.08, 0.12])
def test_the_mesh_ends_under_a_drawn_roof(roof):
    (left, top), (right, _) = lid(flume_of(arch([0.1, roof], [0.4, roof])).mesh)
    assert [left, right] == pytest.approx([0.1, 0.4])
    assert 0.6 * roof < top < roof


def test_the_mesh_ends_well_under_a_ridge():
    (left, _), (right, _) = lid(flume_of(arch([0.1, 0], [0.25, 0.1], [0.4, 0])).mesh)
    assert right - left > 0.075


def test_the_air_under_a_deck_is_vented_unless_the_waves_reach_it():
    high, low = (flume_of(arch([0.1, z], [0.4, z], chamber=False)) for z in (0.1, 0.02))
    x = high.mesh.face_centres[high.mesh.patches["atmosphere"], 0]
    assert ((x > 0.1) & (x < 0.4)).any()
    assert (high.traps_air, low.traps_air) == (False, True)


def test_a_deck_that_only_just_clears_the_crests_stays_vented_through_remeshing():
    flume = flume_of(arch([0.1, 0.08], [0.4, 0.08], chamber=False, joint="heave", damping=300.0))
    assert flume.layout.band < flume.mesh.points[:, 1].max() < min(0.08, flume.layout.least_top)
    assert not flume.traps_air
    assert [has_headroom(flume, np.array([[0, z, 0]])) for z in (0.01, -0.06)] == [True, False]


def test_a_divergence_is_put_down_to_sealed_air_only_where_there_is_some():
    keys = {"chamber": False, "joint": "heave", "damping": 300.0}
    high, low = (flume_of(arch([0.1, z], [0.4, z], **keys)) for z in (0.1, 0.02))
    assert other_cause(high, np.zeros((1, 3)), 0.0) is None
    assert "sealed in" in other_cause(low, np.zeros((1, 3)), 0.0)


@pytest.mark.parametrize(("height", "is_cleared"), [(0.05, True), (0.11, False)])
def test_the_mesh_ends_under_an_overhang_only_if_it_is_low(height, is_cleared):
    outline = [[0, -0.1], [0.3, -0.1], [0.3, height], [0.9, height], [0.9, 0.3], [0, 0.3]]
    data = {"tank": {"depth": 1.0}, "waves": {"height": 0.02, "omega": 3.0}, "mesh": {"air_height": 0.2}}
    flume = flume_of(Case.from_data(data | {"body": [{"name": "hull", "outline": outline}]}))
    assert (flume.mesh.points[:, 1].max() < height) == is_cleared


def test_a_top_above_the_chamber_is_refused(cases):
    with pytest.raises(InputError, match=r"mesh.air_height.*at most 0.25 m"):
        check_runnable(load_case(cases / "owc_flap.toml", {"waves.omega": 4, "mesh.air_height": 0.28}))


@pytest.mark.parametrize("above", [0.0, 0.05, 0.15])
def test_the_air_above_a_level_pushes_as_on_a_flat_plate_there(above):
    """By Gauss's theorem, whatever the roof's shape."""
    device = arch([0.1, 0.1], [0.2, 0.2], [0.4, 0.16], joint="heave").device
    left = 0.1 + max(above - 0.1, 0)
    lift, arm = 0.4 - left, (left + 0.4) / 2 - device.bodies[0].centre[0]
    (load,) = unit_loads(device, cavity(device, (0.1, 0.4)), above)
    assert load == pytest.approx([0, lift, -lift * arm], abs=1e-6)


@pytest.fixture(scope="module")
def floating():
    return flume_of(arch([0.1, 0.2], [0.4, 0.2], joint="free", centre=[0.25, -0.05]))


def test_the_lid_goes_along_with_a_hull_that_has_drifted(floating):
    pose = np.array([[0.5, 0.01, 0.15]])
    mesh, deformation = remesh(floating, pose)
    assert deformation.poses == pytest.approx(pose)
    hull = floating.device.bodies[0]
    (a, b), (c, d) = (hull.place(np.array([[x, 0.0], [x, 0.2]]), pose[0]) for x in (0.1, 0.4))
    (left, top), (right, _) = lid(mesh)
    walls = [np.interp(top, [p[1], q[1]], [p[0], q[0]]) for p, q in ((a, b), (c, d))]
    assert [left, right] == pytest.approx(walls, abs=1e-6)


def test_remeshing_waits_while_the_roof_is_low(floating):
    assert [has_headroom(floating, np.array([[0.1, z, 0]])) for z in (0, -0.17)] == [True, False]


def test_a_wall_may_be_several_bodies_that_move_as_one():
    data = arch([0.1, 0.2], [0.4, 0.2], joint="heave").data
    data["body"][0]["outline"][:2] = [[0, -0.02], [0.1, -0.02]]
    data["body"].append(
        {"name": "skirt", "outline": [[0.1, -0.02], [0.1, -0.2]], "parent": "hull", "mass": 1}
    )
    (chamber,) = placed(flume_of(Case.from_data(data)), np.array([[0, 0.05, 0]] * 2)).chambers
    assert chamber.x == pytest.approx((0.1, 0.4))


def test_a_wall_that_leaves_the_water_stops_the_run(floating):
    with pytest.raises(RunError, match="chamber.owc.*holds no air"):
        placed(floating, np.array([[0, 0.1, 0.5]]))


def shut_pressures(cases, ratio, shorten=False):
    """Over a column whose true mobility is `ratio` times ours, in its fourth period."""
    device, dt = load_case(cases / "owc_slope.toml", {"chamber.owc.turbine": "locked"}).device, 0.02
    air, flux, pressures = Chambers(device, np.eye(1), OMEGA, dt), np.zeros(1), []
    times = dt * np.arange(1, 320)
    for step, time in enumerate(times):
        pressures.append(air.next_pressure())
        flux = flux + dt * (np.cos(OMEGA * time) - ratio * pressures[-1])
        air.measured(flux)
        if shorten and step == 270:
            air.resume(air.state()[[0, 1, 3, 4, 5]])
    return np.ravel(pressures)[240:], np.cos(OMEGA * times[240:]) / ratio


@pytest.mark.parametrize("ratio", [0.65, 1.0, 1.45])
def test_a_shut_chamber_holds_its_water_still_though_the_mobility_is_off(ratio, cases):
    pressures, exact = shut_pressures(cases, ratio)
    assert pressures == pytest.approx(exact, abs=1e-3)


def test_a_checkpoint_with_a_shorter_history_goes_on_smoothly(cases):
    pressures, exact = shut_pressures(cases, 1.0, shorten=True)
    assert pressures == pytest.approx(exact, abs=1e-6)
