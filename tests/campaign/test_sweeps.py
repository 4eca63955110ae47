"""Campaigns on this machine: what is run, what is kept, and what is refused."""

import os
import shutil

import pytest
from campaign.rig import assert_alike, figures, runs, tiny

from foamcouple.dispatch.selftest import check_ranks
from foamcouple.errors import InputError, MissingToolError
from foamcouple.model import load_case
from foamcouple.runtime.openfoam import OpenFoam
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.execution import Resources, unfinished


def stamps(run):
    return {name: (run.path / name).stat().st_mtime_ns for name in ("record.csv", "checkpoint.npz")}


@pytest.mark.cfd
@pytest.mark.slow
def test_two_ranks_match_one(foamcouple, serial, tmp_path):
    (row,) = foamcouple(*tiny(tmp_path, "--ranks", 2)).json["rows"]
    assert "nProcs : 2" in (runs(tmp_path)[0].path / "log.interFoam").read_text()
    assert_alike(row, serial())


@pytest.mark.cfd
@pytest.mark.slow
def test_a_failed_run_is_a_row_and_finished_runs_are_never_redone(foamcouple, cases, serial, tmp_path):
    case, out = tmp_path / "case.toml", tmp_path / "out"
    variants = """
        [[variant]]
        name = "broken"
        set = { openfoam.fvSchemes.ddtSchemes.default = "noSuchScheme" }
        [[variant]]
        name = "sound"
    """
    case.write_text((cases / "hinged.toml").read_text() + variants)
    command = tiny(out, "--jobs", 2, "--sweep", "body.floater.damping=475,900", case=case)
    done = foamcouple(*command, status=1)
    rows = done.json["rows"]
    assert "4 runs to do: about" in done.stderr
    assert ["noSuchScheme" in row.get("error", "") for row in rows] == [True, True, False, False]
    assert [row["sweep"]["body.floater.damping"] for row in rows] == [475, 900, 475, 900]
    assert figures(rows[2]) == figures(serial())
    assert rows[3]["bodies"]["floater"]["rao"] < rows[2]["bodies"]["floater"]["rao"]

    counts = foamcouple("status", out, "--json").json["counts"]
    assert counts == {"queued": 0, "running": 0, "interrupted": 0, "done": 2, "failed": 2}
    assert foamcouple("status", out).stdout.endswith("2 done, 2 failed\n")
    before = [stamps(run) for run in runs(out)[2:]]
    assert "2 runs to do" in foamcouple(*command, status=1).stderr
    assert [stamps(run) for run in runs(out)[2:]] == before


@pytest.mark.cfd
@pytest.mark.slow
def test_a_changed_case_gets_new_runs_and_the_old_are_kept(foamcouple, openfoam, tmp_path):
    (first,) = foamcouple(*tiny(tmp_path)).json["rows"]
    (old,) = runs(tmp_path)
    before = stamps(old)
    changed = foamcouple(*tiny(tmp_path, "--set", "body.baffle.damping=5"))
    assert "The case has changed" in changed.stderr
    assert changed.json["rows"][0]["bodies"]["baffle"]["damping"] == 5
    assert runs(tmp_path) != [old]
    assert figures(foamcouple(*tiny(tmp_path)).json["rows"][0]) == figures(first)
    assert stamps(old) == before

    (old.path / "checkpoint.npz").write_bytes(b"damaged")
    assert "is damaged" in foamcouple(*tiny(tmp_path), status=1).json["rows"][0]["error"]


@pytest.mark.cfd
@pytest.mark.slow
def test_a_new_tolerance_judges_a_finished_run_again(foamcouple, openfoam, tmp_path):
    def settled(tolerance):
        command = tiny(tmp_path, "--set", f"run.tolerance={tolerance}", periods=12)
        return foamcouple(*command).json["rows"][0]["settled"]

    assert settled(0.5)
    before = stamps(runs(tmp_path)[0])["checkpoint.npz"]
    assert not settled(1e-9)
    assert stamps(runs(tmp_path)[0])["checkpoint.npz"] == before
    assert unfinished(Campaign.open(tmp_path)) == []


