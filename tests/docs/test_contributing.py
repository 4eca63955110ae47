"""CONTRIBUTING.md's experiment, force element and channel are added to a copy of the code, and work."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import foamcouple as fc

ROOT = Path(__file__).parents[2]
GUIDE = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
CUBIC, DAMPING = 2e6, 30.0
CASE = f"""
tank.depth = 1.0
waves = {{ height = 0.02, omega = 5.0 }}
run = {{ experiment = "release", quality = "draft", max_periods = 4 }}
mesh.refinement = 0.7

[[body]]
name = "box"
box = {{ breadth = 0.4, draft = 0.2, freeboard = 0.2 }}
joint = "heave"
damping = {DAMPING}
hardening = {CUBIC}
"""


@pytest.fixture(scope="module")
def extended(tmp_path_factory, foamcouple):
    """The command line of the copy, which it runs in."""
    copy = tmp_path_factory.mktemp("extended")
    for name in ("foamcouple", "templates", "mbdyn_models"):
        shutil.copytree(ROOT / name, copy / name)
    shutil.copy(ROOT / "pyproject.toml", copy)
    for code, name in re.findall(r"```(?:python|jinja)\n(\{?# (\S+).*?)```", GUIDE, re.S):
        (copy / name).write_text(code, "utf-8")
    for name, hunk in re.findall(r"^--- (\S+)\n((?:(?!---)[-+ ].*\n)+)", GUIDE, re.M):
        old, new = ("".join(line[1:] for line in hunk.splitlines(True) if line[0] != sign) for sign in "+-")
        text = (copy / name).read_text("utf-8")
        assert text.count(f"\n{old}") == 1, f"CONTRIBUTING.md no longer fits {name}"
        (copy / name).write_text(text.replace(f"\n{old}", f"\n{new}"), "utf-8")
    (copy / "case.toml").write_text(CASE)
    environment = os.environ | {"PYTHONPATH": str(copy)}
    return copy, lambda *words: foamcouple(*words, cwd=copy, env=environment)


def test_the_loop_is_untouched_and_mbdyns_model_has_the_element(extended):
    copy, command = extended
    for name in ("foamcouple/coupling/loop.py", "foamcouple/runs/simulation.py"):
        assert (copy / name).read_bytes() == (ROOT / name).read_bytes()
    (built,) = command("build", "case.toml", "--out", "built", "--json").json["runs"]
    model = (Path(built["folder"]) / "mbdyn/model.mbd").read_text()
    assert f"cubic elastic generic, null, null, 0., 0., {CUBIC};" in model
    assert f"joints: {len(re.findall(r'(?m)^ *joint:', model))};" in model


@pytest.mark.cfd
def test_a_release_with_a_hardening_spring_records_its_power(extended, openfoam):
    copy, command = extended
    assert "swing" in command("run", "case.toml", "--out", "out").stdout
    assert "swing" in (copy / "out/report.html").read_text("utf-8")
    row = pd.read_csv(copy / "out/results.csv").loc[0]
    record = pd.read_csv(copy / "out" / row["folder"] / "record.csv").loc[2:]
    position, rate, force, power = (
        record[f"bodies.box.{name}"].to_numpy() for name in ("position", "rate", "pto_force", "pto_power")
    )
    assert force + DAMPING * rate == pytest.approx(-CUBIC * position**3, abs=0.01 * CUBIC * 0.01**3)
    assert power == pytest.approx(-force * rate)

    plain = re.sub(r"(?m)^(run|hardening) .*", "", CASE)
    (copy / "plain.toml").write_text(plain)
    curve = fc.solve_linear(fc.load_case(copy / "plain.toml", {"waves.omega": np.linspace(4, 7, 61)}))
    resonance = curve.loc[curve["bodies.box.rao"].idxmax(), "period"]
    assert row["settled"] and row["swing"] == pytest.approx(resonance, rel=0.05)
