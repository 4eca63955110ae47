"""The load of the incident wave's own pressure, as if the bodies did not disturb it:

    F = span ∫ p n ds,    p = ρ g exp(ikx) cosh k(z + h) / cosh kh

over the wet faces, with n out of the water. It is in N and N m for each metre of wave amplitude.
"""

import numpy as np

from foamcouple._types import Array
from foamcouple.linear.boundary import extent, find_pools
from foamcouple.linear.coefficients import point_motion
from foamcouple.linear.solids.maps import undisturbed_loads
from foamcouple.model import GRAVITY, Device, wavenumber


def froude_krylov(device: Device, omega: Array, heading: float = 0.0) -> Array:
    """On each joint: (frequencies, joints). A plate that is wet on both sides has none."""
    if device.is_spatial:
        return undisturbed_loads(device, omega, heading) @ device.modes.reshape(device.layout.size, -1)
    tank, (left, right) = device.tank, extent(device)
    k = wavenumber(omega, tank.depth)[:, None]
    loads = np.zeros((len(omega), len(device.joints)), dtype=complex)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    for pool in find_pools(device, left - tank.depth, right + tank.depth * (tank.back_wall is None)):
        is_face = np.isin(pool.owner, list(device.impermeable)) & ~pool.thin
        for (start, end), owner in zip(pool.vertices[pool.edges[is_face]], pool.owner[is_face], strict=True):
            pieces = 1 + int(k.max() * abs(end - start) / 4)
            along = ((np.arange(pieces)[:, None] + (1 + nodes) / 2) / pieces).ravel()
            points = start + along * (end - start)
            x, z = points.real, points.imag
            head = np.exp(1j * k * x) * (np.exp(k * z) + np.exp(-k * (z + 2 * tank.depth)))
            head *= np.tile(weights, pieces) / (2 * pieces) / (1 + np.exp(-2 * k * tank.depth))
            loads += head @ point_motion(device, owner, points, -1j * (end - start))
    return tank.density * GRAVITY * tank.span * loads
