"""The tables, verdicts and pictures of a calibration, of a site's energy and of a search over designs."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from foamcouple._types import Row
from foamcouple.analysis.results import applies
from foamcouple.analysis.settling import RATIOS
from foamcouple.linear import solve
from foamcouple.presentation.blocks import Block, Cell, Line, Picture, Section, Table
from foamcouple.presentation.canvas import COLOURS, GREY, as_svg, legend, panels
from foamcouple.presentation.wording import label, number, result, setting
from foamcouple.runs.folder import RunFolder
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.design.calibration import calibration_rows, calibration_summary
from foamcouple.studies.design.stored import calibrated
from foamcouple.studies.design.variation import design_rows, design_summary
from foamcouple.studies.study import Results, Study, findings


def _calibration_sections(results: Results, campaign: Campaign | None) -> list[Section]:
    found, rows = findings(results), [row for row in results["rows"] if "calibrated" in row]
    if not rows:
        return []
    picture = _calibration_picture(campaign.path, rows) if campaign else None
    return [Section("Calibration", [*_calibration(found, rows), picture])]


def _energy_sections(results: Results, campaign: Campaign | None) -> list[Section]:
    found = findings(results)
    picture = _energy_picture(found) if campaign else None
    return [Section("Energy at the site", [*energy(found, results["rows"]), picture])]


def _energy_tables(results: Results) -> dict[str, list[Row]]:
    return {"seas.csv": findings(results)["seas"], "power_matrix.csv": _matrix_lines(findings(results))}


def _ratios(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    return [name for name in RATIOS[:3] if any(applies(name, row) for row in rows)]


def _calibration(found: Row, rows: Sequence[Mapping[str, Any]]) -> list[Block]:
    error, names = found["error"], [name for name in _ratios(rows) if name in rows[0]["left_out"]]
    verdict = (
        f"On runs left out of the fit, the calibrated model is {error['left_out']:.3f} from the CFD, "
        f"and plain linear theory {error['linear']:.3f}: the root mean square over "
        f"{', '.join(map(label, names[:-1]))}{' and ' * (len(names) > 1)}η."
    )
    lines = [
        [
            *(Cell(number(value)) for value in (row["omega"], row["height"])),
            *(Cell(result(name, row[name]), f"({result(name, row['left_out'][name])})") for name in names),
        ]
        for row in rows
    ]
    runs = Table(
        [Cell("ω", "rad/s"), Cell("height", "m"), *(Cell(label(name)) for name in names)],
        lines,
        "The CFD, and in brackets the model as fitted without that run.",
    )
    parts = [(f"{e['body']}: edge at ({e['x']:.3g}, {e['z']:.3g})", e["drag"]) for e in found["edges"]]
    parts += [(f"{name}: joint", drag) for name, drag in found["drag_coefficients"].items()]
    caption = (
        "An edge's drag is over that of a typical edge of its angle. A joint's is the coefficient of ½ ρ "
        "Cd S v|v| on its own rate, beside the edges'. The runs fix their sum far better than each."
    )
    drags: list[Line] = [[name, Cell(f"{drag:.2f}")] for name, drag in parts]
    return [verdict, runs, Table(["loss", Cell("drag")], drags, caption)]


def _calibration_picture(folder: Path, rows: Sequence[Mapping[str, Any]]) -> Picture:
    omegas, heights = [row["omega"] for row in rows], [row["height"] for row in rows]
    case = (
        RunFolder(folder / rows[0]["folder"])
        .case()
        .with_values({"waves.omega": np.linspace(min(omegas), max(omegas), 30)})
    )
    names = _ratios(rows)
    figure, plots = panels(len(names), len(names), top=0.3)
    models = {"linear theory": (case, GREY)} | {
        f"H = {height:g} m": (calibrated(case, folder).with_values({"waves.height": height}), colour)
        for height, colour in zip((max(heights), min(heights)), COLOURS, strict=False)
    }
    lines = []
    for model, colour in models.values():
        curve = solve(model)
        for name, axes in zip(names, plots, strict=True):
            (line,) = axes.plot([row["omega"] for row in curve], [row[name] for row in curve], color=colour)
        lines.append(line)
    colours = [COLOURS[height < 0.75 * max(heights)] for height in heights]
    for name, axes in zip(names, plots, strict=True):
        axes.scatter(omegas, [row[name] for row in rows], 25, colours, zorder=3, clip_on=False)
        axes.set(title=label(name), xlabel="ω (rad/s)", ylim=(0, 1.04))
    figure.legend(lines, models, loc="upper center", ncols=3)
    return as_svg(
        figure, "The calibrated model", "Lines are the model at two heights, and points the CFD's runs."
    )


def _matrix(found: Row, name: str) -> tuple[list[float], list[float], np.ndarray]:
    heights, periods = (
        sorted({row[key] for row in found["seas"]}) for key in ("significant_height", "period")
    )
    values = np.full((len(heights), len(periods)), math.nan)
    for row in found["seas"]:
        values[heights.index(row["significant_height"]), periods.index(row["period"])] = row[name]
    return heights, periods, values


def _matrix_lines(found: Row) -> list[Row]:
    """The power matrix (W), laid out as a scatter table."""
    heights, periods, values = _matrix(found, "power")
    names = [f"Hs/{found['period']}", *(f"{period:g}" for period in periods)]
    return [
        dict(zip(names, [height, *line], strict=True))
        for height, line in zip(heights, values.tolist(), strict=True)
    ]


def energy(found: Row, checks: Sequence[Mapping[str, Any]] = ()) -> list[Block]:
    transmits = applies("Kt", found)
    shows_power = found["mean_power"] > 0 or not transmits
    heights, periods, values = _matrix(found, "power" if shows_power else "transmitted_height")
    factor, unit = (1e3, "kW") if np.nanmax(values) > 1e4 else (1.0, "W" if shows_power else "m")
    header = [Cell(f"Hs (m) / {found['period']} (s)"), *(Cell(f"{period:g}") for period in periods)]
    lines = [
        [Cell(f"{h:g}"), *(Cell(number(x / factor)) for x in line)]
        for h, line in zip(heights, values, strict=True)
    ]
    title = f"The {'mean power' if shows_power else 'transmitted significant height'} ({unit}) in each sea"
    blocks: list[Block] = (
        [f"The site is {site['file']}. {site['summary']}"] if (site := found.get("site")) else []
    )
    blocks += [f"{title}, at a scale of {found['scale']:g}:", Table(header, lines)]
    if shows_power:
        blocks.append(
            f"The mean annual energy is {number(found['annual_energy'], 4)} kWh with a {found['pto']} PTO: "
            f"a mean of {number(found['mean_power'], 4)} W, or {found['eta']:.1%} of the waves' power. It "
            "is what the PTOs absorb, before any loss in conversion or any time out of service."
        )
    if "annual_electrical_energy" in found:
        blocks.append(f"Of that, {number(found['annual_electrical_energy'], 4)} kWh reach the wire.")
    if shows_power and "capture_width" in found:
        blocks.append(
            f"That share is of the waves across {number(found['width'])} m, so the mean capture width is "
            f"{number(found['capture_width'])} m. All seas have a heading of {found['heading']:g}°."
        )
    if share := found.get("out_of_range"):
        blocks.append(f"Seas in which linear theory is out of its range bring {share:.1%} of the energy.")
    if tuned := found.get("tuned"):
        blocks.append(f"These are set anew for each sea: {', '.join(tuned)}.")
    blocks += [
        f"The transmitted significant height passes {one['height']:g} m for {one['share']:.2%} of the time."
        for one in found["exceedance"]
        if transmits
    ]
    if not transmits and "Kt" in found["seas"][0]:
        blocks.append("Kt and the transmitted height are not applicable before a wall or a shore.")
    modelled = {(row["significant_height"], row["period"]): row for row in found["seas"]}
    for row in (row for row in checks if "error" not in row):
        model = modelled[row["sweep"]["significant_height"], row["sweep"]["period"]]
        names = ["eta", *[name for name in ("Kt", "Kr") if applies(name, row)][:1]]
        computed = " and ".join(f"{label(name)} = {row[name]:.3f}" for name in names)
        blocks.append(
            f"In the sea of {model['significant_height']:g} m and {model['period']:g} s, the CFD has "
            f"{computed}, and the matrix {' and '.join(f'{model[name]:.3f}' for name in names)}."
        )
    return blocks


def _energy_picture(found: Row) -> Picture:
    figure, plots = panels(3, 3, height=2.3)
    ratio = "Kt" if applies("Kt", found) else "Kr"
    shown = {"occurrence": "Share of the time"}
    shown |= (
        {"energy": "Energy in a year (kWh)"}
        if found["mean_power"]
        else {ratio: ratio}
        if ratio in found["seas"][0]
        else {}
    )
    for (name, title), axes in zip(shown.items(), plots, strict=False):
        heights, periods, values = _matrix(found, name)
        axes.grid(False)
        figure.colorbar(axes.pcolormesh(periods, heights, values, shading="nearest", cmap="Blues"), ax=axes)
        axes.set(title=title, xlabel=f"{found['period']} (s)", ylabel="Hs (m)")
    lines = []
    heights_shown = ["significant_height", *["transmitted_height"] * applies("Kt", found)]
    for name, colour in zip(heights_shown, COLOURS, strict=False):
        levels, shares = np.array(sorted((row[name], row["occurrence"]) for row in found["seas"])).T
        lines += plots[2].step(
            np.append(0, levels), 1 - np.append(0, np.cumsum(shares)), where="post", color=colour
        )
    plots[2].set(xlabel="significant height (m)", ylim=(0, 1.02))
    legend(plots[2], lines, ["incident", "transmitted"][: len(lines)])
    return as_svg(
        figure, "The year", "On the right is the share of the time for which each height is passed."
    )


def _designs(found: Row) -> list[Block]:
    keys, aim = list(found["designs"][-1]["values"]), label(found["objective"])
    is_linear = "rows" in found
    shown = {"linear": aim} if is_linear else {"value": aim, "unsettled": "unsettled", "linear": "linear"}
    header = [Cell("design"), *map(Cell, [*keys, *shown.values()])]
    header += [Cell(name, f"at most {most:g}") for name, most in found["limits"].items()]
    lines = [
        [
            Cell(str(index), kind="good" if index == found["best"] else ""),
            *(Cell(setting(design["values"].get(key, "as given"))) for key in keys),
            *(Cell(number(design.get(name), 2 if name == "unsettled" else 4)) for name in shown),
            *(Cell(number(design.get("limited", {}).get(name))) for name in found["limits"]),
        ]
        for index, design in enumerate(found["designs"], start=1)
    ]
    keys_set = " ".join(f"--set {key}={value:g}" for key, value in found["values"].items())
    how = "found" if is_linear else "run"
    verdict = f"The case as given is the best design that was {how}."
    if keys_set:
        verdict = (
            f"Design {found['best']} is the best that was {how}: `{keys_set}`. It gains {found['gain']:.3f} "
            f"in {aim} on the case as given."
        ) + " Run `foamcouple converge` on it for its error bar." * (not is_linear)
    source = "linear theory's" if is_linear else "the CFD's"
    return [Table(header, lines, f"{aim} is {source}, as a mean over the waves."), verdict]


CALIBRATION = Study(calibration_rows, calibration_summary, _calibration_sections)
ENERGY = Study(
    findings=lambda campaign: campaign.study["energy"], sections=_energy_sections, tables=_energy_tables
)
DESIGN = Study(
    design_rows,
    design_summary,
    lambda results, _: [Section("Designs", _designs(findings(results)))],
    lambda results: {"linear.csv": rows} if (rows := findings(results).get("rows")) else {},
)
