"""The water inside rubble, as a potential flow of its own (Sollitt & Cross 1972).

With the time factor exp(-iωt), its flux u = ∇φ obeys p = iωρ μ φ, where μ = inertia + i D / ω. The drag
a u + b u|u| has become D u, with the one D that does the same work over the whole pool (Lorentz). Its surface
rises 1 / n times as fast as the flux, so it is that of open water at the frequency ω √(n μ).
"""

from functools import lru_cache

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.linear.bem.basin import build_basin, is_pore
from foamcouple.linear.bem.elements import cauchy_matrix
from foamcouple.linear.boundary import Pool, extent, find_pools
from foamcouple.model import Device
from foamcouple.model.porosity import Rubble

WATER = Rubble(1.0, 1.0, 0.0, 0.0)
"""That which screens close in."""
TOLERANCE = 1e-3
SAMPLES = 150
"""About as many points stand for a pool in its mean drag."""


def rubble_of(device: Device, pool: Pool) -> Rubble:
    medium = None if pool.rubble is None else device.bodies[pool.rubble].medium
    return medium if isinstance(medium, Rubble) else WATER


class Pore:
    """One pool. Its state is the device's ports, and then its Bernoulli constant."""

    def __init__(self, device: Device, pool: Pool, deep_wavenumber: float) -> None:
        self.basin, self.rubble = (
            build_basin(device, pool, deep_wavenumber, TOLERANCE),
            rubble_of(device, pool),
        )
        mesh, ends = self.basin.mesh, pool.vertices[pool.edges[~pool.thin]]
        region = shapely.build_area(shapely.multilinestrings(np.stack([ends.real, ends.imag], axis=-1)))
        (left, bottom, right, top), count = region.bounds, SAMPLES * region.envelope.area / region.area
        # An even scatter that favours no row or column: the plastic number's sequence (Roberts 2018).
        x, z = ((0.5 + np.arange(round(min(count, 1e5)))[:, None] * [0.7548776662, 0.5698402910]) % 1).T
        x, z = left + x * (right - left), bottom + z * (top - bottom)
        points = (x + 1j * z)[shapely.contains_xy(region, x, z)]
        kernel = cauchy_matrix(points, mesh.centre, mesh.half, mesh.order) / (2j * np.pi)
        kernel = np.vstack([kernel, 1j * kernel])
        self._velocities = self.basin.readings(-kernel.imag * ~mesh.thin, kernel.real)

    def density(self, omega: Array, drag: Array) -> Array:
        """μ."""
        return self.rubble.inertia + 1j * drag / omega

    def frequency(self, omega: Array, drag: Array) -> Array:
        return omega * np.sqrt(self.rubble.porosity * self.density(omega, drag))

    def speeds(self, omega: Array, drag: Array, states: Array) -> Array:
        """The size of the complex flux at its points, for each frequency's state."""
        u, w = np.hsplit(np.abs(self._velocities(self.frequency(omega, drag), states)), 2)
        return np.hypot(u, w)


@lru_cache(maxsize=4)
def pores_of(device: Device, deep_wavenumber: float) -> list[Pore]:
    (left, right), wall, depth = extent(device), device.tank.back_wall, device.tank.depth
    pools = find_pools(device, left - depth, right + depth if wall is None else wall)
    return [Pore(device, pool, deep_wavenumber) for pool in pools if is_pore(device, pool)]
