"""The commands that lead from a few CFD runs to a year's energy and a storm's loads: calibrate, energy,
extreme."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from foamcouple.cli import run
from foamcouple.cli.common import (
    CalibrationOption,
    CaseArgument,
    JsonOption,
    PythonOption,
    SetOption,
    SweepOption,
    option,
    print_json,
    read_case,
    warn,
)
from foamcouple.errors import InputError

if TYPE_CHECKING:
    from foamcouple.studies.execution import Resources

Pto = StrEnum("Pto", ["constant", "tuned"])


@run.with_shared_options
def calibrate(
    path: CaseArgument,
    out: run.OutOption,
    resources: "Resources",
    tolerance: Annotated[
        float, typer.Option(help="Add runs while those left out are missed by more.")
    ] = 0.02,
    max_runs: Annotated[int, option("N", "The most CFD runs.")] = 8,
    sets: SetOption = None,
    quality: run.QualityOption = None,
    structure: run.StructureOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit the losses that linear theory lacks to a few CFD runs."""
    from foamcouple.studies.design.calibration import Calibration

    study = Calibration(
        read_case(path, sets, None, run.run_keys(quality, structure, None)), tolerance, max_runs
    )
    run.carry_out(study, out, resources, as_json)


@run.with_shared_options
def energy(
    path: CaseArgument,
    resources: "Resources",
    site: Annotated[Path, option("FILE", "A scatter table, sea states or spectra.")],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DIR", help="The folder for the report.")
    ] = None,
    calibration: CalibrationOption = None,
    pto: Annotated[
        Pto, typer.Option(help="One setting for the year, or the best for each sea.")
    ] = Pto.constant,
    scale: Annotated[float, typer.Option(help="The prototype's size over the case's.")] = 1.0,
    exceed: Annotated[
        list[float] | None, option("H", "Say how often the transmitted Hs passes this (m).")
    ] = None,
    check: Annotated[int, typer.Option(min=0, metavar="N", help="Run the N richest seas by CFD too.")] = 0,
    period: Annotated[str | None, option("Tp|Te|Tz|Tm01", "Which of the site's periods to take.")] = None,
    height_column: Annotated[
        str | None, option("NAME", "The site's heights: a heading, or a number from 1.")
    ] = None,
    period_column: Annotated[str | None, option("NAME", "The site's periods.")] = None,
    weight_column: Annotated[str | None, option("NAME|none", "How often each of its seas occurs.")] = None,
    time_column: Annotated[
        str | None, option("NAME|none", "Its times. With none, lines count alike.")
    ] = None,
    height_unit: Annotated[str | None, option("m|cm|mm|ft", "The unit of the site's heights.")] = None,
    date_format: Annotated[str | None, option("FORM", "That of its dates, such as '%d/%m/%Y %H:%M'.")] = None,
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook.")] = None,
    select: Annotated[
        list[str] | None, option("NAME=VALUE", "One place, as in latitude=50,longitude=-10.")
    ] = None,
    sets: SetOption = None,
    allow_python: PythonOption = False,
    quality: run.QualityOption = None,
    as_json: JsonOption = False,
) -> None:
    """Give the power matrix and the mean annual energy at a site."""
    from foamcouple.cli.summary import print_blocks
    from foamcouple.records.metocean.source import selection
    from foamcouple.records.sites import Choices, read_site
    from foamcouple.studies.design import report
    from foamcouple.studies.design.energy import AtSite, Energy
    from foamcouple.studies.design.stored import calibrated

    if check and out is None:
        raise InputError("--check makes CFD runs, which need a folder. Add --out.")
    given = calibrated(
        read_case(path, sets, None, run.run_keys(quality, None, None), allow_python), calibration
    )
    choices = Choices(
        height_column=height_column,
        period_column=period_column,
        weight_column=weight_column,
        time_column=time_column,
        period=period,
        height_unit=height_unit,
        date_format=date_format,
        sheet=sheet,
        select=selection(",".join(select or ())),
    )
    at_site = AtSite(given, read_site(site, choices), scale, pto == Pto.tuned)
    found = at_site.solve(exceed or (), 1 if resources.slurm else resources.jobs or 1)
    if out is not None:
        run.carry_out(Energy(at_site, found, check), out, resources, as_json)
        return
    if as_json:
        print_json({"energy": found})
    else:
        print_blocks(report.energy(found))
    warn(found["warnings"])


@run.with_shared_options
def extreme(
    path: CaseArgument,
    resources: "Resources",
    storm: Annotated[str, option("TIME", "How long it lasts, as in 3h, 30min or 1800s.")] = "3h",
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DIR", help="The folder.  [default: CASE-extreme]")
    ] = None,
    tolerance: Annotated[
        float, typer.Option(help="Add seeds until the 90 % largest tensions are known to this part.")
    ] = 0.15,
    max_runs: Annotated[int, option("N", "The most seeds, for each point of a sweep.")] = 24,
    linear: Annotated[bool, typer.Option("--linear", help="Use linear theory, which has no drift.")] = False,
    sets: SetOption = None,
    sweeps: SweepOption = None,
    allow_python: PythonOption = False,
    quality: run.QualityOption = None,
    structure: run.StructureOption = None,
    as_json: JsonOption = False,
) -> None:
    """Give the largest tensions, loads and motions in a storm, from seeds of the case's sea."""
    from foamcouple.cli.summary import print_blocks
    from foamcouple.studies.extremes.report import blocks
    from foamcouple.studies.extremes.study import Extremes

    case = read_case(path, sets, sweeps, run.run_keys(quality, structure, None), allow_python)
    study = Extremes(case, storm, tolerance, max_runs, linear)
    if out is not None or not linear:
        run.carry_out(study, out or Path(f"{path.stem}-extreme"), resources, as_json)
        return
    if as_json:
        print_json({"extreme": study.found})
    else:
        print_blocks(blocks(study.found))
    warn(study.found["warnings"])
