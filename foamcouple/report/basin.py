"""Pictures of the flow round solids, from the frames of a run's last period."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

from foamcouple._types import Array
from foamcouple.basin.frames import BasinFrame
from foamcouple.model.shapes import triangles
from foamcouple.presentation.blocks import Block
from foamcouple.presentation.canvas import FIXED, INK, MOVING, WIDTH, Picture, as_gif, as_png
from foamcouple.presentation.perspective import Camera
from foamcouple.report.flow import DPI, SPEED

PIXELS = 720, 420


def pictures(frames: Sequence[BasinFrame]) -> list[Block]:
    return [from_above(frames[-1]), in_perspective(frames), middle_plane(frames)]


def from_above(frame: BasinFrame) -> Picture:
    (x, y, levels), figure = frame.surface, Figure((WIDTH, 4.4), DPI, layout="constrained")
    most = max(float(np.nanquantile(np.abs(levels), 0.999)), 1e-12)
    whole, near = figure.subplots(1, 2)
    for axes in (whole, near):
        shown = axes.pcolormesh(x, y, levels.T, cmap="RdBu_r", vmin=-most, vmax=most)
        _cut_bodies(axes, frame, 2, 0.0)
        axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal" if len(y) > 2 else "auto")
    near.vlines(x, y[0], y[-1], INK, lw=0.15)
    near.hlines(y, x[0], x[-1], INK, lw=0.15)
    near.set(xlim=frame.lines[0][[0, -1]], ylim=frame.lines[1][[0, -1]])
    figure.colorbar(shown, ax=near, label="elevation (m)", shrink=0.8)
    planes = " and ".join(
        axis for axis, is_used in zip("xy", frame.stored["mirrors"], strict=True) if is_used
    )
    caption = (
        f"At t = {frame.time:.4g} s: the whole basin with its relaxation zones, and the grid round the "
        "device."
        + f" The flow is taken to be mirrored across {planes}, and one side was solved."
        * bool(planes)
    )
    return as_png(figure, "The surface from above", caption)


def in_perspective(frames: Sequence[BasinFrame]) -> Picture:
    waters = [_water(frame) for frame in frames]
    camera = Camera.on(
        np.vstack([waters[0], *frames[0].bodies]).reshape(-1, 3).clip((-np.inf, -np.inf, 0)), PIXELS
    )
    most, images = max(float(np.abs(water[..., 2]).max()) for water in waters) or 1.0, []
    for frame, water in zip(frames, waters, strict=True):
        colours = [MOVING if body.moves else FIXED for body in frame.device.bodies]
        picture, nearness = camera.paint([*zip(frame.bodies, colours, strict=True)]) if colours else (1, 0)
        faces, own = camera.nearest(water)
        normals = triangles.areas(water)
        light = 1 - 0.8 * (normals[:, 0] + 0.4 * normals[:, 1]) / np.linalg.norm(normals, axis=1)
        tones = colormaps["Blues_r"](0.55 + 0.3 * water[..., 2].mean(axis=1) / most)[:, :3] * light[:, None]
        seen = np.where((own > nearness)[..., None], 0.85 * tones[faces] + 0.15 * picture, picture)
        images.append(Image.fromarray((255 * seen[::-1].clip(0, 1)).astype(np.uint8)))
    return as_gif(images, "One period", f"The last period, to scale. The highest crest is {most:.2g} m.")


def middle_plane(frames: Sequence[BasinFrame]) -> Picture:
    frames, figure = frames[1::2], Figure((WIDTH, 5.6), DPI, layout="constrained")
    (x, y, z), device = frames[0].lines, frames[0].device
    middle = float(device.bodies[0].centre[1]) if device.bodies else float(y.mean())
    row = min(int(np.searchsorted(y, middle + 1e-9 * np.ptp(y))), len(y) - 1) - 1
    cuts = [{name: values[:, row] for name, values in frame.fields.items()} for frame in frames]
    speeds = [np.where(cut["alpha.water"] > 0.3, np.linalg.norm(cut["U"], axis=2), np.nan) for cut in cuts]
    most = max(float(np.nanquantile(speeds, 0.995)), 1e-12)
    keel = device.extent().bottom if device.bodies else 0.0
    for frame, speed, axes in zip(frames, speeds, figure.subplots(2, 2).flat, strict=False):
        shown = axes.pcolormesh(x, z, speed.T, cmap=SPEED, vmin=0, vmax=most)
        _cut_bodies(axes, frame, 1, (y[row] + y[row + 1]) / 2)
        axes.set(title=f"t = {frame.time:.4g} s", xlabel="x (m)", ylabel="z (m)", aspect="equal")
        axes.set(xlim=x[[0, -1]], ylim=(max(min(1.6 * keel, -np.ptp(x) / 4), z[0]), z[-1]))
    figure.colorbar(shown, ax=figure.axes, label="m/s", shrink=0.6, extend="max")
    return as_png(
        figure, "The flow", f"The water's speed in each cell at y = {middle:.3g} m, through the last period."
    )


def _cut_bodies(axes: Axes, frame: BasinFrame, axis: int, place: float) -> None:
    order = [*(other for other in range(3) if other != axis), axis]
    for corners in frame.bodies:
        lines = triangles.waterline(corners[..., order] - (0, 0, place))
        axes.add_collection(LineCollection(list(lines), colors=INK, lw=1.2), autolim=False)


def _water(frame: BasinFrame) -> Array:
    """The surface round the device, as triangles. It runs on level into the bodies."""
    from scipy.ndimage import distance_transform_edt

    x, y, levels = frame.surface
    levels = levels[
        tuple(distance_transform_edt(np.isnan(levels), return_distances=False, return_indices=True))
    ]
    padded = np.pad(levels, 1, "edge")
    corners = (padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4
    points = np.dstack([*np.meshgrid(x, y, indexing="ij"), corners])
    near = [
        np.abs(all_ - own[[0, -1]].mean()) <= 0.75 * np.ptp(own)
        for all_, own in zip((x, y), frame.lines, strict=False)
    ]
    points = points[np.ix_(*near)]
    quads = np.stack([points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], axis=2)
    return quads[:, :, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)
