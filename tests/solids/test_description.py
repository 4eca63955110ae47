"""The keys of a case in three dimensions: what they mean, and what is refused."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from solid_cases import case_of, shape_of

import foamcouple as fc
from foamcouple import InputError, load_case
from foamcouple.presentation.perspective import Camera

BALL = {"sphere": {"radius": 1}}
SECTION = {"box": {"breadth": 2, "draft": 0.5, "freeboard": 0.5}}
BARGE = SECTION | {"span": 3.0}
SPAR = {"cylinder": {"radius": 0.5, "draft": 2, "freeboard": 1}}
FREE, SEA = {"joint": "free"}, {"significant_height": 0.2, "peak_period": 3.0}
TUBE = {"profile": [[1, -1], [1, 1]]}
LINE = {"fairlead": [0, 0, -1], "anchor": [0, 0, -5], "stiffness": 100}
ROPE = {"fairlead": [0, 0, -1], "anchor": [0, 0, -5], "length": 3.99, "axial_stiffness": 1e4}
AIR = {"name": "air", "x": [-1, 1], "turbine": 1.0}
REFUSED = {
    "metacentric height is -0.4688 m": ([SPAR | FREE], {}),
    "unstable in roll": ([SECTION | FREE | {"span": 1.0}], {}),
    "finds no rest in roll": ([BARGE | FREE | {"centre": [0, 1.4, 0.4]}], {}),
    "finds no rest in sway": ([BALL | FREE | {"steady_force": {"sway": 900}}], {}),
    "for one metre, not for the whole span": ([BARGE | FREE | {"mass": 1000}], {}),
    "hold counts as flooded": (
        [{"profile": [[0, -1], [1, -1], [1, 1], [0.9, 1], [0.9, -0.9], [0, -0.9]], "mass": 3100} | FREE],
        {},
    ),
    "a.sphere and body.b.sphere overlap": ([BALL, {"sphere": {"radius": 1, "y": 1.99}}], {}),
    "a.outline and body.b.cylinder overlap": ([BARGE, {"cylinder": SPAR["cylinder"] | {"y": 1.95}}], {}),
    "a.outline and body.b.outline overlap": ([BARGE, BARGE | {"y": 2.9}], {}),
    "a.cylinder and body.b.profile overlap": ([SPAR, {"profile": [[0.4, -1], [2, -1]]}], {}),
    "a.outline and body.b.profile overlap": ([BARGE, TUBE | {"x": 1.5}], {}),
    "through a side wall at ±0.9": ([BALL], {"tank": {"channel_width": 1.8}}),
    "behind the back wall": ([BALL], {"tank": {"back_wall": 0.9}}),
    "is this in mm or cm": ([{"cylinder": {"radius": 125, "draft": 505, "freeboard": 200}}], {}),
    "could be a full body or a ring": ([{"profile": [[0.35, -0.54], [0.88, -0.17], [0.88, 0.2]]}], {}),
    "cylinder lies on its axis": ([{"cylinder": {"radius": 1e-9, "draft": 1, "freeboard": 1}}], {}),
    "profile has r = -1": ([{"profile": [[-1, -1], [1, -1], [1, 1], [-1, 1]]}], {}),
    "profile crosses or touches itself": ([{"profile": [[1, -1], [2, 1], [2, -1], [1, 1]]}], {}),
    "has only 0.0001 m of water": ([{"cylinder": {"radius": 1, "draft": 1, "freeboard": -1e-4}}], {}),
    "is clear of the water": ([{"sphere": {"radius": 1, "z": 1}}], {}),
    "x and y in its own table": ([BALL | {"y": 1}], {}),
    "a sphere has its own": ([BALL | {"span": 1}], {}),
    "axis has no direction": ([BALL | {"joint": "hinge", "pivot": [0, 0], "axis": [0, 0, 0]}], {}),
    "has 4 numbers": ([BALL | {"centre": [0, 0, 0, 0]}], {}),
    "must be symmetric": ([BALL | {"inertia": [[1, 1, 0], [0, 1, 0], [0, 0, 1]]}], {}),
    "three moments": ([BALL | {"inertia": [1, 2]}], {}),
    'above zero, or "open"': ([BALL], {"tank": {"channel_width": "wide"}}),
    "waves run along the channel": ([BALL], {"tank": {"channel_width": 9}, "waves": {"heading": 30}}),
    "sea.spreading = 10: between": ([BALL], {"tank": {"channel_width": 9}, "sea": SEA | {"spreading": 10}}),
    "waves.heading is given for three": ([SECTION], {"waves": {"heading": 30}}),
    "body.a.centre is given for three": ([SECTION | {"centre": [0, 0, 0]}], {}),
    "body.a.dofs is given for three": ([SECTION | FREE | {"dofs": ["roll"]}], {}),
    "probe.p.y is given for three": ([SECTION], {"probe": [{"name": "p", "x": 3, "y": 1}]}),
    "0.5 m inside body.a": ([BALL], {"probe": [{"name": "p", "at": [0, 0.3, -0.4]}]}),
    "Use x = [3, 5] with y = 2": ([TUBE | {"x": 4, "y": 2}], {"chamber": [AIR]}),
    "Draw a tube or a moonpool": (
        [{"outline": [[x, -1], [x, 1]], "span": 4} for x in (-1, 1)],
        {"chamber": [AIR]},
    ),
    "in the pool of chamber.air": ([TUBE], {"chamber": [AIR, AIR | {"name": "more", "y": 0.5}]}),
}
WARNED = {
    "body.b has no span": ([BALL, SECTION | {"y": 4}], {}),
    "tank.span is not used": ([BALL], {"tank": {"span": 4}}),
    "is it in t m²": ([BALL | FREE | {"inertia": [0.8, 0.8, 0.8]}], {}),
    "more than the other two": ([BALL | FREE | {"inertia": [300, 300, 900]}], {}),
    "runs through body.b": ([BALL | FREE | {"mooring": [ROPE]}, {"sphere": {"radius": 1, "z": -3}}], {}),
    "centre = (0, 0, -3) is 2 m from": ([BALL | FREE | {"centre": [0, 0, -3]}], {}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    bodies, tables = REFUSED[message]
    with pytest.raises(InputError) as caught:
        case_of(*bodies, **tables)
    assert message in str(caught.value)


@pytest.mark.parametrize("message", WARNED)
def test_warnings(message):
    bodies, tables = WARNED[message]
    assert [message in warning for warning in case_of(*bodies, **tables).device.warnings] == [True]


@pytest.mark.parametrize(
    "bodies",
    [
        [BALL, {"sphere": {"radius": 1, "x": 1.2, "y": 1.6}}],
        [BARGE, BARGE | {"y": 3}],
        [BARGE, {"cylinder": {"radius": 0.5, "draft": 2, "freeboard": -0.5}}],
        [BARGE, {"outline": [[1, -2], [1, 0.5]], "span": 2}, TUBE | {"x": -2}],
        [SPAR, {"profile": [[0.5, -1], [2, -1]]}],
    ],
)
def test_bodies_may_touch(bodies):
    first, *others = case_of(*bodies).device.solids
    assert [np.ptp(first.nearest(other), axis=0).max() for other in others] == pytest.approx(
        [0] * len(others), abs=2e-3
    )


def test_a_pile_ends_at_the_bed_at_any_depth():
    pile = {"cylinder": {"radius": 1, "draft": 6, "freeboard": 1}}
    assert [shape_of(pile, tank={"depth": depth}).extent.bottom for depth in (4, 6, 8)] == [-4, -6, -6]


def test_points_of_two_numbers_take_the_bodys_y():
    line = {"fairlead": [0, -1], "anchor": [0, -5], "stiffness": 100}
    hinged = {"sphere": {"radius": 1, "y": 4}, "joint": "hinge", "pivot": [3, 1], "mooring": [line]}
    device = case_of(hinged, probe=[{"name": "p", "at": [0, 5, 0]}, {"name": "q", "x": 2, "y": -3}]).device
    assert device.bodies[0].pivot.tolist() == [3, 4, 1] and device.lines[0][2].anchor == (0, 4, -5)
    assert [(probe.y, probe.body) for probe in device.probes] == [(5, 0), (-3, None)]


def test_a_float_on_an_arm_is_the_same_turned_about_the_vertical():
    found = []
    for x, y in ((1, 0), (0.6, -0.8)):
        arm = {"joint": "hinge", "pivot": [-3 * x, -3 * y, 1], "axis": [-2 * y, 2 * x, 0], "inertia": 900}
        device = case_of(BALL | arm).device
        found.append([device.mass_matrix.item(), device.stiffness_matrix.item()])
    assert found == pytest.approx(np.array([[900 + 2000 * np.pi / 3 * 10, 9810 * np.pi * 9]] * 2))


def test_the_new_keys_as_objects_and_in_sweeps():
    buoy = fc.Body(
        name="a",
        cylinder=fc.Cylinder(radius=1, draft=0.4, freeboard=0.2),
        joint="free",
        inertia=np.diag([400, 400, 600]),
    )
    sweep = {"body.a.cylinder.radius": [1, 2], "waves.heading": [0, 45], "body.a.damping.yaw": [5]}
    case = fc.Case(tank=fc.Tank(depth=5), waves=fc.Waves(height=0.1, period=3), bodies=[buoy], sweep=sweep)
    points = [
        (p.device.solids[0].extent.right, p.spec.waves.heading, p.device.joints[5].damping)
        for _, p in case.points()
    ]
    assert points == [(1, 0, 5), (1, 45, 5), (2, 0, 5), (2, 45, 5)]
    assert case.with_values({"body.a.sphere": fc.Sphere(radius=2)}).device.solids[0].radius == 2


def test_a_flap_in_a_channel_is_still_a_section(cases):
    case = load_case(cases / "papers/renzi2012.toml")
    assert not case.device.is_spatial
    assert case.with_values({"tank.channel_width": "open"}).device.solids[0].span == 18


def test_the_camera_sees_the_nearest_face():
    shapes = case_of(BALL, {"outline": [[1.5, -4], [1.5, 4]], "span": 9}).device.solids
    corners = np.vstack([shape.facets for shape in shapes])
    camera = Camera.on(corners.reshape(-1, 3), (300, 200))
    faces, nearness = camera.nearest(corners)
    front = shapes[0].closest(camera.eye)
    x, y, near = camera.project(front)
    assert 0 <= faces[round(y), round(x)] < len(shapes[0].facets)
    assert nearness[round(y), round(x)] == pytest.approx(near, rel=1e-3)
    assert np.isnan(camera.visible(np.array([front, -front]), nearness)[:, 0]).tolist() == [False, True]


def test_show_gives_three_views_and_the_metacentric_height(cases):
    figure = fc.show(load_case(cases / "buoy.toml"))
    view, side, plan = figure.axes
    assert (
        view.images and "From the side" in side.get_title("left") and "From above" in plan.get_title("left")
    )
    assert any("metacentric height 0.107 m" in text.get_text() for text in view.texts)


def test_the_manuals_case_loads_without_a_warning():
    page = (Path(__file__).parents[2] / "docs/solids.md").read_text("utf-8").partition("## Linear theory")[0]
    device = fc.Case.from_data(tomllib.loads("\n".join(re.findall(r"```toml\n(.*?)```", page, re.S)))).device
    assert (len(device.joints), len(device.chambers), device.warnings) == (7, 1, ())
