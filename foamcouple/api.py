"""The Python API (docs/api.md). Frames have the dotted columns of results.csv; units are SI."""

import logging
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

import pandas as pd

from foamcouple._types import Row
from foamcouple.errors import InputError
from foamcouple.model import Case as Case
from foamcouple.model import load_case as load_case
from foamcouple.report.spreadsheet import columns

if TYPE_CHECKING:
    from foamcouple.studies.campaign import Campaign
    from foamcouple.studies.execution import Resources

_log = logging.getLogger("foamcouple")


class _Where(TypedDict, total=False):
    """The command line's options of the same names."""

    ranks: int
    jobs: int
    runtime: Literal["local", "docker", "podman", "apptainer"]
    slurm: bool
    image: str


def solve_linear(case: Case | str | Path, *, method: str = "auto") -> pd.DataFrame:
    """Linear theory: a row for each wave at each point of the sweep."""
    from foamcouple import linear

    return _frame(linear.solve(_case(case), method))


def sea_state(case: Case | str | Path, *, method: str = "auto") -> pd.DataFrame:
    """Linear theory in the case's irregular [sea]: a row for each point of the sweep."""
    from foamcouple import linear

    return _frame(linear.sea_state(_case(case), method))


def run(case: Case | str | Path, out: str | Path, **where: Unpack[_Where]) -> pd.DataFrame:
    """Run each wave two-way coupled in the folder `out`, and write its report. The same call resumes.

    A run that fails raises nothing: its row has an `error` and no numbers.
    """
    from foamcouple.studies.campaign import Campaign
    from foamcouple.studies.execution import execute

    resources = _resources(where)
    with Campaign.claim(Path(out), _case(case)) as campaign:
        execute(campaign, resources, _Log())
        return _conclude(campaign)


def converge(
    case: Case | str | Path,
    out: str | Path,
    *,
    ratio: float = 1.5,
    tolerance: float = 0.02,
    **where: Unpack[_Where],
) -> pd.DataFrame:
    """As `run`, on three meshes and at three time steps. Adds `uncertainty.*` and `recommendation.*`."""
    from foamcouple.studies.convergence import claim_convergence
    from foamcouple.studies.execution import execute

    resources = _resources(where)
    with claim_convergence(Path(out), _case(case), ratio, tolerance) as campaign:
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
    **where: Unpack[_Where],
) -> pd.DataFrame:
    """As `run`, at the best settings that CFD finds for one or two PTOs. Adds `optimisation.*`."""
    from foamcouple.studies.optimisation import Goal, Optimisation

    resources = _resources(where)
    study = Optimisation(
        _case(case), Goal([pto] if isinstance(pto, str) else pto, factor, tolerance, max_runs)
    )
    with study.claim(Path(out)) as campaign:
        return _conclude(study.carry_out(campaign, resources, _Log()))


def write_report(folder: str | Path) -> pd.DataFrame:
    """Redo the analysis of a folder of runs, and write report.html, results.csv and results.json."""
    from foamcouple._locks import locked
    from foamcouple.studies.campaign import Campaign

    campaign = Campaign.open(Path(folder))
    with locked(campaign.path):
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
    """The discretisation uncertainty of a quantity computed on three meshes, or at three time steps.

    Args:
        values: The fine, medium and coarse results, in any one unit.
        sizes: Their cell sizes or time steps, in any one unit.
        cells: Or their total numbers of cells.
        dimensions: With `cells`, the number of directions that were refined.
        formal_order: The scheme's order. The uncertainty relies on no higher one.

    Returns:
        One row, with `convergence`, `order`, `extrapolated`, `gci` (a fraction of the fine value),
        `uncertainties.0` to `.2` (in the values' unit), `bounded` and `warnings`.

    Raises:
        InputError: If the numbers are not three and finite, or are not listed fine first.

    Example:
        >>> found = gci([6.063, 5.972, 5.863], cells=[18000, 8000, 4500], dimensions=2)
        >>> print(found[["order", "extrapolated", "gci"]])
    """
    from foamcouple._json import plain
    from foamcouple.analysis.gci import typed_study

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


def _resources(where: _Where) -> "Resources":
    from foamcouple.studies.execution import Resources

    if where.get("runtime", "local") not in ("local", "docker", "podman", "apptainer"):
        raise InputError(f"runtime: {where['runtime']!r} is unknown. Use local, docker, podman or apptainer.")
    return Resources(**where)


def _conclude(campaign: "Campaign") -> pd.DataFrame:
    from foamcouple.report import writing
    from foamcouple.studies.results import collect

    results = collect(campaign)
    writing.write_report(campaign, results)
    frame = _frame([row | {"error": row.get("error", "")} for row in results["rows"]])
    frame.attrs |= {"versions": results["versions"], "case": results["case"]}
    return frame


def _frame(rows: Sequence[Row]) -> pd.DataFrame:
    """What is amiss is logged too, so that a script that never reads those columns still hears of it."""
    for text in dict.fromkeys(text for row in rows for text in row.get("warnings", ())):
        _log.warning("%s", text)
    for text in dict.fromkeys(row["error"] for row in rows if row.get("error")):
        _log.error("%s", text)
    names, lines = columns(rows)
    known = [{name: value for name, value in line.items() if value is not None} for line in lines]
    return pd.DataFrame(known, columns=names)
