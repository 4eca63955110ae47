"""The Slurm jobs of an output folder.

Each submission has a name of its own, and is entered in a ledger before sbatch is called. So whenever a
command is killed, the next finds every job that it made, and needs no accounting database for that.
"""

import secrets
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from foamcouple.dispatch.slurm.environment import ask_slurm
from foamcouple.runs.documents import read_document, write_document
from foamcouple.runs.folder import RunFolder

_ENDED = {
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
}
_REMEDY = "Use a login node of the cluster, and see that `squeue` works there."


@dataclass(frozen=True)
class Job:
    id: str
    state: str
    reason: str
    log: Path

    @property
    def is_active(self) -> bool:
        return self.state not in _ENDED


class Ledger:
    def __init__(self, campaign: Path) -> None:
        self.folder, self._runs = campaign / "slurm", campaign / "runs"
        self._file = self.folder / "jobs.json"
        self.batches = read_document(self._file)["batches"] if self._file.exists() else {}
        """By name: the `runs` in the array's order, and whether the submission is `whole`."""

    def _store(self) -> None:
        self.folder.mkdir(exist_ok=True)
        write_document(self._file, {"batches": self.batches})

    def open_batch(self, runs: Sequence[RunFolder]) -> str:
        name = f"foamcouple-{secrets.token_hex(6)}"
        self.batches[name] = {"runs": [run.path.name for run in runs], "whole": False}
        self._store()
        return name

    def close_batch(self, name: str) -> None:
        self.batches[name]["whole"] = True
        self._store()

    def jobs(self) -> dict[RunFolder, Job]:
        """Each run's latest job, for as long as Slurm remembers it."""
        if not self.batches:
            return {}
        options = ["--noheader", "--array", "--all", "--states=all", f"--name={','.join(self.batches)}"]
        command = ["squeue", *options, "--format=%j|%K|%i|%T|%r"]
        found = {}
        for line in ask_slurm(command, _REMEDY).splitlines():
            if "|" not in line:  # With several clusters, a heading names each.
                continue
            name, index, job, state, reason = line.split("|", 4)
            log = self.folder / name / f"{job}_0_log.out"
            found[name, int(index) if index.isdigit() else 0] = Job(job, state, reason, log)
        latest = {
            run: found.get((name, index))
            for name, batch in self.batches.items()
            for index, run in enumerate(batch["runs"])
        }
        return {RunFolder(self._runs / run): job for run, job in latest.items() if job is not None}

    def active(self) -> dict[RunFolder, Job]:
        """Queued or running. A machine without Slurm knows of none, and relies on the runs' locks."""
        jobs = self.jobs() if shutil.which("squeue") else {}
        return {run: job for run, job in jobs.items() if job.is_active}

    def cancel(self, names: Iterable[str]) -> None:
        for name in names:
            ask_slurm(["scancel", f"--name={name}"], _REMEDY)

    def drop_broken(self) -> None:
        """A submission that was cut short may have jobs whose instructions were never written."""
        if broken := [name for name, batch in self.batches.items() if not batch["whole"]]:
            self.cancel(broken)
            self.batches = {name: batch for name, batch in self.batches.items() if batch["whole"]}
            self._store()

    def forget_ended(self) -> None:
        if self.batches and shutil.which("squeue"):
            alive = {job.log.parent.name for job in self.active().values()}
            self.batches = {name: batch for name, batch in self.batches.items() if name in alive}
            self._store()
