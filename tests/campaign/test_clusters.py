"""What clusters have and a workstation has not: NFS, hyperthreads, a scheduler's variables, other MPIs."""

import errno
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from foamcouple import _files
from foamcouple.dispatch.slurm.queue import Ledger
from foamcouple.runs.folder import RunFolder
from foamcouple.runtime import machine, mpi


@pytest.fixture
def stale(monkeypatch):
    """There is no NFS here, so each path answers as one does after another node has replaced its file."""
    read, times = Path.read_bytes, {}

    def read_bytes(path):
        if times.get(path):
            times[path] -= 1
            raise OSError(errno.ESTALE, os.strerror(errno.ESTALE))
        return read(path)

    monkeypatch.setattr(Path, "read_bytes", read_bytes)
    monkeypatch.setattr(_files, "STALE_PAUSES", (0, 0))
    return times


def test_files_that_a_node_has_just_replaced_are_read_again(stale, tmp_path):
    run = RunFolder(tmp_path)
    run.set_status("done")
    name = Ledger(tmp_path).open_batch([run])
    stale.update({tmp_path / "status.json": 2, tmp_path / "slurm/jobs.json": 2})
    assert run.status()["state"] == "done"
    assert list(Ledger(tmp_path).batches) == [name]
    assert not any(stale.values())


def test_a_checkpoint_that_a_node_has_just_replaced_is_read_again(stale, tmp_path):
    np.savez(tmp_path / "checkpoint.npz", level=[1.5])
    stale[tmp_path / "checkpoint.npz"] = 2
    assert RunFolder(tmp_path).arrays() == {"level": [1.5]}
    assert not any(stale.values())


def test_a_handle_that_stays_stale_is_an_error(stale, tmp_path):
    stale[tmp_path / "status.json"] = 3
    with pytest.raises(OSError, match="Stale"):
        RunFolder(tmp_path).status()


@pytest.mark.parametrize(("ranks", "seats"), [(2, ["0,4", "1,5"]), (4, ["0", "4", "1", "5"]), (3, [])])
def test_ranks_get_whole_cores_where_there_are_enough(ranks, seats, monkeypatch, tmp_path):
    """Two of four cores with two threads each, as Slurm would grant them."""
    for cpu in range(8):
        (folder := tmp_path / f"cpu{cpu}/topology").mkdir(parents=True)
        (folder / "thread_siblings_list").write_text(f"{cpu % 4},{cpu % 4 + 4}\n")
    monkeypatch.setattr(machine, "CPUS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 4, 5})
    words = mpi.placement(["solver"], ranks)
    assert [after for word, after in zip(words, words[1:], strict=False) if word == "-c"] == seats
    assert words.count("solver") == (len(seats) or 1)


@pytest.mark.cfd
@pytest.mark.parametrize("which", ["the solver's", "the system's", "Open MPI 5"])
def test_more_ranks_than_cores_start_inside_a_job_of_one_task(which, openfoam, tmp_path):
    mpirun = {
        "the solver's": openfoam.which("mpirun"),
        "the system's": "/usr/bin/mpirun",
        "Open MPI 5": os.environ.get("FOAMCOUPLE_TEST_OPENMPI5", "/absent") + "/bin/mpirun",
    }[which]
    if not os.path.exists(mpirun or ""):  # noqa: PTH110
        pytest.skip(f"{which} mpirun is not here")
    job = {
        **{"SLURM_JOBID": "7", "SLURM_JOB_ID": "7", "SLURM_NODELIST": "localhost", "SLURM_NNODES": "1"},
        **{"SLURM_TASKS_PER_NODE": "1", "HYDRA_BOOTSTRAP": "slurm", "SLURM_CONF": os.devnull},
    }
    ranks = os.cpu_count() + 1
    # The launcher may lose the output of ranks that end at once.
    rank = ["sh", "-c", "grep Cpus_allowed_list /proc/self/status; sleep 0.3"]
    command = [mpirun, *mpi.placement(rank, ranks)]
    environment = mpi.environment(os.environ | job, tmp_path)
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    unbound = [
        line for line in Path("/proc/self/status").read_text().splitlines() if "Cpus_allowed_l" in line
    ]
    assert done.stdout.splitlines() == unbound * ranks, done.stderr
