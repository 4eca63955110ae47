"""`show`: a case's device and its flume on one sheet, before anything is meshed or run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.model import Case, Device, RigidBody, Wave
from foamcouple.model.requirements import requirements_of
from foamcouple.model.shapes.solid import Solid
from foamcouple.model.solids.pools import pool_of
from foamcouple.model.statics import metacentric_heights
from foamcouple.openfoam.io.overrides import warnings_of
from foamcouple.openfoam.meshing.layout import FlumeLayout
from foamcouple.presentation.canvas import COLOURS, GREY, INK, WIDTH, View, place, save, styled
from foamcouple.presentation.wording import number, settings, short, unit
from foamcouple.report.drawing import device_view, draw_device, symbols
from foamcouple.report.outputs import check_picture
from foamcouple.report.solid_drawing import draw_perspective, draw_plan
from foamcouple.runs.planning import check_runnable, plan_run

MOST_POINTS = 4
"""Of a sweep, the first points are drawn."""
MOST_PARTS = 7
"""Bodies and chambers that are named and described. All are drawn."""
_NUMBER: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "size": 8,
    "zorder": 6,
    "bbox": {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": INK, "lw": 0.5},
    "arrowprops": {"arrowstyle": "-", "color": INK, "lw": 0.5, "shrinkA": 0, "shrinkB": 0},
}
_PITCH = 5.9
"""Inches for each point of the sweep."""


@dataclass(frozen=True)
class Preview:
    figure: Figure
    warnings: list[str]


def preview(case: Case, out: Path | None = None) -> Preview:
    """Draw the case, and write the picture to `out` if that is given."""
    if out is not None:
        check_picture("--out", out)
    points = list(islice(case.points(), MOST_POINTS + 1))
    warnings = []
    if len(points) > MOST_POINTS:
        warnings.append(f"Only the sweep's first {MOST_POINTS} points are drawn. Pick another with --set.")
        del points[MOST_POINTS:]
    with styled():
        figure = Figure((WIDTH, _PITCH * len(points)), 100)
        for index, (labels, point) in enumerate(points, start=1):
            title = ": ".join(filter(None, [case.spec.title, settings(labels)]))
            draw = _draw_solids if point.device.is_spatial else _draw_point
            warnings += draw(figure, _PITCH * (len(points) - index), point, title)
        if out is not None:
            save(figure, out)
    return Preview(figure, list(dict.fromkeys(warnings)))


def _draw_point(figure: Figure, base: float, case: Case, title: str) -> list[str]:
    """One point of the sweep, in its longest wave, from `base` inches up. Returns its warnings."""
    experiment, device = experiment_of(case), case.device
    run_cases = experiment.run_cases(case)
    run_case = min(run_cases, key=lambda one: experiment.scale(one).omega)
    wave, near = experiment.scale(run_case), place(figure, (0.8, base + 2.5, 5.6, 3.0))
    draw_device(near, device, wave, device_view(device, wave, 5.6 / 3.0))
    near.set(title=short(title, 110), xlabel="x (m)", ylabel="z (m)")
    places = [_side(body) for body in device.bodies] + [(sum(c.x) / 2, 0.0) for c in device.chambers]
    _describe(near, device, places)
    key = symbols(device)
    near.legend(
        key.values(), key, loc="upper left", bbox_to_anchor=(0, -0.13), ncols=len(key) or 1, borderpad=0
    )

    flume = place(figure, (0.8, base + 0.5, 9.3, 0.95))
    which = f"The longest of {len(run_cases)} waves" if len(run_cases) > 1 else "The wave"
    which += " runs to the right" if experiment.is_a_wave else " that sizes the mesh"
    for probe in device.probes[:MOST_PARTS]:
        near.annotate(short(probe.name, 16), (probe.x, probe.z or 0.0), (4, 4), textcoords="offset points")
    for axes in (near, flume):
        axes.scatter(
            [p.x for p in device.probes],
            [p.z or 0.0 for p in device.probes],
            s=14,
            c=COLOURS[2],
            marker="D",
            zorder=6,
        )
    flume.set_title(
        f"{which}: H = {wave.height:.3g} m, T = {wave.period:.3g} s, "
        f"λ = {wave.length:.3g} m, kh = {wave.kh:.3g}",
        y=1.0,
        pad=11,
    )
    try:
        check_runnable(run_case)
        if isinstance(layout := plan_run(run_case).flume.layout, FlumeLayout):
            _draw_flume(flume, device, wave, layout)
    except InputError as refusal:
        flume.set_axis_off()
        flume.text(0, 0.6, "The CFD refuses this case, so it has no flume and no gauges.", color=COLOURS[1])
        return [*device.warnings, f"The CFD refuses this case. {refusal}"]
    return warnings_of(run_case)


def _draw_solids(figure: Figure, base: float, case: Case, title: str) -> list[str]:
    """As `_draw_point`: in perspective, from the side and from above."""
    device, sea = case.device, case.spec.sea if requirements_of(case.spec.run.experiment).sea else None
    wave, heading = min(case.waves, key=lambda one: one.omega), (sea or case.spec.waves).heading
    view = place(figure, (0.8, base + 2.85, 5.6, 2.75))
    camera = draw_perspective(view, device, heading, (1120, 550))
    view.set_title(short(title, 110))
    points = [shape.closest(shape.centroid + (-shape.size, 0, 0)) for shape in device.solids]
    points += [np.array([*pool_of(device, chamber).centre, 0.0]) for chamber in device.chambers]
    _describe(view, device, camera.project(np.array(points))[:, :2].tolist())

    side, plan = (place(figure, (left, base + 0.75, 4.2, 1.8)) for left in (0.8, 5.9))
    draw_device(side, device, wave, device_view(device, wave, 4.2 / 1.8))
    side.set(title="From the side", xlabel="x (m)", ylabel="z (m)")
    if experiment_of(case).is_a_wave:
        side.set_title(
            f"From the side: H = {wave.height:.3g} m, T = {wave.period:.3g} s, λ = {wave.length:.3g} m"
        )
    draw_plan(plan, device, heading, 4.2 / 1.8)
    plan.set(title=f"From above, at still water: heading {heading:g}°", xlabel="x (m)", ylabel="y (m)")
    for axes, across in ((side, [p.z or 0.0 for p in device.probes]), (plan, [p.y for p in device.probes])):
        axes.scatter([p.x for p in device.probes], across, s=14, c=COLOURS[2], marker="D", zorder=6)
    for probe in device.probes[:MOST_PARTS]:
        plan.annotate(short(probe.name, 16), (probe.x, probe.y), (4, 4), textcoords="offset points")
    key = symbols(device)
    side.legend(
        key.values(), key, loc="upper left", bbox_to_anchor=(0, -0.23), ncols=len(key) or 1, borderpad=0
    )
    return list(device.warnings)


def _draw_flume(axes: Axes, device: Device, wave: Wave, layout: FlumeLayout) -> None:
    top = max([layout.top, *(body.shape.extent.top for body in device.bodies)])
    margin = 0.08 * (top + wave.depth)
    right = layout.right + 0.01 * (layout.right - layout.left) * layout.closed
    view = View(layout.left, right, -wave.depth - margin, top + margin)
    draw_device(axes, device, wave, view, marks=False)
    for low, high in layout.zones.values():
        axes.axvspan(low, high, fc="none", ec=GREY, hatch="//", lw=0)
    for x in np.concatenate(list(layout.gauges.values())):
        axes.plot([x, x], [-margin, view.top], color=COLOURS[1], lw=0.7)
        axes.plot(x, view.top, "v", color=COLOURS[1], ms=5, clip_on=False)
    zones = ", hatching the relaxation zones" * bool(layout.zones)
    axes.set(xlabel=f"x (m), not to the scale of z. Triangles mark the gauges{zones}.", ylabel="z (m)")


def _describe(axes: Axes, device: Device, places: Sequence[Sequence[float]]) -> None:
    """Number each part at its place in the picture, and say beside it what the case makes of it."""
    parts = [(body.name, ", ".join(_of_body(body, device))) for body in device.bodies]
    for chamber in device.chambers:
        pto = (
            f"orifice {number(chamber.orifice)} Pa s²/m⁶"
            if chamber.orifice
            else f"turbine {_setting(chamber.turbine, unit('turbine'))}"
        )
        parts.append((chamber.name, f"{pto}, {number(chamber.air_volume)} m³ of air"))
    height, line = 1.0, 0.156 * axes.figure.dpi / axes.bbox.height
    for index, ((name, text), (x, z)) in enumerate(zip(parts[:MOST_PARTS], places, strict=False), start=1):
        offset = (-17, 9) if index <= len(device.bodies) else (0, 20)
        axes.annotate(str(index), (x, z), offset, textcoords="offset points", **_NUMBER)
        axes.text(
            1.03, height, f"{index}  {short(name, 36)}", transform=axes.transAxes, va="top", weight="bold"
        )
        lines = _wrapped(text, 47 if device.is_spatial else 52)
        axes.text(1.07, height - line, "\n".join(lines), transform=axes.transAxes, va="top", size=8.5)
        height -= line * (1.15 + len(lines))
        if height < 0.1 or index == MOST_PARTS:
            if index < len(parts):
                axes.text(1.03, height, f"and {len(parts) - index} more", transform=axes.transAxes, va="top")
            break


def _side(body: RigidBody) -> tuple[float, float]:
    """Where its number points: the middle of the longest side that faces the waves."""
    outline = body.shape.drawing[0]
    sides = np.roll(outline, -1, axis=0) - outline
    index = sides[:, 1].argmin()
    x, z = outline[index] + sides[index] / 2
    return x, z


def _of_body(body: RigidBody, device: Device) -> Iterator[str]:
    slides = body.joint == "heave" and any(
        one.axis for one in device.joints_of(device.bodies.index(body)).values()
    )
    yield ("slide" if slides else body.joint) + (
        "" if body.parent is None else f" on {short(device.bodies[body.parent].name, 20)}"
    )
    if body.moves:
        yield f"{number(body.mass)} kg"
    if body.joint in ("hinge", "free"):
        yield f"{' / '.join(map(number, np.atleast_2d(body.inertia).diagonal()))} kg m²"
    if isinstance(body.shape, Solid):
        yield f"{' × '.join(map(number, np.ptp(body.shape.bounds, axis=0)))} m"
        yield from [f"displaces {number(body.shape.displaced_volume)} m³"] * (not body.is_plate)
    if body.is_spatial and body.joint == "free":
        least = metacentric_heights(device.moved_by(max(device.joints_of(device.bodies.index(body)))))[0]
        yield f"metacentric height {number(round(least, 9) + 0)} m"
    if beam := body.beam:
        yield f"EI {number(beam.bending_stiffness)} N m² in {beam.count} modes"
    for joint in (joint for joint in device.rigid_joints if device.bodies[joint.body] is body):
        name, dof = joint.kind * (body.joint == "free"), joint.dof
        if joint.damping or not name:
            yield f"{name or 'damping'} {_setting(joint.damping, f'{dof.load_unit} s/{dof.unit}')}"
        if joint.stiffness:
            yield f"{name} spring {number(joint.stiffness)} {dof.load_unit}/{dof.unit}".lstrip()
    if body.rest:
        names = (
            f"{dof.name} {number(part)} {dof.unit}"
            for dof, part in zip(body.dofs, body.rest, strict=True)
            if part
        )
        yield f"rests at {', '.join(names)} from its drawing"
    if body.moorings:
        springs = [number(line.stiffness) for line in body.moorings[:4] if line.stiffness is not None]
        lengths = [number(line.whole_length) for line in body.moorings[:4] if line.parts]
        yield from [f"moorings {' + '.join(springs)} N/m"] * bool(springs)
        yield from [f"lines {' + '.join(lengths)} m"] * bool(lengths)


def _setting(value: float | str | None, its_unit: str) -> str:
    if isinstance(value, str):
        return value
    return "locked" if value == math.inf else f"{number(value)} {its_unit}"


def _wrapped(text: str, width: int) -> list[str]:
    """Broken only after commas, so that a number keeps its unit."""
    lines = [""]
    for phrase in text.split(", "):
        if lines[-1] and len(lines[-1]) + len(phrase) > width:
            lines.append("")
        lines[-1] += f"{phrase}, "
    lines[-1] = lines[-1].removesuffix(", ")
    return lines
