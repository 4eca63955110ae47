"""CFD points on the curves of linear theory."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from foamcouple._json import flat
from foamcouple.analysis.results import ResultRow, applies, is_estimated
from foamcouple.analysis.settling import RATIOS
from foamcouple.experiments import experiment_of
from foamcouple.model import Device
from foamcouple.model.limits import FREQUENCIES
from foamcouple.presentation.canvas import COLOURS, Picture, as_svg, logarithmic, panels
from foamcouple.presentation.purpose import Purpose
from foamcouple.presentation.wording import settings, short, with_unit
from foamcouple.runs.identity import pto_settings
from foamcouple.studies.comparison import MOST_PANELS, Comparison, Curve, is_logarithmic


def curves_picture(comparison: Comparison, devices: Sequence[Device], purpose: Purpose) -> Picture:
    curves, names = comparison.curves, shown_quantities(comparison, purpose)
    rows, measured = [row for curve in curves for _, row in curve.points], any(c.measured for c in curves)
    named = [short(settings(curve.labels), 64) for curve in curves]
    top = 0.22 * math.ceil(len(curves) / 2) + 0.1 if any(named) else 0.0
    figure, plots = panels(len(names), 2 if len(names) == 4 else 3, top=top)
    for name, axes in zip(names, plots, strict=True):
        draw_quantity(axes, name, comparison)
        axes.set_title(short(with_unit(name, *devices), 38))
    if any(named):
        handles = [Line2D([], [], color=colour, marker="o") for colour in COLOURS[: len(named)]]
        figure.legend(handles, named, loc="upper center", ncols=2)

    caption = "Lines are linear potential theory and points are CFD. A hollow point had not settled."
    caption += " Crosses are your measurements." * measured
    if any("optimal" in pto_settings(device) for device in devices):
        caption += ' Along a line, each "optimal" PTO is chosen anew at every point.'
    if any("uncertainty" in row for row in rows):
        caption += " Bars are the combined numerical uncertainty; a dashed one is a guide, not a bound."
        caption += " They are estimates, from one coarser run." * any(map(is_estimated, rows))
    if comparison.left_out:
        caption += f" {comparison.left_out} more curves are left out; results.csv has their runs."
    return as_svg(figure, "CFD and linear theory", caption)


def shown_quantities(comparison: Comparison, purpose: Purpose) -> list[str]:
    rows = [row for curve in comparison.curves for _, row in curve.points]
    names = [name for curve in comparison.curves for _, values in curve.measured for name in values]
    names += [name for row in rows for name in _shown(row, purpose)]
    return [
        name for name in list(dict.fromkeys(names))[:MOST_PANELS] if any(applies(name, row) for row in rows)
    ]


def draw_quantity(axes: Axes, name: str, comparison: Comparison) -> None:
    curves, axis = comparison.curves, comparison.axis
    for curve, colour in zip(curves, COLOURS, strict=False):
        if any(applies(name, row) for _, row in curve.points):
            _draw(axes, name, curve, colour)
    if is_logarithmic([x for curve in curves for x, _ in curve.points]):
        logarithmic(axes, "x")
    highest = axes.dataLim.y1 if name not in RATIOS else max(axes.dataLim.y1, 0.96)
    axes.set_ylim(min(0.0, 1.05 * axes.dataLim.y0), 1.08 * highest if highest > 1e-9 else 1.0)
    axes.set_xlabel(with_unit(axis) if axis in FREQUENCIES else short(axis, 38))


def _shown(row: ResultRow, purpose: Purpose) -> list[str]:
    experiment = experiment_of(row)
    return [
        name
        for name in purpose.columns(experiment.columns(row))
        if name in (*experiment.quantities(row), *purpose.leading)
    ]


def _draw(axes: Axes, name: str, curve: Curve, colour: str) -> None:
    if line := [(x, values[name]) for x, values in curve.linear if name in values]:
        axes.plot(*zip(*line, strict=True), color=colour, alpha=0.75)
    if marks := [(x, values[name]) for x, values in curve.measured if name in values]:
        axes.plot(*zip(*marks, strict=True), "x", color=colour, ms=7, mew=1.4, zorder=4, clip_on=False)
    for x, row in curve.points:
        if (y := (flat(row) | experiment_of(row).quantities(row)).get(name)) is not None:
            face = colour if row["settled"] else "white"
            axes.plot(x, y, "o", color=colour, mfc=face, ms=5, zorder=3, clip_on=False)
        if bar := row.get("uncertainty", {}).get(name):
            drawn = axes.errorbar(x, bar["value"], bar["U"], color=colour, capsize=4, lw=1.1, zorder=4)
            drawn.lines[2][0].set_linestyle("-" if bar["bounded"] else "--")
