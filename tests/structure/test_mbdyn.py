"""Real MBDyn: its own output files, a user's model, awkward names, and its death."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from structure_rig import (
    BAFFLE,
    DEVICES,
    PERIOD,
    Water,
    case_of,
    couple,
    hinged,
    misfit,
    needs_mbdyn,
    reference,
)

from foamcouple._resources import resource
from foamcouple.errors import InputError, RunError
from foamcouple.model import load_case
from foamcouple.structure import BuiltinStructure, MbdynStructure, read_jnt, read_mov, write_mbdyn_model

pytestmark = needs_mbdyn
DT = PERIOD / 240
REST = np.zeros((2, 1))


def run(case, folder, steps, start=None, swap=None, dt=DT):
    water = Water(case.device)
    structure = MbdynStructure(case, case.device, water.added_mass, dt, folder)
    return couple(structure, water, dt, steps, start, swap=swap)


def end_stop(tmp_path, old="", new=""):
    for name in ("end_stop.toml", "end_stop.mbd"):
        text = (resource("cases") / name).read_text()
        (tmp_path / name).write_text(text.replace(old, new) if name.endswith("mbd") else text)
    return load_case(tmp_path / "end_stop.toml", {"mbdyn.output_every": 1})


@pytest.mark.parametrize("name", DEVICES)
def test_forces_of_both_solvers_against_the_output_files(name, tmp_path):
    case = case_of(*DEVICES[name], output_every=1)
    device, water = case.device, Water(case.device)
    mbdyn, builtin = (
        run(case, tmp_path, 240),
        couple(BuiltinStructure(device, water.added_mass, DT), water, DT, 240),
    )
    nodes, joints = read_mov(tmp_path / "model.mov"), read_jnt(tmp_path / "model.jnt")
    # MBDyn's own constraint forces lack their centripetal part at first, and take some steps to settle.
    late = slice(20, 241)
    for index, body in enumerate(device.bodies):
        if not body.moves:
            continue
        node, joint = nodes[index + 1], joints[index + 1]
        assert_allclose(node.position[:241, ::2] - body.centre, mbdyn.pose[:, index, :2], atol=1e-7)
        assert_allclose(node.orientation[:241, 1], mbdyn.pose[:, index, 2], atol=1e-7)
        assert_allclose(node.velocity[:241, ::2], mbdyn.velocity[:, index, :2], atol=1e-6)
        reaction = -np.column_stack([joint.force[:, ::2], joint.moment[:, 1]])[late]
        scale = np.abs(reaction).max() + 1e-3
        assert_allclose(mbdyn.reaction[late, index], reaction, atol=0.002 * scale)
        assert_allclose(builtin.reaction[late, index], reaction, atol=0.01 * scale)
    for j, joint in enumerate(device.joints):
        if joint.damping:
            pto = joints[10001 + joint.body]
            along = pto.local_force[:, 2] if joint.kind == "heave" else pto.local_moment[:, 1]
            assert misfit(mbdyn.pto_force[:, j], -along[:241] - device.preloads[j]) < 1e-4
            assert misfit(builtin.pto_force[late, j], -along[late] - device.preloads[j]) < 0.01


def test_end_stops_against_scipy_and_the_joint_file(tmp_path):
    case = end_stop(tmp_path)
    motion = run(case, tmp_path / "run", 720, REST)

    def stops(q, v):
        return -4e4 * (q - np.clip(q, -0.012, 0.012))

    position, rate = reference(Water(case.device), DT * np.arange(721), REST, stops)
    assert 0.013 < np.abs(position).max() < 0.03
    assert misfit(motion.position, position) < 0.01
    joints = read_jnt(tmp_path / "run/model.jnt")
    assert misfit(motion.pto_force[:, 0], -(joints[2].force + joints[10001].force)[:721, 2]) < 1e-4
    power = -np.mean((motion.pto_force * motion.rate)[480:])
    assert power == pytest.approx(np.mean(((300 * rate - stops(position, rate)) * rate)[480:]), rel=0.005)


def test_a_users_model_resumes_against_its_stop(tmp_path):
    case = end_stop(tmp_path)
    whole = run(case, tmp_path / "whole", 240, REST)
    pressed = int(np.abs(whole.position[:200]).argmax())

    def swap(step, old):
        if step != pressed:
            return old
        new = MbdynStructure(case, case.device, Water(case.device).added_mass, DT, tmp_path / "second")
        new.resume(old.state())
        old.close()
        return new

    broken = run(case, tmp_path / "first", 240, REST, swap)
    assert misfit(broken.position, whole.position) < 2e-4
    assert misfit(broken.pto_force, whole.pto_force) < 1e-3


def test_a_very_hard_stop_converges(tmp_path):
    motion = run(end_stop(tmp_path, "4.e4", "1.e8"), tmp_path / "run", 180, REST, dt=PERIOD / 60)
    assert 0.012 < np.abs(motion.position).max() < 0.0125


def test_a_built_model_serves_as_the_users_own(tmp_path):
    nodes = {"floater": 7, "baffle": 3}
    case = case_of(*hinged(), nodes=nodes)
    write_mbdyn_model(case, case.device, DT, tmp_path / "built")
    own = case_of(*hinged(), folder=tmp_path, model="built/model.mbd", nodes=nodes)
    assert_allclose(
        run(own, tmp_path / "a", 20).pto_force, run(case_of(*hinged()), tmp_path / "b", 20).pto_force, 1e-5
    )


@pytest.mark.parametrize(
    ("old", "new", "error", "words"),
    [
        ("FLOATER, MASS_1", "FLOATER, 2 * MASS_1", InputError, "node 1 carries 160 kg"),
        (
            "reference, START + FLOATER, null,\n        reference, START + FLOATER, eye",
            "null, eye",
            InputError,
            "not where",
        ),
        ("active, active, inactive", "inactive, active, inactive", InputError, "not where"),
        ("total joint", "totl joint", RunError, "(?s)MBDyn ended with status.*line"),
        ("end: elements;", "nonsense;", RunError, "(?s)MBDyn .*line"),
    ],
)
def test_a_wrong_model_is_refused(tmp_path, old, new, error, words):
    with pytest.raises(error, match=words):
        run(end_stop(tmp_path, old, new), tmp_path / "run", 20, (np.array([0.01]), np.array([0.1])))


@pytest.mark.parametrize("socket", ["unix", "tcp"])
def test_awkward_names_and_folders(tmp_path, socket):
    name = 'é "a" $HOME; end: nodes; # */ /* \\'
    case = case_of(hinged()[0] | {"name": name}, BAFFLE | {"parent": name}, socket=socket)
    motion = run(case, tmp_path / "é 'q' \"d\" $HOME;" / ("deep" * 40), 20)
    assert_allclose(motion.position, run(case_of(*hinged()), tmp_path / "plain", 20).position, atol=1e-12)


@pytest.mark.parametrize(("sent", "words"), [(signal.SIGKILL, "died"), (signal.SIGSTOP, "silent for 0.5 s")])
def test_a_dead_or_frozen_mbdyn_stops_the_run(tmp_path, sent, words):
    pids = []

    def swap(step, structure):
        if step == 3:
            pids.append(structure._session._process._mbdyn.pid)
            os.kill(pids[0], sent)
        return structure

    with pytest.raises(RunError, match=f"(?s){words}.*Reading"):
        run(case_of(*hinged(), timeout=0.5), tmp_path, 5, swap=swap)
    assert not alive(pids[0])


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def test_even_a_frozen_mbdyn_does_not_outlive_a_killed_python(tmp_path):
    script = """
import os, signal, sys, pathlib, numpy as np
from foamcouple.model import load_case
from foamcouple.structure import MbdynStructure
case = load_case(sys.argv[1])
structure = MbdynStructure(case, case.device, np.eye(3), 0.01, pathlib.Path(sys.argv[2]))
structure.start(np.zeros(1), np.zeros(1), np.zeros((1, 3)))
pid = structure._session._process._mbdyn.pid
print(pid, flush=True)
os.kill(pid, signal.SIGSTOP)
os.kill(os.getpid(), signal.SIGKILL)
"""
    command = [sys.executable, "-c", script, resource("cases") / "end_stop.toml", tmp_path]
    pid = int(subprocess.run(command, capture_output=True).stdout)
    deadline = time.monotonic() + 30
    while alive(pid) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not alive(pid)
