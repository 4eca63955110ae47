"""Lines of several parts, ropes, lines between bodies and damped tethers."""

import numpy as np
import pytest
from harbour.pontoon import CHAIN, PONTOON, chains, harbour
from scipy.optimize import minimize
from structure_rig import BOX, PERIOD, Water, case_of, couple, misfit, needs_mbdyn, reference

from foamcouple.errors import InputError
from foamcouple.linear import sea_state, solve
from foamcouple.model.casefile.elements import MooringSpec
from foamcouple.model.moorings import hang, shape, tension
from foamcouple.structure import BuiltinStructure, MbdynStructure

ENDS = {"fairlead": (0, -1), "anchor": (-20, -8)}


def test_a_line_cut_into_segments_is_the_uniform_line():
    random = np.random.default_rng(3)
    for _ in range(150):
        own = {"weight": 10 ** random.uniform(-1, 3), "axial_stiffness": 10 ** random.uniform(5, 9)}
        ends = {"fairlead": (0, random.uniform(-7, 1)), "anchor": (-20, random.choice([-8, -7.5, -3]))}
        length = 20 * random.uniform(0.98, 1.6)
        parts = [own | {"length": part} for part in length * random.dirichlet([2, 2, 2])]
        whole, cut = MooringSpec(length=length, **own, **ends), MooringSpec(segments=parts, **ends)
        expected, found = (hang(one, complex(*ends["fairlead"]), 8.0) for one in (whole, cut))
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-6 * own["weight"] * length)


def by_least_energy(one, count=12):
    """The force on the fairlead of a chain of short springs, between the bed and, for buoys, the surface."""
    pieces = [(part, n == count - 1) for part in one.parts for n in range(count)]
    lengths, stiffness = np.array([(p.length / count, p.axial_stiffness) for p, _ in pieces]).T
    halves = lengths * [part.weight for part, _ in pieces] / 2
    lumps = np.array([(part.clump - part.buoy) * is_last for part, is_last in pieces])[:-1]
    weights = halves[1:] + halves[:-1] + lumps

    def pulls(nodes):
        steps = np.diff(np.vstack([one.fairlead, nodes.reshape(-1, 2), one.anchor]), axis=0)
        stretch = np.maximum(np.hypot(*steps.T) - lengths, 0)
        return stretch, steps * (stiffness * stretch / lengths / np.hypot(*steps.T))[:, None]

    def energy(nodes):
        stretch, forces = pulls(nodes)
        slopes = forces[:-1] - forces[1:] + np.outer(weights, (0, 1))
        return (stiffness * stretch**2 / lengths).sum() / 2 + weights @ nodes[1::2], slopes.ravel()

    start = np.linspace(one.fairlead, one.anchor, len(pieces) + 1)[1:-1].ravel()
    bounds = [bound for lump in lumps for bound in ((None, None), (-8, 0 if lump < 0 else None))]
    options = {"ftol": 1e-15, "gtol": 1e-4, "maxiter": 50_000, "maxfun": 10**5}
    nodes = minimize(energy, start, jac=True, bounds=bounds, method="L-BFGS-B", options=options).x
    return pulls(nodes)[1][0] - (0, halves[0])


@pytest.mark.parametrize(
    "lengths, lumps",
    [
        ((6, 16), [{"clump": 3000}]),
        ((10, 12.5), [{"clump": 3000}]),
        ((18, 9), [{"buoy": 900}]),
        ((6, 17), [{"buoy": 9000}]),
        ((5, 7, 5, 8), [{"buoy": 1500}, {"clump": 2000}, {"buoy": 800}]),
    ],
    ids=["a hanging clump", "one on the bed", "two stretches on the bed", "a buoy afloat", "all together"],
)
def test_clumps_and_buoys_have_the_least_energy(lengths, lumps):
    own = {"weight": 100.0, "axial_stiffness": 1e5}
    parts = [own | {"length": length} | lump for length, lump in zip(lengths, [*lumps, {}], strict=True)]
    one = MooringSpec(segments=parts, **ENDS)
    level, down, _ = hang(one, -1j, 8.0)
    assert (-level, -down) == pytest.approx(by_least_energy(one, 24), abs=0.01 * np.hypot(level, down))
    path = shape(one, 8.0)
    assert path[-1] == pytest.approx(one.anchor, abs=1e-6)
    assert path[:, 1].min() >= -8 - 1e-6 and path[:, 1].max() <= 1e-6


