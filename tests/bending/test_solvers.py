"""Beams in both structural solvers under a synthetic fluid, and in the real flume."""

import numpy as np
import pytest
from bending.beams import BAFFLE, FLOATER, HINGE, case_of, raft
from quick_runs import rows_of
from structure_rig import needs_mbdyn

from foamcouple.structure import BuiltinStructure, MbdynStructure

BENDS = {"bending_stiffness": 20.0, "section_modulus": 1.5e-4}
QUICK = {"error_bars": False, "empty_flume": False}
TIP = {"name": "tip", "outline": [[0.6, -0.5], [0.8, -0.5]], "mass": 0.5, "parent": "b", "joint": "hinge"}
BOOM = {"name": "b", "outline": [[0, -0.5], [0.6, -0.5]], "mass": 3.0, "bending_stiffness": 60.0}


def swing(case, solver, folder, steps=400, dt=2e-3, resume_at=None):
    """The poses of a dry device under a load that grows smoothly and then swings."""
    device = case.device
    none, shape = np.zeros((device.layout.size,) * 2), device.layout.zeros()
    for row, body in zip(shape, device.bodies, strict=True):
        row += body.load_at(np.linspace(*body.outline @ (1, 1j), 21), 1 + 6j).mean(axis=0)

    def made():
        if solver == "builtin":
            return BuiltinStructure(device, none, dt)
        return MbdynStructure(case, device, none, dt, folder)

    structure, still = made(), np.zeros(len(device.joints))
    motions = [structure.start(still, still, 0 * shape)]
    for step in range(1, steps):
        if step == resume_at:
            state = structure.state()
            structure.close()
            (structure := made()).resume(state)
        motions.append(structure.advance(shape * np.sin(4 * step * dt) ** 3))
    structure.close()
    return np.array([motion.pose for motion in motions])


@pytest.mark.parametrize("solver", ["builtin", pytest.param("mbdyn", marks=needs_mbdyn)])
def test_a_cantilever_rings_at_its_first_frequency(solver, tmp_path):
    case = case_of(BOOM | {"structural_damping": 0.02})
    device, dt, omega = case.device, 2e-3, 1.8751**2 * np.sqrt(60 / 5 / 0.6**4)
    none, still = np.zeros((device.layout.size,) * 2), np.zeros(len(device.joints))
    arguments = (device, none, dt)
    structure = (
        BuiltinStructure(*arguments) if solver == "builtin" else MbdynStructure(case, *arguments, tmp_path)
    )
    structure.start(0.002 * np.eye(len(still))[0], still, device.layout.zeros())
    found = [structure.advance(device.layout.zeros()).position[0] for _ in range(185)]
    structure.close()
    time = dt * np.arange(1, 186)
    expected = 0.002 * np.exp(-0.02 * omega * time) * (np.cos(omega * time) + 0.02 * np.sin(omega * time))
    # In two periods, that is 0.3 % of the frequency.
    assert np.abs(found - expected).max() < 0.035 * 0.002


@needs_mbdyn
@pytest.mark.parametrize(
    "joint", [{}, {"joint": "hinge", "pivot": [0, -0.5], "stiffness": 200.0, "damping": 2.0}]
)
def test_mbdyns_beams_carry_a_hinged_child_as_the_modes_do_and_resume(joint, tmp_path):
    case = case_of(BOOM | joint, TIP | {"pivot": [0.6, -0.5], "stiffness": 5.0, "damping": 0.1})
    own, other, resumed = (
        swing(case, solver, tmp_path, resume_at=at)[:, 1, 1:3]
        for solver, at in (("builtin", 200), ("mbdyn", None), ("mbdyn", 200))
    )
    assert (np.abs([other - own, resumed - own]).max(axis=1) < 0.02 * np.abs(own).max(axis=0)).all()


@pytest.mark.cfd
@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, HINGE, BENDS, HINGE | BENDS])
def test_a_baffles_moments_in_a_low_wave_after_a_pause(openfoam, tmp_path, keys):
    case = case_of(FLOATER, BAFFLE | keys, run=QUICK | {"quality": "draft"})
    rows_of(case.with_values({"run.periods": 3}), tmp_path)
    (row,) = rows_of(case.with_values({"run.periods": 7}), tmp_path)
    found, theory = row["bodies"]["baffle"], row["linear"]["bodies"]["baffle"]
    for name in {"bending_moment", "deflection", "stress"} & set(theory):
        assert found[name] == pytest.approx(theory[name], abs=0.05 * max(theory[name]))
    assert found.get("del_stress", 0) == pytest.approx(theory.get("del_stress", 0), rel=0.05)


@pytest.mark.cfd
@pytest.mark.slow
def test_a_floating_plate_in_a_low_wave(openfoam, tmp_path):
    plate = raft("r", -0.6, 0.6, 0.04, 30.0, joint="free", stiffness={"surge": 300.0})
    case = case_of(plate, tank={"depth": 0.6}, waves={"height": 0.01, "period": 1.1}, run=QUICK)
    (row,) = rows_of(case, tmp_path)
    found, theory = row["bodies"]["r"], row["linear"]["bodies"]["r"]
    for name in ("deflection", "bending_moment"):
        assert found[name] == pytest.approx(theory[name], abs=0.05 * max(theory[name]))
    assert row["Kt"] == pytest.approx(row["linear"]["Kt"], rel=0.05)


@needs_mbdyn
@pytest.mark.cfd
@pytest.mark.slow
def test_both_solvers_bend_a_baffle_alike_in_a_steep_wave(openfoam, tmp_path):
    baffle, run = BAFFLE | BENDS | {"bending_stiffness": 50.0}, QUICK | {"quality": "draft", "periods": 5}
    case = case_of(FLOATER, baffle, waves={"height": 0.2, "omega": 4.0}, run=run)
    own, other = rows_of(case.with_values({"sweep": {"run.structure": ["builtin", "mbdyn"]}}), tmp_path)
    for row in (own, other):
        row |= {name: max(row["bodies"]["baffle"][name]) for name in ("deflection", "stress")}
    for name in ("Kt", "eta", "deflection", "stress"):
        assert other[name] == pytest.approx(own[name], rel=0.02)
