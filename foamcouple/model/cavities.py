"""The air over each stretch of water that lies between two walls.

It fills the space that the outlines close in. If they leave it open, a roof at rest closes it at the top of
its lower wall.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.model import geometry
from foamcouple.model.casefile.in_water import ChamberSpec
from foamcouple.model.device import Device
from foamcouple.model.solids.pools import pool_of

Stretch = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Cavity:
    corners: Array
    """Anticlockwise and closed."""
    roof: float | None
    """Its height, if it is assumed."""

    @property
    def shape(self) -> shapely.Polygon:
        return shapely.Polygon(self.corners)


def water_area(device: Device, chamber: ChamberSpec) -> float:
    """That of the chamber's still water (m²), among sections or solids."""
    if device.is_spatial:
        return pool_of(device, chamber).area
    return device.tank.span * (chamber.x[1] - chamber.x[0])


def enclosed_water(device: Device) -> list[Stretch]:
    """The stretches of still water that have a wall at each end."""
    cuts = [tuple(cut) for wall in device.walls for cut in geometry.waterlines(wall)]
    if device.tank.back_wall is not None:
        cuts.append((device.tank.back_wall, math.inf))
    return [
        (a[1], b[0]) for a, b in itertools.pairwise(sorted(cuts)) if b[0] - a[1] > device.geometric_tolerance
    ]


def cavity(device: Device, walls: Stretch) -> Cavity | None:
    """None if the walls do not rise above still water."""
    grid, points = device.geometric_tolerance, np.vstack(device.walls)
    left, top = points[:, 0].min() - 1, points[:, 1].max()
    right = points[:, 0].max() + 1 if device.tank.back_wall is None else device.tank.back_wall
    lines = [np.vstack([wall, wall[:1]]) for wall in device.walls]
    lines.append(np.array([(left, 0), (right, 0)]))
    if device.tank.back_wall is not None:
        lines.append(np.array([(right, 0), (right, top)]))
    for roof in (None, *np.unique(points[points[:, 1] > 0, 1])[::-1].tolist()):
        lid = [] if roof is None else [np.array([(left, roof), (right, roof)])]
        net = shapely.union_all([shapely.LineString(line) for line in lines + lid], grid_size=grid)
        for face in shapely.polygonize(shapely.get_parts(net)).geoms:
            if shapely.contains_xy(face, sum(walls) / 2, 10 * grid):
                corners = np.array(shapely.orient_polygons(face).exterior.coords)
                if np.ptp(corners[corners[:, 1] == 0, 0]) < 1.001 * (walls[1] - walls[0]):  # its water alone
                    return Cavity(corners, roof)
    return None


def unit_loads(device: Device, air: Cavity, above: float = 0.0) -> Array:
    """The load on the moving bodies' faces higher than `above`, for a unit pressure. It is also
    the volume that a unit motion of each body opens."""
    loads = device.layout.zeros()
    for start, end in itertools.pairwise(air.corners):
        if max(start[1], end[1]) < above - device.geometric_tolerance:
            continue
        if start[1] != end[1]:
            parts = (np.maximum([start[1], end[1]], above) - start[1]) / (end[1] - start[1])
            start, end = start + parts.clip(0, 1)[:, None] * (end - start)
        middle, push = (start + end) / 2, geometry.swing(end - start)
        gap, owner = _nearest(device, middle)
        if middle[1] > 0 and gap < 4 * device.geometric_tolerance and device.bodies[owner].moves:
            loads[owner] += *push, geometry.moment(middle - device.bodies[owner].centre, push)
    return device.tank.span * loads


def walls_of(device: Device, stretch: Stretch) -> list[int | None]:
    """The body at each end of it, or None for the back wall."""
    nearest = [_nearest(device, np.array([x, 0.0]))[1] for x in stretch]
    wall = device.tank.back_wall
    is_wall = wall is not None and stretch[1] > wall - 1e-3 * (stretch[1] - stretch[0])
    return [nearest[0], None if is_wall else nearest[1]]


def lip_depth(device: Device, stretch: Stretch) -> float:
    """How far its surface may fall before it passes under one of the solids at its ends (m)."""
    hair, depth = 10 * device.geometric_tolerance, device.tank.depth
    solid = shapely.union_all([geometry.shape(wall).buffer(hair, 1) for wall in device.walls])
    walls = shapely.get_parts(solid & shapely.box(-1e9, -2 * depth, 1e9, 0))
    ends = shapely.multipoints([(x, 0) for x in stretch])
    return min((-wall.bounds[1] for wall in walls if wall.distance(ends) < hair), default=depth)


def has_moving_wall(device: Device, stretch: Stretch) -> bool:
    return any(wall is not None and device.bodies[wall].moves for wall in walls_of(device, stretch))


def _nearest(device: Device, point: Array) -> tuple[float, int]:
    """The distance to the nearest body, and its number."""
    return min((max(body.shape.distance(point), 0.0), index) for index, body in device.impermeable.items())
