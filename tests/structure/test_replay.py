"""The protocol without MBDyn, from a recording of the real one. Run this file to record it again."""

import json
import shlex
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from structure_rig import BOX, PERIOD, Water, case_of, couple, misfit, reference

from foamcouple.errors import MissingToolError, RunError
from foamcouple.structure import MbdynStructure, find_mbdyn
from foamcouple.structure.mbdyn.wire import DATA, Wire

HERE, DT, STEPS = Path(__file__).parent, PERIOD / 100, 5
CASE = case_of(BOX | {"joint": "heave", "damping": 300.0}, timeout=30.0)
WATER = Water(CASE.device)


def run(folder):
    return couple(MbdynStructure(CASE, CASE.device, WATER.added_mass, DT, folder), WATER, DT, STEPS)


@pytest.fixture
def replay(tmp_path, monkeypatch):
    program = tmp_path / "mbdyn"
    command = shlex.join([sys.executable, "-S", str(HERE / "replay_mbdyn.py")])
    program.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    return tmp_path / "run"


def test_the_recorded_exchange_gives_scipys_motion(replay):
    motion = run(replay)
    position, rate = reference(WATER, DT * np.arange(STEPS + 1))
    assert misfit(motion.position, position) < 1e-3
    assert misfit(motion.pto_force, -300 * rate) < 1e-3


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("greeting", "malformed greeting"),
        ("short", r"short message \(50 of 145 bytes\)"),
        ("command", "malformed message"),
        ("nan", "not finite"),
        ("abort", "gave up"),
    ],
)
def test_a_faulty_message_stops_the_run_with_the_log(replay, monkeypatch, fault, words):
    monkeypatch.setenv("FAULT", fault)
    with pytest.raises(RunError, match=f"(?s){words}.*the last words"):
        run(replay)


def test_a_missing_or_false_program_is_reported(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(MissingToolError, match="mbdyn.org"):
        find_mbdyn()
    (tmp_path / "mbdyn").write_text("#!/bin/sh\necho no libumfpack >&2; exit 127\n")
    (tmp_path / "mbdyn").chmod(0o755)
    with pytest.raises(MissingToolError, match="no libumfpack"):
        find_mbdyn()


def record():
    starts, receive, send = {}, Wire.receive, Wire.send

    def heard(wire):
        numbers = receive(wire)
        starts.setdefault(wire, []).append(["mbdyn", DATA, *numbers.tolist()])
        return numbers

    def said(wire, command, loads=b""):
        starts[wire].append(["foamcouple", command, *np.frombuffer(loads).tolist()])
        send(wire, command, loads)

    Wire.receive, Wire.send = heard, said
    with tempfile.TemporaryDirectory() as folder:
        run(Path(folder))
    text = json.dumps({"version": find_mbdyn()[1], "starts": list(starts.values())})
    (HERE / "exchange.json").write_text(text.replace("], [", "],\n[") + "\n")


if __name__ == "__main__":
    record()
