"""Bringing a campaign's runs to their end. A failed run keeps its error, and the rest go on."""

import contextlib
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from foamcouple.basin.basin import Basin
from foamcouple.basin.checks import check_room
from foamcouple.dispatch.images import ImageCapabilities, examine_image
from foamcouple.dispatch.observer import Observer, duration
from foamcouple.dispatch.selftest import check_ranks, sound_openfoam
from foamcouple.dispatch.slurm.array import JobArray, check_slurm
from foamcouple.dispatch.slurm.queue import Ledger
from foamcouple.dispatch.tally import CampaignProgress
from foamcouple.dispatch.task import Task
from foamcouple.dispatch.workers import run_here
from foamcouple.errors import InputError, MissingToolError
from foamcouple.model import Case
from foamcouple.model.casefile.slurm_settings import SlurmSettings
from foamcouple.model.solids.space import SOLID_KEYS
from foamcouple.runs.cost import seconds_left
from foamcouple.runs.folder import RunFolder
from foamcouple.runs.planning import check_programs, plan_run
from foamcouple.runtime import mpi
from foamcouple.runtime.basin_solver import provide_basin_solver
from foamcouple.runtime.containers.container import ContainedOpenFoam
from foamcouple.runtime.install.builds import V1912
from foamcouple.runtime.machine import require_linux, usable_cores
from foamcouple.runtime.openfoam import OpenFoam
from foamcouple.studies.campaign import Campaign

SAMPLES = 3
"""How many runs are planned for the estimate of a campaign's cost."""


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

    def __post_init__(self) -> None:
        if self.runtime not in ("local", "docker", "podman", "apptainer"):
            raise InputError(f"runtime: {self.runtime!r} is unknown. Use local, docker, podman or apptainer.")
        for name, count in (("ranks", self.ranks), ("jobs", self.jobs)):
            if count is not None and (not isinstance(count, int) or count < 1):
                raise InputError(f"{name} is {count!r}. Give a whole number from 1 up.")
        if self.image is not None and self.runtime == "local":
            raise InputError("--image needs a container. Add --runtime docker, podman or apptainer.")


def unfinished(campaign: Campaign) -> list[RunFolder]:
    return [run for run in dict.fromkeys(entry.run for entry in campaign.entries) if not run.is_done()]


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
    require_linux()
    settings, ledger = SlurmSettings.model_validate(campaign.case.get("slurm", {})), Ledger(campaign.path)
    if resources.slurm:
        check_slurm(campaign.path)
    elif ledger.active():
        raise InputError(
            f"Slurm still has jobs for {campaign.path}. Add --slurm to wait for them, or stop them with "
            "`foamcouple cancel`."
        )
    ranks = resources.ranks or (settings.ranks if resources.slurm else 1)
    _check_room(
        runs, resources, ranks, nodes := settings.nodes if resources.slurm else min(mpi.nodes(), ranks)
    )
    tasks, tally = _tasks(runs, resources, ranks, nodes, observer), CampaignProgress(runs, observer)
    jobs = min(resources.jobs or 1, len(runs))
    observer.say(_cost(runs))
    cores = len(usable_cores())
    if not resources.slurm and jobs * ranks > cores:
        observer.say(f"warning: {jobs} jobs of {ranks} ranks on {cores} cores will slow each other down.")
    try:
        if resources.slurm:
            JobArray(ledger, settings, resources.jobs, tally).carry_out(tasks)
        else:
            run_here(tasks, jobs, tally)
    except KeyboardInterrupt:
        observer.say(
            "Slurm's jobs go on. The same command again waits for them; `foamcouple cancel` stops them."
            if resources.slurm
            else "Stopped. The same command again resumes from the last checkpoint."
        )
        raise


def _check_room(runs: Sequence[RunFolder], resources: Resources, ranks: int, nodes: int) -> None:
    """A section takes little memory, and only one node."""
    if nodes > ranks:
        raise InputError(
            f"slurm.nodes = {nodes} is more than the {ranks} ranks. Raise slurm.ranks or --ranks."
        )
    for run in runs:
        if _is_of_solids(run):
            case = run.case()
            if isinstance(basin := plan_run(case).flume, Basin):
                check_room(basin, ranks, nodes, case.spec.slurm if resources.slurm else None)
        elif nodes > 1 and resources.slurm:
            raise InputError(
                "slurm.nodes: a section runs on one node, and has too few cells for more. Remove it."
            )


