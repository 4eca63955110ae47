"""What the PTOs, stops, hinges and moorings bear: a table, force against stroke, and the lines' tensions."""

import numpy as np

from foamcouple.analysis.forces.fatigue import equivalent_load, fatigued
from foamcouple.analysis.record import Record
from foamcouple.coupling.channels import keyed_joints, line_keys
from foamcouple.presentation.blocks import Cell, Line, Table
from foamcouple.presentation.canvas import COLOURS, GREY, Picture, as_svg, legend, panels
from foamcouple.presentation.wording import label, number, short, unit

MOST_PANELS = 6


def cycles(record: Record, exponent: float) -> Table | None:
    periods, lines = len(record.values) / record.steps_per_period, []
    for name in fatigued(record):
        load = record[name]
        figures = load.min(), load.mean(), load.max(), equivalent_load(load, periods, exponent)
        lines.append(
            [Cell(label(name), unit(name, record.device), "text"), *(Cell(number(x)) for x in figures)]
        )
    header: Line = ["load", *map(Cell, ("least", "mean", "greatest", "damage-equivalent"))]
    caption = (
        "The damage-equivalent load is the range that, once in each wave period, does the damage of all the "
        f"rainflow cycles, on an S-N curve of slope {exponent:g} (`run.fatigue_exponent`)."
    )
    return Table(header, lines, caption) if lines else None


def strokes(record: Record) -> Picture | None:
    device = record.device
    shown = [
        (joint, key)
        for joint, key in keyed_joints(device)
        if (record[f"{key}.pto_force"].any() or joint.stops) and np.isfinite(joint.damping)
    ][:MOST_PANELS]
    if not shown:
        return None
    figure, plots = panels(len(shown), 2)
    for (joint, key), axes in zip(shown, plots, strict=True):
        position, force, travel = record[f"{key}.position"], joint.dof.load_unit, joint.dof.unit
        names = [
            name for name in ("pto_force", "stop_force", "bearing_force") if f"{key}.{name}" in record.names
        ]
        lines = [
            axes.plot(position, record[f"{key}.{n}"], color=c)[0]
            for n, c in zip(names, COLOURS, strict=False)
        ]
        for at in joint.stops.at if joint.stops else ():
            if abs(at) < 2 * np.abs(position).max():
                axes.axvline(at, color=GREY, ls="--", lw=0.8)
        axes.set(title=f"{short(device.pto_name(joint), 20)} ({force})", xlabel=f"stroke ({travel})")
        legend(axes, lines, [label(name).removesuffix(" force") for name in names])
    return as_svg(
        figure, "Force against stroke", "A loop's area is the work of a cycle. Dashes mark the stops."
    )


def tensions(record: Record) -> Picture | None:
    names = [name for key in line_keys(record.device) if (name := f"{key}.tension") in record.names]
    if not (names := names[:MOST_PANELS]):
        return None
    figure, plots = panels(len(names), 2, height=1.35)
    for name, axes in zip(names, plots, strict=True):
        axes.plot(record["time"], record[name], color=COLOURS[2])
        axes.set(title=f"{short(label(name))} (N)", xlabel="time (s)")
    return as_svg(figure, "Mooring tensions", "At the fairleads, over the periods analysed.")
