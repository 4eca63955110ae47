"""The commands that lead from a few CFD runs to a year's energy: calibrate and energy."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from foamcouple.cli import run
from foamcouple.cli.common import (
    CalibrationOption,
    CaseArgument,
    JsonOption,
    PythonOption,
    SetOption,
    print_json,
    read_case,
    say,
)
from foamcouple.errors import InputError

Pto = StrEnum("Pto", ["constant", "tuned"])


def register(app: typer.Typer) -> None:
    app.command()(calibrate)
    app.command()(energy)


def calibrate(
    case: CaseArgument,
    out: run.OutOption,
    tolerance: Annotated[
        float, typer.Option(help="Add runs while those left out are missed by more.")
    ] = 0.02,
    max_runs: Annotated[int, typer.Option(metavar="N", help="The most CFD runs.")] = 8,
    sets: SetOption = None,
    quality: run.QualityOption = None,
    structure: run.StructureOption = None,
    ranks: run.RanksOption = None,
    jobs: run.JobsOption = None,
    runtime: run.RuntimeOption = run.Runtime.local,
    slurm: run.SlurmOption = False,
    image: run.ImageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit the losses that linear theory lacks to a few CFD runs."""
    from foamcouple.studies.design.calibration import Calibration
    from foamcouple.studies.execution import Resources

    study = Calibration(
        read_case(case, sets, None, run.run_keys(quality, structure, None)), tolerance, max_runs
    )
    run.carry_out(study, out, Resources(ranks, jobs, runtime, slurm, image), as_json)


def energy(
    case: CaseArgument,
    site: Annotated[Path, typer.Option(metavar="FILE", help="A scatter table, or a series of sea states.")],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DIR", help="The folder for the report.")
    ] = None,
    calibration: CalibrationOption = None,
    pto: Annotated[
        Pto, typer.Option(help="One setting for the year, or the best for each sea.")
    ] = Pto.constant,
    scale: Annotated[float, typer.Option(help="The prototype's size over the case's.")] = 1.0,
    exceed: Annotated[
        list[float] | None,
        typer.Option(metavar="H", help="Say how often the transmitted Hs passes this (m)."),
    ] = None,
    check: Annotated[int, typer.Option(min=0, metavar="N", help="Run the N richest seas by CFD too.")] = 0,
    sets: SetOption = None,
    allow_python: PythonOption = False,
    quality: run.QualityOption = None,
    ranks: run.RanksOption = None,
    jobs: run.JobsOption = None,
    runtime: run.RuntimeOption = run.Runtime.local,
    slurm: run.SlurmOption = False,
    image: run.ImageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Give the power matrix and the mean annual energy at a site."""
    from foamcouple.cli.summary import print_blocks
    from foamcouple.records.sites import read_site
    from foamcouple.report import design
    from foamcouple.studies.design.energy import AtSite, Energy
    from foamcouple.studies.design.stored import calibrated
    from foamcouple.studies.execution import Resources

    if check and out is None:
        raise InputError("--check makes CFD runs, which need a folder. Add --out.")
    given = calibrated(
        read_case(case, sets, None, run.run_keys(quality, None, None), allow_python), calibration
    )
    at_site = AtSite(given, read_site(site), scale, pto == Pto.tuned)
    found = at_site.solve(exceed or (), 1 if slurm else jobs or 1)
    if out is not None:
        run.carry_out(
            Energy(at_site, found, check), out, Resources(ranks, jobs, runtime, slurm, image), as_json
        )
        return
    if as_json:
        print_json({"energy": found})
    else:
        print_blocks(design.energy(found))
    for warning in found["warnings"]:
        say(f"warning: {warning}")
