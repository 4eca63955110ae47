"""Each law of force in both structural solvers, against scipy with the law written out afresh."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from structure_rig import BOX, OMEGA, PERIOD, Water, case_of, couple, hinged, misfit, needs_mbdyn, reference

from foamcouple.errors import ControllerError, InputError
from foamcouple.model import GRAVITY
from foamcouple.structure import BuiltinStructure, MbdynStructure

FLOAT = BOX | {"joint": "heave"}
SPRING = "def control(time, motion, probes, state, k):\n    return -k * motion.position - 90 * motion.rate"
COUNTING = """
import collections
def control(time, motion, probes, state):
    past = state.setdefault("past", collections.deque(maxlen=20))
    past.append(motion.rate)
    return -300 * sum(past) / 20 + 10 * time
"""


def controller(source, **parameters):
    return {"controller": {"file": "own.py", "source": source, "parameters": parameters}}


def past(q, low, high):
    return q - np.clip(q, low, high)


def damped_stop(q, v):
    depth = past(q, -0.03, 0.04)
    force = 4e4 * depth + 300 * v * (depth != 0)
    return -force * (force * depth > 0)


def moored(**line):
    ends = [{"fairlead": [0.2 * side, -0.1], "anchor": [1.2 * side, -1.0]} for side in (-1, 1)]
    return [BOX | {"joint": "free", "centre": [0, -0.1], "mooring": [end | line for end in ends]}]


LAWS = {
    "quadratic": ([FLOAT | {"quadratic_damping": 2e3}], lambda q, v: -2e3 * v * abs(v)),
    "limit": (
        [FLOAT | {"damping": 900.0, "quadratic_damping": 500.0, "force_limit": 60.0}],
        lambda q, v: 900 * v - np.clip(900 * v + 500 * v * abs(v), -60, 60),
    ),
    "stops": (
        [FLOAT | {"damping": 100.0, "stops": {"at": [-0.03, 0.04], "stiffness": 4e4}}],
        lambda q, v: -4e4 * past(q, -0.03, 0.04),
    ),
    "damped stops": (
        [FLOAT | {"stops": {"at": [-0.03, 0.04], "stiffness": 4e4, "damping": 300.0}}],
        damped_stop,
    ),
    "bearing": (
        [FLOAT | {"bearing_damping": 200.0, "bearing_friction": 10.0}],
        lambda q, v: -200 * v - 10 * np.tanh(v / 1e-4),
    ),
    "controller": ([FLOAT | controller(SPRING, k=-1000.0)], lambda q, v: 1000 * q - 90 * v),
    "hinge": (
        hinged(friction=0.3, quadratic_damping=1.0, stops={"at": [-0.2, 0.2], "stiffness": 300.0}),
        lambda q, v: np.array(
            [0, -0.3 * np.tanh(v[1] / 1e-3) - v[1] * abs(v[1]) - 300 * past(q[1], -0.2, 0.2)]
        ),
    ),
    "catenary": (moored(length=1.45, weight=60.0, axial_stiffness=2e4), lambda q, v: 0.0),
    "slack line": (moored(length=1.34, axial_stiffness=5e3), lambda q, v: 0.0),
}


@pytest.fixture(params=["builtin", pytest.param("mbdyn", marks=needs_mbdyn)])
def make(request, tmp_path):
    def make(case, added_mass, dt):
        device = replace(case.device, allows_python=True)
        if request.param == "builtin":
            return BuiltinStructure(device, added_mass, dt)
        return MbdynStructure(case, device, added_mass, dt, tmp_path)

    return make


def run(make, bodies, per_period=240, periods=1.5, estimate=1.0, start=None, swap=None):
    case, dt = case_of(*bodies), PERIOD / per_period
    water = Water(case.device)
    structure = make(case, estimate * water.added_mass, dt)
    return couple(structure, water, dt, round(per_period * periods), start, estimate, swap)


def signal(motion, name):
    return np.array([signals[name] for signals in motion.signals])


@pytest.mark.parametrize("name", LAWS)
def test_against_scipy(make, name):
    bodies, law = LAWS[name]
    device = case_of(*bodies).device
    start = np.zeros((2, 3)) if device.lines else None
    motion = run(make, bodies, start=start)
    position, _ = reference(Water(device), np.linspace(0, 1.5 * PERIOD, 361), start, law)
    assert misfit(motion.position, position) < 0.01
    if device.lines:
        expected = np.array([device.tensions(device.kinematics(q)[0]) for q in position])
        assert misfit(signal(motion, "tension"), expected) < 0.01
        assert (signal(motion, "tension").min() == 0) == (name == "slack line")


def stick_and_slip(friction, times):
    """Piece by piece between the exact instants of sticking and of breaking away."""
    time, q, v, positions = 0.0, 0.02, -0.1, np.zeros(len(times))

    def force(t, q):
        return 120 * np.cos(OMEGA * t + 0.7) - 1000 * GRAVITY * 0.4 * q

    def stopped(t, state):
        return state[1]

    while time < times[-1]:
        if v == 0 and abs(force(time, q)) <= friction:
            positions[times >= time], time = q, time + 1e-5
            continue
        way = np.sign(v or force(time, q))
        stopped.terminal, stopped.direction = True, -way
        piece = solve_ivp(
            lambda t, s, way=way: [s[1], (force(t, s[0]) - way * friction) / 120],
            (time, times[-1]),
            [q, v or way * 1e-12],
            events=stopped,
            dense_output=True,
            rtol=1e-9,
            atol=1e-12,
            max_step=0.005,
        )
        positions[times >= time] = piece.sol(np.minimum(times[times >= time], piece.t[-1]))[0]
        time, q, v = piece.t[-1], piece.y[0, -1], 0.0
    return positions


def test_friction_sticks_and_slips(make):
    motion = run(make, [FLOAT | {"friction": 100.0}], 96, 3)
    expected = stick_and_slip(100.0, np.linspace(0, 3 * PERIOD, 289))
    assert (np.diff(expected) == 0).mean() > 0.1
    assert misfit(motion.position[:, 0], expected) < 0.01
    assert np.abs(motion.pto_force).max() == pytest.approx(100, rel=0.002)


@pytest.mark.parametrize("estimate", [0.7, 1.3])
def test_a_strong_brake_does_not_creep(make, estimate):
    motion = run(make, [FLOAT | {"friction": 130.0}], 60, 3, estimate, np.zeros((2, 1)))
    assert np.abs(motion.position).max() < 1e-7
    assert misfit(motion.pto_force[:, 0], -120 * np.cos(OMEGA * PERIOD / 60 * np.arange(181) + 0.7)) < 1e-3


@pytest.mark.parametrize("estimate", [0.7, 1.3])
@pytest.mark.parametrize(
    "bodies",
    [
        [FLOAT | {"stops": {"at": [-0.01, 0.01], "stiffness": 1e10}}],
        [FLOAT | {"damping": 1e9, "force_limit": 100.0}],
        moored(length=1.35, weight=1.0, axial_stiffness=1e9),
    ],
    ids=["stop", "limit", "line"],
)
def test_a_rigid_element_gains_no_energy(make, bodies, estimate):
    count = len(case_of(*bodies).device.joints)
    motion = run(make, bodies, 60, 5, estimate, np.zeros((2, count)))
    assert np.abs(motion.rate[:, :2]).max() < 0.6


@pytest.mark.parametrize(
    "bodies",
    [
        *(LAWS[name][0] for name in ("hinge", "damped stops", "limit", "catenary")),
        [FLOAT | controller(COUNTING)],
        moored(length=1.45, weight=60.0, axial_stiffness=2e4, moordyn={"diameter": 0.03, "segments": 8}),
    ],
    ids=["hinge", "stops", "limit", "catenary", "controller", "moordyn"],
)
def test_resuming_changes_nothing(make, bodies):
    case = case_of(*bodies)

    def swap(step, old):
        if step != 90:
            return old
        state, new = old.state(), make(case, Water(case.device).added_mass, PERIOD / 200)
        old.close()
        new.resume(state)
        return new

    start = np.zeros((2, len(case.device.joints)))
    whole, broken = (run(make, bodies, 200, 1, start=start, swap=s) for s in (None, swap))
    assert misfit(broken.position, whole.position) < 5e-4


def test_moordyn_is_the_catenary_but_for_its_inertia_and_drag(make, capfd):
    chain, start = {"length": 1.45, "weight": 100.0, "axial_stiffness": 2e4}, np.zeros((2, 3))
    static, light, draggy = (
        run(make, moored(**chain, **more), 96, 1, start=start)
        for more in ({}, *({"moordyn": {"diameter": 0.05, "drag": drag}} for drag in (0.0, 100.0)))
    )
    assert signal(light, "tension")[0] == pytest.approx(signal(static, "tension")[0], rel=0.01)
    assert np.ptp(draggy.position[:, 1]) < 0.9 * np.ptp(light.position[:, 1])
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("return 1 / (time < 0.1)", r"raised ZeroDivisionError: .* \(line 2\) at t = 0.1"),
        ("return float('nan')", "returned nan at t = 0 s"),
        ("return {'dampng': 1}", "returned {'dampng': 1}"),
        ("pass", "returned None"),
        ("raise SystemExit", "raised SystemExit"),
        ("return (", "cannot be loaded: SyntaxError"),
    ],
)
def test_a_failing_controller_is_named(make, line, words):
    with pytest.raises(ControllerError, match=rf"body.floater.controller \(control in own.py\) {words}"):
        run(make, [FLOAT | controller(f"def control(time, *_):\n    {line}")])


def test_no_python_runs_unless_it_is_allowed(tmp_path):
    case = case_of(FLOAT | controller(f"open({str(tmp_path / 'ran')!r}, 'w')"))
    with pytest.raises(InputError, match="--allow-python"):
        BuiltinStructure(case.device, np.eye(3), 0.01).start(np.zeros(1), np.zeros(1), np.zeros((1, 3)))
    assert not (tmp_path / "ran").exists()
