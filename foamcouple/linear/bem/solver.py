"""The wave problem on the boundary elements, for a whole band of frequencies from one factorisation.

The unknowns are the normal velocities on the free surface and on two open ends, beyond which the flow is
a sum of depth modes. The free surface is diagonalised once, so each frequency costs a small dense solve.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear.bem.elements import gauss
from foamcouple.linear.bem.energy import solve_pool
from foamcouple.linear.bem.mesh import Mesh, build_mesh
from foamcouple.linear.boundary import LEFT, RIGHT, SURFACE, Pool, extent, find_pools
from foamcouple.linear.coefficients import Coefficients, from_potentials, moving_bodies, port_count, port_map
from foamcouple.linear.depth_modes import DepthModes
from foamcouple.model import GRAVITY, Device


@dataclass(frozen=True, eq=False)
class Basin:
    """One pool's equations, over its ports, its unknowns at the open ends, and its Bernoulli constant."""

    mesh: Mesh
    outflow: Array
    slip: Array
    """The normal and tangential velocity at the nodes, for each port, open node and surface node."""
    matrix: Array
    """With the free surface held still."""
    surface: Array
    """The energy matrix of the surface nodes."""
    coupling: Array
    """(surface nodes, rows of `matrix`)."""


class Discretisation:
    """A device's boundary elements for waves up to ω²/g = `deep_wavenumber`.

    The coefficients need only the depth modes that reach the open ends. `smooth_ends` takes enough for
    the velocity to be right at the ends themselves.
    """

    def __init__(
        self, device: Device, deep_wavenumber: float, tolerance: float, smooth_ends: bool = False
    ) -> None:
        depth = device.tank.depth
        margin = min(0.4 * depth, 12 / deep_wavenumber)
        left, right = extent(device)
        self.device, self.ports = device, port_count(device)
        self.left, self.right = left - margin, right + margin * (device.tank.back_wall is None)
        self.reaching = math.ceil(-math.log(tolerance) / math.pi * depth / margin) + 2
        self.mode_count = self.reaching * (12 if smooth_ends else 1 if tolerance > 5e-5 else 3)
        pools = find_pools(device, self.left, self.right)
        self.basins = [self._basin(pool, deep_wavenumber, tolerance) for pool in pools]
        self._spectra: dict[Basin, tuple[Array, Array, Array]] = {}

    def _basin(self, pool: Pool, deep_wavenumber: float, tolerance: float) -> Basin:
        device, moving = self.device, moving_bodies(self.device)
        sources = pool.islands if _may_swell(pool, moving) else pool.islands[:0]
        mesh = build_mesh(pool, deep_wavenumber, tolerance, sources)
        free = [_polynomials(mesh, owner) for owner in (LEFT, RIGHT, SURFACE)]
        outflow = np.hstack([np.zeros((len(mesh.nodes), self.ports)), *free])
        for slot, index in enumerate(moving):
            wet = mesh.owner == index
            arms, normals = mesh.nodes[wet] - complex(*device.bodies[index].centre), mesh.normals[wet]
            outflow[wet, 3 * slot : 3 * slot + 3] = np.column_stack(
                [normals.real, normals.imag, (arms * normals.conj()).imag]
            )
        energy, slip = solve_pool(mesh, outflow, sources)
        flux = (mesh.weights * ~mesh.thin) @ outflow
        top = mesh.owner == SURFACE
        kept = len(energy) - top.sum()
        if not top.any():
            _check_sealed(device, mesh, outflow)
            return Basin(mesh, outflow, slip, energy, energy[:0, :0], energy[:0])
        matrix = np.block([[energy[:kept, :kept], flux[:kept, None]], [flux[:kept], 0.0]])
        coupling = np.column_stack([energy[kept:, :kept], flux[kept:]])
        for column, chamber in enumerate(device.chambers, start=3 * len(moving)):
            inside = _in_chamber(mesh, chamber.x)[top]
            coupling[:, column] = -flux[kept:] * inside
        return Basin(mesh, outflow, slip, matrix, energy[kept:, kept:], coupling)

    def spectrum(self, basin: Basin) -> tuple[Array, Array, Array]:
        """The surface's eigenvalues and eigenvectors, and the coupling of the rest to each."""
        if basin not in self._spectra:
            values, vectors = np.linalg.eigh(basin.surface)
            self._spectra[basin] = values, vectors, vectors.T @ basin.coupling
        return self._spectra[basin]

    def condensed(self, basin: Basin, omega: Array) -> Array:
        """The basin's matrix at each frequency, with the free surface eliminated."""
        values, _, coupling = self.spectrum(basin)
        gain = 1 / (values - GRAVITY / omega[:, None] ** 2)
        return basin.matrix - (coupling.T * gain[:, None]) @ coupling

    def close(self, basin: Basin, matrix: Array, modes: DepthModes) -> tuple[Array, Array]:
        """The matrix of `from_potentials`, and the unknowns for each of its inputs."""
        ports, count = self.ports, len(matrix)
        inner = matrix[:, ports:, ports:].astype(complex)
        drive = np.concatenate([matrix[:, ports:, :ports], np.zeros((count, inner.shape[1], 2))], axis=2)
        for side, (rows, overlap) in enumerate(open_ends(basin.mesh, modes)):
            inner[:, rows, rows] += (overlap.mT / modes.decay[:, None]) @ overlap
            drive[:, rows, ports + side] = -overlap[:, 0]
        unknowns = -np.linalg.solve(inner, drive)
        result = drive.mT @ unknowns
        result[:, :ports, :ports] += matrix[:, :ports, :ports]
        return result, unknowns

    def coefficients(self, omega: Array) -> Coefficients:
        size = max(len(basin.matrix) * (len(basin.surface) + self.mode_count) for basin in self.basins)
        parts = []
        for chunk in np.array_split(omega, min(len(omega), 1 + len(omega) * size // 1_000_000)):
            modes = DepthModes.of(chunk, self.device.tank.depth, self.mode_count)
            matrix = np.sum([self.close(b, self.condensed(b, chunk), modes)[0] for b in self.basins], axis=0)
            parts.append(from_potentials(self.device, chunk, matrix, self.left, self.right))
        return Coefficients.joined(parts)

    def impulsive(self) -> Array:
        """The ports' block of that matrix when the potential vanishes on the free surface."""
        depth, ports = self.device.tank.depth, self.ports
        modes = DepthModes(
            depth, np.ones(1) / depth, (np.arange(self.mode_count)[None] + 0.5) * np.pi / depth
        )
        total = np.zeros((ports, ports))
        for basin in self.basins:
            # Gravity no longer holds each surface element's highest polynomial, so it is left out.
            kept = np.flatnonzero(np.arange(1, len(basin.surface) + 1) % basin.mesh.order)
            coupling, surface = basin.coupling[kept], basin.surface[np.ix_(kept, kept)]
            matrix = np.block([[basin.matrix, coupling.T], [coupling, surface]])
            inner = matrix[ports:, ports:]
            for rows, overlap in open_ends(basin.mesh, modes):
                inner[rows, rows] += (overlap[0, 1:].T / modes.evanescent[0]) @ overlap[0, 1:]
            factors = linalg.lu_factor(inner)
            total += matrix[:ports, :ports] - matrix[:ports, ports:] @ linalg.lu_solve(
                factors, matrix[ports:, :ports]
            )
        return (total + total.T) / 2


def _polynomials(mesh: Mesh, owner: int) -> Array:
    """Orthonormal Legendre polynomials on each element of `owner`, as columns of nodal values.

    The nodes cannot see all of the highest one's stream function, so its energy is too low. On the free
    surface gravity makes up for that; on an open end it is left out.
    """
    elements = np.flatnonzero(mesh.pool.owner[mesh.edge] == owner)
    count = mesh.order - (owner != SURFACE)
    shapes = np.polynomial.legendre.legvander(gauss(mesh.order)[0], count - 1) * np.sqrt(
        np.arange(count) + 0.5
    )
    values = np.zeros((len(mesh.edge), mesh.order, len(elements), count))
    values[elements, :, np.arange(len(elements))] = (
        shapes / np.sqrt(np.abs(mesh.half[elements]))[:, None, None]
    )
    return values.reshape(len(mesh.nodes), -1)


def open_ends(mesh: Mesh, modes: DepthModes) -> list[tuple[slice, Array]]:
    """For the left and right end: its unknowns, and ∫ Zₙ u dz for each (frequencies, modes, unknowns)."""
    ends, first, degree = [], 0, np.arange(mesh.order - 1)
    for owner in (LEFT, RIGHT):
        mine = mesh.pool.owner[mesh.edge] == owner
        z, half = mesh.centre[mine].imag[:, None], mesh.half[mine].imag[:, None]
        size, sign = np.abs(half), np.sign(half) ** degree
        k, kappa = modes.k[:, None, None, None], modes.evanescent[..., None, None]
        wave = np.exp(k * (z + size)) + (-1.0) ** degree * np.exp(-k * (z - size + 2 * modes.depth))
        wave *= special.ive(degree + 0.5, k * size) * np.sqrt(np.pi / (2 * k * size))
        rest = special.spherical_jn(degree, kappa * size) * np.cos(
            kappa * (z + modes.depth) + degree * np.pi / 2
        )
        moments = np.concatenate(
            [wave * modes.wave_scale[:, None, None, None], rest * modes.scales[..., None, None]], axis=1
        )
        overlap = (np.sqrt(size * (4 * degree + 2)) * sign * moments).reshape(*moments.shape[:2], sign.size)
        ends.append((slice(first, first + sign.size), overlap))
        first += sign.size
    return ends


def _in_chamber(mesh: Mesh, walls: tuple[float, float]) -> Array:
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


def _check_sealed(device: Device, mesh: Mesh, outflow: Array) -> None:
    normal = outflow @ port_map(device)
    rim = mesh.weights * ~mesh.thin
    for j in np.flatnonzero(np.abs(rim @ normal) > 1e-6 * (rim @ np.abs(normal))):
        place = mesh.nodes.mean()
        raise InputError(
            f"body.{device.bodies[device.joints[j].body].name}.joint squeezes the water sealed in near "
            f"({place.real:.4g}, {place.imag:.4g}), so it cannot move. Leave a gap, or fill the pocket."
        )


def band(device: Device, omega: Array) -> Array:
    """The ω²/g that each frequency's mesh is made for. It does not depend on the other frequencies."""
    left, right = extent(device)
    lowest = 10 / max(device.tank.depth, (right - left) / 3)
    octaves = np.log2(np.maximum(omega**2 / GRAVITY / lowest, 1.0)) - 1e-9
    # Large meshes are dear, so their bands are narrower.
    steps = np.where(lowest * 2**octaves * (right - left) > 100, 3, 1)
    return lowest * 2.0 ** (np.ceil(octaves * steps) / steps)


def coefficients(device: Device, omega: Array, tolerance: float) -> Coefficients:
    bands = band(device, omega)
    parts = [
        Discretisation(device, top, tolerance).coefficients(omega[bands == top]) for top in np.unique(bands)
    ]
    return Coefficients.joined(parts)[np.argsort(np.argsort(bands, kind="stable"))]
