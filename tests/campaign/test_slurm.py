"""A real one-node Slurm. Its partition "closed" takes jobs and starts none.

It is told that its node has two cores of two threads each, and like most clusters it calls a thread a CPU.
"""

import json
import os
import re
import signal
import subprocess

import pytest
from campaign.rig import (
    ENDLESS,
    assert_alike,
    assert_whole_record,
    figures,
    output,
    runs,
    stored_periods,
    tiny,
    until,
)

from foamcouple.dispatch.slurm.queue import Ledger

pytestmark = [pytest.mark.cfd, pytest.mark.slow, pytest.mark.usefixtures("slurm")]


@pytest.fixture
def out(tmp_path):
    yield tmp_path
    ledger = Ledger(tmp_path)
    ledger.cancel(ledger.batches)


def submitted(out):
    batches = Ledger(out).batches
    return batches and all(batch["whole"] for batch in batches.values()) and Ledger(out).active()


def facts_of(job):
    return dict(re.findall(r"(\S+?)=(\S*)", output("scontrol", "--oneliner", "show", "job", job)))


def end_after_one_more_period(run):
    """Shorten an endless run for its next job. The job that has it now has read its case already."""
    data = run.data()
    data["run"]["periods"] = run.stored_periods() + 3
    run.define(data)
    return data["run"]["periods"]


def test_an_array_matches_the_serial_run_and_a_failed_run_is_a_row(foamcouple, serial, out):
    solvers = 'openfoam.fvSolution.solvers.p_rgh.solver=["PCG", "noSuchSolver"]'
    done = foamcouple(*tiny(out, "--slurm", "--set", "slurm.ranks=2", "--sweep", solvers), status=1)
    good, bad = done.json["rows"]
    assert_alike(good, serial())
    assert "nProcs : 2" in (runs(out)[0].path / "log.interFoam").read_text()
    assert "interFoam ended with status" in bad["error"]  # On a busy node, mpirun may drop its last words.
    (array,) = re.findall(r"Submitted 2 to Slurm as job (\d+)", done.stderr)
    assert done.stderr.count("Submitted") == 1
    assert facts_of(f"{array}_0")["NumCPUs"] == "4"  # A whole core for each rank.


def test_a_profiles_variables_fill_in_but_never_overrule(bench, foamcouple, out):
    overruling = {"PARTITION": "main", "TIMELIMIT": "1", "MEM_PER_CPU": "7", "JOB_NAME": "mine", "WAIT": "1"}
    overruling |= {"ARRAY_INX": "5", "NO_REQUEUE": "1", "OUTPUT": os.devnull, "HINT": "multithread"}
    bench.environment |= {f"SBATCH_{name}": value for name, value in overruling.items()}
    bench.environment |= {"SBATCH_ACCOUNT": "profile", "SQUEUE_PARTITION": "main", "SCANCEL_STATE": "RUNNING"}
    options = [f"--set=slurm.{entry}" for entry in ("partition=closed", "time=120", "memory=100M")]
    process = bench.start(tiny(out, "--slurm", "--set=waves.omega=4,5", *options))
    bench.await_(process, lambda: len(submitted(out) or ()) == 2, "the jobs")
    process.kill()
    job = Ledger(out).active()[runs(out)[1]]
    facts = facts_of(job.id)
    wanted = {"Partition": "closed", "TimeLimit": "02:00:00", "MinMemoryNode": "100M", "Account": "profile"}
    assert facts.items() >= (wanted | {"ArrayTaskId": "1", "Requeue": "1"}).items()
    assert facts["StdOut"].startswith(str(job.log.parent))
    assert len(foamcouple("cancel", out, "--json", env=bench.environment).json["cancelled"]) == 2
    assert Ledger(out).active() == {}


