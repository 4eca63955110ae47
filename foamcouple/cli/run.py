"""The commands that work on an output folder: build, run and report."""

import inspect
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from foamcouple.cli.common import (
    CaseArgument,
    JsonOption,
    PythonOption,
    SetOption,
    SweepOption,
    option,
    print_json,
    print_table,
    read_case,
    say,
    warn,
)
from foamcouple.cli.progress import Meter

if TYPE_CHECKING:
    from foamcouple.model import Case
    from foamcouple.studies.adaptive import AdaptiveStudy
    from foamcouple.studies.execution import Resources
    from foamcouple.studies.study import Results

Quality = StrEnum("Quality", ["draft", "standard", "fine"])
Structure = StrEnum("Structure", ["builtin", "mbdyn"])
Waves = StrEnum("Waves", ["native", "relaxation", "waves2foam"])
Experiment = StrEnum("Experiment", ["regular", "decay", "forced", "sea"])
Runtime = StrEnum("Runtime", ["local", "docker", "podman", "apptainer"])

OutOption = Annotated[
    Path, typer.Option("--out", "-o", metavar="DIR", help="The folder for the runs and the report.")
]
FolderArgument = Annotated[Path, typer.Argument(metavar="DIR", help="The folder given to --out.")]
QualityOption = Annotated[
    Quality | None, typer.Option(help="Mesh and time step preset.  [default: standard]")
]
StructureOption = Annotated[Structure | None, typer.Option(help="Structural solver.  [default: builtin]")]
WavesOption = Annotated[Waves | None, typer.Option(help="Wave generation.  [default: native]")]
ExperimentOption = Annotated[Experiment | None, typer.Option(help="What is done.  [default: regular]")]
MeasuredOption = Annotated[Path | None, option("FILE", "Your measurements, in the columns of results.csv.")]
AxisOption = Annotated[str | None, option("NAME", "The figures' abscissa: omega, period, kh or B/L.")]
RanksOption = Annotated[
    int | None, typer.Option(min=1, max=512, metavar="N", help="MPI ranks for each run.  [default: 1]")
]
JobsOption = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Runs at a time.  [default: 1, or with --slurm no limit]"),
]
RuntimeOption = Annotated[Runtime, typer.Option(help="Run on this machine's programs, or in a container.")]
SlurmOption = Annotated[bool, typer.Option("--slurm", help="Submit the runs as a job array, and wait.")]
ImageOption = Annotated[str | None, option("NAME", "The container image.  [default: `foamcouple image`'s]")]


def run_keys(
    quality: Quality | None,
    structure: Structure | None,
    waves: Waves | None,
    experiment: Experiment | None = None,
) -> dict[str, Any]:
    """The case keys that these options stand for."""
    options = {"quality": quality, "structure": structure, "waves": waves, "experiment": experiment}
    return {f"run.{key}": choice.value for key, choice in options.items() if choice}


def _case(
    case: CaseArgument,
    sets: SetOption = None,
    sweeps: SweepOption = None,
    allow_python: PythonOption = False,
    quality: QualityOption = None,
    structure: StructureOption = None,
    waves: WavesOption = None,
    experiment: ExperimentOption = None,
) -> "Case":
    return read_case(case, sets, sweeps, run_keys(quality, structure, waves, experiment), allow_python)


def _resources(
    ranks: RanksOption = None,
    jobs: JobsOption = None,
    runtime: RuntimeOption = Runtime.local,
    slurm: SlurmOption = False,
    image: ImageOption = None,
) -> "Resources":
    from foamcouple.studies.execution import Resources

    return Resources(ranks, jobs, runtime, slurm, image)


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Its parameters `case` and `resources` give way to the options that those are made of."""
    own = dict(inspect.signature(command).parameters)
    makers: dict[str, Any] = {
        k: v for k, v in (("case", _case), ("resources", _resources)) if own.pop(k, None)
    }
    groups = {name: inspect.signature(make).parameters for name, make in makers.items()}

    def call(**given: Any) -> None:
        made = {name: makers[name](**{key: given.pop(key) for key in keys}) for name, keys in groups.items()}
        command(**made, **given)

    options = [
        one.replace(kind=one.KEYWORD_ONLY) for group in (own, *groups.values()) for one in group.values()
    ]
    call.__name__, call.__doc__ = command.__name__, command.__doc__
    vars(call)["__signature__"] = inspect.Signature(options)
    return call


@with_shared_options
def build(case: "Case", out: OutOption, as_json: JsonOption = False) -> None:
    """Write the OpenFOAM case and the MBDyn model, and run nothing."""
    from foamcouple.dispatch.observer import duration
    from foamcouple.studies import building

    built = building.build(case, out)
    warn(text for row in built for text in row["warnings"])
    if as_json:
        print_json({"runs": built})
        return
    rows = [
        (r["omega"], r["cells"], r["steps_per_period"], duration(r["estimated_seconds"]), str(r["folder"]))
        for r in built
    ]
    print_table(["omega", "cells", "steps a period", "on one core", "folder"], rows)


@with_shared_options
def run(
    case: "Case",
    out: OutOption,
    resources: "Resources",
    measured: MeasuredOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run each wave two-way coupled, then write the report. The same command again resumes."""
    from foamcouple import workflow

    conclude(out, as_json, lambda meter: workflow.run(case, out, resources, meter, measured))


def report(
    folder: FolderArgument,
    measured: MeasuredOption = None,
    figures: Annotated[
        Path | None, option("FOLDER", "Also write a paper's figures, table and methods.")
    ] = None,
    axis: AxisOption = None,
    as_json: JsonOption = False,
) -> None:
    """Redo the analysis, and write report.html, results.csv and results.json."""
    from foamcouple import workflow

    conclude(folder, as_json, lambda _: workflow.report(folder, measured, figures, axis))


def carry_out(study: "AdaptiveStudy", out: Path, resources: "Resources", as_json: bool) -> None:
    from foamcouple import workflow

    conclude(out, as_json, lambda meter: workflow.carry_out(study, out, resources, meter))


def conclude(
    out: Path,
    as_json: bool,
    work: Callable[[Meter], "Results"],
    more: Callable[["Results"], None] | None = None,
) -> None:
    """Do the `work`, and show its results. The exit status is 1 if a run has none."""
    from foamcouple.cli.summary import print_results
    from foamcouple.studies.study import study_warnings

    with Meter() as meter:
        results = work(meter)
    (print_json if as_json else print_results)(results)
    if more and not as_json:
        more(results)
    of_rows = (text for row in results["rows"] for text in row.get("warnings", ()))
    warn([*of_rows, *study_warnings(results)])
    say(f"Report: {out.resolve() / 'report.html'}")
    if failed := sum("error" in row for row in results["rows"]):
        say(f"error: {failed} of {len(results['rows'])} runs have no result; the report says why.")
        raise typer.Exit(1)
