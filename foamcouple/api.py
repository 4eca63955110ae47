"""The Python API (docs/api.md). Frames have the dotted columns of results.csv; units are SI."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

import pandas as pd

from foamcouple.errors import InputError
from foamcouple.model import Case as Case
from foamcouple.model import load_case as load_case
from foamcouple.report.spreadsheet import columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from foamcouple.studies.campaign import Campaign
    from foamcouple.studies.execution import Resources

_log = logging.getLogger("foamcouple")


Runtime = Literal["local", "docker", "podman", "apptainer"]


def show(case: Case | str | Path, out: str | Path | None = None) -> "Figure":
    """Draw the device, its wave and its gauges, and run nothing.

    Args:
        case: A `Case`, or the path of a case file. Of a sweep, the first four points are drawn.
        out: A .png, .svg or .pdf file to write the drawing to.

    Returns:
        The matplotlib figure. A case that the CFD refuses is drawn without a flume, and the reason is logged.

    Example:
        >>> figure = foamcouple.show("box.toml", "box.png")
    """
    from foamcouple.report.preview import preview

    drawn = preview(_case(case), None if out is None else Path(out))
    for text in drawn.warnings:
        _log.warning("%s", text)
    return drawn.figure


def solve_linear(case: Case | str | Path, *, method: str = "auto") -> pd.DataFrame:
    """Solve the case's regular waves, or its decay or forced test, by linear potential theory.

    Args:
        case: A `Case`, or the path of a case file.
        method: "eigen", "galerkin", "bem", or "auto" for the fastest that fits the device.

    Returns:
        A row for each wave at each point of the sweep.

    Example:
        >>> curves = foamcouple.solve_linear("box.toml")
        >>> best = curves.loc[curves["eta"].idxmax(), "omega"]
    """
    from foamcouple import linear

    return _frame(linear.solve(_case(case), method))


def sea_state(case: Case | str | Path, *, method: str = "auto") -> pd.DataFrame:
    """Solve the case's irregular sea by linear potential theory.

    Args:
        case: A `Case` with a `[sea]` table, or the path of its file.
        method: As for `solve_linear`.

    Returns:
        A row for each point of the sweep, with mean powers (W) and root-mean-square motions.

    Example:
        >>> sea = {"sea.significant_height": 0.05, "sea.peak_period": 1.5}
        >>> power = foamcouple.sea_state(foamcouple.load_case("box.toml", sea))["power"]
    """
    from foamcouple import linear

    return _frame(linear.sea_state(_case(case), method))


def run(
    case: Case | str | Path,
    out: str | Path,
    *,
    ranks: int | None = None,
    jobs: int | None = None,
    runtime: Runtime = "local",
    slurm: bool = False,
    image: str | None = None,
    measured: str | Path | None = None,
) -> pd.DataFrame:
    """Run each wave two-way coupled, and write the report. The same call again resumes.

    Args:
        case: A `Case`, or the path of a case file.
        out: The folder for the runs and the report: a new or empty one, or that of an earlier call.
        ranks: MPI ranks for each run; by default one.
        jobs: Runs at a time; by default one, or with `slurm` any number.
        runtime: "local" for this machine's programs, or the container engine to run in.
        slurm: Submit the runs as a job array, and wait for them.
        image: The container image; by default the one that `foamcouple image` builds.
        measured: A table of your measurements, in the columns of results.csv, to compare the results with.

    Returns:
        A row for each wave at each point of the sweep. A run that fails raises nothing: its row has an
        `error` and no numbers.

    Example:
        >>> results = foamcouple.run("box.toml", "out", jobs=2)
        >>> usable = results[results["settled"]]
    """
    from foamcouple.studies.campaign import Campaign
    from foamcouple.studies.execution import execute
    from foamcouple.studies.measured import read_for, store

    resources = _resources(ranks, jobs, runtime, slurm, image)
    lines = read_for(measured, given := _case(case))
    with Campaign.claim(Path(out), given) as campaign:
        store(campaign.path, lines)
        execute(campaign, resources, _Log())
        return _conclude(campaign)


def converge(
    case: Case | str | Path,
    out: str | Path,
    *,
    ratio: float = 1.5,
    tolerance: float = 0.02,
    ranks: int | None = None,
    jobs: int | None = None,
    runtime: Runtime = "local",
    slurm: bool = False,
    image: str | None = None,
    measured: str | Path | None = None,
) -> pd.DataFrame:
    """Put error bars on the results, from three meshes and three time steps.

    Args:
        case: A `Case`, or the path of a case file. Its own mesh is the middle one.
        out: As for `run`, and so are `ranks`, `jobs`, `runtime`, `slurm`, `image` and `measured`.
        ratio: From one cell size or time step to the next, from 1.2 to 3.
        tolerance: The error bar to recommend settings for: absolute in Kt, Kr and eta, relative in motions.

    Returns:
        The finest mesh's row for each wave, with `uncertainty.*`, `recommendation.*` and `runs.*`.

    Example:
        >>> bars = foamcouple.converge("box.toml", "out")
        >>> transmission = bars[["Kt", "uncertainty.Kt.U", "uncertainty.Kt.bounded"]]
    """
    from foamcouple.studies.convergence import claim_convergence
    from foamcouple.studies.execution import execute
    from foamcouple.studies.measured import read_for, store

    resources = _resources(ranks, jobs, runtime, slurm, image)
    lines = read_for(measured, given := _case(case))
    with claim_convergence(Path(out), given, ratio, tolerance) as campaign:
        store(campaign.path, lines)
        execute(campaign, resources, _Log())
        return _conclude(campaign)


def optimise(
    case: Case | str | Path,
    out: str | Path,
    *,
    pto: str | Sequence[str] = (),
    factor: float = 2.0,
    tolerance: float = 0.001,
    max_runs: int = 10,
    ranks: int | None = None,
    jobs: int | None = None,
    runtime: Runtime = "local",
    slurm: bool = False,
    image: str | None = None,
) -> pd.DataFrame:
    """Refine the linear optimum of one or two dampers or turbines in a few CFD runs.

    Args:
        case: A `Case`, or the path of a case file.
        out: As for `run`, and so are `ranks`, `jobs`, `runtime`, `slurm` and `image`.
        pto: The bodies or chambers to tune; by default those marked "optimal", or else all in use.
            A name such as "box.friction" tunes that number of the joint.
        factor: The first trials lie this factor from the linear optimum.
        tolerance: The search stops when no more than this is to be gained in eta, or in Kt.
        max_runs: The most runs for each wave.

    Returns:
        The best run's row for each wave, with `optimisation.*`.

    Example:
        >>> best = foamcouple.optimise("box.toml", "best", pto="box")
        >>> damping = best["bodies.box.damping"]
    """
    from foamcouple.studies.optimisation import Goal, Optimisation

    resources = _resources(ranks, jobs, runtime, slurm, image)
    study = Optimisation(
        _case(case), Goal([pto] if isinstance(pto, str) else pto, factor, tolerance, max_runs)
    )
    with study.claim(Path(out)) as campaign:
        return _conclude(study.carry_out(campaign, resources, _Log()))


def write_report(folder: str | Path, *, measured: str | Path | None = None) -> pd.DataFrame:
    """Redo the analysis of stored runs, and write report.html, results.csv and results.json.

    Args:
        folder: The `out` of `run`, `converge` or `optimise`, perhaps moved or copied. No solver is needed.
        measured: As for `run`.

    Returns:
        The rows that the call which made the folder returned.

    Example:
        >>> results = foamcouple.write_report("out")
    """
    from foamcouple._locks import locked
    from foamcouple.studies.campaign import Campaign
    from foamcouple.studies.measured import add_to

    campaign = Campaign.open(Path(folder))
    with locked(campaign.path):
        add_to(campaign, measured)
        return _conclude(campaign)


def gauges(
    file: str | Path | Sequence[str | Path],
    depth: float,
    positions: Sequence[float] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Separate the incident and reflected waves in a laboratory's or a solver's gauge record.

    Args:
        file: A text, LabVIEW, Excel or MATLAB file, or several that each hold some of the gauges.
        depth: The still water depth (m).
        positions: The gauges' x (m), which runs with the incident waves. A solver's file supplies them.
        **options: Those of `foamcouple gauges`: `rate` (Hz), `period` (s), `band` (Hz), `columns`, `lee`,
            `lee_positions` (m), `unit`, `sheet`, `variables`, `start` and `end` (s), `waves` and `method`.

    Returns:
        One row, with `Kr`, `Kt`, the heights `Hi`, `Hr` and `Ht` (m), `period` (s), `notes` and `warnings`.

    Raises:
        InputError: If a file or an argument cannot be used, or is ambiguous.

    Example:
        >>> found = gauges(["gauge1.dat", "gauge2.dat"], depth=0.5, positions=[0, 0.3], start=20)
        >>> print(found[["Kr", "Hi", "warnings"]])
    """
    from foamcouple._json import plain
    from foamcouple.analysis.gauge_file import analyse_gauge_file

    found = plain(analyse_gauge_file(file, depth, None if positions is None else list(positions), **options))
    return _frame([found | {"notes": " ".join(found["notes"])}])