def test_the_same_command_finds_its_jobs_again(bench, foamcouple, serial, out):
    settings = {"partition": "closed", "account": "waves", "time": "02:00:00", "array_size": 2}
    options = [f"--set=slurm.{key}={value}" for key, value in settings.items()] + ["--set=waves.omega=4,5,6"]
    process = bench.start(tiny(out, "--slurm", *options))
    bench.await_(process, lambda: len(submitted(out) or ()) == 3, "the jobs")
    os.killpg(process.pid, signal.SIGINT)
    assert "jobs go on" in bench.finish(process, status=130)[1]
    queued = foamcouple("status", out, "--json").json["runs"]
    assert [run["state"] for run in queued] == ["queued"] * 3
    assert (
        output("squeue", "--noheader", "--format=%P %a %l", "--job", queued[2]["job"])
        == "closed waves 2:00:00\n"
    )
    assert "Slurm still has jobs" in foamcouple(*tiny(out, *options), status=2).stderr

    process = bench.start(tiny(out, "--slurm", *options))
    assert any("waiting for them" in line for line in iter(process.stderr.readline, ""))
    for run in queued:
        output("scontrol", "update", f"JobId={run['job']}", "Partition=main")
    results, said = bench.finish(process)
    assert "Submitted" not in said
    assert_alike(results["rows"][0], serial())


def test_a_submission_that_was_cut_short_is_replaced(bench, serial, out):
    process = bench.start(tiny(out, "--slurm", "--set=slurm.partition=closed"))
    (job,) = bench.await_(process, lambda: submitted(out), "the job").values()
    process.kill()
    process.wait()
    ledger = out / "slurm/jobs.json"
    ledger.write_text(json.dumps(json.loads(ledger.read_text())).replace('"whole": true', '"whole": false'))
    results, _ = bench.finish(bench.start(tiny(out, "--slurm")))
    assert_alike(results["rows"][0], serial())
    assert output("squeue", "--noheader", "--states=all", "--format=%T", "--job", job.id) == "CANCELLED\n"


def test_a_job_that_is_warned_of_its_limit_requeues_itself(bench, serial, out):
    """No command is waiting meanwhile."""
    process = bench.start(tiny(out, "--slurm", periods=ENDLESS))
    bench.await_(process, lambda: stored_periods(out), "a checkpoint")
    process.kill()
    ((run, job),) = Ledger(out).active().items()
    output("scancel", "--batch", "--signal=STOP", job.id)
    periods = end_after_one_more_period(run)
    for name in ("USR2", "CONT"):
        output("scancel", "--batch", f"--signal={name}", job.id)
    results, said = bench.finish(bench.start(tiny(out, "--slurm", periods=periods)))
    assert "Submitted" not in said
    assert "The time limit is near" in job.log.read_text()
    assert_alike(results["rows"][0], serial(periods))
    assert_whole_record(run, periods)
    bench.assert_clean()


def test_one_task_of_an_array_meets_its_time_limit_and_the_other_runs_on(bench, serial, out):
    """It is the task that bears the array's own number. Both are held still until Slurm next looks.

    Slurm sends SIGCONT before its warning, which wakes that one.
    """
    periods, held = 12, {}
    process = bench.start(
        tiny(out, "--slurm", "--set=waves.omega=4,5", "--set=slurm.time=10", periods=periods)
    )
    jobs = bench.await_(process, lambda: submitted(out), "the jobs")
    sibling, limited = runs(out)

    def hold():
        for run in {sibling, limited} - held.keys():
            if run.stored_periods():
                listed = output("scontrol", "listpids", facts_of(jobs[run].id)["JobId"]).splitlines()[1:]
                lines = bench.processes()
                pids = [int(line.split()[0]) for line in listed]
                (held[run],) = [pid for pid in pids if "submitit.core" in lines.get(pid, "")]
                os.kill(held[run], signal.SIGSTOP)
        return len(held) == 2

    bench.await_(process, hold, "a checkpoint of each")
    facts = facts_of(jobs[limited].id)
    assert facts["JobId"] == facts["ArrayJobId"]
    output("scontrol", "update", f"JobId={jobs[limited].id}", "EndTime=now+39")
    until(lambda: facts_of(jobs[limited].id)["Restarts"] == "1", "the requeue")
    assert facts_of(jobs[sibling].id).items() >= {"JobState": "RUNNING", "Restarts": "0"}.items()
    os.kill(held[sibling], signal.SIGCONT)

    results, said = bench.finish(process)
    assert said.count("Submitted") == 1
    assert facts_of(jobs[sibling].id)["Restarts"] == "0"
    assert ["time limit is near" in jobs[run].log.read_text() for run in runs(out)] == [False, True]
    assert figures(results["rows"][0]) == figures(serial(periods))
    for run in runs(out):
        assert_whole_record(run, periods)


