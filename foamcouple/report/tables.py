"""The page's tables and its list of warnings."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from foamcouple._json import flat
from foamcouple.analysis.results import (
    ResultRow,
    applies,
    is_estimated,
)
from foamcouple.dispatch.observer import duration
from foamcouple.experiments import experiment_of
from foamcouple.model import Device
from foamcouple.presentation.bars import ESTIMATE, error_bar
from foamcouple.presentation.blocks import Cell, Line, Table
from foamcouple.presentation.purpose import Purpose
from foamcouple.presentation.wording import label, number, result, result_name, setting, unit
from foamcouple.runs.rows import kind_of


def headline(rows: Sequence[ResultRow], devices: Sequence[Device], purpose: Purpose) -> Table:
    swept = list(dict.fromkeys(key for row in rows for key in row.get("sweep", ())))
    tuned = [result_name(key) for row in rows for key in row.get("optimisation", {}).get("best", ())]
    names = purpose.columns(
        list(dict.fromkeys(name for row in rows for name in experiment_of(row).columns(row)))
    )
    names[1:1] = dict.fromkeys(tuned)
    header: list[Cell | str] = [Cell("run"), Cell("state"), *swept]
    header += [Cell(label(name), unit(name, *devices)) for name in names]
    lines: list[Line] = [
        [
            Cell(str(index)),
            _state(row),
            *(setting(row["sweep"].get(key, "")) for key in swept),
            *_results(row, names),
        ]
        for index, row in enumerate(rows, start=1)
    ]
    caption = " ".join(dict.fromkeys(experiment_of(row).caption for row in rows))
    caption += " η is absorbed over incident power." * ("eta" in names)
    if any("width" in row for row in rows):
        caption += (
            " Among solids, loss is what comes in through a surface round the device and is not absorbed. In "
            "open water Hi is the target, and η refers to the device's width."
        )
    if not all(applies("Kt", row) for row in rows if "Kt" in row):
        caption += " Kt is not applicable (n/a) before a wall or a shore; a probe reads the waves there."
    if any("uncertainty" in row for row in rows):
        caption += (
            " After ± stands the numerical uncertainty; with a question mark it is a guide, not a bound."
        )
        caption += f" {ESTIMATE}" * any(map(is_estimated, rows))
    else:
        scattered = dict.fromkeys(experiment_of(row) for row in rows if experiment_of(row).scatter(row))
        caption += "".join(f" {experiment.scatter_caption}" for experiment in scattered)
    return Table(header, lines, caption)


def _results(row: ResultRow, names: list[str]) -> list[Cell]:
    if "error" in row:
        known = {"omega": row["omega"], "period": math.tau / row["omega"]}
        return [Cell(number(known.get(name), 4)) for name in names]
    experiment = experiment_of(row)
    values: dict[str, Any] = {**flat(row), **experiment.quantities(row)}
    linear, scatter = experiment.expected(row), experiment.scatter(row)
    of_parts = flat({kind: row["linear"].get(kind, {}) for kind in ("bodies", "probes")})
    linear = {name: of_parts[name] for name in names if name in of_parts} | linear
    if optimum := row.get("optimisation"):
        values |= {result_name(key): value for key, value in optimum["best"].items()}
        linear |= {result_name(key): value for key, value in optimum["linear_optimum"].items()}
    cells = []
    for name in names:
        text = result(name, values.get(name))
        if bar := error_bar(row, name):
            text += bar
        elif name in scatter:
            text += f" ± {scatter[name]}"
        cell = Cell(text, f"({result(name, linear[name])})" if name in linear else "")
        cells.append(cell if applies(name, row) else Cell("n/a"))
    return cells


def _state(row: ResultRow) -> Cell:
    if "error" in row:
        return Cell("no result", kind="bad")
    text, kind = ("settled", "good") if row["settled"] else ("not settled", "doubt")
    return Cell(text, f"at period {row['periods']}", kind)


def estimates(row: Mapping[str, Any], device: Device) -> Table | None:
    if not is_estimated(row):
        return None
    keys = {"value": 4, "U": 2, "U_G": 2, "U_I": 2, "coarse": 4}
    lines: list[Line] = [
        [
            Cell(label(name), unit(name, device), "text"),
            *(Cell(number(bar[key], n)) for key, n in keys.items()),
        ]
        for name, bar in row["uncertainty"].items()
        if applies(name, row)
    ]
    caption = (
        "U is an estimate. It joins U_G, from the change to a run with a coarser mesh and time step, to the "
        "iterative uncertainty U_I."
    )
    return Table(["quantity", *map(Cell, keys)], lines, caption)


def numerics(row: ResultRow) -> Table:
    run = row["run"]
    cells = {
        "quality": run["quality"],
        "cells": f"{run['cells']:,}",
        "steps a period": str(run["steps_per_period"]),
        "time step": f"{run['time_step']:g} s",
        "Courant number": number(run["courant"], 2),
        "non-orthogonality": f"{run['non_orthogonality']:.0f}°",
        "wall time": duration(run["seconds"]),
    }
    if "width" in row or run.get("dimensions") == 3:
        del cells["non-orthogonality"]
    cells |= {"surface": run["surface"], "turbulence": run["turbulence"]}
    cells |= {"mirrored across": " and ".join(run["mirrors"])} if run.get("mirrors") else {}
    cells |= {label(key): f"{row[key]:.3f}" for key in ("Kr_two_point", "Kt_single_gauge") if key in row}
    return Table.of_one_line(cells)


def gathered(texts: Sequence[Sequence[str]]) -> list[tuple[str, str]]:
    """Each kind of message once, however its figures vary, with the runs (from 1) that it concerns."""
    kinds: dict[str, dict[int, str]] = {}
    for index, messages in enumerate(texts, start=1):
        for message in messages:
            kinds.setdefault(kind_of(message), {})[index] = message
    found = []
    for runs in kinds.values():
        first, listed = next(iter(runs)), ", ".join(map(str, list(runs)[:12]))
        where = (
            f"Run {first}" if len(runs) == 1 else "All runs" if len(runs) == len(texts) else f"Runs {listed}"
        )
        if 12 < len(runs) < len(texts):
            where += f" and {len(runs) - 12} more"
        if len(set(runs.values())) > 1:
            where += f" (figures of run {first})"
        found.append((where if len(texts) > 1 else "", runs[first]))
    return found
