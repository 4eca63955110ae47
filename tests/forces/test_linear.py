"""Equivalent linearisation against closed forms, and against the laws themselves in time."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from foamcouple._resources import resource
from foamcouple.analysis.forces.fatigue import equivalent_load
from foamcouple.errors import InputError
from foamcouple.linear import sea_state, solve
from foamcouple.linear.flow import starting_flow
from foamcouple.linear.laws.describing import laws_of
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.linear.still_water import decay_rows
from foamcouple.model import load_case
from foamcouple.runs.planning import check_runnable

LAWS = {
    "friction": (5.0, lambda q, v: 5 * np.sign(v)),
    "quadratic_damping": (900.0, lambda q, v: 900 * v * abs(v)),
    "force_limit": (40.0, lambda q, v: np.clip(975 * v, -40, 40) - 975 * v),
    "stops": ({"at": [-0.01, 0.015], "stiffness": 1e4}, lambda q, v: 1e4 * (q - np.clip(q, -0.01, 0.015))),
}


def equivalent_rao(case):
    """With each law at its equivalent, whether or not `solve` would step the wave in time."""
    return abs(starting_flow(case.device, case.waves[0]).motion[0])


@pytest.fixture
def box(cases):
    def make(omega=4.0, sea=None, **keys):
        values = {f"body.box.{key}": value for key, value in keys.items()} | {"waves.omega": omega}
        return load_case(cases / "box.toml", values | ({"sea": sea} if sea else {}))

    return make


@pytest.mark.parametrize("is_sea", [False, True])
@pytest.mark.parametrize("name", LAWS)
def test_each_impedance_is_the_best_fit_to_its_law(box, name, is_sea):
    value, law = LAWS[name]
    (found,) = laws_of(box(**{name: value}).device, IncidentWaves(np.array([4.0]), np.ones(1), is_sea))
    size = np.array([0.014])
    if is_sea:
        fit = quad(lambda s: law(0.014 * s, 0.056 * s) * s * math.exp(-s * s / 2), -8, 8, limit=200)[0]
        expected = fit / math.sqrt(math.tau) / 0.056 * (1j if name == "stops" else 1)
    else:
        turn = np.exp(-1j * math.tau * (np.arange(4000) + 0.5) / 4000) * math.sqrt(2)
        expected = np.mean(law((0.014j * turn).real, 0.056 * turn.real) * turn.conj()) / 0.056
    assert found.impedance(4 * size, size, np.array([975.0]))[0] == pytest.approx(expected, rel=1e-3)


def test_the_budget_closes_with_every_law(box):
    keys = {name: value for name, (value, _) in LAWS.items()} | {
        "bearing_friction": 2.0,
        "bearing_damping": 50.0,
    }
    keys["stops"] = {"at": [-0.006, 0.006], "stiffness": 1e7, "damping": 500.0}
    for row in solve(box([3.0, 4.0, 5.0, 6.0], **keys)):
        body = row["bodies"]["box"]
        wasted = body["wasted_power"] / row["power"] * row["eta"]
        harmonics = 1 - row["Kt"] ** 2 - row["Kr"] ** 2 - row["eta"] - wasted
        assert 0 < harmonics < 2e-3 if row["stepped"] else abs(harmonics) < 1e-9
        assert body["rao"] * 0.015 < 0.0061 and 0 < body["friction_power"] < row["power"] and row["in_range"]


def test_a_brake_slips_as_den_hartog_found_and_then_holds(box):
    """With the force F, the reactance X and the resistance R, F² = (X V)² + (R V + 4 f / π)²."""
    (free,), device = solve(box(damping=0.0)), box().device
    force, resistance = 0.015 * free["excitation"][0], free["radiation_damping"][0][0]
    reactance = 4 * (device.bodies[0].mass + free["added_mass"][0][0]) - device.stiffness_matrix[0, 0] / 4
    speed = 4 * 0.015 * equivalent_rao(box(damping=0.0, friction=0.5 * force))
    assert math.hypot(reactance * speed, resistance * speed + 2 * force / math.pi) == pytest.approx(
        force, 1e-4
    )
    (slipping,), (held,) = (solve(box(friction=part * force)) for part in (0.8, 1.01))
    assert held["Kt"] == pytest.approx(solve(box(damping="locked"))[0]["Kt"]) and not held["warnings"]
    assert slipping["eta"] > 0.02


@pytest.mark.parametrize("sea", [None, {"significant_height": 0.05, "peak_period": 1.6}])
def test_an_optimal_damper_beside_other_laws_is_the_best(box, sea):
    def row(damping):
        case = box(damping=damping, sea=sea, bearing_friction=6.0, quadratic_damping=2e3)
        return (sea_state if sea else solve)(case)[0]

    best = row("optimal")
    damping = best["bodies"]["box"]["damping"]
    assert row(0.95 * damping)["eta"] < best["eta"] > row(1.05 * damping)["eta"]


def test_reactive_control_is_a_spring_and_latching_is_left_out(cases):
    reactive = load_case(cases / "reactive.toml", {"body.float.force_limit": 1e4}, allow_python=True)
    spring = {"body.float.controller": None, "body.float.damping": 250.0, "body.float.stiffness": -1800.0}
    assert solve(reactive)[0]["eta"] == pytest.approx(solve(reactive.with_values(spring))[0]["eta"], rel=1e-4)
    (row,) = solve(load_case(cases / "latching.toml", allow_python=True))
    assert "is left out of linear theory, as it holds the joint" in row["warnings"][0]
    with pytest.raises(InputError, match="body.float.controller is Python code"):
        solve(load_case(cases / "latching.toml"))


def test_a_taut_line_is_a_spring_until_it_goes_slack(box):
    ends = {"fairlead": [0, -0.2], "anchor": [0, -1]}
    (line,) = solve(box(mooring=[ends | {"length": 0.75, "axial_stiffness": 1500.0}]))
    (spring,) = solve(box(mooring=[ends | {"stiffness": 2000.0, "tension": 100.0}]))
    assert line["bodies"]["box"]["moorings"]["1"] == pytest.approx(spring["bodies"]["box"]["moorings"]["1"])
    assert not line["warnings"] and not spring["warnings"]
    assert (
        "goes slack"
        in solve(box(mooring=[ends | {"length": 0.799, "axial_stiffness": 1500.0}]))[0]["warnings"][0]
    )
    assert "it pushes" in solve(box(mooring=[ends | {"stiffness": 2000.0}]))[0]["warnings"][0]


def test_an_opening_is_bernoullis_orifice(cases):
    keys = {"chamber.owc.opening_ratio": 0.01, "chamber.owc.discharge_coefficient": 0.7, "air.density": 1.2}
    opening = load_case(cases / "owc_step.toml", keys | {"tank.span": 2.0})
    speed = 1 / (0.7 * 0.01 * 0.5 * 2.0)
    assert opening.device.chambers[0].orifice == pytest.approx(1.2 * speed**2 / 2)
    assert solve(opening.with_values({"chamber.owc.turbine": 1e-3}))[0]["eta"] > 0


def test_damage_equivalent_loads():
    """The second is the example of ASTM E1049, closed into a loop: ranges of 9, 7, 4 and 3."""
    assert equivalent_load(3 * np.cos(np.arange(400) * math.tau / 40), 10, 3.0) == pytest.approx(6)
    astm = np.array([-2.0, 1, -3, 5, -1, 3, -4, 4])
    assert equivalent_load(astm, 2, 4.0) == pytest.approx(((9**4 + 7**4 + 4**4 + 3**4) / 2) ** 0.25)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"friction": -1.0}, "body.box.friction.*: must not be negative"),
        ({"stops": {"at": [0.1, 0.2], "stiffness": 1.0}}, "body.box.stops.*: at is .low, high."),
        (
            {"stops": {"at": [-1, 1], "stifness": 1.0}},
            "body.box.stops.stifness.*: unknown key; change it to stiffness",
        ),
        (
            {"stops": {"surge": {"at": [-1, 1], "stiffness": 1.0}}},
            "stops.surge is given, but the joint moves only",
        ),
        ({"joint": "free", "damping": 0.0, "friction": 3.0}, "a free joint takes its friction by motion"),
        ({"damping": "locked", "force_limit": 3.0}, "a locked joint has no force_limit"),
        ({"controller": {"file": "absent.py"}}, "body.box.controller.file: .*absent.py is no file"),
    ],
)
def test_refusals(box, keys, words):
    with pytest.raises(InputError, match=words):
        box(**keys)


@pytest.fixture
def controlled(tmp_path):
    def make(expression, **keys):
        (tmp_path / "law.py").write_text(
            f"def control(t, motion, probes, state):\n    q, v = motion[:2]\n    return {expression}\n"
        )
        values = {f"body.box.{key}": value for key, value in keys.items()} | {"waves.omega": 4.0}
        values["body.box.controller"] = {"file": str(tmp_path / "law.py")}
        return load_case(resource("cases") / "box.toml", values, allow_python=True)

    return make


@pytest.mark.parametrize("at", [0.007, 0.011])
def test_stops_in_a_controller_are_the_built_in_ones(box, controlled, at):
    """The free motion is 0.009."""
    own, built_in = (
        controlled(f"-4e4 * (q - min(max(q, -{at}), {at}))"),
        box(stops={"at": [-at, at], "stiffness": 4e4}),
    )
    assert equivalent_rao(own) ** 2 == pytest.approx(equivalent_rao(built_in) ** 2, rel=0.01)
    assert solve(own)[0]["in_range"] != solve(built_in)[0]["stepped"]


@pytest.mark.parametrize(
    ("expression", "words"),
    [("-200 * v * min(t / 15, 1)", "as it depends on the time"), ("9000 * q", "the motion would run away")],
)
def test_a_controller_with_no_steady_equivalent_is_named(controlled, expression, words):
    assert words in "".join(solve(controlled(expression))[0]["warnings"])
    assert not solve(controlled("-200 * v + 5000 * q - 600 * motion.acceleration"))[0]["warnings"]


def test_the_cfd_takes_no_optimum_that_ignores_its_controller(controlled):
    with pytest.raises(InputError, match='takes no "optimal" PTO beside one'):
        check_runnable(controlled("5000 * q", damping="optimal"))


def test_a_line_that_is_slack_at_rest_has_its_snatch_and_a_warning(box):
    line = {"fairlead": [0, -0.2], "anchor": [0, -1], "length": 0.803, "axial_stiffness": 1e4}
    (row,) = solve(box(mooring=[line]))
    body, sea = row["bodies"]["box"], {"significant_height": 0.05, "peak_period": 1.6}
    assert body["moorings"]["1"]["peak_tension"] == pytest.approx(
        1e4 * (0.015 * body["rao"] - 0.003) / 0.803, rel=0.01
    )
    assert (
        "goes slack" in row["warnings"][0]
        and "goes slack" in sea_state(box(mooring=[line], sea=sea))[0]["warnings"][0]
    )


def test_one_motions_decay_does_not_hang_on_another_release(box):
    def heave(**offset):
        keys = {"joint": "free", "dofs": ["surge", "heave"], "damping": 0.0, "stiffness": {"surge": 200.0}}
        case = box(**keys, friction={"heave": 3.0}, offset=offset).with_values({"run.experiment": "decay"})
        return decay_rows(case)[0]["bodies"]["box"]["heave_damping_ratio"]

    assert heave(heave=0.03, surge=0.03) == pytest.approx(heave(heave=0.03), rel=0.02)


def test_a_rig_with_one_motion_takes_its_keys_either_way(box):
    rig = box(joint="free", dofs=["heave"], damping=200.0).with_values({"body.box.damping.heave": 300.0})
    assert rig.device.joints[1].damping == 300


def test_a_lone_chain_draws_its_body_in_until_it_is_slack(box):
    chain = {"fairlead": [0, -0.2], "anchor": [-2, -1], "length": 2.3, "axial_stiffness": 1e4, "weight": 1.0}
    device = box(joint="free", dofs=["surge", "heave"], damping=0.0, mooring=[chain]).device
    assert device.bodies[0].rest[0] <= -0.499
    assert device.tensions(device.layout.zeros()) == pytest.approx([0.8], rel=1e-3)
