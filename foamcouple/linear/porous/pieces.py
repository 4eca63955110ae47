"""The flow through the wet faces of screens and rubble, as ports of the boundary elements.

Each face is cut into pieces, which are finest at its ends. On each piece the normal velocity, relative to
its body, is a parabola, and the ports are its values at three Gauss points. It counts as positive to the
right of the piece, seen from its start. Points are x + iz where they are complex.
"""

from functools import lru_cache

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear.boundary import extent, find_pools, pieces
from foamcouple.model import Device

NODES, WEIGHTS = np.polynomial.legendre.leggauss(3)
MOST_FLOWS = 900


@lru_cache(maxsize=16)
def open_pieces(device: Device) -> tuple[Array, Array, Array]:
    """The body, the start and the end of each piece that has water or pores on both sides somewhere."""
    if not device.porous:
        return np.zeros(0, dtype=int), np.zeros(0, dtype=complex), np.zeros(0, dtype=complex)
    (left, right), wall, depth = extent(device), device.tank.back_wall, device.tank.depth
    pools = find_pools(device, left - depth, right + depth if wall is None else wall)
    middles = np.concatenate([pool.vertices[pool.edges].mean(axis=1) for pool in pools])
    owners = np.concatenate([pool.owner for pool in pools])
    kept = []
    for index in device.porous:
        for start, end in pieces(device, index) @ (1, 1j):
            if _along(device, middles[owners == index], start, end)[0].any():
                kept.append((index, start, end))
    if len(kept) * len(NODES) > MOST_FLOWS:
        raise InputError(
            f"body: the screens and the rubble need {len(kept) * len(NODES)} unknowns, past the limit of "
            f"{MOST_FLOWS}. Draw them with fewer corners, or shorter."
        )
    bodies, starts, ends = np.reshape(kept, (-1, 3)).T
    return bodies.real.astype(int), starts, ends


def flow_count(device: Device) -> int:
    return len(open_pieces(device)[0]) * len(NODES) if device.porous else 0


def flow_shapes(device: Device, nodes: Array, normals: Array, owners: Array) -> Array:
    """The velocity along the `normals` at these nodes, for a unit of each port."""
    bodies, starts, ends = open_pieces(device)
    shapes, lagrange = np.zeros((len(nodes), len(bodies), len(NODES))), np.linalg.inv(np.vander(NODES))
    for n, (body, start, end) in enumerate(zip(bodies, starts, ends, strict=True)):
        is_on, place = _along(device, nodes, start, end)
        is_on &= owners == body
        side = np.sign((normals[is_on] / (-1j * (end - start))).real)
        shapes[is_on, n] = side[:, None] * (np.vander(place[is_on], len(NODES)) @ lagrange)
    return shapes.reshape(len(nodes), -1)


def _along(device: Device, points: Array, start: complex, end: complex) -> tuple[Array, Array]:
    """Whether each point lies on a piece, and where from -1 to 1."""
    local = (2 * points - start - end) / (end - start)
    return (np.abs(local.real) < 1) & (
        np.abs(local.imag * (end - start)) < 8 * device.geometric_tolerance
    ), local.real
