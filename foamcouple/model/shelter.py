"""What the fixed outlines say of the water that can pass a device."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from foamcouple._types import Array
from foamcouple.model import geometry
from foamcouple.model.device import Device, RigidBody
from foamcouple.model.outlines.checks import ground
from foamcouple.waves.regular import Wave, group_velocity

NOTHING = 0.005
"""A Kt under this, behind a closed flume, is the gauges' noise."""


def has_ratios(device: Device) -> bool:
    """Whether Kt and Kr exist. Solids have them only in a channel, and not with the user's own
    coefficients."""
    return not device.is_spatial or bool(device.tank.width and not device.coefficients)


def shoaling(device: Device, omega: ArrayLike) -> Array:
    """The height in the lee of a wave that has the power of a unit one on the weather side."""
    near, far = (group_velocity(omega, depth) for depth in device.tank.depths)
    return np.sqrt(near / far)


def in_the_lee(device: Device, wave: Wave) -> Wave:
    """The wave as it would be there with no device, short of breaking."""
    if not device.tank.slope:
        return wave
    lee = Wave(wave.omega, wave.height * float(shoaling(device, wave.omega)), device.tank.depths[1])
    return replace(lee, height=min(lee.height, 0.7 * lee.breaking_height))


def kt_applies(device: Device, transmission: float) -> bool:
    """Not before a wall, or a shore that no wave passes: Kt is then zero whatever stands before it."""
    if device.is_spatial:
        return device.tank.back_wall is None
    fixed = [
        geometry.shape(body.outline).buffer(device.geometric_tolerance)
        for body in device.impermeable.values()
        if not body.moves
    ]
    bed = ground(device.tank)
    is_closed = any(
        part.bounds[3] > 0 and part.intersects(bed) for part in shapely.get_parts(shapely.union_all(fixed))
    )
    return device.tank.back_wall is None and not (is_closed and transmission < NOTHING)


def further_crests(device: Device) -> list[tuple[int, int, tuple[float, float]]]:
    """Those that are read beside each body's highest: the body, a number from 1, and the point. They are all
    the crests of a body that has several, and of rubble."""
    found = []
    for index, body in enumerate(() if device.is_spatial else device.bodies):
        if not body.is_plate and body.shape.extent.bottom < 0 < body.shape.extent.top:
            ridges = crests(device, body)
            found += [(index, *each) for each in enumerate(ridges, 1)] * (
                len(ridges) > 1 or index in device.porous
            )
    return found


def crests(device: Device, body: RigidBody) -> list[tuple[float, float]]:
    """The first point of each ridge above still water, from the weather side. Between two there is a
    hollow."""
    hair, (x, z), solid = device.geometric_tolerance, body.outline.T, geometry.shape(body.outline)
    stations = np.sort(np.add.outer(np.unique(x), (-hair, hair)).ravel())[1:-1]
    lines = shapely.linestrings([[(at, z.min()), (at, z.max())] for at in stations] or np.zeros((0, 2, 2)))
    tops = shapely.bounds(shapely.intersection(solid, lines))[:, 3]
    tops = np.pad(np.maximum(np.round(tops / (1e-5 * np.ptp(z))) * 1e-5 * np.ptp(z), 0), 1)
    found, rising, mark, step = [], True, 0, 1e-3 * np.ptp(z)
    for n, top in enumerate(tops):
        if (top > tops[mark]) == rising and top != tops[mark]:
            mark = n
        elif abs(top - tops[mark]) > step or (rising and n == len(tops) - 1):
            found += [(float(stations[mark - 1]), float(tops[mark]))] * rising
            rising, mark = not rising, n
    return found
