"""What a chamber's air does to the dry faces of moving bodies, and they to it.

The air fills the space that the outlines close in above the chamber's water. If they leave it open, a
roof at rest closes it at the top of its lower wall.
"""

import itertools
from functools import lru_cache

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.linear.boundary import touching_distance
from foamcouple.linear.coefficients import moving_bodies
from foamcouple.model import Device, geometry


@lru_cache(maxsize=8)
def dry_areas(device: Device) -> tuple[Array, list[str]]:
    """The load on each moving body per unit pressure (3 × bodies, chambers), which is also the air volume
    that a unit motion opens; and a remark on each roof that had to be assumed beside a moving wall."""
    moving = moving_bodies(device)
    areas, remarks = np.zeros((len(moving), 3, len(device.chambers))), []
    for column, chamber in enumerate(device.chambers if moving else ()):
        corners, roof = _cavity(device, chamber.x)
        touched = False
        for start, end in itertools.pairwise(corners):
            middle, push = (start + end) / 2, geometry.swing(end - start)
            owner = _owner(device, middle) if middle[1] > 0 else None
            if owner in moving:
                arm = middle - device.bodies[owner].centre
                areas[moving.index(owner), :, column] += *push, geometry.moment(arm, push)
                touched = True
        if touched and roof is not None:
            remarks.append(
                f"chamber.{chamber.name} has a moving wall and no roof, so a roof at rest is assumed at "
                f"z = {roof:g} m. If a body carries the roof, draw it in that body's outline."
            )
    return device.tank.span * areas.reshape(3 * len(moving), len(device.chambers)), remarks


def _cavity(device: Device, walls: tuple[float, float]) -> tuple[Array, float | None]:
    """The air's corners, anticlockwise and closed, and the height of the roof if it is assumed."""
    grid, points = touching_distance(device), np.vstack([body.outline for body in device.bodies])
    left, top = points[:, 0].min() - 1, points[:, 1].max()
    right = points[:, 0].max() + 1 if device.tank.back_wall is None else device.tank.back_wall
    lines = [np.vstack([body.outline, body.outline[:1]]) for body in device.bodies] + [
        [(left, 0), (right, 0)]
    ]
    if device.tank.back_wall is not None:
        lines.append([(right, 0), (right, top)])
    for roof in (None, *np.unique(points[points[:, 1] > 0, 1])[::-1].tolist()):
        lid = [] if roof is None else [[(left, roof), (right, roof)]]
        net = shapely.union_all([shapely.LineString(line) for line in lines + lid], grid_size=grid)
        for face in shapely.polygonize(shapely.get_parts(net)).geoms:
            if shapely.contains_xy(face, sum(walls) / 2, 10 * grid):
                corners = np.array(shapely.orient_polygons(face).exterior.coords)
                if np.ptp(corners[corners[:, 1] == 0, 0]) < 1.001 * (walls[1] - walls[0]):  # its water alone
                    return corners, roof
    return np.zeros((0, 2)), None


def _owner(device: Device, point: Array) -> int | None:
    distances = shapely.distance(
        [geometry.shape(body.outline) for body in device.bodies], shapely.Point(point)
    )
    return int(distances.argmin()) if distances.min() < 4 * touching_distance(device) else None
