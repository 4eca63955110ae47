"""v1912 gives what the default OpenFOAM does, and an MPI that cannot work is refused."""

import dataclasses
import os

import pytest
from campaign.rig import needs, runs, tiny

from foamcouple.dispatch.selftest import check_ranks, sound_openfoam
from foamcouple.errors import MissingToolError
from foamcouple.runtime.install.builds import V2412

pytestmark = [pytest.mark.cfd, pytest.mark.slow, pytest.mark.usefixtures("v1912")]
OLD = {"FOAMCOUPLE_OPENFOAM": "v1912"}


@pytest.mark.parametrize(("example", "ranks"), [("hinged", 1), ("owc_floating", 1), ("owc_floating", 2)])
def test_v1912_gives_the_same_results(example, ranks, foamcouple, cases, tmp_path):
    def row(out, *options, **settings):
        command = ["run", cases / f"{example}.toml", "--quality", "draft", "--set", "run.periods=3", "--json"]
        command += ["--set", "run.surface=smeared"]
        return foamcouple(*command, "--out", tmp_path / out, *options, **settings).json["rows"][0]

    needs(*["mpirun"] * (ranks > 1))
    new, old = row("new"), row("old", "--ranks", ranks, env=os.environ | OLD)
    assert "2412" in new["run"]["versions"]["openfoam"]
    assert "1912" in old["run"]["versions"]["openfoam"]
    for name in ("Kt", "Kr", "eta"):
        assert old[name] == pytest.approx(new[name], abs=0.002), name
    for name, body in new["bodies"].items():
        assert old["bodies"][name]["rao"] == pytest.approx(body["rao"], rel=0.002), name


def test_a_build_without_mpi_is_named(v1912):
    needs("mpirun")
    with pytest.raises(MissingToolError, match="serial stand-in for MPI"):
        check_ranks(dataclasses.replace(v1912, parallel_environment={}))


def test_it_runs_on_two_ranks_of_one_core_under_open_mpi_5(v1912):
    if not (prefix := os.environ.get("FOAMCOUPLE_TEST_OPENMPI5")):
        pytest.skip("FOAMCOUPLE_TEST_OPENMPI5 names no Open MPI 5")
    first = {"PATH": f"{prefix}/bin:{v1912.environment['PATH']}"}
    libraries = {"LD_LIBRARY_PATH": f"{v1912.parallel_environment['LD_LIBRARY_PATH']}:{prefix}/lib"}
    openfoam = dataclasses.replace(
        v1912, environment=v1912.environment | first, parallel_environment=libraries
    )
    assert openfoam.which("mpirun") == f"{prefix}/bin/mpirun"
    cpus = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cpus)})
    try:
        check_ranks(openfoam)
    finally:
        os.sched_setaffinity(0, cpus)


def test_the_wrong_mpirun_is_named_before_anything_runs(foamcouple, openfoam, tmp_path):
    """MPICH's, for the v1912 that was built with Open MPI."""
    environment = os.environ | OLD | {"SLURM_CONF": os.devnull, "DOCKER_HOST": f"unix://{tmp_path}/none.sock"}
    needs("mpirun")
    (tools := tmp_path / "bin").mkdir()
    (tools / "mpirun").write_text(f'#!/bin/sh\nexec "{openfoam.which("mpirun")}" "$@"\n')
    (tools / "mpirun").chmod(0o755)
    environment["PATH"] = f"{tools}:{environment['PATH']}"
    error = foamcouple(*tiny(tmp_path / "out", "--ranks", 2), status=2, env=environment).json["error"]
    assert "built with another MPI" in error
    assert runs(tmp_path / "out")[0].status() == {"state": "queued"}
    found = foamcouple("doctor", "--json", env=environment).json
    assert (found["openfoam"]["sound"], found["mpi"]["sound"]) == (True, False)


def test_results_name_every_build_that_made_them(foamcouple, tmp_path):
    def results(heights, periods, **settings):
        sweep = ["--sweep", f"waves.height={heights}", "--set", "run.surface=smeared"]
        return foamcouple(*tiny(tmp_path / "out", *sweep, periods=periods), **settings).json

    old = results("0.02,0.03", 2, env=os.environ | OLD)["versions"]["openfoam"]
    widened = results("0.02,0.03,0.04", 2)
    first, _, new = (row["run"]["versions"]["openfoam"] for row in widened["rows"])
    assert first == old != new
    assert widened["versions"]["openfoam"] == f"{old}; {new}"
    resumed = results("0.02,0.04", 4)
    assert [row["run"]["versions"]["openfoam"] for row in resumed["rows"]] == [f"{old}; {new}", new]


def test_a_curve_that_mixes_the_two_surfaces_says_so(foamcouple, openfoam, v1912, tmp_path):
    foamcouple(*tiny(tmp_path, "--sweep", "waves.height=0.02"), env=os.environ | OLD)
    rows = foamcouple(*tiny(tmp_path, "--sweep", "waves.height=0.02,0.03")).json["rows"]
    assert [row["run"]["surface"] for row in rows] == ["smeared", "sharp"]
    assert ["others here a sharp one" in "".join(row["warnings"]) for row in rows] == [True, False]


@pytest.mark.parametrize("is_offline", [False, True])
def test_the_v1912_of_an_earlier_release_gives_way(openfoam, v1912, monkeypatch, is_offline):
    """The fetching itself has tests of its own."""

    def install(*_, **__):
        if is_offline:
            raise MissingToolError("No network.")
        return V2412.openfoam()

    monkeypatch.setattr(type(V2412), "is_installed", lambda build: build is not V2412)
    monkeypatch.setattr(type(V2412), "install", install)
    found = sound_openfoam(lambda *_: None, (said := []).append)
    assert (found.library is None, "Going on with v1912" in "".join(said)) == (is_offline, is_offline)
