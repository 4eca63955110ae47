"""A device as it is drawn in its case: bodies, joints, moorings, chambers, the tank and the wave."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from foamcouple._types import Array
from foamcouple.model import Device, RigidBody, Wave
from foamcouple.model.cavities import cavity
from foamcouple.model.moorings import shape
from foamcouple.model.outlines.checks import ground
from foamcouple.presentation.canvas import AIR, COLOURS, FIXED, GROUND, INK, MOVING, SURFACE, WATER, View

_HALF_ARROW = np.array([(0, 10), (3.2, 5.5), (0.7, 5.5), (0.7, -5.5), (3.2, -5.5)])
_ARROW = np.vstack([_HALF_ARROW, -_HALF_ARROW, _HALF_ARROW[:1]])
"""Upright, with a head at each end."""
_MARKS: dict[str, dict[str, Any]] = {
    "heave": {"marker": _ARROW, "ms": 22, "mew": 0, "mfc": INK},
    "hinge": {"marker": "o", "ms": 7, "mew": 1.5, "mfc": "white"},
    "free": {"marker": _ARROW[:, ::-1], "ms": 22, "mew": 0, "mfc": INK},
    "centre of mass": {"marker": "o", "ms": 4, "mew": 0, "mfc": COLOURS[1]},
}
MOORING: dict[str, Any] = {"color": COLOURS[2], "lw": 1.2, "marker": "s", "ms": 3.5}
_STOPS: dict[str, Any] = {"color": COLOURS[1], "lw": 0.8, "ls": "--"}


def _from_side(points: ArrayLike) -> Array:
    """(x, z), of points in the plane or in space."""
    return np.asarray(points)[..., [0, -1]]


def device_view(device: Device, wave: Wave, aspect: float) -> View:
    """Round all its parts and the surface, `aspect` times as wide as high. A far bed is left out."""
    points = [_from_side([body.pivot, body.centre]) for body in device.bodies]
    points += [_from_side([line.fairlead, line.anchor]) for body in device.bodies for line in body.moorings]
    points += [outline for body in device.bodies for outline in body.shape.drawing] or [
        np.array([(0.0, -wave.depth)])
    ]
    points += (
        [np.column_stack([device.tank.slope, np.negative(device.tank.depths)])] if device.tank.slope else []
    )
    (left, bottom), (right, top) = np.vstack(points).min(axis=0), np.vstack(points).max(axis=0)
    if device.tank.back_wall is not None:
        right = device.tank.back_wall
        left = left if device.bodies else right
    bottom, top = min(bottom, -wave.height), max(top, wave.height)
    if top + wave.depth < 1.6 * max(top - bottom, (right - left) / aspect):
        bottom = min(bottom, -wave.depth)
    height = 1.2 * max(top - bottom, (right - left) / aspect)
    x, z = (left + right) / 2, (bottom + top) / 2
    z = max(z, 0.42 * height - wave.depth)  # little of the ground
    return View(x - aspect * height / 2, x + aspect * height / 2, z - height / 2, z + height / 2)


_RUBBLE: dict[str, Any] = {"hatch": "oo", "alpha": 0.5}


def draw_device(axes: Axes, device: Device, wave: Wave, view: View, marks: bool = True) -> None:
    """With the incident wave alone. A chamber's roof is dashed where it is assumed."""
    axes.set(xlim=(view.left, view.right), ylim=(view.bottom, view.top))
    depth, wall = max(device.tank.depths), device.tank.back_wall
    x = np.linspace(view.left, view.right, 600)
    surface = wave.amplitude * np.cos(wave.wavenumber * x)
    axes.fill_between(x, -depth, surface, color=WATER, lw=0)
    axes.plot(x, surface, color=SURFACE, lw=0.9)
    axes.axhspan(min(view.bottom, -depth), -depth, color=GROUND, lw=0, zorder=2.5)
    if device.tank.slope:
        axes.fill(*ground(device.tank).exterior.xy, color=GROUND, lw=0, zorder=2.5)
    if wall is not None:
        axes.axvspan(wall, max(view.right, wall), color=GROUND, lw=0, zorder=2.5)
    for chamber in () if device.is_spatial else device.chambers:
        if air := cavity(device, chamber.x):
            axes.fill(*air.corners.T, color=AIR, lw=0, zorder=0.5)
            if air.roof is not None:
                ends = air.corners[air.corners[:, 1] == air.corners[:, 1].max()]
                axes.plot(*ends.T, color=INK, lw=0.8, ls="--")
    for body in sorted(device.bodies, key=lambda body: -body.centre[1] * body.is_spatial):  # far ones first
        face = MOVING if body.moves else FIXED
        for outline in body.shape.drawing:
            if len(outline) == 2:
                axes.plot(*outline.T, color=INK, lw=3.2, zorder=3, ls=(0, (1, 0.7)) if body.medium else "-")
                axes.plot(*outline.T, color=face, lw=1.6, zorder=3, ls=(0, (2, 1.4)) if body.medium else "-")
            else:
                axes.fill(
                    *outline.T,
                    facecolor=face,
                    edgecolor=INK,
                    lw=0.8,
                    zorder=3,
                    **_RUBBLE if body.medium else {},
                )
        for line in body.moorings:
            axes.plot(
                *_from_side(shape(line, device.bed_under(line))).T, zorder=4, markevery=[0, -1], **MOORING
            )
        if marks:
            _mark_joint(axes, body)
    for j, joint in enumerate(device.joints):
        for at in joint.stops.at if joint.stops and marks else ():
            body, poses = device.bodies[joint.body], device.kinematics(at * np.eye(len(device.joints))[j])[0]
            outline = body.shape.drawing[0]
            outline = np.insert(outline, 1, body.centre[1], axis=1) if body.is_spatial else outline
            outline = _from_side(body.place(outline, poses[joint.body]))
            axes.plot(*np.vstack([outline, outline[:1]]).T, zorder=4, **_STOPS)


