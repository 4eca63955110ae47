"""One pool's equations, over the ports, the velocities through its open ends and its Bernoulli constant.

Its free surface is diagonalised once, so that eliminating it costs little at each frequency.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear.bem.elements import gauss
from foamcouple.linear.bem.energy import solve_pool
from foamcouple.linear.bem.mesh import BoundaryMesh, build_mesh
from foamcouple.linear.boundary import LEFT, RIGHT, SURFACE, Pool
from foamcouple.linear.coefficients import all_ports, port_count, port_map
from foamcouple.linear.porous.pieces import flow_shapes
from foamcouple.model import GRAVITY, Device


@dataclass(frozen=True, eq=False)
class Basin:
    mesh: BoundaryMesh
    outflow: Array
    slip: Array
    """The normal and tangential velocity at the nodes for each port, open end and surface polynomial."""
    matrix: Array
    """With the free surface held still."""
    surface: Array
    """The energy matrix of the surface's polynomials."""
    coupling: Array
    """(those polynomials, rows of `matrix`)."""

    @cached_property
    def _spectrum(self) -> tuple[Array, Array, Array]:
        values, vectors = np.linalg.eigh(self.surface)
        return values, vectors, vectors.T @ self.coupling

    def condensed(self, omega: Array) -> Array:
        """The matrix at each frequency, with the free surface eliminated."""
        values, _, coupling = self._spectrum
        gain = 1 / (values - GRAVITY / omega[:, None] ** 2)
        return self.matrix - (coupling.T * gain[:, None]) @ coupling

    def impulsive(self) -> Array:
        """The matrix with the surface's polynomials as further unknowns, and no potential there. Gravity
        no longer holds each element's highest polynomial, so it is left out."""
        kept = np.flatnonzero(np.arange(1, len(self.surface) + 1) % self.mesh.order)
        coupling = self.coupling[kept]
        return np.block([[self.matrix, coupling.T], [coupling, self.surface[np.ix_(kept, kept)]]])

    def velocities(self, omega: float, state: Array) -> tuple[Array, Array]:
        """Normal and tangential, at the nodes, given a value for each row of `matrix`, or columns of them."""
        values, vectors, coupling = self._spectrum
        surface = vectors @ ((coupling @ state).T / (GRAVITY / omega**2 - values)).T
        state = np.concatenate([state[: self.outflow.shape[1] - len(surface)], surface])
        return self.outflow @ state, self.slip @ state


def is_pore(device: Device, pool: Pool) -> bool:
    """Whether `porous.ports` takes it: it lies in rubble, or screens close it in under water."""
    owners = set(pool.owner.tolist())
    return pool.rubble is not None or (SURFACE not in owners and bool(owners & set(device.porous)))


def build_basin(device: Device, pool: Pool, deep_wavenumber: float, tolerance: float) -> Basin:
    sources = (
        pool.islands
        if _may_swell(pool, device.moving) or set(pool.owner) & set(device.porous)
        else pool.islands[:0]
    )
    mesh = build_mesh(pool, deep_wavenumber, tolerance, sources)
    free = [_polynomials(mesh, owner) for owner in (LEFT, RIGHT, SURFACE)]
    outflow = np.hstack([np.zeros((len(mesh.nodes), all_ports(device))), *free])
    for index in device.moving:
        wet, ports = np.flatnonzero(mesh.owner == index), device.moving_layout.rows(index)
        outflow[wet[:, None], ports] = device.bodies[index].load_at(mesh.nodes[wet], mesh.normals[wet])
    if device.porous:
        outflow[:, port_count(device) : all_ports(device)] = flow_shapes(
            device, mesh.nodes, mesh.normals, mesh.owner
        )
    energy, slip = solve_pool(mesh, outflow, sources)
    if SURFACE not in pool.owner and not is_pore(device, pool):
        _check_sealed(device, mesh, outflow)
        return Basin(mesh, outflow, slip, energy, energy[:0, :0], energy[:0])
    for row, chamber in enumerate(device.chambers, start=device.moving_layout.size):
        # An open end inside a chamber leads to more of the same chamber.
        pressed = _in_chamber(mesh, chamber.x) & np.isin(mesh.owner, (SURFACE, LEFT, RIGHT))
        energy[row] = energy[:, row] = -(mesh.weights * pressed) @ outflow
    flux, kept = (mesh.weights * ~mesh.thin) @ outflow, len(energy) - free[2].shape[1]
    matrix = np.block([[energy[:kept, :kept], flux[:kept, None]], [flux[:kept], 0.0]])
    coupling = np.column_stack([energy[kept:, :kept], flux[kept:]])
    return Basin(mesh, outflow, slip, matrix, energy[kept:, kept:], coupling)


def _polynomials(mesh: BoundaryMesh, owner: int) -> Array:
    """Orthonormal Legendre polynomials on each element of `owner`, as columns of nodal values.

    The nodes cannot see all of the highest one's stream function, so its energy is too low. On the free
    surface gravity makes up for that; on an open end it is left out.
    """
    elements = np.flatnonzero(mesh.pool.owner[mesh.edge] == owner)
    count = mesh.order - (owner != SURFACE)
    norms = np.sqrt(np.arange(count) + 0.5)
    shapes = np.polynomial.legendre.legvander(gauss(mesh.order)[0], count - 1) * norms
    values = np.zeros((len(mesh.edge), mesh.order, len(elements), count))
    halves = np.abs(mesh.half[elements])[:, None, None]
    values[elements, :, np.arange(len(elements))] = shapes / np.sqrt(halves)
    return values.reshape(len(mesh.nodes), -1)


def _in_chamber(mesh: BoundaryMesh, walls: tuple[float, float]) -> Array:
    """Whether each node's edge has its middle between `walls`."""
    middle = mesh.pool.vertices[mesh.pool.edges].real.mean(axis=1)[np.repeat(mesh.edge, mesh.order)]
    return (middle > walls[0]) & (middle < walls[1])


def _may_swell(pool: Pool, moving: list[int]) -> bool:
    """Whether a moving body touches anything but the free surface, so that a gap could open."""
    owners: dict[int, set[int]] = {}
    for edge, owner in zip(pool.edges.tolist(), pool.owner.tolist(), strict=True):
        for vertex in edge:
            owners.setdefault(vertex, set()).add(owner)
    return any(len(met - {SURFACE}) > 1 and met & set(moving) for met in owners.values())


def _check_sealed(device: Device, mesh: BoundaryMesh, outflow: Array) -> None:
    normal = outflow[:, : port_count(device)] @ port_map(device)
    rim = mesh.weights * ~mesh.thin
    for j in np.flatnonzero(np.abs(rim @ normal) > 1e-6 * (rim @ np.abs(normal))):
        place = mesh.nodes.mean()
        raise InputError(
            f"body.{device.bodies[device.joints[j].body].name}.joint squeezes the water sealed in near "
            f"({place.real:.4g}, {place.imag:.4g}), so it cannot move. Leave a gap, or fill the pocket."
        )