def test_a_rope_follows_its_curve():
    curve, chord = [[0.05, 1e3], [0.1, 5e3], [0.15, 2e4]], np.hypot(20, 7)
    for strain, expected in ((-0.1, 0), (0.025, 500), (0.12, 11e3), (0.2, 35e3)):
        rope = {"length": chord / (1 + strain), "tension_curve": curve}
        assert tension(MooringSpec(**rope, **ENDS), -1j, 8.0) == pytest.approx(expected)
        halves = [rope | {"length": rope["length"] / 2, "weight": 0.01}] * 2
        assert tension(MooringSpec(segments=halves, **ENDS), -1j, 8.0) == pytest.approx(expected, abs=0.2)


SMALL = {"weight": 20.0, "axial_stiffness": 2e4}
FREE = BOX | {"joint": "free", "centre": [0.0, -0.1], "preload": True}
OTHER = FREE | {"name": "other", "box": BOX["box"] | {"x": 1.0}, "centre": [1.0, -0.1]}
ACROSS = {"fairlead": [0.2, -0.1], "anchor": [0.8, -0.15], "to": "other"}
DOWN = {"fairlead": [-0.1, -0.2], "anchor": [-0.6, -1.0]}
DEVICES = {
    "a spring between bodies": [FREE | {"mooring": [ACROSS | {"stiffness": 900.0, "damping": 60.0}]}, OTHER],
    "a chain between bodies": [FREE | {"mooring": [ACROSS | SMALL | {"length": 0.75}]}, OTHER],
    "a clump and a wind": [
        FREE
        | {"steady_force": {"surge": 20.0, "pitch": 1.0}}
        | {
            "mooring": [
                DOWN | {"segments": [SMALL | {"length": 0.4, "clump": 60.0}, SMALL | {"length": 0.7}]}
            ]
        }
    ],
}


def run(case, solver, folder, steps):
    water, dt = Water(case.device, 0.3), PERIOD / 200
    own = (case.device, water.added_mass, dt)
    structure = BuiltinStructure(*own) if solver == "builtin" else MbdynStructure(case, *own, folder)
    return water, dt, couple(structure, water, dt, steps)


@pytest.mark.parametrize("solver", ["builtin", pytest.param("mbdyn", marks=needs_mbdyn)])
@pytest.mark.parametrize("name", DEVICES)
def test_the_motion_is_scipys(name, solver, tmp_path):
    case = case_of(*DEVICES[name])
    device, (water, dt, motion) = case.device, run(case, solver, tmp_path, 200)

    def others(position, rate):
        poses, jacobian = device.kinematics(position)
        rows = jacobian.reshape(-1, len(rate))
        chord = device.line_ends(0, poses).gradient() @ rows
        return (device.constant_loads - device.weights).ravel() @ rows - device.line_dampings[0] * chord * (
            chord @ rate
        )

    assert misfit(motion.position, reference(water, dt * np.arange(201), extra=others)[0]) < 0.01


def test_a_line_between_bodies_pulls_both_by_its_weight_alone():
    device = case_of(*DEVICES["a chain between bodies"]).device
    poses = np.array([[0.02, 0.05, 0.2], [-0.03, -0.04, -0.1]])
    assert device.mooring_loads(poses)[:, :2].sum(axis=0) == pytest.approx([0, -20.0 * 0.75])
    nudges = 1e-6 * np.eye(6).reshape(6, 2, 3)
    lengths = [
        abs(device.line_ends(0, poses + d).chord) - abs(device.line_ends(0, poses - d).chord) for d in nudges
    ]
    assert device.line_ends(0, poses).gradient() == pytest.approx(np.array(lengths) / 2e-6, abs=1e-6)