def gci(
    values: Sequence[float],
    sizes: Sequence[float] | None = None,
    *,
    cells: Sequence[float] | None = None,
    dimensions: int | None = None,
    formal_order: float | None = None,
) -> pd.DataFrame:
    """The grid convergence index of one quantity from any solver, after Celik et al. (2008).

    Args:
        values: The fine, medium and coarse results.
        sizes: Their cell sizes or time steps, in any one unit.
        cells: In place of `sizes`, the meshes' cell counts.
        dimensions: Of those meshes.
        formal_order: The scheme's order. The uncertainty then relies on no higher one.

    Returns:
        One row, with the kind of `convergence`, its `order`, the `extrapolated` value and the `gci`.

    Example:
        >>> found = foamcouple.gci([6.063, 5.972, 5.863], cells=[18000, 8000, 4500], dimensions=2)
        >>> print(found.loc[0, "order"].round(2))
        1.53
    """
    from foamcouple._json import plain
    from foamcouple.analysis.gci import typed_study

    if (sizes is None) == (cells is None) or (cells is None) != (dimensions is None):
        raise InputError("Give either sizes alone, or cells together with dimensions.")
    sizes, cells = (None if given is None else list(given) for given in (sizes, cells))
    found = typed_study(list(values), sizes, cells, dimensions, formal_order)
    return _frame([plain(asdict(found)) | {"bounded": found.bounded}])


