"""Installing OpenFOAM, and telling a sound build from a broken one."""

import dataclasses
import os
import shutil
import subprocess

import pytest
from campaign.rig import needs

from foamcouple.dispatch.selftest import _diagnose, check_ranks
from foamcouple.errors import MissingToolError
from foamcouple.runtime.install.builds import V1912, builds


@pytest.fixture(autouse=True)
def no_services(monkeypatch, tmp_path):
    """So that `doctor` asks no Slurm and no Docker engine of this machine's."""
    monkeypatch.setenv("SLURM_CONF", os.devnull)
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/none.sock")


def without_openfoam(tmp_path, **variables):
    folders = [f for f in os.environ["PATH"].split(":") if shutil.which("interFoam", path=f) is None]
    return os.environ | {"PATH": ":".join(folders), "FOAMCOUPLE_CACHE": str(tmp_path / "cache"), **variables}


def test_doctor_says_what_is_missing(foamcouple, tmp_path):
    found = foamcouple("doctor", "--json", env=without_openfoam(tmp_path)).json["openfoam"]
    assert (found["found"], found["sound"]) == (False, False)
    assert "foamcouple setup" in found["reason"]


@pytest.mark.parametrize(("tampered", "words"), [(True, "SHA-256 is not Debian's"), (False, "Cannot fetch")])
def test_a_bad_mirror_installs_nothing(tampered, words, foamcouple, tmp_path):
    pool = tmp_path / "mirror/pool/main/o/openfoam"
    pool.mkdir(parents=True)
    for name in [package.name for package in V1912.packages()] * tampered:
        (pool / name).write_bytes(b"!<arch>\n")
    environment = without_openfoam(tmp_path, FOAMCOUPLE_MIRROR=str(tmp_path / "mirror"))
    said = " ".join(foamcouple("setup", status=2, env=environment).stderr.split())
    assert words in said
    assert "FOAMCOUPLE_MIRROR" in said
    assert [file.name for file in (tmp_path / "cache").iterdir()] == ["install.lock"]


@pytest.mark.cfd
def test_the_environment_that_doctor_gives_runs_the_solver(foamcouple, openfoam):
    environment = foamcouple("doctor", "--json").json["openfoam"]["environment"]
    done = subprocess.run(["interFoam", "-help"], env=environment, capture_output=True, text=True, check=True)
    assert "Usage: interFoam" in done.stdout


@pytest.mark.cfd
def test_debian_12s_miscompiled_build_is_caught_and_passed_over(foamcouple, openfoam, tmp_path):
    packages = [f"{name}=1912.200626-1+b1" for name in ("openfoam", "libopenfoam")]
    download = ["apt-get", "download", *packages]
    if not shutil.which("apt-get") or subprocess.run(download, cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("apt cannot fetch Debian 12's OpenFOAM here")
    for package in tmp_path.glob("*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, tmp_path / "root"], check=True)
    environment = os.environ | {"PATH": f"{tmp_path / 'root/usr/bin'}:{os.environ['PATH']}"}
    try:
        found = foamcouple("doctor", "--json", env=environment).json["openfoam"]
    finally:
        shutil.rmtree(tmp_path / "root")
    assert not found["candidates"][0]["sound"]
    assert "miscompiled" in found["candidates"][0]["reason"]
    assert found["sound"] == any(build.is_installed() for build in builds())


def test_debian_13s_failure_is_named():
    """That build needs a newer C library than Debian 12 has, so this is its log line alone."""
    log = '--> FOAM FATAL IO ERROR:\nerror in IOstream "sha1" for operation Foam::Ostream& Foam::operator<<'
    assert "Debian 13's build" in _diagnose(log, "interFoam ended with status 1.")


@pytest.mark.cfd
def test_a_build_without_mpi_is_named(openfoam):
    needs("mpirun")
    check_ranks(openfoam)
    if not openfoam.parallel_environment:
        pytest.skip("this OpenFOAM has no serial stand-in to load")
    with pytest.raises(MissingToolError, match="serial stand-in for MPI"):
        check_ranks(dataclasses.replace(openfoam, parallel_environment={}))
