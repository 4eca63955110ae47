"""How high the top of the mesh may lie.

The air reaches enclosed water through that top: a chamber's at its pressure, and any other at the
atmosphere's. So it has to pass below a chamber's walls, and below every roof and deck. It passes below low
overhangs too, as the solver's viscous air would make a damper of the gap under them.
"""

import itertools
from collections.abc import Iterator

import numpy as np
import shapely

from foamcouple.errors import InputError
from foamcouple.model import Device, geometry
from foamcouple.model.cavities import Cavity, cavity, enclosed_water
from foamcouple.openfoam.meshing.layout import FlumeLayout

CLEARANCE = 0.9
"""The top's height, as a part of a roof's."""
SLENDER = 6
"""The breadth of an overhang over its height, past which the air under it would show in the results."""


def chamber_cavities(device: Device) -> list[Cavity]:
    found = []
    for chamber in device.chambers:
        if (air := cavity(device, chamber.x)) is None:
            raise InputError(
                f"chamber.{chamber.name}: a wall ends at still water level, so it holds no air. Draw both "
                "walls higher than the waves."
            )
        found.append(air)
    return found


def headroom(device: Device, chambers: list[Cavity], layout: FlumeLayout) -> float:
    """What would hold the top too near the crests is left inside the mesh. A deck would then seal its air
    in, which is far worse than an overhang's damping, so only one that the crests reach is left."""
    limits = [_ceiling(air) for air in chambers]
    limits += [height for height in deck_limits(device) if height >= layout.band]
    limits += [height for height in overhang_limits(device) if height >= layout.least_top]
    return min(limits, default=np.inf)


def deck_limits(device: Device) -> list[float]:
    """Those set by roofs over water that is no chamber's."""
    middles = [sum(chamber.x) / 2 for chamber in device.chambers]
    stretches = [(a, b) for a, b in enclosed_water(device) if not any(a < x < b for x in middles)]
    cavities = (cavity(device, walls) for walls in stretches)
    return [_ceiling(air) for air in cavities if air is not None and air.roof is None]


def overhang_limits(device: Device) -> Iterator[float]:
    """That set by each broad, low and nearly level face that has only air between it and still water."""
    shapes = [geometry.shape(wall) for wall in device.walls]
    for shape in shapes:
        corners = shapely.get_coordinates(shape.simplify(device.geometric_tolerance))
        for (x0, z0), (x1, z1) in itertools.pairwise(corners):
            if min(z0, z1) > 0 and abs(x1 - x0) > SLENDER * max(z0, z1):
                gap = shapely.LineString([((x0 + x1) / 2, 0), ((x0 + x1) / 2, 0.499 * (z0 + z1))])
                if not shapely.intersects(shapes, gap).any():
                    yield CLEARANCE * float(min(z0, z1))


def _ceiling(air: Cavity) -> float:
    """Below any broad face overhead, and below where the air narrows to a duct or a ridge."""
    x, z = air.corners.T
    narrow, highest = np.ptp(x[z == 0]) / 4, z.max()
    levels = np.linspace(0, highest, 101)[1:-1]
    lines = shapely.linestrings([[(x.min(), level), (x.max(), level)] for level in levels])
    blocked = levels[shapely.length(air.shape & lines) < narrow].tolist()
    for (x0, z0), (x1, z1) in itertools.pairwise(air.corners):
        is_assumed = air.roof is not None and min(z0, z1) == highest
        if x0 - x1 > max(narrow, 2 * abs(z1 - z0)) and min(z0, z1) > 0 and not is_assumed:
            blocked.append(min(z0, z1))
    if blocked or air.roof is None:
        return CLEARANCE * float(min([highest, *blocked]))
    return air.roof
