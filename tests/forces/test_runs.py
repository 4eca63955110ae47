"""The laws of force on the real solver."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from campaign.rig import until
from structure_rig import BOX

import foamcouple as package
from foamcouple.model import Case, load_case
from foamcouple.runs.folder import RunFolder

pytestmark = pytest.mark.cfd
COARSE = {"run.quality": "draft", "mesh.refinement": 0.7, "run.periods": 4}
SETS = [f"--set={key}={value}" for key, value in COARSE.items()]
EVERYTHING = {
    "friction": 2,
    "quadratic_damping": 500,
    "force_limit": 25,
    "bearing_damping": 20,
    "stops": "{at=[-0.01,0.01],stiffness=3e4,damping=50}",
}
GAUGE = """
def control(time, motion, probes, state):
    state["calls"] = state.get("calls", 0) + 1
    assert time < LIMIT, "too late"
    return 1000 * probes["ahead"] + 1e-3 * state["calls"]
"""


def test_a_brake_holds_its_body_as_if_it_were_fixed(openfoam, cases, tmp_path):
    case = load_case(cases.parent / "benchmarks/cases/brake.toml", COARSE)
    fixed, braked = (row for _, row in package.run(case, tmp_path).iterrows())
    assert braked["bodies.float.peak_position"] < 1e-9
    assert braked["Kt"] == pytest.approx(fixed["Kt"], abs=0.005)
    assert braked["bodies.float.pto_force"] == pytest.approx(fixed["bodies.float.force_z"], rel=0.05)


@pytest.mark.slow
def test_a_controller_needs_the_flag_and_goes_on_once_it_is_mended(foamcouple, openfoam, cases, tmp_path):
    text = (cases / "reactive.toml").read_text().partition("controller =")[0]
    (tmp_path / "case.toml").write_text(
        f"{text}controller.file = 'own.py'\n[[probe]]\nname = 'ahead'\nx = -1\n"
    )
    (tmp_path / "own.py").write_text(GAUGE.replace("LIMIT", "2.5"))
    command = [
        "run",
        tmp_path / "case.toml",
        "--out",
        tmp_path / "out",
        *SETS,
        "--set=run.periods=2",
        "--json",
    ]
    assert "--allow-python" in foamcouple(*command, status=2).stderr
    (row,) = foamcouple(*command, "--allow-python", status=1).json["rows"]
    assert (
        "body.float.controller (control in own.py) raised AssertionError: too late (line 4)" in row["error"]
    )

    (tmp_path / "own.py").write_text(GAUGE.replace("LIMIT", "99"))
    (row,) = foamcouple(*command, "--allow-python").json["rows"]
    assert any("was changed during this run" in text for text in row["warnings"])
    record = pd.read_csv(tmp_path / "out" / row["folder"] / "record.csv")
    expected = 1000 * record["probes.ahead.elevation"] + 1e-3 * (record.index + 1)
    assert record["bodies.float.pto_force"].tolist() == pytest.approx(expected.tolist(), abs=1e-6)
    assert row["bodies"]["float"]["input_power"] > 0
    assert "Force against stroke" in (tmp_path / "out/report.html").read_text("utf-8")
    assert foamcouple("report", tmp_path / "out", "--json").json["rows"] == [row]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "sets"),
    [
        ("latching", [f"--set=body.float.{key}={value}" for key, value in EVERYTHING.items()]),
        ("moored", ["--set=body.pontoon.mooring.1.moordyn.diameter=0.02"]),
    ],
)
def test_a_killed_run_resumes(example, sets, foamcouple, openfoam, cases, tmp_path):
    command = ["run", str(cases / f"{example}.toml"), "--allow-python", *SETS, *sets, "--json", "--out"]
    (whole,) = foamcouple(*command, tmp_path / "whole").json["rows"]
    run = RunFolder(tmp_path / "killed" / whole["folder"])
    with subprocess.Popen([sys.executable, "-m", "foamcouple", *command, tmp_path / "killed"]) as process:
        until(lambda: run.stored_periods() >= 1, "a checkpoint")
        process.kill()
    assert run.stored_periods() < 4
    (resumed,) = foamcouple(*command, tmp_path / "killed").json["rows"]
    for name in ("Kt", "Kr", "eta"):
        assert resumed[name] == pytest.approx(whole[name], abs=0.002)
    (body,), (other,) = whole["bodies"].values(), resumed["bodies"].values()
    for number, line in body.get("moorings", {}).items():
        assert other["moorings"][number] == pytest.approx(line, rel=0.002)
    assert body.get("stop_power", 1) > 0


@pytest.mark.slow
def test_optimise_tunes_a_brake(foamcouple, openfoam, cases, tmp_path):
    shutil.copy(cases / "box.toml", tmp_path)
    sets = ["--set=waves.omega=4.08", "--set=body.box.damping=0", "--set=body.box.friction=1", *SETS]
    foamcouple("optimise", tmp_path / "box.toml", *sets, "--max-runs=3", "--out", tmp_path / "out")
    (row,) = json.loads((tmp_path / "out/results.json").read_text())["rows"]
    values = [trial["value"] for trial in row["optimisation"]["trials"]]
    assert list(row["optimisation"]["best"]) == ["body.box.friction"]
    assert values[0] == max(values) == pytest.approx(row["linear"]["eta"], abs=0.1)


@pytest.mark.slow
def test_a_controller_that_adds_inertia_is_the_heavier_body(openfoam, tmp_path, monkeypatch):
    monkeypatch.setattr("foamcouple.experiments.regular.sizing.CONTROL", 0)  # Both then get one mesh.
    source = "def control(time, motion, *_):\n    return -200 * motion.acceleration"
    body = BOX | {"joint": "heave", "damping": 200.0}
    run = {"quality": "draft", "periods": 12}
    common = {"tank": {"depth": 1.0}, "waves": {"height": 0.05, "omega": 4.0}, "run": run}
    controlled, heavier = (
        package.run(
            Case.from_data(common | {"body": [body | keys]}, allow_python=True), tmp_path / name
        ).iloc[0]
        for name, keys in (
            ("controlled", {"controller": {"file": "own.py", "source": source}}),
            ("heavier", {"mass": 280.0, "preload": True}),
        )
    )
    # The heavier body gives 0.189 at standard quality, and again when refined by 1.5.
    assert controlled["eta"] == pytest.approx(0.189, abs=0.01)
    for name in ("eta", "Kt", "Kr"):
        assert controlled[name] == pytest.approx(heavier[name], abs=0.002)
