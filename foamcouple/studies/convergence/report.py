"""A convergence study's tables, verdicts and picture."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from foamcouple.analysis.results import ResultRow, Uncertainty, applies
from foamcouple.analysis.settling import RATIOS
from foamcouple.model import Case, Device
from foamcouple.presentation.blocks import Block, Cell, Line, Picture, Table
from foamcouple.presentation.canvas import COLOURS, GREY, INK, as_svg, panels
from foamcouple.presentation.wording import label, number, short, unit, with_unit
from foamcouple.studies.comparison import MOST_PANELS
from foamcouple.studies.convergence.rows import convergence_rows
from foamcouple.studies.convergence.runs import roles_of
from foamcouple.studies.study import Study, section_for_each_row

_REMEDIES = {
    "mesh": "Repeat the study from a higher mesh.refinement.",
    "time step": "Repeat the study from a higher run.steps_per_period.",
    "unsettled periods": "Lower run.tolerance or raise run.periods, and give the same command again.",
}


def _tables(row: ResultRow, *devices: Device) -> list[Block]:
    return [gap_verdict(row), recommendation(row), error_bars(row, *devices), orders(row), runs_table(row)]


def _bars(row: ResultRow) -> dict[str, Uncertainty]:
    return {name: bar for name, bar in row["uncertainty"].items() if applies(name, row)}


def error_bars(row: ResultRow, *devices: Device) -> Table:
    header = ["value", "± U", "U_G", "U_T", "U_I", "extrapolated", "linear", "gap", "gap exceeds U"]
    lines = []
    for name, bar in _bars(row).items():
        mark = "" if bar["bounded"] else "?"
        lines.append(
            [
                Cell(label(name), unit(name, *devices), "text"),
                Cell(number(bar["value"], 4)),
                Cell(number(bar["U"], 2) + mark, kind="doubt" if mark else ""),
                *(Cell(number(bar[part], 2)) for part in ("U_G", "U_T", "U_I")),
                *(Cell(number(bar[key], 4)) for key in ("extrapolated", "linear")),
                Cell(number(bar["gap"], 2)),
                Cell("–" if np.isnan(bar["gap"]) else ("yes" if bar["gap_exceeds_U"] else "no") + mark),
            ]
        )
    caption = (
        "The value is the finest mesh's. U combines the uncertainties from the mesh "
        "(U_G), the time step (U_T) and unsettled periods (U_I). A question mark means that U is a guide and "
        "no bound, as the values diverge or a run had not settled."
    )
    return Table(["quantity", *map(Cell, header)], lines, caption)


def orders(row: ResultRow) -> Table:
    header = [
        word for kind in ("mesh", "time step") for word in (kind, "finest three", "order", "extrapolated")
    ]
    lines = []
    for name, bar in _bars(row).items():
        line: list[Cell | str] = [label(name)]
        for series in (bar["mesh"], bar["step"]):
            found: Mapping[str, Any] = series.get("fit", series)
            line += [Cell(series["verdict"], kind="bad" if series["verdict"] == "diverging" else "")]
            line += [
                Cell(series["convergence"]),
                Cell(number(found["order"])),
                Cell(number(found["extrapolated"], 4)),
            ]
        lines.append(line)
    caption = (
        "Three values are judged as by Celik et al., and more are fitted as by Eça and Hoekstra. Scatter "
        "has a bound, but no order and no limit. A difference within the iterative uncertainty counts as "
        "none, which makes a triple identical or indeterminate."
    )
    return Table(["quantity", *map(Cell, header)], lines, caption)


def runs_table(row: ResultRow) -> Table:
    header = ["refinement", "cells", "steps a period", "periods", "settled"]
    lines: list[Line] = [
        [
            role.replace("_", " "),
            *(Cell(number(run[key], 4)) for key in ("refinement", "cells", "steps_per_period", "periods")),
            Cell("yes") if run["settled"] else Cell("no", kind="doubt"),
        ]
        for role, run in row["runs"].items()
    ]
    return Table(["run", *map(Cell, header)], lines)


def gap_verdict(row: ResultRow) -> str:
    bars = _bars(row)
    beyond = [label(name) for name, bar in bars.items() if bar["gap_exceeds_U"]]
    text = "The gap to linear theory is within the error bar in every quantity."
    if beyond:
        text = f"The gap to linear theory exceeds the error bar in {', '.join(beyond)}."
    if not row["linear"].get("in_range", True):
        text = "Linear theory is out of its range here, so the gap to it says nothing."
    guides = [label(name) for name, bar in bars.items() if not bar["bounded"]]
    return text + (f" The bar is only a guide for {', '.join(guides)}." if guides else "")


def recommendation(row: ResultRow) -> str:
    found = row["recommendation"]
    keys = "`--set mesh.refinement={refinement:g} --set run.steps_per_period={steps_per_period}`".format_map(
        found
    )
    name, share = found["least_certain"], found["uncertainty"]
    size = f"±{number(100 * share, 2)} %" if name not in RATIOS else f"±{number(share, 2)}"
    cost = f"at {number(found['relative_cost'], 2)} times the cost of the finest mesh's run"
    if found["met"]:
        text = f"For a tolerance of {found['tolerance']:g}, the cheapest settings are {keys}, {cost}. "
        text += f"The least certain result is then {label(name)}, at {size}."
    else:
        text = f"No settings within reach of this study meet a tolerance of {found['tolerance']:g}. "
        text += f"With {keys}, {cost}, {label(name)} is still at {size}, mostly from the "
        text += f"{found['limited_by']}. {_REMEDIES[found['limited_by']]}"
    if found["beyond_the_study"]:
        text += " These settings are finer than any that were run, so they rest on the observed order."
    return text if found["bounded"] else f"{text} This rests on bars that are only a guide."


def convergence_picture(row: ResultRow, run_case: Case) -> Picture:
    bars, runs = dict(list(_bars(row).items())[:MOST_PANELS]), row["runs"]
    power = 1 / row["run"].get("dimensions", 2)
    sizes = (
        [(runs["medium"]["cells"] / runs[role]["cells"]) ** power for role in roles_of("mesh", runs)],
        [runs[role]["time_step"] / runs["medium"]["time_step"] for role in roles_of("step", runs)],
    )
    figure, plots = panels(len(bars), 2 if len(bars) == 4 else 3, top=0.3)
    for axes, (name, bar) in zip(plots, bars.items(), strict=True):
        drawn = []
        for x, series, colour, marker in zip(sizes, (bar["mesh"], bar["step"]), COLOURS, "os", strict=False):
            drawn += axes.plot(x, series["values"], color=colour, marker=marker, ms=4.5)
            found: Mapping[str, Any] = series.get("fit", series)
            if found["extrapolated"] is not None and found["order"] is not None:
                near = np.linspace(0, 1, 30)
                limit, change = found["extrapolated"], series["values"][0] - found["extrapolated"]
                axes.plot(near * x[0], limit + change * near ** found["order"], ":", color=colour)
        whisker = axes.errorbar(sizes[0][0], bar["value"], bar["U"], color=INK, capsize=4, lw=1.1)
        whisker.lines[2][0].set_linestyle("-" if bar["bounded"] else "--")
        drawn.append(axes.axhline(bar["linear"], color=GREY, ls="--", lw=1))
        axes.set(
            title=short(with_unit(name, run_case.device), 38),
            xlabel="size over the middle one",
            xlim=(0, None),
        )
    figure.legend(drawn, ["cell size", "time step", "linear theory"], loc="upper center", ncols=3)
    caption = "Dotted lines extrapolate at the observed order. The bar stands on the value that is reported."
    return as_svg(figure, "Refinement of the mesh and the time step", caption)


_SECTIONS = section_for_each_row("Error bars", _tables, convergence_picture)
CONVERGENCE = Study(convergence_rows, sections=_SECTIONS, is_compared=True)
