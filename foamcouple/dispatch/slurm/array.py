"""A campaign as a Slurm job array: submit what is not in the queue yet, and wait for all of it."""

import math
import shlex
import shutil
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from foamcouple.dispatch.slurm.environment import submitting
from foamcouple.dispatch.slurm.job import WARNING, work
from foamcouple.dispatch.slurm.queue import Job, Ledger
from foamcouple.dispatch.tally import CampaignProgress
from foamcouple.dispatch.task import Task, fail
from foamcouple.errors import InputError, MissingToolError, RunError
from foamcouple.model.casefile.slurm_settings import SlurmSettings
from foamcouple.runs.folder import RunFolder
from foamcouple.runs.retries import progress
from foamcouple.runtime.process import last_words, python_environment

WARNING_SECONDS = 10
"""Slurm looks every 30 s, so a job hears of its limit 10 to 40 s ahead."""
OUTAGE_SECONDS = 600
"""How long Slurm's controller may be silent before we stop waiting."""
SETTLING_POLLS = 3
"""A shared file system may show a job's last writes late."""


def check_slurm(campaign: Path) -> None:
    for program in ("sbatch", "squeue", "scancel", "srun"):
        if shutil.which(program) is None:
            raise MissingToolError(
                f"{program} is not on PATH. Use a cluster's login node, or leave out --slurm."
            )
    if set(str(campaign)) & set("%\\") or not str(campaign).isprintable():
        raise InputError(
            f"--out {str(campaign)!r}: Slurm gives %, \\ and control characters in a path a meaning of its "
            "own. Name a folder without them."
        )


class JobArray:
    def __init__(
        self, ledger: Ledger, settings: SlurmSettings, jobs: int | None, tally: CampaignProgress
    ) -> None:
        self._ledger, self._settings, self._jobs, self._tally = ledger, settings, jobs, tally
        self._progress: dict[RunFolder, tuple[int, int]] = {}
        """What each run had stored when its job was submitted or found."""
        self._adopted: set[RunFolder] = set()
        """Runs in jobs of an earlier command, whose case may have asked for fewer periods."""
        self._reasons = {"None", "Priority", "Resources", "BeginTime", "JobArrayTaskLimit"}
        """Those for waiting that need no word, or have had it."""
        self._missed: dict[RunFolder, int] = {}

    def carry_out(self, tasks: Sequence[Task]) -> None:
        say = self._tally.observer.say
        self._ledger.drop_broken()
        self._ledger.forget_ended()
        active, waiting = self._ledger.active(), {task.run: task for task in tasks}
        self._adopted = active.keys() & waiting.keys()
        self._progress = {run: progress(run) for run in self._adopted}
        if self._adopted:
            say(f"Slurm still has {len(self._adopted)} of these runs; waiting for them.")
        if others := len(active.keys() - waiting.keys()):
            say(f"Slurm also has {others} jobs that this case does not need. `foamcouple cancel` stops all.")
        self._submit([task for task in tasks if task.run not in active])
        began = time.monotonic()
        while waiting:
            time.sleep(min(30, 0.5 + (time.monotonic() - began) / 30))
            jobs = self._ask_patiently()
            again = [task for run, task in list(waiting.items()) if self._review(run, jobs.get(run), waiting)]
            self._submit(again)
            if waiting:
                self._tally.show()
        self._ledger.forget_ended()

    def _ask_patiently(self) -> dict[RunFolder, Job]:
        deadline = time.monotonic() + OUTAGE_SECONDS
        while True:
            try:
                return self._ledger.jobs()
            except MissingToolError as error:
                if time.monotonic() > deadline:
                    raise RunError(f"{error} The jobs go on; the same command finds them again.") from None
                time.sleep(15)

    def _review(self, run: RunFolder, job: Job | None, waiting: dict[RunFolder, Task]) -> bool:
        """Take the run off `waiting` if it has ended. Returns whether it needs a new job."""
        status = run.status()
        if job is not None and job.is_active:
            if job.state == "RUNNING" and "seconds_left" in status:
                self._tally.progress(run, status)
            else:
                self._tally.paused(run)
            if job.state == "PENDING" and job.reason not in self._reasons:
                self._reasons.add(job.reason)
                self._tally.observer.say(f"Job {job.id} is waiting. Slurm's reason: {job.reason}.")
            return False
        state, error = job.state if job else "no longer listed", None
        if not run.is_done():
            if status["state"] == "failed" and state in ("COMPLETED", "no longer listed"):
                error = status["error"]
            elif self._missed.get(run, 0) < SETTLING_POLLS:
                self._missed[run] = self._missed.get(run, 0) + 1
                return False
            elif state != "CANCELLED" and (run in self._adopted or progress(run) > self._progress[run]):
                return True
            else:
                log = f" From {job.log}:\n{last_words(job.log)}" if job and job.log.exists() else ""
                remedy = {"TIMEOUT": "Raise slurm.time. ", "OUT_OF_MEMORY": "Raise slurm.memory. "}.get(
                    state, ""
                )
                error = fail(
                    run,
                    f"Its Slurm job is {state}. {remedy}The same command again resumes it.{log}",
                    cut_short=True,
                )
        del waiting[run]
        self._tally.ended(run, error)
        return False

    def _submit(self, tasks: Sequence[Task]) -> None:
        size = self._settings.array_size
        for first in range(0, len(tasks), size):
            batch = tasks[first : first + size]
            for task in batch:
                self._progress[task.run] = progress(task.run)
                self._adopted.discard(task.run)
                self._missed.pop(task.run, None)
                self._tally.paused(task.run)
                if not task.run.is_busy():
                    task.run.set_status("queued")
            name = self._ledger.open_batch([task.run for task in batch])
            job = self._sbatch(name, batch)
            self._ledger.close_batch(name)
            self._tally.observer.say(f"Submitted {len(batch)} to Slurm as job {job} ({name}).")

    def _sbatch(self, name: str, batch: Sequence[Task]) -> str:
        import submitit

        settings, ranks = self._settings, batch[0].ranks
        variables = python_environment() | ({"SLURM_MPI_TYPE": settings.mpi} if settings.mpi else {})
        # With exec, Python is the batch process, which alone gets the warning. mpirun needs no srun.
        executor = submitit.SlurmExecutor(
            self._ledger.folder / name, python=f"exec {shlex.quote(sys.executable)} -P"
        )
        executor.update_parameters(
            job_name=name,
            partition=settings.partition,
            account=settings.account,
            qos=settings.qos,
            constraint=settings.constraint,
            time=settings.time,
            mem=settings.memory,
            nodes=settings.nodes,
            ntasks_per_node=math.ceil(ranks / settings.nodes) if settings.nodes > 1 else 1,
            cpus_per_task=1 if settings.nodes > 1 else ranks,
            array_parallelism=self._jobs or len(batch),
            wckey=None,
            stderr_to_stdout=True,
            use_srun=False,
            setup=[f"export {key}={shlex.quote(value)}" for key, value in variables.items()],
            additional_parameters={
                "signal": f"B:{WARNING}@{WARNING_SECONDS}",
                "requeue": True,
                "threads_per_core": 1,  # Or a rank's CPU may be half a core.
            },
        )
        try:
            with submitting(settings):
                return executor.map_array(work, batch)[0].job_id.partition("_")[0]
        except submitit.core.utils.FailedJobError as error:
            raise InputError(
                f"Slurm refuses the jobs:\n    {' '.join(str(error).split())}\nCheck the case's [slurm] "
                "table (partition, account, time, ranks, array_size). The same command again submits what "
                "is missing."
            ) from None
