"""Bodies that are about to strike each other or the tank."""

import itertools

import shapely

from foamcouple._types import Array
from foamcouple.model import Device, geometry
from foamcouple.model.outlines.checks import ground

CLOSING = 0.25
"""The part of a gap as drawn below which it counts as closing."""


def tank_walls(device: Device) -> dict[str, shapely.Geometry]:
    depth, wall = max(device.tank.depths), device.tank.back_wall
    walls = {"the bed": ground(device.tank)}
    if wall is not None:
        walls["the back wall"] = shapely.box(wall, -depth, wall + depth, 1e6 * depth)
    return walls


def rubble_of(device: Device) -> list[shapely.Geometry]:
    """The mesh does not move in it."""
    return [geometry.shape(body.outline) for body in device.porous.values() if not body.is_plate]


def closing_gap(device: Device, poses: Array) -> str | None:
    """In words, the first that is closing at `poses`. Bodies that touch as drawn have none."""
    drawn, placed = (_shapes(device, at) for at in (device.layout.zeros(), poses))
    for one, other in itertools.combinations(drawn, 2):
        before, now = (shapes[one].distance(shapes[other]) for shapes in (drawn, placed))
        if before > 1e-8 * device.tank.depth and now < CLOSING * before:
            return f"The gap between {one} and {other} had closed from {before:.3g} to {now:.2g} m"
    return None


def _shapes(device: Device, poses: Array) -> dict[str, shapely.Geometry]:
    bodies = zip(device.bodies, poses, strict=True)
    shapes = {f"body.{body.name}": geometry.shape(body.place(body.outline, pose)) for body, pose in bodies}
    return shapes | tank_walls(device)
