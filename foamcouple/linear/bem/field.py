"""Elevation and velocity anywhere, from one solution on the boundary elements."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import legendre

from foamcouple._types import Array
from foamcouple.linear.bem.elements import cauchy_matrix, to_legendre
from foamcouple.linear.bem.ends import overlap
from foamcouple.linear.bem.solver import Discretisation
from foamcouple.linear.boundary import SURFACE
from foamcouple.linear.coefficients import port_map, potential_inputs
from foamcouple.linear.porous.ports import Seepage

BLOCK = 60_000
"""The most kernel values held at once."""


class Field:
    """The flow in an `incident` wave of that amplitude, with these `unknowns` of the `System`."""

    def __init__(
        self,
        grid: Discretisation,
        omega: float,
        unknowns: Array,
        incident: float = 1.0,
        seepage: Seepage | None = None,
    ) -> None:
        frequency, ports = np.array([omega]), port_map(grid.device) @ unknowns
        self.grid, self.omega, self.unknowns = grid, omega, unknowns
        flows, pores, self._heaps = seepage.in_pools(ports, incident) if seepage else (np.zeros(0), [], [])
        drive = np.append(
            potential_inputs(grid.device, frequency, grid.left)[0] * np.r_[ports, flows, incident], 0
        )
        self.incoming = drive[-2] / 2
        self.outgoing = np.zeros((2, grid.reaching + 1), dtype=complex)
        self.outgoing[0, 0] = self.incoming
        state = np.concatenate([drive, grid.close(frequency)[1][0] @ drive])
        self.velocities = pores + [
            (basin.mesh, *basin.velocities(omega, state[rows]))
            for basin, rows in zip(grid.basins, grid.rows, strict=True)
        ]
        self.modes = grid.modes(frequency, grid.reaching)
        for side, (end, modes) in enumerate(zip(grid.ends, self.modes, strict=False)):
            self.outgoing[side] -= overlap(end, modes)[0] @ state[end.rows] / modes.decay[0]

    def elevation(self, x: Array) -> Array:
        rise = np.zeros(len(x), dtype=complex)
        for mesh, outflow, _ in self.velocities:
            series = outflow.reshape(-1, mesh.order) @ to_legendre(mesh.order).T
            for element in np.flatnonzero(mesh.pool.owner[mesh.edge] == SURFACE):
                local = (x - mesh.centre[element].real) / mesh.half[element].real
                on = np.abs(local) <= 1 + 1e-9
                rise[on] = legendre.legval(local[on], series[element])
        outside = self._outside(x)
        rise[outside] = self.velocity(np.column_stack([x, np.zeros(len(x))])[outside])[:, 1]
        rise *= 1j / self.omega
        for elevation, _ in self._heaps:
            rise = np.where(own := elevation(x), own, rise)
        return rise

    def velocity(self, points: Array) -> Array:
        result = np.zeros((len(points), 2), dtype=complex)
        outside, lee = self._outside(points[:, 0]), points[:, 0] > (self.grid.left + self.grid.right) / 2
        nodes = sum(len(mesh.nodes) for mesh, _, _ in self.velocities)
        ways: list[tuple[Array, int, Callable[[Array], Array]]] = [
            (outside & ~lee, self.grid.reaching, partial(self._from_modes, 0)),
            (outside & lee, self.grid.reaching, partial(self._from_modes, 1)),
            (~outside, nodes, self._from_boundary),
        ]
        for where, size, evaluate in ways:
            indices, step = np.flatnonzero(where), max(BLOCK // size, 1)
            for first in range(0, len(indices), step):
                block = indices[first : first + step]
                result[block] = evaluate(points[block])
        for _, velocity in self._heaps:
            result = np.where(own := velocity(points), own, result)
        return result

    def _outside(self, x: Array) -> Array:
        # The modes hold a little way inside the ends too, and are smoother than the elements there.
        inset = 0.4 * max(self.grid.device.tank.depths) / self.grid.reaching
        open_right = self.grid.device.tank.back_wall is None
        return (x <= self.grid.left + inset) | (open_right & (x >= self.grid.right - inset))

    def _from_modes(self, side: int, points: Array) -> Array:
        (x, z), modes = points.T, self.modes[side]
        decay, distance = modes.decay[0, :, None], x - self.grid.right if side else self.grid.left - x
        potential = self.outgoing[side, :, None] * np.exp(-decay * distance)
        slope = (-decay if side else decay) * potential
        incident = 0.0 if side else self.incoming * np.exp(decay[0] * distance)
        potential[0] += incident
        slope[0] -= decay[0] * incident
        values, gradients = modes.at(z)
        return np.column_stack([(slope * values[0]).sum(axis=0), (potential * gradients[0]).sum(axis=0)])

    def _from_boundary(self, points: Array) -> Array:
        """Cauchy's integral of u - iw, for the parts in and out of phase with the wave in turn."""
        places = points[:, 0] + 1j * np.minimum(points[:, 1], -1e-7 * self.modes[0].depth)
        total = np.zeros((len(points), 2), dtype=complex)
        for mesh, outflow, slip in self.velocities:
            normal = outflow * ~mesh.thin
            density = np.column_stack([slip.real + 1j * normal.real, slip.imag + 1j * normal.imag])
            total += cauchy_matrix(places, mesh.centre, mesh.half, mesh.order) @ density / (2j * np.pi)
        return np.column_stack([total.real @ (1, 1j), -total.imag @ (1, 1j)])
