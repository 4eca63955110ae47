"""The `linear` and `papers` commands."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from foamcouple.cli.common import (
    CalibrationOption,
    CaseArgument,
    JsonOption,
    NetcdfOption,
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
from foamcouple.cli.run import ExperimentOption
from foamcouple.errors import InputError

if TYPE_CHECKING:
    from foamcouple._types import Row

OF_SOME = ("electrical_power", "capture_width", "interaction_factor")
WAVE_COLUMNS = ("omega", "period", "kh", "Kt", "Kr", "eta", "loss", "power", "capture_factor", *OF_SOME)
STILL_WATER_COLUMNS = ("natural_period", "damping_ratio", "linear_damping", "added_mass", "fluid_damping")
SEA_COLUMNS = ("significant_height", "peak_period", "Kt", "Kr", "eta", "power", *OF_SOME)
MOTIONS = (".surge", ".sway", ".roll", ".pitch", ".yaw")
SETTINGS = (".damping", *(f"{motion}_damping" for motion in MOTIONS), ".turbine")
PATIENCE = 2.0
"""Work that ends sooner (s) shows no progress."""


def linear(
    path: CaseArgument,
    method: Annotated[str, option("auto|eigen|galerkin|bem", "auto takes the fastest that fits.")] = "auto",
    sets: SetOption = None,
    sweeps: SweepOption = None,
    allow_python: PythonOption = False,
    experiment: ExperimentOption = None,
    csv: Annotated[Path | None, option("FILE", "Write every column of the rows.")] = None,
    plot: Annotated[Path | None, option("FILE", "Draw the rows (.png, .svg, .pdf).")] = None,
    json: JsonOption = False,
    calibration: CalibrationOption = None,
    netcdf: NetcdfOption = None,
    wave_map: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE", help="Map the waves round solids (.png, .svg, .pdf, .nc)."),
    ] = None,
) -> None:
    """Solve a case by linear potential theory."""
    from foamcouple.experiments import experiment_of
    from foamcouple.linear import level_strategy, sea_state, solve
    from foamcouple.linear.regular import check_one_experiment
    from foamcouple.presentation.panels import draw
    from foamcouple.report.outputs import check_output, check_picture
    from foamcouple.report.spreadsheet import write_csv

    case = read_case(path, sets, sweeps, {"run.experiment": experiment and experiment.value}, allow_python)
    if calibration:
        from foamcouple.studies.design.stored import calibrated

        case = calibrated(case, calibration)
    for flag, file in {"--csv": csv, "--plot": plot, "--netcdf": netcdf}.items():
        if file is not None:
            if file.exists() and file.samefile(path):
                raise InputError(f"{flag}: {file} is the case file. Name another.")
            (check_picture if flag == "--plot" else check_output)(flag, file)
    if plot or netcdf:
        check_one_experiment(case, "--plot" if plot else "--netcdf")
    if wave_map:
        from foamcouple.report.wave_map import check_map, write_map

        check_map(case, wave_map)
    first = next(case.points())[1]
    with _showing_progress():
        results = {"rows": solve(case, method)}
        if seas := [row for row in results["rows"] if _is_of_sea(row)]:
            results["sea"] = seas
        elif first.spec.sea and experiment_of(first).is_a_wave:
            results["sea"] = sea_state(case, method)
        if first.spec.linear.levels and experiment_of(first).is_a_wave:
            results["levels"] = level_strategy(case, method)
        if wave_map:
            write_map(case, wave_map, case.spec.title or path.stem)
    rows = [*results["rows"], *results.get("sea", [])]
    warn(warning for row in rows for warning in row["warnings"])
    if csv:
        write_csv(csv, results["rows"])
    if netcdf:
        from foamcouple.report.netcdf import linear_dataset, write_netcdf

        write_netcdf(netcdf, dataset := linear_dataset(case, method))
        if "comment" in dataset.attrs:
            say(f"note: {netcdf.name}: {dataset.attrs['comment']}")
    if plot:
        draw(plot, experiment_of(first).linear_panels(first, results["rows"]), case.spec.title or path.stem)
    if json:
        print_json(results)
    else:
        _print_results(results)


def _is_of_sea(row: "Row") -> bool:
    from foamcouple.experiments import experiment_of

    return experiment_of(row).has_incident_waves and not experiment_of(row).has_frequency


@contextmanager
def _showing_progress() -> Iterator[None]:
    """From a thread, since one factorisation can keep the solver busy for many seconds."""
    from foamcouple._progress import watched

    def show() -> None:
        began, wait = time.monotonic(), PATIENCE
        while not done.wait(wait):
            point = f"point {progress.point + 1} of {progress.points}, " if progress.points > 1 else ""
            detail = f"{point}{progress.step} ({time.monotonic() - began:.0f} s so far)"
            total = progress.points if progress.points > 1 else 0
            meter.show(f"Linear theory, {progress.task}", progress.point, total, detail)
            wait = 0.25

    done, display = threading.Event(), threading.Thread(target=show, daemon=True)
    with watched() as progress, Meter() as meter:
        display.start()
        try:
            yield
        finally:
            done.set()
            display.join()


def _print_results(results: "dict[str, list[Row]]") -> None:
    from foamcouple.presentation.linear_table import summary

    columns = (*WAVE_COLUMNS, *STILL_WATER_COLUMNS, ".rao", *MOTIONS, ".pressure", *SETTINGS)
    if others := [row for row in results["rows"] if not _is_of_sea(row)]:
        print_table(*summary(others, columns))
        print(end="\n" * ("sea" in results))
    if "sea" in results:
        for text in dict.fromkeys(row["understood"] for row in results["sea"] if "understood" in row):
            print(text)
        print("In the irregular sea, with constant settings:")
        print_table(*summary(results["sea"], (*SEA_COLUMNS, ".rms_motion", ".rms_pressure", *SETTINGS)))
    for result in results.get("levels", []):
        print(f"\nSwitching between levels loses at most {result['largest_eta_loss']:.3g} of eta:")
        swept = {"sweep": result.get("sweep", {})}
        levels = [swept | {"level": index} | level for index, level in enumerate(result["levels"])]
        print_table(*summary(levels, ("level", *SETTINGS)))
        for switch in result["switches"]:
            print("Level {from} to {to} at omega = {omega:.4g} rad/s (kh = {kh:.4g})".format_map(switch))


def papers(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Papers or figures, e.g. he2019. Default: all."),
    ] = None,
    out: Annotated[Path, option("DIR", "The folder for pictures and tables.")] = Path("papers"),
    json: JsonOption = False,
) -> None:
    """Redraw the published parameter studies from the shipped cases."""
    from foamcouple.report.papers import redraw

    written = redraw(out, names or (), say)
    if json:
        print_json({"figures": written})
