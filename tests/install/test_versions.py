"""The commands work on the lowest versions that pyproject.toml allows, and on the newest Python."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas
import pytest
import synthetic_gauges
from campaign.rig import figures, tiny
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).resolve().parents[2]
pytestmark = [pytest.mark.slow, pytest.mark.cfd]


def lower_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needs = map(Requirement, [*project["dependencies"], *project["optional-dependencies"]["cad"]])
    return {
        canonicalize_name(need.name): Version(bound.version)
        for need in needs
        if need.marker is None or need.marker.evaluate()
        for bound in need.specifier
        if bound.operator == ">="
    }


@pytest.mark.parametrize("resolution", ["lowest-direct", "highest"])
def test_the_commands(resolution, foamcouple, openfoam, tmp_path):
    python = os.environ.get("FOAMCOUPLE_TEST_PYTHON") if resolution == "highest" else sys.executable
    if python is None:
        pytest.skip("FOAMCOUPLE_TEST_PYTHON names no newest Python")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def call(*command, status=0):
        words = list(map(str, command))
        done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return done.stdout

    uv, program = [sys.executable, "-m", "uv"], tmp_path / "venv/bin/foamcouple"
    call(*uv, "venv", "--python", python, "venv")
    call(*uv, "pip", "install", "--python", "venv", "--resolution", resolution, f"{ROOT}[cad]")
    listed = json.loads(call(*uv, "pip", "list", "--python", "venv", "--format=json"))
    installed = {canonicalize_name(package["name"]): Version(package["version"]) for package in listed}
    print(call(tmp_path / "venv/bin/python", "--version"), installed)
    if resolution == "lowest-direct":
        assert {name: installed[name] for name in lower_bounds()} == lower_bounds()

    assert "linear" in call(program, "--help")
    assert "--ranks" in call(program, "run", "--help")
    call(program, "run", status=2)
    call(program, "init")
    call(program, "show", "case.toml")
    call(
        program, "linear", "case.toml", "--csv", "linear.csv", "--plot", "linear.png", "--netcdf", "linear.nc"
    )
    call(
        program,
        "energy",
        ROOT / "cases/sea.toml",
        "--site",
        ROOT / "cases/sea.csv",
        "--scale=25",
        "--out=year",
    )
    call(program, *tiny("built", command="build"))
    (expected,) = foamcouple(*tiny(tmp_path / "reference")).json["rows"]
    places = [[]]
    if "FOAMCOUPLE_TEST_SERVICES" in os.environ:
        places += [["--slurm"], ["--runtime", "docker"]]
    for number, place in enumerate(places):
        (row,) = json.loads(call(program, *tiny(f"out{number}", *place)))["rows"]
        assert figures(row) == pytest.approx(figures(expected), abs=1e-4), place
    for command in ("status", "report", "export"):
        call(program, command, "out0")
    assert list(tmp_path.glob("out0/**/*.vtu"))

    (tmp_path / "gauges.csv").write_text(synthetic_gauges.rows(synthetic_gauges.regular(np.arange(600) / 20)))
    gauges = ["gauges.csv", "--depth", 0.8, "--positions", "0,0.4,0.95", "--rate", 20, "--json"]
    assert json.loads(call(program, "gauges", *gauges))["Kr"] == pytest.approx(0.3, abs=0.001)
    table = pandas.read_csv(tmp_path / "gauges.csv", header=None)
    table.to_excel(tmp_path / "gauges.xlsx", header=False, index=False)
    assert json.loads(call(program, "gauges", "gauges.xlsx", *gauges[1:]))["Kr"] == pytest.approx(
        0.3, abs=0.001
    )
    call(program, "gci", "--values", "1.01,1.04,1.16", "--sizes", "1,2,4")
    call(program, "setup", "--download", "packages")
    for folder in ("venv", "packages"):
        shutil.rmtree(tmp_path / folder)