def _mark_joint(axes: Axes, body: RigidBody) -> None:
    if body.joint == "hinge":
        axes.plot(*_from_side([body.pivot, body.centre]).T, color=INK, lw=0.7, ls=":", zorder=4)
    kinds = {"fixed": (), "free": ("heave", "free")}.get(body.joint, (body.joint,))
    for kind in kinds:
        mark(axes, kind, _from_side(body.pivot))
    if body.moves:
        mark(axes, "centre of mass", _from_side(body.centre))


def mark(axes: Axes, kind: str, point: Array) -> None:
    axes.plot(*point, color=INK, zorder=5, **_MARKS[kind])


def symbols(device: Device) -> dict[str, Any]:
    """A legend's handles for what the device has, by their names."""
    bodies, joints = device.bodies, {body.joint for body in device.bodies}

    is_inclined = any(joint.axis and joint.kind == "heave" for joint in device.joints)

    def handle(kind: str) -> Line2D:
        return Line2D([], [], color=INK, ls="", **_MARKS[kind])

    entries = [
        ("moves", any(body.moves for body in bodies), Patch(fc=MOVING, ec=INK)),
        ("fixed", not all(body.moves for body in bodies), Patch(fc=FIXED, ec=INK)),
        ("chamber's air", device.chambers, Patch(fc=AIR)),
        ("slides" if is_inclined else "heaves", "heave" in joints, handle("heave")),
        ("hinge", "hinge" in joints, handle("hinge")),
        ("free", "free" in joints, (handle("heave"), handle("free"))),
        ("centre of mass", device.joints, handle("centre of mass")),
        ("mooring", any(body.moorings for body in bodies), Line2D([], [], **MOORING)),
        ("at a stop", any(joint.stops for joint in device.joints), Line2D([], [], **_STOPS)),
    ]
    return {name: shown for name, is_drawn, shown in entries if is_drawn}
