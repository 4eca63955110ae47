"""The commands that make a study of several runs for each wave: converge and optimise."""

from typing import Annotated

import typer

from foamcouple.cli import run
from foamcouple.cli.common import (
    CalibrationOption,
    CaseArgument,
    JsonOption,
    PythonOption,
    SetOption,
    SweepOption,
    read_case,
)
from foamcouple.cli.progress import Meter


def register(app: typer.Typer) -> None:
    app.command()(converge)
    app.command()(optimise)


def converge(
    case: CaseArgument,
    out: run.OutOption,
    ratio: Annotated[float, typer.Option(help="Between one cell size or time step and the next.")] = 1.5,
    tolerance: Annotated[
        float,
        typer.Option(help="Recommend settings for this error bar: in Kt, Kr and eta, relative in RAOs."),
    ] = 0.02,
    sets: SetOption = None,
    sweeps: SweepOption = None,
    allow_python: PythonOption = False,
    quality: run.QualityOption = None,
    structure: run.StructureOption = None,
    waves: run.WavesOption = None,
    experiment: run.ExperimentOption = None,
    ranks: run.RanksOption = None,
    jobs: run.JobsOption = None,
    runtime: run.RuntimeOption = run.Runtime.local,
    slurm: run.SlurmOption = False,
    image: run.ImageOption = None,
    measured: run.MeasuredOption = None,
    as_json: JsonOption = False,
) -> None:
    """Put error bars on the results, from three meshes and three time steps."""
    from foamcouple.studies.convergence import claim_convergence
    from foamcouple.studies.execution import Resources, execute
    from foamcouple.studies.measured import read_for, store

    resources = Resources(ranks, jobs, runtime, slurm, image)
    given = read_case(case, sets, sweeps, run.run_keys(quality, structure, waves, experiment), allow_python)
    lines = read_for(measured, given)
    with claim_convergence(out, given, ratio, tolerance) as campaign:
        store(campaign.path, lines)
        with Meter() as meter:
            execute(campaign, resources, meter)
        run.conclude(campaign, as_json)


def optimise(
    case: CaseArgument,
    out: run.OutOption,
    pto: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help='A body or chamber to tune, or NAME.friction and the like.  [default: those "optimal"]',
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=LOW,HIGH", help="Search this range of a key. A+B=... moves two keys together."
        ),
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=MOST", help="With --vary: keep a result, such as Kt, below this."),
    ] = None,
    calibration: CalibrationOption = None,
    factor: Annotated[float, typer.Option(help="The first trials lie this factor from the start.")] = 2.0,
    tolerance: Annotated[float, typer.Option(help="Stop when no more than this is to be gained.")] = 0.001,
    max_runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="The most runs.  [default: 10 for each wave; 30 with --vary]"),
    ] = None,
    sets: SetOption = None,
    sweeps: SweepOption = None,
    allow_python: PythonOption = False,
    quality: run.QualityOption = None,
    structure: run.StructureOption = None,
    waves: run.WavesOption = None,
    experiment: run.ExperimentOption = None,
    ranks: run.RanksOption = None,
    jobs: run.JobsOption = None,
    runtime: run.RuntimeOption = run.Runtime.local,
    slurm: run.SlurmOption = False,
    image: run.ImageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Refine the linear optimum of one or two PTOs in a few CFD runs, or with --vary search for a design."""
    from foamcouple.model.casefile.keys import parse_assignments
    from foamcouple.studies.design.variation import optimisation_of
    from foamcouple.studies.execution import Resources

    given = read_case(case, sets, sweeps, run.run_keys(quality, structure, waves, experiment), allow_python)
    ranges, limits = parse_assignments(vary or ()), parse_assignments(limit or ())
    study = optimisation_of(given, pto or (), ranges, limits, calibration, factor, tolerance, max_runs)
    run.carry_out(study, out, Resources(ranks, jobs, runtime, slurm, image), as_json)
