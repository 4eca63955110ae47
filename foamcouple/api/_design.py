"""The calls that lead from a few CFD runs to a year's energy, and to a storm's loads."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd

from foamcouple._flags import for_caller, python_call
from foamcouple._json import plain
from foamcouple.api._common import Runtime, carry_out, case_of, frame_of, resources_of, warn
from foamcouple.errors import InputError
from foamcouple.model import Case

if TYPE_CHECKING:
    from xarray import Dataset


@python_call
def calibrate(
    case: Case | str | Path,
    out: str | Path,
    *,
    tolerance: float = 0.02,
    max_runs: int = 8,
    ranks: int | None = None,
    jobs: int | None = None,
    runtime: Runtime = "local",
    slurm: bool = False,
    image: str | None = None,
) -> pd.DataFrame:
    """Fit the losses that linear theory lacks to a few CFD runs across the case's waves.

    Args:
        case: A `Case`, or the path of a case file.
        out: As for `run`, and so are `ranks`, `jobs`, `runtime`, `slurm` and `image`.
        tolerance: Runs are added while those left out of the fit are missed by more, in Kt, Kr and eta.
        max_runs: The most CFD runs.

    Returns:
        A row for each run, with `calibrated.*` and `left_out.*`. `attrs["calibration"]` has the losses and
        errors.

    Example:
        >>> error = foamcouple.calibrate("box.toml", "fit").attrs["calibration"]["error"]["left_out"]
        >>> curves = foamcouple.solve_linear("box.toml", calibration="fit")
    """
    from foamcouple.studies.design.calibration import Calibration

    resources = resources_of(ranks, jobs, runtime, slurm, image)
    return carry_out(Calibration(case_of(case), tolerance, max_runs), out, resources)


@python_call
def energy(
    case: Case | str | Path,
    site: str | Path,
    out: str | Path | None = None,
    *,
    calibration: str | Path | None = None,
    pto: Literal["constant", "tuned"] = "constant",
    scale: float = 1.0,
    exceed: Sequence[float] = (),
    check: int = 0,
    period: Literal["Tp", "Te", "Tz", "Tm01"] | None = None,
    height_column: str | int | None = None,
    period_column: str | int | None = None,
    weight_column: str | int | None = None,
    time_column: str | int | None = None,
    height_unit: str | None = None,
    date_format: str | None = None,
    sheet: str | None = None,
    select: Mapping[str, str | float] | None = None,
    ranks: int | None = None,
    jobs: int | None = None,
    runtime: Runtime = "local",
    slurm: bool = False,
    image: str | None = None,
) -> pd.DataFrame:
    """Give the power matrix and the mean annual energy at a site.

    Args:
        case: A `Case`, or the path of a case file.
        site: A scatter table, or sea states or spectra as a table, an NDBC buoy's file or NetCDF.
        out: A folder for the report and for any CFD runs.
        calibration: The folder of `calibrate`, whose losses are then added.
        pto: "constant" for one setting all year, or "tuned" for the best in each sea.
        scale: The prototype's size over the case's.
        exceed: Transmitted significant heights (m), to say how often each is passed.
        check: How many of the richest seas to run by CFD too, with `ranks`, `runtime`, `slurm` and `image`.
        period: The kind of period to take, or that the site's is if it does not say.
        height_column: A heading, or a number from 1. So are `period_column`, `weight_column` and
            `time_column`, of which the last two may be "none".
        height_unit: Such as "ft", in place of the file's.
        date_format: Such as "%d/%m/%Y %H:%M", where the order of day and month is ambiguous.
        sheet: The sheet of a workbook.
        select: One place among the file's, such as `{"latitude": 50, "longitude": -10}`.
        jobs: Seas at a time.

    Returns:
        A row for each sea, with its `occurrence`, `power` (W) and `energy` (kWh a year). `attrs` has the
        `annual_energy` (kWh), the `mean_power`, the `exceedance`, and as `site` how the file was read.

    Example:
        >>> seas = foamcouple.energy("box.toml", "site.csv", scale=25)
        >>> matrix = seas.pivot(index="significant_height", columns="period", values="power")
    """
    from foamcouple.records.sites import Choices, read_site
    from foamcouple.studies.design.energy import AtSite, Energy

    if pto not in ("constant", "tuned") or check < 0 or (check and out is None):
        raise InputError('Give pto as "constant" or "tuned", and with a check from 1 up, a folder as out.')
    resources = resources_of(ranks, jobs, runtime, slurm, image)
    if not isinstance(select, Mapping | None):
        raise InputError('Give select as a dictionary, such as {"latitude": 50, "longitude": -10}.')
    choices = Choices(
        height_column=height_column,
        period_column=period_column,
        weight_column=weight_column,
        time_column=time_column,
        period=period,
        height_unit=height_unit,
        date_format=date_format,
        sheet=sheet,
        select=select or {},
    )
    at_site = AtSite(case_of(case, calibration), read_site(Path(site), choices), scale, pto == "tuned")
    found = at_site.solve(exceed, 1 if slurm else jobs or 1)
    frame = frame_of([{key: row[key] for key in row if key != "warnings"} for row in found["seas"]])
    frame = frame.drop(columns="warnings")
    frame.attrs |= for_caller({key: value for key, value in found.items() if key != "seas"})
    if out is not None:
        carry_out(Energy(at_site, found, check), out, resources)
    else:
        warn(frame.attrs["warnings"])
    return frame


@python_call
def extreme(
    case: Case | str | Path,
    out: str | Path | None = None,
    *,
    storm: str | float = "3h",
    tolerance: float = 0.15,
    max_runs: int = 24,
    linear: bool = False,
    ranks: int | None = None,
    jobs: int | None = None,
    runtime: Runtime = "local",
    slurm: bool = False,
    image: str | None = None,
) -> pd.DataFrame:
    """Give the largest tensions, loads and motions in a storm, from seeds of the case's sea.

    Args:
        case: A `Case`, or the path of a case file.
        out: As for `run`, and so are `ranks`, `jobs`, `runtime`, `slurm` and `image`. Linear theory needs
            none.
        storm: How long it lasts: seconds, or text such as "3h".
        tolerance: Seeds are added until the 90 % largest tensions are known to this part.
        max_runs: The most seeds, for each point of a sweep.
        linear: Whether to use linear theory, which has no drift, in place of the CFD.

    Returns:
        A row for each `quantity`, with its `most_probable` and `percentile_90` and their intervals.
        `attrs["extreme"]["points"]` says whether they converged, and whether a slow drift had cycles enough.

    Example:
        >>> loads = foamcouple.extreme("sea.toml", storm="30min", linear=True).set_index("quantity")
    """
    from foamcouple.studies.extremes.study import Extremes

    if out is None and not linear:
        raise InputError("The CFD's runs need a folder. Give one as out, or linear=True.")
    study = Extremes(case_of(case), plain(storm), tolerance, max_runs, linear)
    if out is None:
        warn(study.found["warnings"])
    else:
        carry_out(study, out, resources_of(ranks, jobs, runtime, slurm, image))
    frame = frame_of(study.found["rows"])
    frame.attrs |= for_caller({"extreme": study.found})
    return frame


@python_call
def dataset(
    source: Case | str | Path,
    out: str | Path | None = None,
    *,
    method: str = "auto",
    calibration: str | Path | None = None,
) -> "Dataset":
    """Give linear theory's coefficients, or a folder's results, as an xarray dataset with Capytaine's names.

    Args:
        source: A `Case` or the path of a case file, for linear theory; or the `out` of any other call.
        out: A NetCDF file to write it to.
        method: As for `solve_linear`, and so is `calibration`.

    Returns:
        Each result along `omega`, and along `point` for a sweep. Linear theory adds `added_mass`,
        `radiation_damping`, `excitation_force`, `inertia_matrix`, `hydrostatic_stiffness` and `RAO`.

    Example:
        >>> heave = foamcouple.dataset("box.toml", "box.nc")["added_mass"].sel(radiating_dof="Heave")
    """
    from foamcouple.report.netcdf import campaign_dataset, linear_dataset, write_netcdf
    from foamcouple.studies.campaign import Campaign

    if not isinstance(source, Case) and Path(source).is_dir():
        found = campaign_dataset(Campaign.open(Path(source)))
    else:
        found = linear_dataset(case_of(source, calibration), method)
    if out is not None:
        write_netcdf(Path(out), found)
    return found
