"""A free body's surge carries whole columns of cells along, which slide over the bed.

Held to the bed, they would lean further with every period of drift, and the solver's limited correction
for that lean feeds the wave or drains it.
"""

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device
from foamcouple.openfoam.meshing.layout import FlumeLayout
from foamcouple.openfoam.meshing.mesh import QuadMesh
from foamcouple.openfoam.motion.gaps import rubble_of

ROOM = 5
"""In surge amplitudes, on each side. With less, columns could be crushed between two inspections."""


def free_groups(device: Device) -> dict[int, list[int]]:
    """Each free body, and the bodies that drift with it: itself and all that it carries."""
    return {
        joint.body: [body for body, chain in enumerate(device.chains) if index in chain]
        for index, joint in enumerate(device.joints)
        if joint.kind == "surge"
    }


def column_shares(mesh: QuadMesh, layout: FlumeLayout, own: Array, pins: Array, swing: float) -> Array | None:
    """The part of a surge that each point follows, or None if there is no room for that.

    `own` marks the points on the outlines that drift. The columns at x = `pins` have to stay, and those of
    the gauges stay if there is room.
    """
    if not own.any():
        return None
    front, back = mesh.points[own, 0].min(), mesh.points[own, 0].max()

    def is_clear(x: Array) -> Array:
        return np.maximum(front - x, x - back) > ROOM * swing + layout.far_size

    pins = np.append(pins, [layout.left, layout.right])
    if not is_clear(pins).all():
        return None
    gauges = np.concatenate(list(layout.gauges.values()))
    gauges += np.sign(front - gauges) * layout.far_size / 2
    stops = np.append(pins, gauges[is_clear(gauges)])
    ends = stops[stops < front].max(), stops[stops > back].min()
    part = np.interp(mesh.points[:, 0], [ends[0], front, back, ends[1]], [0.0, 1.0, 1.0, 0.0])
    return part**2 * (3 - 2 * part)


def pinned_columns(mesh: QuadMesh, device: Device, shares: Array, own: Array) -> Array:
    """Columns may slide along a fixed, level face, but not past a corner, a slope or another moving body."""
    moving = (shares @ [body.moves for body in device.bodies] > 0) & ~own
    edges = mesh.edges[mesh.walls]
    x, z = mesh.points[edges[~own[edges].any(axis=1)]].transpose(2, 0, 1)
    steep = np.abs(z[:, 0] - z[:, 1]) > 1e-7 * device.tank.depth
    tips: list[tuple[float, ...]] = [
        body.shape.extent[:2] for body in device.bodies if body.is_plate and not body.moves
    ]
    for left, right in [
        *(heap.bounds[::2] for heap in rubble_of(device)),
        *filter(None, [device.tank.slope]),
    ]:
        tips.append((left, right, *mesh.points[(left < mesh.points[:, 0]) & (mesh.points[:, 0] < right), 0]))
    return np.concatenate([mesh.points[moving, 0], x[steep].ravel(), *tips])
