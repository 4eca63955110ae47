"""The Python API (docs/api.md). Frames have the dotted columns of results.csv; units are SI."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from foamcouple._flags import python_call
from foamcouple._json import plain
from foamcouple.api._common import Log, carry_out, case_of, frame_of, resources_of, table_of, warn
from foamcouple.api._common import Runtime as Runtime
from foamcouple.api._design import calibrate as calibrate
from foamcouple.api._design import dataset as dataset
from foamcouple.api._design import energy as energy
from foamcouple.api._design import extreme as extreme
from foamcouple.api._paper import archive as archive
from foamcouple.api._paper import compare as compare
from foamcouple.api._paper import reproduce as reproduce
from foamcouple.api._results import open_results as open_results
from foamcouple.errors import InputError
from foamcouple.model import Case

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@python_call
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
    from foamcouple.api._notebook import displayable
    from foamcouple.report.preview import preview

    drawn = preview(case_of(case), None if out is None else Path(out))
    warn(drawn.warnings)
    return displayable(drawn.figure)


@python_call
def solve_linear(
    case: Case | str | Path, *, method: str = "auto", calibration: str | Path | None = None
) -> pd.DataFrame:
    """Solve the case's regular waves, or its other experiment, by linear potential theory.

    Args:
        case: A `Case`, or the path of a case file.
        method: "eigen", "galerkin", "bem", or "auto" for the fastest that fits the device.
        calibration: The folder of `calibrate`, whose losses are then added.

    Returns:
        A row for each wave at each point of the sweep.

    Example:
        >>> curves = foamcouple.solve_linear("box.toml")
        >>> best = curves.loc[curves["eta"].idxmax(), "omega"]
    """
    from foamcouple import linear

    return frame_of(linear.solve(case_of(case, calibration), method))


@python_call
def sea_state(
    case: Case | str | Path, *, method: str = "auto", calibration: str | Path | None = None
) -> pd.DataFrame:
    """Solve the case's irregular sea by linear potential theory.

    Args:
        case: A `Case` with a `[sea]` table, or the path of its file.
        method: As for `solve_linear`, and so is `calibration`.

    Returns:
        A row for each point of the sweep, with mean powers (W) and root-mean-square motions.

    Example:
        >>> sea = {"sea.significant_height": 0.05, "sea.peak_period": 1.5}
        >>> power = foamcouple.sea_state(foamcouple.load_case("box.toml", sea))["power"]
    """
    from foamcouple import linear

    return frame_of(linear.sea_state(case_of(case, calibration), method))


@python_call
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
    from foamcouple import workflow

    resources = resources_of(ranks, jobs, runtime, slurm, image)
    return table_of(workflow.run(case_of(case), Path(out), resources, Log(), measured))


@python_call
def converge(
    case: Case | str | Path,
    out: str | Path,
    *,
    ratio: float = 1.5,
    tolerance: float = 0.02,
    max_runs: int = 7,
    ranks: int | None = None,
    jobs: int | None = None,
    runtime: Runtime = "local",
    slurm: bool = False,
    image: str | None = None,
    measured: str | Path | None = None,
) -> pd.DataFrame:
    """Put error bars on the results, from three or more meshes and time steps.

    Args:
        case: A `Case`, or the path of a case file. Its own mesh is the middle one of the first three.
        out: As for `run`, and so are `ranks`, `jobs`, `runtime`, `slurm`, `image` and `measured`.
        ratio: From one cell size or time step to the next, from 1.2 to 3.
        tolerance: The error bar to recommend settings for: absolute in Kt, Kr and eta, relative in motions.
        max_runs: The most runs for each wave. After five, finer ones are added while a bar is no bound.

    Returns:
        The finest mesh's row for each wave, with `uncertainty.*`, `recommendation.*` and `runs.*`.

    Example:
        >>> bars = foamcouple.converge("box.toml", "out")
        >>> transmission = bars[["Kt", "uncertainty.Kt.U", "uncertainty.Kt.bounded"]]
    """
    from foamcouple import workflow
    from foamcouple.studies.convergence.study import Convergence

    resources = resources_of(ranks, jobs, runtime, slurm, image)
    study = Convergence(case_of(case), Path(out), ratio, tolerance, max_runs)
    return table_of(workflow.carry_out(study, Path(out), resources, Log(), measured))


@python_call
def optimise(
    case: Case | str | Path,
    out: str | Path,
    *,
    pto: str | Sequence[str] = (),
    factor: float = 2.0,
    tolerance: float = 0.001,
    max_runs: int = 10,
    vary: Mapping[str, Sequence[float]] | None = None,
    limits: Mapping[str, float] | None = None,
    calibration: str | Path | None = None,
    ranks: int | None = None,
    jobs: int | None = None,
    runtime: Runtime = "local",
    slurm: bool = False,
    image: str | None = None,
) -> pd.DataFrame:
    """Refine the linear optimum of one or two dampers or turbines in a few CFD runs, or search for a design.

    Args:
        case: A `Case`, or the path of a case file.
        out: As for `run`, and so are `ranks`, `jobs`, `runtime`, `slurm` and `image`.
        pto: The bodies or chambers to tune; by default those marked "optimal", or else all in use.
            A name such as "box.friction" tunes that number of the joint.
        factor: The first trials lie this factor from the linear optimum.
        tolerance: The search stops when no more than this is to be gained in eta, or in Kt.
        max_runs: The most runs for each wave, or with `vary` in all.
        vary: In place of `pto`, the least and the greatest value of each key to search. Keys that are
            joined by "+" move together.
        limits: With `vary`, the most that results such as "Kt" or "stroke" may be.
        calibration: With `vary`, the folder of `calibrate` whose losses the search is to use.

    Returns:
        The best run's row for each wave, with `optimisation.*`; or with `vary`, the best design's rows, with
        every design in `attrs["design"]`.

    Example:
        >>> best = foamcouple.optimise("box.toml", "best", pto="box")
        >>> damping = best["bodies.box.damping"]
    """
    from foamcouple.workflow import optimisation_of

    resources, ptos = resources_of(ranks, jobs, runtime, slurm, image), [pto] if isinstance(pto, str) else pto
    study = optimisation_of(
        case_of(case), ptos, vary or {}, limits or {}, calibration, factor, tolerance, max_runs
    )
    return carry_out(study, out, resources)


@python_call
def write_report(
    folder: str | Path,
    *,
    measured: str | Path | None = None,
    figures: str | Path | None = None,
    axis: str | None = None,
) -> pd.DataFrame:
    """Redo the analysis of stored runs, and write report.html, results.csv and results.json.

    Args:
        folder: The `out` of any other call, perhaps moved or copied. No solver is needed.
        measured: As for `run`.
        figures: A folder for a paper's figures, its table of error bars and its methods.
        axis: Their abscissa: "omega", "period", "kh" or "B/L".

    Returns:
        The rows that the call which made the folder returned, or for `energy`, those of its CFD runs.

    Example:
        >>> results = foamcouple.write_report("out")
    """
    from foamcouple import workflow

    return table_of(workflow.report(Path(folder), measured, Path(figures) if figures else None, axis))


@python_call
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
    from foamcouple.analysis.gauge_file import analyse_gauge_file

    found = plain(analyse_gauge_file(file, depth, None if positions is None else list(positions), **options))
    return frame_of([found | {"notes": " ".join(found["notes"])}])


@python_call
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
    from foamcouple.analysis.gci import typed_study

    if (sizes is None) == (cells is None) or (cells is None) != (dimensions is None):
        raise InputError("Give either sizes alone, or cells together with dimensions.")
    sizes, cells = (None if given is None else list(given) for given in (sizes, cells))
    found = typed_study(list(values), sizes, cells, dimensions, formal_order)
    return frame_of([plain(asdict(found)) | {"bounded": found.bounded}])
