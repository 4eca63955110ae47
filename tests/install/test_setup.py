"""Installing OpenFOAM, and telling a sound build from a broken one."""

import os
import shutil
import subprocess

import pytest

from foamcouple.dispatch.selftest import _diagnose
from foamcouple.errors import InputError, MissingToolError
from foamcouple.runtime.discovery import candidates
from foamcouple.runtime.install.builds import V1912, V2412, builds
from foamcouple.runtime.install.cache import cache_folder


def pretend_installed(*chosen):
    for build in chosen:
        (build.root / build.solver).parent.mkdir(parents=True)
        (build.root / build.solver).touch(mode=0o755)


def test_which_openfoam_comes_first(as_newcomer, monkeypatch, tmp_path):
    def order():
        return [openfoam.origin.partition(",")[0] for openfoam in candidates()]

    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    pretend_installed(V1912)
    assert (order(), builds()[0]) == ([V1912.title], V2412)
    pretend_installed(V2412)
    assert order() == [V2412.title, V1912.title]
    monkeypatch.setenv("FOAMCOUPLE_MIRROR", str(tmp_path))
    assert order() == [V1912.title, V2412.title]
    monkeypatch.setenv("FOAMCOUPLE_OPENFOAM", "v2412")
    (tmp_path / "interFoam").touch(mode=0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert order() == ["yours", V2412.title]
    monkeypatch.setenv("FOAMCOUPLE_OPENFOAM", "11")
    with pytest.raises(InputError, match="FOAMCOUPLE_OPENFOAM is '11'. Set it to v2412 or v1912"):
        order()


def test_arm64_gets_v1912(as_newcomer, monkeypatch):
    monkeypatch.setattr("platform.machine", lambda: "aarch64")
    assert builds()[0] is V1912
    assert [package.name.endswith("arm64.deb") for package in V1912.packages()] == [True, True]


@pytest.mark.parametrize("library", [("glibc", "2.17"), ("", "")])
def test_too_old_a_c_library_is_named_before_any_download(library, as_newcomer, monkeypatch, tmp_path):
    monkeypatch.setattr("platform.libc_ver", lambda: library)
    with pytest.raises(MissingToolError, match="needs glibc 2.2[89] or later"):
        builds()[0].install(print)
    assert not (tmp_path / "cache").exists()


def test_doctor_says_what_is_missing(foamcouple, newcomer):
    found = foamcouple("doctor", "--json", env=newcomer).json["openfoam"]
    assert (found["found"], found["sound"]) == (False, False)
    assert "foamcouple setup" in found["reason"]


@pytest.mark.parametrize(("tampered", "words"), [(True, "SHA-256 is not Debian's"), (False, "Cannot fetch")])
def test_a_bad_mirror_installs_nothing(tampered, words, foamcouple, newcomer, tmp_path):
    pool = tmp_path / "mirror/pool/main/o/openfoam"
    pool.mkdir(parents=True)
    for name in [package.name for package in V1912.packages()] * tampered:
        (pool / name).write_bytes(b"!<arch>\n")
    environment = newcomer | {"FOAMCOUPLE_MIRROR": str(tmp_path / "mirror")}
    said = " ".join(foamcouple("setup", status=2, env=environment).stderr.split())
    assert words in said
    assert "FOAMCOUPLE_MIRROR" in said
    assert [file.name for file in (tmp_path / "cache").iterdir()] == ["install.lock"]


@pytest.mark.cfd
def test_the_environment_that_doctor_gives_runs_the_solver(foamcouple, openfoam, newcomer):
    mine = {"FOAMCOUPLE_CACHE": str(cache_folder()), "PATH": os.environ["PATH"]}
    environment = foamcouple("doctor", "--json", env=newcomer | mine).json["openfoam"]["environment"]
    done = subprocess.run(["interFoam", "-help"], env=environment, capture_output=True, text=True, check=True)
    assert "Usage: interFoam" in done.stdout


@pytest.mark.slow
@pytest.mark.cfd
def test_debian_12s_miscompiled_build_is_caught_and_passed_over(foamcouple, openfoam, newcomer, tmp_path):
    packages = [f"{name}=1912.200626-1+b1" for name in ("openfoam", "libopenfoam")]
    download = ["apt-get", "download", *packages]
    if not shutil.which("apt-get") or subprocess.run(download, cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("apt cannot fetch Debian 12's OpenFOAM here")
    for package in tmp_path.glob("*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, tmp_path / "root"], check=True)
    path = f"{tmp_path / 'root/usr/bin'}:{os.environ['PATH']}"
    environment = newcomer | {"PATH": path, "FOAMCOUPLE_CACHE": str(cache_folder())}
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
