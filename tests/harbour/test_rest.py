"""Where a device rests, against hydrostatics by hand and against the same device drawn there."""

import numpy as np
import pytest
from harbour.pontoon import CHAIN, HULL, PONTOON, chains, harbour
from scipy.optimize import brentq

from foamcouple.errors import InputError
from foamcouple.linear import solve
from foamcouple.model import GRAVITY, load_case

DISPLACED = 1025 * 6 * 4 * 1.2
HEAVING = {"name": "p", "box": HULL, "joint": "heave"}


def rest_of(case, name="p"):
    body = solve(case)[0]["bodies"][name]
    return body["rest_x"], body["rest_z"], body["rest_angle"]


def test_what_floats_as_drawn_stays_as_drawn():
    case = harbour(PONTOON | {"mooring": chains()})
    assert rest_of(case) == (0, 0, 0)
    assert case.device.bodies[0].outline.tolist() == [[-2, 1], [-2, -1.2], [2, -1.2], [2, 1]]
    assert rest_of(harbour(HEAVING | {"mass": 1.004 * DISPLACED})) == (0, 0, 0)


def test_a_heavier_body_is_the_deeper_one():
    (found,), (drawn,) = (
        solve(harbour(HEAVING | {"damping": 2e4} | keys))
        for keys in ({"mass": 1.25 * DISPLACED}, {"box": HULL | {"draft": 1.5, "freeboard": 0.7}})
    )
    assert found["bodies"]["p"]["rest_z"] == pytest.approx(-0.3)
    assert [found[key] for key in ("Kt", "Kr", "eta")] == pytest.approx(
        [drawn[key] for key in ("Kt", "Kr", "eta")]
    )


def test_a_moment_heels_a_box_by_the_wall_sided_formula():
    radius, moment = 4.0**2 / (12 * 1.2), 8e4

    def righting(angle):
        return DISPLACED * GRAVITY * np.sin(angle) * (radius - 0.6 + 0.4 + radius * np.tan(angle) ** 2 / 2)

    found = rest_of(harbour(PONTOON | {"steady_force": {"pitch": moment}}))
    assert found[2] == pytest.approx(brentq(lambda angle: righting(angle) - moment, 0, 0.5), rel=1e-6)


def test_the_tide_lifts_what_floats_and_leaves_the_rest():
    wall = {"name": "wall", "outline": [[6, -8], [7, -8], [7, -3], [6, -3]]}
    probes = [{"name": "keel", "at": [0.5, -1.2]}, {"name": "deep", "at": [-5, -4]}]
    high = harbour(HEAVING, wall, tank={"tide": 1.5}, probe=probes)
    lower = {"outline": [[x, z - 1.5] for x, z in wall["outline"]]}
    drawn = harbour(
        HEAVING, wall | lower, tank={"depth": 9.5}, probe=[probes[0], probes[1] | {"at": [-5, -5.5]}]
    )
    (found,), (expected,) = solve(high), solve(drawn)
    assert found["bodies"]["p"]["rest_z"] == pytest.approx(1.5)
    assert [found[key] for key in ("kh", "Kt", "Kr")] == pytest.approx(
        [expected[key] for key in ("kh", "Kt", "Kr")]
    )
    for name in ("keel", "deep"):
        assert found["probes"][name]["harmonics"] == pytest.approx(expected["probes"][name]["harmonics"])


def test_a_spring_and_stops_stay_where_they_are_drawn():
    water = 1025 * GRAVITY * 24
    sprung = HEAVING | {"stiffness": water, "stops": {"at": [-0.5, 0.5], "stiffness": 1e7}}
    device = harbour(sprung, tank={"tide": 0.6}).device
    assert device.bodies[0].rest[1] == pytest.approx(0.3)
    assert device.preloads == pytest.approx([-0.3 * water])
    assert device.joints[0].stops.at == pytest.approx((-0.8, 0.2))
    with pytest.raises(InputError, match="body.p.stops.at: the body would rest 0.6 m"):
        harbour(sprung, tank={"tide": 1.2})


def test_the_tide_can_be_swept_and_tightens_the_chains():
    rows = solve(harbour(PONTOON | {"mooring": chains()}, sweep={"tank.tide": [-1, 0, 1]}))
    tensions = [row["bodies"]["p"]["moorings"]["1"]["mean_tension"] for row in rows]
    assert tensions[0] < 0.7 * tensions[1] < 0.49 * tensions[2]
    assert [row["bodies"]["p"]["rest_z"] for row in rows] == pytest.approx([-1, 0, 1], abs=0.03)


def test_a_chamber_loses_the_air_that_the_tide_takes(cases):
    case = load_case(cases / "owc_wall.toml")
    (chamber,), key = case.spec.chamber, f"chamber.{case.spec.chamber[0].name}.air_volume"
    high = case.with_values({key: 1.0, "tank.tide": 0.02}).device.chambers[0]
    assert high.air_volume == pytest.approx(1.0 - 0.02 * np.ptp(chamber.x) * case.spec.tank.span)


def test_a_solid_rests_as_its_section_does():
    keys = {"mooring": chains(29.3, 30.4), "steady_force": 2000.0, "mass": 29_000.0}
    section, solid = (harbour(PONTOON | keys | own, tank={"tide": 0.7}).device for own in ({}, {"span": 6.0}))
    assert solid.bodies[0].rest == pytest.approx(np.insert(section.bodies[0].rest, [1, 2, 3], 0), abs=1e-6)


def test_a_buoy_on_a_spread_mooring_takes_a_wind_from_any_side():
    bearings = np.radians([0, 120, 240])
    lines = [
        {"fairlead": [2 * x, 2 * y, -1], "anchor": [30 * x, 30 * y, -8], "length": 29.6} | CHAIN
        for x, y in zip(np.cos(bearings).tolist(), np.sin(bearings).tolist(), strict=True)
    ]
    buoy = {"name": "p", "cylinder": {"radius": 2.0, "draft": 1.0, "freeboard": 1.0}, "joint": "free"}
    buoy |= {"centre": [0, 0, -0.5], "mooring": lines, "steady_force": [1000.0, 3000.0, 0.0]}
    device = harbour(buoy, tank={"span": 1.0}).device
    assert device.mooring_loads(device.layout.zeros())[0, :2] == pytest.approx([-1000, -3000], rel=1e-5)
    assert np.abs(device.preloads).max() < 2e-3 * np.abs(device.weights).sum()


@pytest.mark.parametrize(
    "keys, tide, message",
    [
        ({"steady_force": 100.0}, 0, "finds no rest in surge: nothing stops it"),
        ({"mass": 2 * DISPLACED}, 0, "body.p sinks"),
        ({"mass": DISPLACED / 1000}, 0, "in t or t/m³"),
        ({"steady_force": {"pitch": 1e6}}, 0, "would capsize"),
        ({}, -7, "at tank.tide = -7 m.*body.p is aground"),
        ({}, -8, "leaves no water"),
        ({"steady_force": [1, 2, 3]}, 0, "steady_force is given for three dimensions"),
    ],
)
def test_no_rest_is_refused_with_its_cause(keys, tide, message):
    with pytest.raises(InputError, match=message):
        harbour(PONTOON | keys, tank={"tide": tide})