class _Log:
    """A study's messages go to the logger, and its progress too at the level DEBUG."""

    def say(self, message: str) -> None:
        _log.info("%s", message)

    def show(self, label: str, done: float, total: float, detail: str) -> None:
        _log.debug("%s: %s", label, detail)

    def show_bytes(self, label: str, done: int, total: int) -> None:
        _log.debug("%s: %d of %d bytes", label, done, total)


def _case(case: Case | str | Path) -> Case:
    return case if isinstance(case, Case) else load_case(case)


def _resources(
    ranks: int | None, jobs: int | None, runtime: str, slurm: bool, image: str | None
) -> "Resources":
    from foamcouple.studies.execution import Resources

    if runtime not in get_args(Runtime):
        raise InputError(f"runtime: {runtime!r} is unknown. Use local, docker, podman or apptainer.")
    return Resources(ranks, jobs, runtime, slurm, image)


def _conclude(campaign: "Campaign") -> pd.DataFrame:
    from foamcouple.report import writing
    from foamcouple.studies.results import collect

    results = collect(campaign)
    writing.write_report(campaign, results)
    frame = _frame([row | {"error": row.get("error", "")} for row in results["rows"]])
    frame.attrs |= {"versions": results["versions"], "case": results["case"]}
    return frame


def _frame(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """What is amiss is logged too, so that a script that never reads those columns still hears of it."""
    for text in dict.fromkeys(text for row in rows for text in row.get("warnings", ())):
        _log.warning("%s", text)
    for text in dict.fromkeys(row["error"] for row in rows if row.get("error")):
        _log.error("%s", text)
    names, lines = columns(rows)
    known = [{name: value for name, value in line.items() if value is not None} for line in lines]
    return pd.DataFrame(known, columns=names)
