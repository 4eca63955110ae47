"""What a Slurm job does on its node: one run, requeued as often as the time limit cuts it short."""

import os
import signal
import subprocess

from foamcouple.dispatch.task import Task, attempt, fail
from foamcouple.runs.retries import progress

WARNING = "USR2"
"""The signal that Slurm sends shortly before the limit."""


class _Stopped(BaseException):
    pass


def _time_is_up() -> signal.Signals:
    return signal.Signals[f"SIG{WARNING}"]  # Not at import: Windows has no such signal.


def own_id() -> str:
    """This job alone. One task of an array has the array's own number as its SLURM_JOB_ID."""
    if "SLURM_ARRAY_TASK_ID" in os.environ:
        return f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}"
    return os.environ["SLURM_JOB_ID"]


def _stop(number: int, _: object) -> None:
    for each in (_time_is_up(), signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    raise _Stopped(number)


def work(task: Task) -> None:
    """The handlers replace submitit's, which ignore scancel and would requeue a run that gets nowhere."""
    before = progress(task.run)
    try:
        for number in (_time_is_up(), signal.SIGTERM):
            signal.signal(number, _stop)
        if error := attempt(task):
            print(error)
        signal.signal(_time_is_up(), signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    except _Stopped as stopped:
        if stopped.args[0] != _time_is_up():
            return
        if progress(task.run) == before:
            fail(
                task.run,
                "Slurm's time limit came before one wave period was done. Raise slurm.time.",
                cut_short=True,
            )
            return
        print(f"The time limit is near. The run resumes after period {task.run.stored_periods()}.")
        subprocess.run(["scontrol", "requeue", own_id()], check=False)