def _is_of_solids(run: RunFolder) -> bool:
    """From its keys, as a campaign may have too many runs to build each device."""
    data = run.data()
    keys = {key for body in data.get("body", ()) for key, value in body.items() if value is not None}
    return data["tank"].get("channel_width") == "open" or bool(keys & SOLID_KEYS)


def _tasks(
    runs: Sequence[RunFolder], resources: Resources, ranks: int, nodes: int, observer: Observer
) -> list[Task]:
    """Every program that a run needs is looked for now, before any run starts."""
    places: dict[bool, OpenFoam | ImageCapabilities] = {}
    solvers: dict[tuple[object, ...], OpenFoam | ImageCapabilities] = {}
    tasks = []
    for run in runs:
        needs = *map(run.data().get("run", {}).get, ("structure", "waves")), _is_of_solids(run)
        if needs not in solvers:
            waves2foam = "waves2foam" in needs
            if waves2foam not in places:
                places[waves2foam] = _place(resources, ranks, waves2foam, observer)
            solvers[needs] = _solver(run.case(), places[waves2foam], ranks)
            if needs[-1]:
                solvers[needs] = _for_solids(run.case(), solvers[needs], nodes, observer)
        tasks.append(Task(run, solvers[needs], ranks))
    return tasks


def _place(
    resources: Resources, ranks: int, waves2foam: bool, observer: Observer
) -> OpenFoam | ImageCapabilities:
    if resources.runtime != "local":
        return examine_image(str(resources.runtime), resources.image)
    # v1912 is waves2Foam's partner, but is not worth fetching unless waves2Foam is there.
    among = [V1912] if waves2foam and shutil.which("waveFoam") else []
    openfoam = sound_openfoam(observer.show_bytes, observer.say, among)
    if ranks > 1 and not resources.slurm:  # A login node need not be able to start ranks.
        check_ranks(openfoam)
    return openfoam


def _solver(run_case: Case, place: OpenFoam | ImageCapabilities, ranks: int) -> OpenFoam | ImageCapabilities:
    if isinstance(place, OpenFoam):
        if ranks > 1:
            place.check_mpi()
        check_programs(run_case, place)
        return place
    for name, needed in (("mpi", ranks > 1), ("waves2foam", run_case.spec.run.waves == "waves2foam")):
        if needed and name in place.lacks:
            raise MissingToolError(
                f"In the image, {place.lacks[name]} Rebuild it with `foamcouple image --base`, on an image "
                "that has it."
            )
    if run_case.spec.run.structure != "mbdyn" or "mbdyn" not in place.lacks:
        return place
    from foamcouple.structure import find_mbdyn

    find_mbdyn()
    return place.openfoam


def _for_solids(
    run_case: Case, solver: OpenFoam | ImageCapabilities, nodes: int, observer: Observer
) -> OpenFoam:
    """Only the solver runs in an image. Linear theory needs Capytaine, which the image lacks."""
    openfoam = solver if isinstance(solver, OpenFoam) else solver.openfoam
    if not isinstance(openfoam, ContainedOpenFoam):
        return provide_basin_solver(openfoam, observer.show_bytes, observer.say)
    if openfoam.basin_solver is None:
        raise MissingToolError(
            "The image lacks the solver of solids. Build it again with `foamcouple image`."
        )
    if nodes > 1:
        openfoam.image.engine.rank(
            openfoam.image.reference, Path(), []
        )  # It refuses, if it cannot span them.
    check_programs(run_case, openfoam)
    return openfoam


def _cost(runs: Sequence[RunFolder]) -> str:
    count, seconds, memory = min(SAMPLES, len(runs)), [], 0
    for number in range(count):
        run = runs[(2 * number + 1) * len(runs) // (2 * count)]
        with contextlib.suppress(Exception):  # The run itself will meet the same fault, and report it.
            seconds.append(seconds_left(run))
            if isinstance(basin := plan_run(run.case()).flume, Basin):
                memory = max(memory, basin.memory)
    opening = "1 run to do" if len(runs) == 1 else f"{len(runs)} runs to do"
    if not seconds:
        return f"{opening}."
    basis = f", judging by {len(seconds)} of them" if len(seconds) < len(runs) else ""
    size = f" A run takes about {memory / 1e9:.1f} GB of memory." * bool(memory)
    whole = duration(len(runs) * sum(seconds) / len(seconds))
    return f"{opening}: about {whole} of one core's time{basis}.{size}"
