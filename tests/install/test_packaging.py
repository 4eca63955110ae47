"""Installed outside the checkout, `init` and then `run` work."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from campaign.rig import tiny

from foamcouple.runtime.containers.bundle import copy_foamcouple
from foamcouple.runtime.library import SOURCES

ROOT = Path(__file__).resolve().parents[2]
pytestmark = pytest.mark.cfd


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
def test_init_then_run(source, openfoam, tmp_path):
    pip = [sys.executable, "-m", "pip"]
    if source == "wheel":
        call(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
        requirement = next(tmp_path.glob("foamcouple-*.whl"))
    elif shutil.which("git") and (ROOT / ".git").exists():
        requirement = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is no git checkout")
    call(*pip, "install", "--no-deps", "--target", tmp_path / "site", requirement)

    # -S leaves out the link to the checkout, and keeps the dependencies.
    path = f"{tmp_path / 'site'}:{sysconfig.get_path('purelib')}"
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}}
    program = [sys.executable, "-S", tmp_path / "site/bin/foamcouple"]
    call(*program, "init", **options)
    (row,) = json.loads(call(*program, *tiny("out", case="case.toml"), **options))["rows"]
    assert row["Kt"] == pytest.approx(row["linear"]["Kt"], abs=0.1)
    assert (tmp_path / "out/report.html").stat().st_size > 10_000
    assert (tmp_path / "site/foamcouple/_data/templates/container/Containerfile").exists()
    assert (tmp_path / "site/foamcouple/runtime/install/pins/openfoam.txt").exists()
    assert names_in(tmp_path / "site/foamcouple/library") == names_in(SOURCES)


def test_an_image_gets_the_sources_of_the_library(tmp_path):
    """By them it finds its compiled library, and without them it would run a smeared surface."""
    copy_foamcouple(tmp_path)
    assert "sharpSurface.C" in names_in(tmp_path / "foamcouple/library") == names_in(SOURCES)
    assert "main.C" in names_in(tmp_path / "foamcouple/basin/solver")


def names_in(folder):
    return {file.name for file in folder.iterdir()}
