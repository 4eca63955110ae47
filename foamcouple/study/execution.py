"""Bringing a campaign's runs to their end. A failed run keeps its error, and the rest go on."""

from dataclasses import dataclass
from functools import partial

from foamcouple._types import Row
from foamcouple.errors import RunError
from foamcouple.study.campaign import Campaign, Entry
from foamcouple.study.observer import Observer, duration
from foamcouple.study.rundir import RunFolder
from foamcouple.study.selftest import sound_openfoam
from foamcouple.study.simulation import is_finished, simulate


@dataclass(frozen=True)
class Resources:
    """Where and how wide the runs execute. None of this changes what they compute."""

    ranks: int | None = None
    """MPI ranks for each run. By default one, or `slurm.ranks` under Slurm."""
    jobs: int | None = None
    """Runs at a time. By default one, or under Slurm as many as it will start."""
    runtime: str = "local"
    """Or "docker", "podman" or "apptainer"."""
    slurm: bool = False
    image: str | None = None
    """A container image other than the one that `foamcouple image` builds."""


def unfinished(campaign: Campaign) -> list[RunFolder]:
    return list(dict.fromkeys(entry.run for entry in campaign.entries if not _is_done(entry)))


def _is_done(entry: Entry) -> bool:
    status = entry.run.status()
    return status["state"] == "done" and is_finished(entry.run.case(), entry.run.facts(), status["settled"])


def execute(campaign: Campaign, resources: Resources, observer: Observer) -> None:
    """The caller holds the campaign's lock."""
    if campaign.superseded:
        observer.say(
            f"The case has changed. {campaign.superseded} earlier runs stay in {campaign.path / 'runs'} but "
            "are left out of the results."
        )
    runs = unfinished(campaign)
    if not runs:
        return
    openfoam = sound_openfoam(observer.show_bytes, observer.say)
    for number, run in enumerate(runs, start=1):
        label = f"Run {number} of {len(runs)} ({run.path.name})"
        try:
            simulate(run, openfoam, resources.ranks or 1, partial(_show, observer, label))
        except RunError as error:
            observer.say(f"{label} failed: {error}")


def _show(observer: Observer, label: str, status: Row) -> None:
    done, expected = status["periods"], status["expected_periods"]
    observer.show(
        label,
        done,
        expected,
        f"period {done:.1f} of {expected}, about {duration(status['seconds_left'])} left",
    )
