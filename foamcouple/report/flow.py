"""Pictures of the mesh and the flow, from the frames of a run's last period."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import TriMesh
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from foamcouple._types import Array
from foamcouple.analysis.record import Record
from foamcouple.presentation.canvas import (
    COLOURS,
    FIXED,
    GREY,
    INK,
    MOVING,
    SURFACE,
    WATER,
    WIDTH,
    Picture,
    View,
    as_gif,
    as_png,
    pixels,
    place,
)
from foamcouple.runs.frames import Frame

DPI = 130
SPEED = LinearSegmentedColormap.from_list("speed", ["#dcedf8", "#8cc2e3", "#3583bd", "#173f78"])
_WATER = LinearSegmentedColormap.from_list("water", [WATER, WATER])
_SWIRL = colormaps["RdBu_r"]


def _whole(frame: Frame) -> View:
    left, bottom = frame.points.min(axis=0)
    right, top = np.vstack([frame.points, *frame.outlines]).max(axis=0)
    return View(left, right, bottom, top + 0.04 * (top - bottom))


def _near(frames: Sequence[Frame], shape: float) -> View:
    """Round the bodies wherever they go, `shape` times as wide as high."""
    whole = _whole(frames[0])
    corners = [outline for frame in frames for outline in frame.outlines]
    middle = (whole.left + whole.right) / 2
    points = np.vstack(corners or [np.array([middle, whole.bottom])])
    points = np.clip(points, (whole.left, whole.bottom), (whole.right, whole.top))
    left, right, low = points[:, 0].min(), points[:, 0].max(), min(points[:, 1].min(), 0.0)
    height = min(max(1.5 * (whole.top - low), 0.9 * (right - left)), whole.top - whole.bottom)
    height = max(height, 1.5 * (right - left) / shape)
    bottom, half = max(whole.top - height, whole.bottom), height * shape / 2
    return View((left + right) / 2 - half, (left + right) / 2 + half, bottom, bottom + height)


def _within(view: View, frame: Frame) -> Array:
    """Which cells reach into the view."""
    corners = frame.points[frame.quads]
    above = corners.max(axis=1) >= (view.left, view.bottom)
    return (above & (corners.min(axis=1) <= (view.right, view.top))).all(axis=1)


def mesh_picture(frames: Sequence[Frame], record: Record) -> Picture:
    frame = frames[-1]
    whole, near = _whole(frame), _near([frame], 2.6)
    height = _height(whole)
    figure = Figure((WIDTH, height + 4.85), DPI)
    upper = _axes(figure, whole, (0.7, 4.75, 9.6, height))
    lower = _axes(figure, near, (0.7, 0.5, 9.6, 9.6 / 2.6))
    for axes, view, width in ((upper, whole, 0.25), (lower, near, 0.35)):
        _paint(axes, frame, view, frame.water, ScalarMappable(Normalize(0, 1), _WATER))
        rings = frame.points[frame.quads[_within(view, frame)][:, [0, 1, 2, 3, 0, 0]]]
        rings[:, -1] = np.nan
        axes.plot(
            *rings.reshape(-1, 2).T,
            color="#62798a",
            lw=width * min(1, (4000 / len(rings)) ** 0.5),
            snap=False,
        )
    gauges = np.concatenate(list(record.gauges.values()))
    upper.plot(
        gauges, np.full(len(gauges), frame.points[:, 1].max()), "v", color=COLOURS[1], ms=5, clip_on=False
    )
    caption = (
        f"The {len(frame.quads):,} cells at the end of the run, to scale. Waves run to the right. Triangles "
        "mark the gauges and rings the hinges. Bodies on joints are amber, fixed ones grey."
    )
    return as_png(figure, "The device and its mesh", caption)


def flow_picture(frames: Sequence[Frame]) -> Picture:
    frame, view = frames[-1], _whole(frames[-1])
    height, scale = _height(view), _speed_scale(frames, view)
    figure = Figure((WIDTH, height + 0.6), DPI)
    _speed(_axes(figure, view, (0.7, 0.5, 8.6, height)), frame, view, scale, 56)
    _colour_bar(figure, scale, "m/s", (9.45, 0.5, 0.13, height))
    caption = f"The water's speed and direction along the whole flume at t = {frame.time:.4g} s."
    return as_png(figure, "The flow", caption)


def vorticity_picture(frames: Sequence[Frame], omega: float) -> Picture:
    frames = frames[1::2]
    view = _near(frames, 1.0)
    strengths = np.concatenate([np.abs(f.vorticity[_within(view, f) & (f.water > 0.99)]) for f in frames])
    limit = max(float(np.quantile(strengths, 0.985)) if len(strengths) else 0.0, 0.05 * omega)
    scale, figure = ScalarMappable(Normalize(-limit, limit), _SWIRL), Figure((WIDTH, 2.9), DPI)
    for index, frame in enumerate(frames):
        axes = _axes(figure, view, (0.7 + 2.17 * index, 0.5, 2.08, 2.08), ticks=index == 0)
        # Cells that hold some air have the air's shear in their velocity.
        _paint(axes, frame, view, np.where(frame.water > 0.99, frame.vorticity, 0.0), scale)
        axes.set_title(f"t = {frame.time:.4g} s")
    _colour_bar(figure, scale, "1/s", (9.45, 0.5, 0.13, 2.08), "both")
    caption = "At each quarter of the last period, in cells full of water. Red turns clockwise."
    return as_png(figure, "Vorticity", caption)


def animation(frames: Sequence[Frame]) -> Picture:
    view = _near(frames, 2.4)
    scale, figure, images = _speed_scale(frames, view), Figure((7.2, 3.0), 100), []
    axes = _axes(figure, view, (0, 0, 7.2, 3.0), ticks=False)
    axes.set_axis_off()
    for frame in frames:
        _speed(axes, frame, view, scale, 36)
        axes.text(0.01, 0.98, f"t = {frame.time:.4g} s", transform=axes.transAxes, va="top")
        images.append(pixels(figure))
        for artist in (*axes.collections, *axes.patches, *axes.lines, *axes.texts):
            artist.remove()
    caption = f"The last period, to scale. The darkest water moves at {scale.norm.vmax:.2g} m/s."
    return as_gif(images, "One period", caption)


def _height(view: View) -> float:
    return float(np.clip(9.6 * (view.top - view.bottom) / (view.right - view.left), 0.9, 3.6))


def _axes(figure: Figure, view: View, inches: Sequence[float], ticks: bool = True) -> Axes:
    axes = place(figure, inches)
    axes.set(xlim=(view.left, view.right), ylim=(view.bottom, view.top), aspect="equal")
    if ticks:
        axes.set(xlabel="x (m)", ylabel="z (m)")
    else:
        axes.set(xticks=[], yticks=[])
    return axes


def _colour_bar(
    figure: Figure, scale: ScalarMappable, unit: str, inches: Sequence[float], extend: Any = "max"
) -> None:
    figure.colorbar(scale, cax=place(figure, inches), label=unit, extend=extend)


def _speed_scale(frames: Sequence[Frame], view: View) -> ScalarMappable:
    speeds = np.concatenate([np.hypot(*f.velocity[_within(view, f) & (f.water > 0.5)].T) for f in frames])
    return ScalarMappable(Normalize(0, max(float(np.quantile(speeds, 0.98)), 1e-9)), SPEED)


def _speed(axes: Axes, frame: Frame, view: View, scale: ScalarMappable, across: int) -> None:
    """With an arrow in the cell nearest to the middle of each square of a grid."""
    _paint(axes, frame, view, np.hypot(*frame.velocity.T), scale)
    cells = np.flatnonzero(_within(view, frame) & (frame.water > 0.9))
    spacing = (view.right - view.left) / across
    centres = frame.points[frame.quads[cells]].mean(axis=1)
    squares, within = np.divmod(centres / spacing, 1)
    order = np.argsort(np.hypot(*(within - 0.5).T))
    chosen = order[np.unique(squares[order] @ (1, 1j), return_index=True)[1]]
    arrows, longest = frame.velocity[cells[chosen]], scale.norm.vmax or 1.0
    arrows = arrows * 1.2 * spacing / np.maximum(np.hypot(*arrows.T), longest)[:, None]
    style: Any = {"scale_units": "xy", "scale": 1, "angles": "xy", "width": 0.05 / across, "pivot": "middle"}
    axes.quiver(*centres[chosen].T, *arrows.T, color=INK, alpha=0.7, **style)


def _paint(axes: Axes, frame: Frame, view: View, values: Array, scale: ScalarMappable) -> None:
    """`values` in the water, the free surface, and the bodies."""

    def at_points(field: Array) -> Array:
        return np.bincount(frame.quads.ravel(), np.repeat(field, 4), len(frame.points))

    wet = np.clip(frame.water, 1e-6, 1)
    water = at_points(wet) / at_points(np.ones(len(wet)))
    colours = scale.to_rgba(at_points(wet * values) / at_points(wet))
    colours = 1 + (colours - 1) * np.clip(3 * water - 1, 0, 1)[:, None]
    triangles = frame.quads[:, [[0, 1, 2], [0, 2, 3]]]
    x, z = frame.points.T
    visible = Triangulation(x, z, triangles[_within(view, frame)].reshape(-1, 3))
    axes.add_collection(TriMesh(visible, facecolors=colours, zorder=0), autolim=False)
    whole = Triangulation(x, z, triangles.reshape(-1, 3))
    axes.tricontour(whole, water, [0.5], colors=SURFACE, linewidths=0.9, zorder=2.5)
    for body, outline, pose in zip(frame.device.bodies, frame.outlines, frame.pose, strict=True):
        face, width = MOVING if body.moves else FIXED, 2.2 if body.is_plate else 0.8
        style: dict[str, Any] = {"fill": False, "ls": "--", "lw": 0.9} if body.medium else {"lw": width}
        axes.fill(*outline.T, facecolor=face, edgecolor=INK, zorder=3, **style)
        if body.joint == "hinge":
            axes.plot(*body.place(body.pivot, pose), "o", color=INK, mfc="white", ms=4, zorder=4)
    if (wall := frame.device.tank.back_wall) is not None:
        axes.axvline(wall, color=GREY, lw=4, zorder=3)