@pytest.mark.cfd
def test_only_the_record_grows_with_the_run(foamcouple, bench, monkeypatch, tmp_path):
    """Short stretches stand for the thousands of steps after which a solver starts afresh."""
    from foamcouple.dispatch.selftest import sound_openfoam
    from foamcouple.openfoam import solver
    from foamcouple.runs.simulation import simulate

    monkeypatch.setitem(solver.SEGMENT, "interFoam", 80)
    monkeypatch.setattr("foamcouple.runs.simulation.REPORT_EVERY", 0)
    monkeypatch.setenv("FOAMCOUPLE_SCRATCH", str(bench.scratch))
    foamcouple(*tiny(tmp_path, periods=8, command="build"))
    (run,), use = runs(tmp_path), {}

    def measure(status):
        files = [
            os.lstat(f"{folder}/{name}")
            for root in (run.path, bench.scratch)
            for folder, folders, names in os.walk(root)
            for name in folders + names
            if name != "record.csv"
        ]
        use[status["periods"]] = len(files), sum(file.st_size for file in files)

    simulate(run, sound_openfoam(lambda *_: None, print), watch=measure)
    assert use[8][0] <= use[4][0]
    assert use[8][1] < 1.05 * use[4][1]


def test_a_thousand_runs_are_planned_without_meshing_any(cases, tmp_path):
    ten = {
        "waves.omega": (3, 6),
        "sweep.body.floater.damping": (100, 900),
        "sweep.body.baffle.damping": (5, 50),
    }
    case = load_case(
        cases / "hinged.toml", {k: {"from": a, "to": b, "count": 10} for k, (a, b) in ten.items()}
    )
    with Campaign.claim(tmp_path, case) as campaign:
        assert len(unfinished(campaign)) == 1000
    assert {path.name for path in tmp_path.glob("runs/*/*")} == {"run.json"}


@pytest.mark.cfd
@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--structure", "mbdyn"], "MBDyn is not on PATH"),
        (["--slurm"], "sbatch is not on PATH"),
        (["--runtime", "podman"], "podman is not on PATH"),
        (["--runtime", "apptainer", "--image", "a.sif"], "apptainer is not on PATH"),
        (["--runtime", "docker"], "No Docker engine answers"),
        (["--image", "flume"], "--image needs a container"),
    ],
)
def test_what_is_missing_is_reported_before_anything_runs(options, words, foamcouple, openfoam, tmp_path):
    (tools := tmp_path / "bin").mkdir()
    for program in ("sleep", "rm"):
        (tools / program).symlink_to(shutil.which(program))
    bare = {**os.environ, "PATH": str(tools), "DOCKER_HOST": f"unix://{tmp_path}/none"}
    assert words in foamcouple(*tiny(tmp_path / "out", *options), status=2, env=bare).json["error"]
    if options[0] == "--image":  # It is wrong whatever is installed.
        assert not (tmp_path / "out").exists()
    else:
        assert runs(tmp_path / "out")[0].status() == {"state": "queued"}


def test_a_missing_mpirun_is_named(tmp_path):
    with pytest.raises(MissingToolError, match="mpirun is not on PATH"):
        check_ranks(OpenFoam("yours", {"PATH": str(tmp_path)}, {}))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("partition", "main\ntouch x"),
        ("account", "$(id)"),
        ("constraint", "a;b"),
        ("time", "two hours"),
        ("time", 0),
        ("time", 1.5),
        ("memory", "4 GB"),
        ("ranks", 0),
    ],
)
def test_slurm_settings_hold_only_what_slurm_expects(key, value, cases):
    with pytest.raises(InputError, match=f"slurm.{key}"):
        load_case(cases / "hinged.toml", {f"slurm.{key}": value})


def test_scripts_cannot_ask_for_no_jobs():
    with pytest.raises(InputError, match="jobs is 0"):
        Resources(jobs=0)
