"""Linear theory beside CFD: the same quantities, and dense curves through a campaign's runs."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from foamcouple._json import flat
from foamcouple._types import Labels, Row
from foamcouple.analysis.results import ResultRow
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.linear import solve
from foamcouple.model import Case
from foamcouple.model.limits import FREQUENCIES
from foamcouple.runs.folder import RunFolder
from foamcouple.studies.measured import fits, results_in, stored

T = TypeVar("T")

MOST_CURVES, MOST_PANELS, MOST_DETAILED = 8, 12, 5
_CFD_ONLY = ("mesh.", "run.", "gauges.", "openfoam.", "mbdyn.", "slurm.")


@dataclass(frozen=True)
class Curve:
    """The runs that differ only in the abscissa, and linear theory along it."""

    labels: Labels
    points: list[tuple[float, ResultRow]]
    linear: list[tuple[float, dict[str, float]]]
    measured: list[tuple[float, dict[str, float]]]


@dataclass(frozen=True)
class Comparison:
    axis: str
    """One of `FREQUENCIES`, or a swept key."""
    curves: list[Curve]
    left_out: int


def compare(folder: Path, case: Row, rows: Sequence[ResultRow], along_frequency: bool = False) -> Comparison:
    """Along the frequency, or the swept number that has the most values. `rows` all have results."""
    settings = [_settings(row) for row in rows]
    numeric = [key for key in settings[0] if all(type(one.get(key)) in (int, float) for one in settings)]
    axis = "omega" if along_frequency else max(numeric, key=lambda key: len({one[key] for one in settings}))
    groups: dict[str, list[ResultRow]] = {}
    for row, one in zip(rows, settings, strict=True):
        others = {key: value for key, value in one.items() if key != axis}
        groups.setdefault(json.dumps(others), []).append(row)
    if axis == "omega":
        swept = [key.removeprefix("waves.") for key in rows[0].get("sweep", ()) if key.startswith("waves.")]
        axis = next((name for name in (*swept, *case.get("waves", ())) if name in FREQUENCIES), axis)
    lines = stored(folder)
    many_waves, curves = len({row["omega"] for row in rows}) > 1, []
    for key in spread(list(groups), MOST_CURVES):
        labels = {name: value for name, value in json.loads(key).items() if name != "omega" or many_waves}
        points = [(_abscissa(row, axis), row) for row in groups[key]]
        run_case = RunFolder(folder / groups[key][0]["folder"]).case()
        along = axis if axis in FREQUENCIES else f"sweep.{axis}"
        place = {f"sweep.{name}" if name != "omega" else name: v for name, v in json.loads(key).items()}
        measured = [(float(m[along]), results_in(m)) for m in lines if along in m and fits(m, place)]
        curves.append(
            Curve(labels, points, _linear(run_case, axis, points, [x for x, _ in measured]), measured)
        )
    return Comparison(axis, curves, len(groups) - len(curves))


def spread(items: Sequence[T], most: int) -> list[T]:
    """At most `most` of `items`, evenly spaced from the first to the last."""
    return [items[round(index)] for index in np.linspace(0, len(items) - 1, min(most, len(items)))]


def detailed(rows: Sequence[ResultRow]) -> list[int]:
    """The runs, from 1, whose own pictures are drawn: all of a few, or else three."""
    done = [index for index, row in enumerate(rows, start=1) if "error" not in row]
    return spread(done, MOST_DETAILED if len(done) <= MOST_DETAILED else 3)


def is_logarithmic(values: Sequence[float]) -> bool:
    return 0 < 20 * min(values) <= max(values)


def _abscissa(row: ResultRow, axis: str) -> float:
    return {"omega": row["omega"], "period": row["period"], "kh": row["kh"], **row.get("sweep", {})}[axis]


def _settings(row: ResultRow) -> Labels:
    swept = row.get("sweep", {})
    frequency = [f"waves.{name}" for name in FREQUENCIES]
    return {"omega": row["omega"]} | {key: value for key, value in swept.items() if key not in frequency}


def _linear(
    run_case: Case, axis: str, points: list[tuple[float, ResultRow]], more: list[float]
) -> list[tuple[float, dict[str, float]]]:
    """The runs' own linear rows, and more between them wherever the case can be solved."""
    found, x = {x: row["linear"] for x, row in points}, [x for x, _ in points] + more
    space = np.geomspace if is_logarithmic(x) else np.linspace
    changes: list[tuple[float | None, object]] = []
    if axis in FREQUENCIES:
        margin = 1.1 if max(x) > 1.4 * min(x) else 1.4
        changes = [
            (
                None,
                space(
                    min(x) / margin,
                    max(x) * margin,
                    30 if run_case.device.probes or run_case.device.is_spatial else 120,
                ),
            )
        ]
    elif not axis.startswith(_CFD_ONLY):
        changes = [(value, value) for value in space(min(x), max(x), 25)[1:-1].tolist()]
    for place, value in changes:
        try:
            solved = solve(run_case.with_values({axis if place is not None else f"waves.{axis}": value}))
        except InputError:  # between two valid devices may lie one that is not
            continue
        found |= {row[axis] if place is None else place: row for row in solved}
    return [
        (place, flat(found[place]) | experiment_of(run_case).quantities(found[place]))
        for place in sorted(found)
    ]
