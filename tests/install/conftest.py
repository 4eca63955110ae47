import os
import shutil

import pytest


@pytest.fixture
def newcomer(tmp_path):
    """The environment of someone with an empty cache, no OpenFOAM, and no settings of ours or conda's."""
    folders = [f for f in os.environ["PATH"].split(":") if shutil.which("interFoam", path=f) is None]
    ours = ("FOAMCOUPLE_", "CONDA", "MAMBA", "XDG_")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)} | {
        "PATH": ":".join(folders),
        "HOME": str(tmp_path),
        "FOAMCOUPLE_CACHE": str(tmp_path / "cache"),
        # So that `doctor` asks no Slurm and no Docker engine of this machine's.
        "SLURM_CONF": os.devnull,
        "DOCKER_HOST": f"unix://{tmp_path}/none.sock",
    }


@pytest.fixture
def as_newcomer(newcomer, monkeypatch):
    for name in os.environ.keys() - newcomer.keys():
        monkeypatch.delenv(name)
    for name, value in newcomer.items():
        monkeypatch.setenv(name, value)
