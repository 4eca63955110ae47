"""What a Slurm job does on its node: one run, requeued as often as the time limit cuts it short."""

import os
import signal
import subprocess

from foamcouple.dispatch.task import Task, attempt, fail
from foamcouple.runs.retries import progress

TIME_IS_UP = signal.SIGUSR2
"""Slurm sends it shortly before the limit."""


class _Stopped(BaseException):
    pass


def _stop(number: int, _: object) -> None:
    for each in (TIME_IS_UP, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    raise _Stopped(number)


def work(task: Task) -> None:
    """The handlers replace submitit's, which ignore scancel and would requeue a run that gets nowhere."""
    before = progress(task.run)
    try:
        for number in (TIME_IS_UP, signal.SIGTERM):
            signal.signal(number, _stop)
        if error := attempt(task):
            print(error)
        signal.signal(TIME_IS_UP, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    except _Stopped as stopped:
        if stopped.args[0] != TIME_IS_UP:
            return
        if progress(task.run) == before:
            fail(task.run, "Slurm's time limit came before one wave period was done. Raise slurm.time.")
            return
        print(f"The time limit is near. The run resumes after period {task.run.stored_periods()}.")
        subprocess.run(["scontrol", "requeue", os.environ["SLURM_JOB_ID"]], check=False)
