"""A run outlives whatever ends its command, and leaves nothing behind."""

import contextlib
import os
import random
import select
import signal
import time

import pytest
from campaign.rig import ENDLESS, assert_alike, assert_whole_record, needs, runs, stored_periods, tiny

pytestmark = pytest.mark.cfd


def kill_while_starting(bench, process, out, chance):
    time.sleep(chance.uniform(0.1, 1.5))
    process.kill()


def kill_while_stepping(bench, process, out, chance):
    target = stored_periods(out) + chance.uniform(0.1, 1.2)

    def is_there():
        status = runs(out)[0].status() if (out / "foamcouple.json").exists() else {}
        return status.get("state") == "running" and status.get("periods", 0) >= target

    bench.await_(process, is_there, "the run's progress")
    time.sleep(chance.uniform(0, 0.03))
    chance.choice([os.kill, os.killpg])(process.pid, signal.SIGKILL)


def kill_while_writing(bench, process, out, chance):
    """The new checkpoint goes into a pipe, which holds its writer halfway, with the record already longer."""
    run = runs(out)[0]
    partial = run.path / ".checkpoint.npz.partial"
    partial.unlink(missing_ok=True)
    os.mkfifo(partial)
    with os.fdopen(os.open(partial, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        bench.await_(process, lambda: select.select([pipe], [], [], 0)[0], "the checkpoint")
        written = pipe.read(chance.randrange(1, 50_000))
        process.kill()
        process.wait()
    partial.unlink()
    partial.write_bytes(written)
    record = run.path / "record.csv"
    assert record.stat().st_size > getattr(run.metadata(), "record_bytes", 0)
    os.truncate(record, record.stat().st_size - chance.randrange(1, 300))


@pytest.mark.slow
@pytest.mark.parametrize(("structure", "ranks"), [("builtin", 2), ("mbdyn", 1)])
def test_ten_kills_change_nothing(structure, ranks, bench, serial, tmp_path):
    needs(*["mbdyn"] * (structure == "mbdyn"))
    chance, options = random.Random(f"{structure}{ranks}"), ("--structure", structure, "--ranks", ranks)
    kills = [kill_while_starting] * 2 + [kill_while_stepping] * 4 + [kill_while_writing] * 2
    chance.shuffle(kills)
    for kill in [kill_while_starting, kill_while_stepping, *kills]:
        process = bench.start(tiny(tmp_path, *options, periods=ENDLESS))
        kill(bench, process, tmp_path, chance)
        assert process.wait() == -signal.SIGKILL
    periods = stored_periods(tmp_path) + 2
    results, _ = bench.finish(bench.start(tiny(tmp_path, *options, periods=periods)))
    assert_alike(results["rows"][0], serial(periods, structure))
    assert_whole_record(runs(tmp_path)[0], periods)
    assert list(tmp_path.rglob("*.partial")) == []
    bench.assert_clean()


@pytest.mark.parametrize("jobs", [pytest.param(1, marks=pytest.mark.slow), 2])
@pytest.mark.slow
def test_ctrl_c_stops_everything_and_the_same_command_resumes(jobs, bench, serial, foamcouple, tmp_path):
    options = ("--jobs", jobs, "--set", "waves.omega=4,5")
    process = bench.start(tiny(tmp_path, *options, periods=ENDLESS))
    bench.await_(process, lambda: stored_periods(tmp_path), "a checkpoint")
    os.killpg(process.pid, signal.SIGINT)
    _, said = bench.finish(process, status=130)
    assert "The same command again resumes" in said
    assert bench.processes() == {}
    assert foamcouple("status", tmp_path, "--json").json["runs"][0]["state"] == "interrupted"
    periods = max(run.stored_periods() for run in runs(tmp_path)) + 1
    results, _ = bench.finish(bench.start(tiny(tmp_path, *options, periods=periods)))
    assert_alike(results["rows"][0], serial(periods))
    bench.assert_clean()


def test_workers_follow_a_killed_command(bench, tmp_path):
    process = bench.start(tiny(tmp_path, "--jobs", 2, "--set", "waves.omega=4,5", periods=ENDLESS))
    bench.await_(process, lambda: stored_periods(tmp_path), "a checkpoint")
    assert sum("dispatch.workers" in line for line in bench.processes().values()) == 2
    process.kill()
    bench.assert_clean()


@pytest.mark.slow
def test_a_killed_worker_costs_only_its_own_run(bench, tmp_path):
    process = bench.start(tiny(tmp_path, "--jobs", 2, "--set", "waves.omega=4,4.5,5"))

    def workers():
        return [pid for pid, line in bench.processes().items() if "dispatch.workers" in line]

    os.kill(bench.await_(process, workers, "a worker")[0], signal.SIGKILL)
    results, _ = bench.finish(process, status=1)
    (error,) = [row["error"] for row in results["rows"] if "error" in row]
    assert "killed by SIGKILL" in error
    bench.assert_clean()


def test_a_full_disk_loses_nothing(small_disk, bench, serial):
    out, ballast = small_disk / "out", small_disk / "ballast"
    process = bench.start(tiny(out, periods=ENDLESS))
    bench.await_(process, lambda: stored_periods(out), "a checkpoint")
    with ballast.open("wb", buffering=0) as file:
        while process.poll() is None:
            with contextlib.suppress(OSError):
                file.write(bytes(1 << 20))
            time.sleep(0.005)
    _, said = bench.finish(process, status=1)
    assert "is full. Make room" in said
    ballast.unlink()
    periods = stored_periods(out) + 1
    assert periods > 1
    results, _ = bench.finish(bench.start(tiny(out, periods=periods)))
    assert_alike(results["rows"][0], serial(periods))
    assert_whole_record(runs(out)[0], periods)
    bench.assert_clean()


@pytest.mark.slow
def test_a_second_command_is_refused_but_status_answers(bench, foamcouple, tmp_path):
    process = bench.start(tiny(tmp_path, "--set", "waves.omega=4,5", periods=ENDLESS))
    bench.await_(process, lambda: stored_periods(tmp_path), "a checkpoint")
    manifest = (tmp_path / "foamcouple.json").read_bytes()
    assert "Another foamcouple command" in foamcouple(*tiny(tmp_path), status=2).stderr
    assert (tmp_path / "foamcouple.json").read_bytes() == manifest
    found = foamcouple("status", tmp_path, "--json").json
    assert [run["state"] for run in found["runs"]] == ["running", "queued"]