def test_a_run_resumes_after_slurms_own_time_limit(bench, serial, out):
    """The job is held still, to spare the processor until Slurm next looks at its limits.

    It ends now, since a look before a later end would only warn it. Slurm refuses "now" as a second turns.
    """
    process = bench.start(tiny(out, "--slurm", "--set=slurm.time=10", periods=ENDLESS))
    bench.await_(process, lambda: stored_periods(out), "a checkpoint")
    ((run, job),) = Ledger(out).active().items()
    output("scancel", "--batch", "--signal=STOP", job.id)
    periods = end_after_one_more_period(run)
    end = ["scontrol", "update", f"JobId={job.id}", "EndTime=now"]
    until(lambda: subprocess.call(end) == 0, "Slurm to take the new end")
    results, _ = bench.finish(process)
    assert "DUE TO TIME LIMIT" in job.log.read_text()
    assert_alike(results["rows"][0], serial(periods))
    assert_whole_record(run, periods)
    bench.assert_clean()


def test_a_cancelled_job_stays_cancelled_and_keeps_its_checkpoint(bench, foamcouple, out):
    process = bench.start(tiny(out, "--slurm", periods=ENDLESS))
    bench.await_(process, lambda: stored_periods(out), "a checkpoint")
    assert len(foamcouple("cancel", out, "--json").json["cancelled"]) == 1
    results, said = bench.finish(process, status=1)
    assert "CANCELLED" in results["rows"][0]["error"]
    assert said.count("Submitted") == 1
    assert stored_periods(out) > 0
    bench.assert_clean()


def test_slurms_refusal_is_passed_on(foamcouple, out):
    done = foamcouple(*tiny(out, "--slurm", "--set=slurm.partition=nowhere"), status=2)
    assert "invalid partition" in done.stderr


def test_a_calibration_stops_when_it_is_cancelled_and_then_goes_on(bench, foamcouple, cases, out):
    def command(*options):
        return tiny(
            out,
            "--slurm",
            "--max-runs=6",
            "--tolerance=1e-6",
            *options,
            case=cases / "box.toml",
            command="calibrate",
        )

    process = bench.start(command("--set=slurm.partition=closed"))
    bench.await_(process, lambda: len(submitted(out) or ()) == 5, "the jobs")
    foamcouple("cancel", out)
    failure, said = bench.finish(process, status=1)
    assert "The study stops" in failure["error"] and said.count("Submitted") == 1
    results, said = bench.finish(bench.start(command()))
    assert len(results["rows"]) == 6 and said.count("Submitted") == 2
    assert results["calibration"]["error"]["calibrated"] < results["calibration"]["error"]["linear"]


def test_a_search_ends_on_the_design_that_it_finds_here(foamcouple, cases, out, tmp_path_factory):
    def search(folder, *options):
        keys = ["--set=waves.omega=4", "--set=body.box.damping=9000", "--vary=body.box.damping=100,4000"]
        command = tiny(folder, "--max-runs=2", *keys, *options, case=cases / "box.toml", command="optimise")
        return foamcouple(*command)

    there, here = search(out, "--slurm"), search(tmp_path_factory.mktemp("here"))
    assert "Submitted 2 to Slurm" in there.stderr
    assert there.json["design"]["best"] == here.json["design"]["best"] == 2
    assert_alike(there.json["rows"][0], here.json["rows"][0])


def test_a_sites_seas_are_checked_once(foamcouple, cases, out, tmp_path_factory):
    (site := tmp_path_factory.mktemp("site") / "site.csv").write_text("Hs/Tp,7,8\n0.5,1,1\n1,1,2\n")
    command = ["energy", cases / "sea.toml", "--site", site, "--scale=25", "--check=2", "--out", out]
    command += [
        "--slurm",
        "--json",
        "--quality=draft",
        "--set=mesh.refinement=0.5",
        "--set=sea.duration=12.8",
    ]
    first, again = foamcouple(*command), foamcouple(*command)
    assert "Submitted 2 to Slurm" in first.stderr and "Submitted" not in again.stderr
    matrix = {(sea["significant_height"], sea["period"]): sea["eta"] for sea in first.json["energy"]["seas"]}
    for row in again.json["rows"]:
        sea = row["sweep"]["significant_height"], row["sweep"]["period"]
        assert row["eta"] == pytest.approx(matrix[sea], rel=0.15)
