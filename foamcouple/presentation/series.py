"""Pictures of a run's record: time series, PTO loads with their spectra, and trajectories."""

import math

import numpy as np
from matplotlib.axes import Axes

from foamcouple._types import Array
from foamcouple.analysis.harmonics import harmonics
from foamcouple.analysis.record import Record
from foamcouple.analysis.settling import AVERAGED
from foamcouple.coupling.channels import keyed_joints
from foamcouple.model import RigidBody
from foamcouple.presentation import forces, instruments
from foamcouple.presentation.blocks import Block
from foamcouple.presentation.canvas import COLOURS, GREY, Picture, as_svg, legend, panels
from foamcouple.presentation.wording import short, with_unit

MOST_PARTS = 4
"""Of a device with more bodies or PTOs, the first are drawn."""
HARMONICS = 5


def histories(record: Record, averaged: int, exponent: float, shown: int | None = None) -> list[Block]:
    """What any run's record shows. Of one that is too long to draw whole, `shown` periods are drawn."""
    analysed = record.window(averaged)
    brief = analysed.window(min(averaged, shown or 40))
    return [
        *([] if shown else [time_series(record, averaged), pto_loads(record)]),
        forces.strokes(brief),
        forces.tensions(brief),
        forces.cycles(analysed, exponent),
        instruments.records(record, averaged),
        trajectories(brief if shown else record),
    ]


def time_series(record: Record, averaged: int) -> Picture:
    """The results are those of the last `averaged` periods."""
    device, time = record.device, record["time"]
    plots: dict[str, dict[str, Array]] = {"Surface elevation (m)": {}}
    for side, place in (("weather", "x"), ("lee", "x"), ("ring", "r")):
        if side in record.gauges:
            middle = len(record.gauges[side]) // 2
            name = f"{side}, {place} = {record.gauges[side][middle]:.3g} m"
            plots["Surface elevation (m)"][name] = record.group(side)[:, middle]
    for joint, key in keyed_joints(device):
        if device.is_spatial and not record[f"{key}.position"].any():
            continue
        title = "Rotation (rad)" if joint.dof.is_rotation else "Displacement (m)"
        plots.setdefault(title, {})[f"{device.bodies[joint.body].name} {joint.kind}"] = record[
            f"{key}.position"
        ]
    for chamber in device.chambers:
        plots.setdefault("Air pressure (Pa)", {})[chamber.name] = record[f"chambers.{chamber.name}.pressure"]

    figure, drawn = panels(len(plots), 1, height=1.15)
    for axes, (title, signals) in zip(drawn, plots.items(), strict=True):
        shown = list(signals)[:MOST_PARTS]
        lines = [axes.plot(time, signals[name], color=c)[0] for name, c in zip(shown, COLOURS, strict=False)]
        axes.axvspan(
            record.window(min(averaged, record.periods))["time"][0], time[-1], color="#f1f4f6", zorder=0
        )
        axes.set(title=title, xlim=(time[0], time[-1]), xlabel="time (s)")
        legend(axes, lines, shown)
    return as_svg(figure, "Time series", "The results are taken over the shaded periods.")


def pto_loads(record: Record) -> Picture | None:
    device, last, loads = record.device, _analysed(record), {}
    for _, key in keyed_joints(device):
        if last[f"{key}.pto_force"].any():
            loads[with_unit(f"{key}.pto_force", device)] = last[f"{key}.pto_force"]
    for chamber in device.chambers:
        loads[f"{chamber.name} air pressure (Pa)"] = last[f"chambers.{chamber.name}.pressure"]
    if not loads:
        return None
    names = list(loads)[:MOST_PARTS]
    figure, plots = panels(2 * len(names), 2, height=1.35)
    for name, history, spectrum, colour in zip(names, plots[::2], plots[1::2], COLOURS, strict=False):
        history.plot(last["time"], loads[name], color=colour)
        history.set(title=short(name), xlabel="time (s)")
        amplitudes = np.abs(harmonics(last["time"], loads[name], record.wave.omega, HARMONICS))
        bars = spectrum.bar(range(HARMONICS + 1), amplitudes, 0.4, color=colour)
        spectrum.bar_label(bars, fmt="%.3g", fontsize=8.5, padding=2)
        spectrum.set(title="Its amplitude spectrum", xlabel="frequency over the wave's")
        spectrum.set_ylim(0, 1.25 * amplitudes.max() or 1)
    caption = "Over the last two periods. The bar at zero is the magnitude of the mean."
    return as_svg(figure, "PTO loads and their spectra", caption)


def trajectories(record: Record) -> Picture | None:
    """Of the bodies that can leave a vertical line."""
    device = record.device
    bodies = [
        body
        for body, chain in zip(device.bodies, device.chains, strict=True)
        if any(device.joints[j].kind != "heave" and np.isfinite(device.joints[j].damping) for j in chain)
    ][:MOST_PARTS]
    if not bodies:
        return None
    figure, plots = panels(2 * len(bodies), 2, height=2.3)
    for body, centre, tip, colour in zip(bodies, plots[::2], plots[1::2], COLOURS, strict=False):
        farthest = max(body.shape.vertices, key=lambda point: math.dist(point, body.pivot))
        _path(centre, record, body, body.centre, colour)
        _path(tip, record, body, farthest, colour)
        centre.set_title(f"{short(body.name, 24)}: centre of mass")
        tip.set_title("{}: the point ({:.3g}, {:.3g})".format(short(body.name, 24), *farthest[[0, -1]]))
    caption = (
        "Displacements from the position as drawn, to scale. Grey is the whole run, colour its last period, "
        "and the arrow the direction of travel."
    )
    return as_svg(figure, "Trajectories", caption)


def _path(axes: Axes, record: Record, body: RigidBody, point: Array, colour: str) -> None:
    poses = np.column_stack(
        [record[f"bodies.{body.name}.{name}"] for name in (dof.columns[0] for dof in body.dofs)]
    )
    path = np.array([body.place(point, pose) for pose in poses]) - point
    path = path[:, [0, -1]]
    last = path[-record.steps_per_period - 1 :]
    axes.plot(*path.T, color=GREY, lw=0.6, alpha=0.6)
    axes.plot(*last.T, color=colour, lw=1.8)
    fastest = int(np.argmax(np.hypot(*np.diff(last, axis=0).T)))
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 16}
    axes.annotate("", tuple(last[fastest + 1]), tuple(last[fastest]), arrowprops=arrow)
    axes.set(xlabel="x (m)", ylabel="z (m)")
    axes.set_aspect("equal", adjustable="datalim")


def _analysed(record: Record) -> Record:
    return record.window(min(AVERAGED, record.periods))