def tethered(**keys):
    return BOX | {"joint": "heave", "mooring": [{"fairlead": [0, -0.2], "anchor": [0, -1]} | keys]}


def test_a_damped_tether_is_a_pto_in_linear_theory():
    """An upright one is the damper and the spring of a heave joint."""
    sea = {"sea.significant_height": 0.03, "sea.peak_period": 1.5}
    tether = case_of(tethered(stiffness=500.0, tension=50.0, damping=300.0))
    mass = tether.device.bodies[0].mass
    joint = case_of(BOX | {"joint": "heave", "damping": 300.0, "stiffness": 500.0, "mass": mass})
    (found,), (expected,) = solve(tether), solve(joint)
    (in_sea,), (expected_in_sea,) = (sea_state(case.with_values(sea)) for case in (tether, joint))
    for row, other in ((found, expected), (in_sea, expected_in_sea)):
        assert [row[key] for key in ("Kt", "Kr", "eta", "power")] == pytest.approx(
            [other[key] for key in ("Kt", "Kr", "eta", "power")], rel=1e-4
        )
        body = row["bodies"]["floater"]
        assert body["moorings"]["1"]["power"] == pytest.approx(body["power"]) == pytest.approx(row["power"])
    force = 0.01 * expected["bodies"]["floater"]["rao"] * np.hypot(500, 300 * 4.0)
    assert found["bodies"]["floater"]["moorings"]["1"]["tension"] == pytest.approx(force, rel=1e-4)


def test_a_damped_line_never_pushes():
    case = case_of(tethered(length=0.79, axial_stiffness=1e3, damping=2000.0))
    signals = run(case, "builtin", None, 300)[2].signals
    tensions = np.array([each["tension"][0] for each in signals])
    assert tensions.min() == pytest.approx(0, abs=0.02 * tensions.max())


def test_linear_theory_gives_tensions_in_a_sea():
    """Against the regular waves' amplitudes, summed over the spectrum."""
    from foamcouple.model.sea import spectrum_of

    case = harbour(PONTOON | {"mooring": chains()}, sea={"significant_height": 0.02, "peak_period": 3.5})
    found, edges = sea_state(case)[0]["bodies"]["p"]["moorings"]["1"], np.linspace(1.0, 4.5, 141)
    rows = solve(case.with_values({"waves.height": 0.002, "waves.omega": (edges[1:] + edges[:-1]) / 2}))
    gains = np.array([row["bodies"]["p"]["moorings"]["1"]["tension"] for row in rows]) / 0.001
    size = np.sqrt(gains**2 @ np.diff(spectrum_of(case.spec.sea, 8.0).below(edges)))
    assert found["rms_tension"] == pytest.approx(size, rel=0.02)
    assert found["peak_tension"] - found["mean_tension"] == pytest.approx(
        size * np.sqrt(2 * np.log(40)), rel=0.08
    )


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"segments": [CHAIN | {"length": 30, "clump": 5}]}, "the last segment ends at the anchor"),
        ({"segments": [{"length": 30}]}, "exactly one of axial_stiffness"),
        ({"length": 30, "tension_curve": [[5, 1e3]]}, "a strain of 5 % is 0.05"),
        ({"length": 30, "tension_curve": [[0.1, 1e3], [0.05, 2e3]]}, "must both rise"),
        ({"length": 30, "to": "nobody"} | CHAIN, "mooring.0.to: no other body is named 'nobody'"),
        ({"length": 30, "bed_slope": 30} | CHAIN, "puts the bed above the fairlead"),
        (
            {"segments": [CHAIN | {"length": 30}], "moordyn": {"diameter": 0.05}},
            "moordyn takes a uniform line",
        ),
    ],
)
def test_a_wrong_line_is_named(keys, message):
    one = {"fairlead": [-1.8, -1.2], "anchor": [-30, -8]} | keys
    with pytest.raises(InputError, match=message):
        harbour(PONTOON | {"preload": True, "mass": 3e4, "mooring": [one]})
