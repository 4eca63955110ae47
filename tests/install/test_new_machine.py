"""The README's first run, by an ordinary user on a Linux that is not Debian.

The image's base is one: glibc 2.28, a shell and Python, with no apt, no MPI and no compiler.
"""

import json
import os
import shutil
import ssl
import subprocess
import sys
from pathlib import Path

import pytest
from campaign.rig import assert_alike, needs

from foamcouple.runtime.containers.base import BASES
from foamcouple.runtime.containers.image import provide_base
from foamcouple.runtime.containers.launch import limits
from foamcouple.runtime.containers.podman import Podman
from foamcouple.runtime.install.builds import V2412

ROOT = Path(__file__).resolve().parents[2]
pytestmark = [pytest.mark.slow, pytest.mark.cfd]
FIRST_RUN = """
set -ex
[ ! -e /etc/apt ] && [ "$(id -u)" != 0 ] && cd
python3 -m venv venv
PATH=$HOME/venv/bin:$PATH
pip install --no-compile ./foamcouple-*.whl
foamcouple init
foamcouple run case.toml --out one
foamcouple run case.toml --out two --ranks 2
"""


def test_pip_install_init_and_run(tmp_path):
    needs("podman")
    if os.geteuid() != 0 or not V2412.packages():
        pytest.skip("this needs root, to become another user, and an x86-64")
    base, home = provide_base(Podman(), BASES[V2412], print, lambda *_: None), tmp_path / "home"
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", home, ROOT], check=True)
    # As on any machine, the system says whose certificates to trust.
    trusted = "/etc/ssl/certs/ca-certificates.crt"
    (home / ".pip").mkdir()
    (home / ".pip/pip.conf").write_text(f"[global]\ncert = {trusted}\n")
    os.chown(home, 4321, 4321)
    command = [
        *Podman().program(),
        *("run", "--rm", "--network=host", "--user=4321:4321", "--shm-size=1g", f"--volume={home}:/home/new"),
        f"--volume={ssl.get_default_verify_paths().cafile}:{trusted}:ro",
        *(f"--ulimit={name}={limit}:{limit}" for name, limit in limits().items()),
        *(base, "env", "-i", "HOME=/home/new", "PATH=/usr/bin", "sh", "-c", FIRST_RUN),
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    one, two = (json.loads((home / out / "results.json").read_text()) for out in ("one", "two"))
    assert "2412" in one["versions"]["openfoam"]
    assert one["rows"][0]["Kt"] == pytest.approx(one["rows"][0]["linear"]["Kt"], abs=0.04)
    assert_alike(two["rows"][0], one["rows"][0])
    assert "nProcs : 2" in next(home.glob("two/runs/*/log.interFoam")).read_text()
    assert all((home / out / "report.html").stat().st_size > 10_000 for out in ("one", "two"))
    shutil.rmtree(home)
