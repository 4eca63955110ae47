"""The tables and verdicts of convergence and optimisation studies, for the page and the terminal."""

from foamcouple.analysis.results import ResultRow
from foamcouple.analysis.settling import RATIOS, ratios
from foamcouple.model import Device
from foamcouple.report.tables import Cell, Table
from foamcouple.report.wording import label, number, result, result_name, unit

_REMEDIES = {
    "mesh": "Repeat the study from a higher mesh.refinement.",
    "time step": "Repeat the study from a higher run.steps_per_period.",
    "unsettled periods": "Lower run.tolerance or raise run.periods, and give the same command again.",
}


def error_bars(row: ResultRow, *devices: Device) -> Table:
    header = ["value", "± U", "U_G", "U_T", "U_I", "extrapolated", "linear", "gap", "gap exceeds U"]
    lines = []
    for name, bar in row["uncertainty"].items():
        mark = "" if bar["bounded"] else "?"
        lines.append(
            [
                Cell(label(name), unit(name, *devices), "text"),
                Cell(number(bar["value"], 4)),
                Cell(number(bar["U"], 2) + mark, kind="doubt" if mark else ""),
                *(Cell(number(bar[part], 2)) for part in ("U_G", "U_T", "U_I")),
                *(Cell(number(bar[key], 4)) for key in ("extrapolated", "linear")),
                Cell(number(bar["gap"], 2)),
                Cell(("yes" if bar["gap_exceeds_U"] else "no") + mark),
            ]
        )
    caption = (
        "The value is the fine mesh's, at the middle time step. U combines the uncertainties from the mesh "
        "(U_G), the time step (U_T) and unsettled periods (U_I). A question mark means that U is a guide and "
        "no bound, as a triple diverges or a run had not settled."
    )
    return Table([Cell("quantity", kind="text"), *map(Cell, header)], lines, caption)


def orders(row: ResultRow) -> Table:
    header = [Cell("quantity", kind="text")]
    for what in ("mesh", "time step"):
        header += [Cell(what), Cell("order"), Cell("extrapolated")]
    lines = []
    for name, bar in row["uncertainty"].items():
        line = [Cell(label(name), kind="text")]
        for triple in (bar["mesh"], bar["step"]):
            kind = triple["convergence"]
            line += [Cell(kind, kind="bad" if kind.startswith("diverging") else "")]
            line += [Cell(number(triple["order"])), Cell(number(triple["extrapolated"], 4))]
        lines.append(line)
    caption = (
        "Only values that converge monotonically have an order and a limit. A difference within the "
        "iterative uncertainty counts as none, which makes a triple identical or indeterminate."
    )
    return Table(header, lines, caption)


def five_runs(row: ResultRow) -> Table:
    header = ["refinement", "cells", "steps a period", "periods", "settled"]
    lines = [
        [
            Cell(role.replace("_", " "), kind="text"),
            *(Cell(number(run[key], 4)) for key in ("refinement", "cells", "steps_per_period", "periods")),
            Cell("yes") if run["settled"] else Cell("no", kind="doubt"),
        ]
        for role, run in row["runs"].items()
    ]
    return Table([Cell("run", kind="text"), *map(Cell, header)], lines)


def gap_verdict(row: ResultRow) -> str:
    bars = row["uncertainty"]
    beyond = [label(name) for name, bar in bars.items() if bar["gap_exceeds_U"]]
    text = "The gap to linear theory is within the error bar in every quantity."
    if beyond:
        text = f"The gap to linear theory exceeds the error bar in {', '.join(beyond)}."
    guides = [label(name) for name, bar in bars.items() if not bar["bounded"]]
    return text + (f" The bar is only a guide for {', '.join(guides)}." if guides else "")


def recommendation(row: ResultRow) -> str:
    found = row["recommendation"]
    keys = "`--set mesh.refinement={refinement:g} --set run.steps_per_period={steps_per_period}`".format_map(
        found
    )
    name, share = found["least_certain"], found["uncertainty"]
    size = f"±{number(100 * share, 2)} %" if name not in RATIOS else f"±{number(share, 2)}"
    cost = f"at {number(found['relative_cost'], 2)} times the cost of the fine mesh's run"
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


def trials(row: ResultRow, *devices: Device) -> Table:
    found = row["optimisation"]
    names, aim = [result_name(key) for key in found["best"]], found["objective"]
    header = [Cell("trial"), *(Cell(label(name), unit(name, *devices)) for name in names)]
    header += [Cell(label(aim)), Cell("unsettled"), Cell("linear"), Cell("state")]
    lines = [
        [
            Cell(str(index)),
            *(Cell(number(value, 4)) for value in trial["settings"].values()),
            Cell(f"{trial['value']:.4f}", kind="good" if best else ""),
            Cell(number(trial["unsettled"], 2)),
            Cell(f"{trial['linear']:.4f}"),
            Cell(", ".join(["best"] * best + ["settled" if trial["settled"] else "not settled"])),
        ]
        for index, trial in enumerate(found["trials"], start=1)
        for best in [trial["folder"] == row["folder"]]
    ]
    return Table(header, lines)


def optimum_verdict(row: ResultRow) -> str:
    found = row["optimisation"]
    aim = label(found["objective"])

    def listed(values: dict[str, float]) -> str:
        return " and ".join(f"{key} = {result(key, value)}" for key, value in values.items())

    text = f"The best of {len(found['trials'])} runs has {listed(found['best'])}, and {aim} = "
    text += f"{ratios(row)[found['objective']]:.4f}. "
    text += f"That is {found['gain']:.2g} better than the first. " if found["gain"] else "It is the first. "
    text += f"Linear theory's optimum is {listed(found['linear_optimum'])}."
    if found["estimated_optimum"] != found["best"]:
        text += f" The fitted surface is best at {listed(found['estimated_optimum'])}, by another "
        text += f"{found['gain_left']:.4f}."
    return text
