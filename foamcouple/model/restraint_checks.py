"""Mistakes of unit or place in the stops and the mooring lines."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.model import geometry, moorings
from foamcouple.model.casefile.elements import MooringSpec
from foamcouple.model.device import Device
from foamcouple.model.plausibility import InputIssue
from foamcouple.model.shapes.solid import Solid
from foamcouple.waves.regular import GRAVITY

CONTACT = 2e-3
"""The part of the depth within which a line touches the bed or a body."""


def in_laws(device: Device) -> Iterator[InputIssue]:
    for j, joint in enumerate(device.joints):
        if joint.stops is None:
            continue
        key, nearest = device.key_of(joint, "stops"), min(map(abs, joint.stops.at))
        size = max(device.bodies[joint.body].shape.extent.size, device.tank.depth)
        if nearest > (math.pi / 2 if joint.dof.is_rotation else size):
            unit = "degrees? Give radians" if joint.dof.is_rotation else "mm or cm? Give m"
            yield InputIssue(f"{key}.at is so far off that the stops are never met. Is it in {unit}.")
        if joint.stops.stiffness < 0.2 * device.stiffness_matrix[j, j]:
            yield InputIssue(
                f"{key}.stiffness is far below the joint's own, so they stop nothing. Is it in kN?"
            )
    if len({(device.bed_under(line), line.bed_friction) for *_, line in device.lines if line.moordyn}) > 1:
        yield InputIssue(
            "mooring.moordyn: MoorDyn has one level bed, and these lines differ in bed_friction or in the "
            "depth at their anchors. Make them alike, or leave out moordyn.",
            True,
        )
    for body, number, line in device.lines:
        key, depth = f"body.{device.bodies[body].name}.mooring.{number - 1}", device.bed_under(line)
        if line.to is None and line.bed_slope is None:
            yield from _hanging_anchor(device, line, key)
        if not line.parts:
            continue
        chord = math.dist(line.fairlead, line.anchor)
        if line.bed_slope is None and min(line.fairlead[-1], line.anchor[-1]) < -1.001 * depth:
            yield InputIssue(f"{key} ends below the bed. z points up from still water: raise that end.", True)
        else:
            yield from _through_bodies(device, line, key)
        if line.moordyn and max(line.fairlead[-1], line.anchor[-1]) > 0:
            dry = line.whole_length * (1 - moorings.wet_share(line, depth))
            lift = device.tank.density * GRAVITY * math.pi / 4 * line.moordyn.diameter**2 * dry
            if lift > 0.05 * moorings.tension(line, moorings.as_drawn(line), depth):
                yield InputIssue(
                    f"{key} has {dry:.3g} m in the air, where it would weigh {lift:.3g} N more than in "
                    "water. Its weight is taken to be the same all along. For a line that stays dry, give "
                    "its weight in air and a small moordyn.diameter."
                )
        if not chord / 2 < line.whole_length < 20 * max(chord, device.tank.depth):
            yield InputIssue(
                f"{key}.length = {line.whole_length:g} m is out of scale with the {chord:.3g} m between its "
                "ends. Lengths are in m."
            )
        if any(part.strain_at(part.weight * part.length) > 0.1 for part in line.parts):
            yield InputIssue(
                f"{key}.axial_stiffness is so low that its own weight stretches it. Is it in kN or MN?"
            )


def _hanging_anchor(device: Device, line: MooringSpec, key: str) -> Iterator[InputIssue]:
    """A line that runs down through the water should end on something. A level one may run to a post."""
    tank, (x, *_, z) = device.tank, line.anchor
    near, depth, drop = CONTACT * tank.depth, device.bed_under(line), line.fairlead[-1] - z
    reach = math.dist(line.fairlead[:-1], line.anchor[:-1])
    if not near - depth < z < 0 or drop < 0.05 * reach + near:
        return
    gaps = (body.shape.distance(np.array(line.anchor)) for body in device.bodies if not body.moves)
    on_wall = tank.back_wall is not None and x > tank.back_wall - near
    on_wall |= device.is_spatial and abs(line.anchor[1]) > (tank.width or math.inf) / 2 - near
    if not on_wall and all(gap > near for gap in gaps):
        yield InputIssue(
            f"{key}.anchor hangs {z + depth:.3g} m over the bed, on no fixed body. z points up from "
            "still water, so another tank.depth moves the bed and leaves the anchors where they are. Unless "
            f"it stands on a post, put it at z = {device.tide - depth:g}. For a tide, give tank.tide."
        )


def _through_bodies(device: Device, line: MooringSpec, key: str) -> Iterator[InputIssue]:
    """A line knows only the level bed. One with weight would lie on whatever stands there."""
    fixed, depth = [body for body in device.bodies if not body.moves], device.bed_under(line)
    near, wall = CONTACT * depth, device.tank.back_wall
    if wall is not None and line.anchor[0] > wall + near:
        yield InputIssue(
            f"{key} runs through tank.back_wall = {wall:g} m, to an anchor at x = {line.anchor[0]:g} m. Its "
            "pull leaves the wall out. Move its anchor or the wall."
        )
    if device.is_spatial and abs(line.anchor[1]) > (device.tank.width or math.inf) / 2 + near:
        yield InputIssue(
            f"{key} runs through a side wall of tank.channel_width, to an anchor at y = {line.anchor[1]:g} "
            "m. Its pull leaves the wall out. Move its anchor, or widen the channel."
        )
    path = moorings.shape(line, depth) if fixed else np.zeros((0, 2))
    path[:, -1] = np.maximum(path[:, -1], 2 * near - depth)
    for body in fixed:
        place = (
            _in_solid(path, body.shape, near)
            if isinstance(body.shape, Solid)
            else _in_section(path, line, body.outline, near)
        )
        if place is not None:
            yield InputIssue(
                f"{key} runs through body.{body.name} at ({', '.join(f'{x:.4g}' for x in place)}). A line "
                "can rest only on the level bed at tank.depth, so its pull leaves that body out. Move its "
                "anchor or the body, or shorten it so that it hangs clear.",
                impossible=not line.is_straight and body.shape.extent.bottom < near - depth,
            )


def _in_section(path: Array, line: MooringSpec, outline: Array, near: float) -> Array | None:
    free = shapely.LineString(path) - shapely.MultiPoint([line.fairlead, line.anchor]).buffer(3 * near)
    shape = geometry.shape(outline)
    inside = free & (shape.buffer(-near) or shape)
    return shapely.get_coordinates(inside)[0] if inside else None


def _in_solid(path: Array, shape: Solid, near: float) -> Array | None:
    points = np.linspace(path[0], path[1], 400) if len(path) == 2 else path
    points = points[((shape.bounds[0] < points) & (points < shape.bounds[1])).all(axis=1)]
    return next((at for at in points[:: len(points) // 20 + 1] if shape.distance(at) < -near), None)


def pushing(device: Device, body: int, number: int) -> str:
    return (
        f"Mooring {number} of {device.bodies[body].name} is a spring, and at times it pushes. If it stands "
        "for a line, give it a length and an axial_stiffness, or more tension."
    )
