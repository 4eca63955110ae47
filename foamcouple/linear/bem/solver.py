"""The wave problem on the boundary elements, for a whole band of frequencies from one factorisation.

Only the water near the bodies is meshed. The unknowns that are left at each frequency are the velocities
through the open ends, so each costs a small dense solve.
"""

import math

import numpy as np
from scipy import linalg

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear.bem.basin import build_basin, is_pore
from foamcouple.linear.bem.ends import End, find_ends, overlap, radiate
from foamcouple.linear.bem.mesh import MOST_NODES, build_mesh
from foamcouple.linear.boundary import LEFT, RIGHT, Pool, extent, find_pools, wet_ranges
from foamcouple.linear.coefficients import Coefficients, all_ports, from_potentials
from foamcouple.linear.depth_modes import DepthModes
from foamcouple.model import GRAVITY, Device

OPEN_WATER = 30.0
"""Water between two bodies that is longer than this many times g/ω² is not meshed."""
MOST_MESHES = 4
"""All the meshes of a device may take as much memory as this many of the largest."""
MOST_AT_ENDS = 4000


class Discretisation:
    """A device's boundary elements for waves up to ω²/g = `deep_wavenumber`.

    For the flow field it is `whole`: one mesh, and enough depth modes for the velocity to be right at its
    ends too. The coefficients need only the modes that reach them.
    """

    def __init__(self, device: Device, deep_wavenumber: float, tolerance: float, whole: bool = False) -> None:
        depth = max(device.tank.depths)
        margin = min(0.4 * depth, 12 / deep_wavenumber)
        ranges = wet_ranges(device, math.inf if whole else 2 * margin + OPEN_WATER / deep_wavenumber)
        wall = math.inf if device.tank.back_wall is None else device.tank.back_wall
        windows = [(left - margin, min(right + margin, wall)) for left, right in ranges]
        self.device, self.ports = device, all_ports(device)
        self.left, self.right = windows[0][0], windows[-1][1]
        self.reaching = math.ceil(-math.log(tolerance) / math.pi * depth / margin) + 2
        self.mode_count = self.reaching * (12 if whole else 1 if tolerance > 5e-5 else 3)
        pools = [
            pool for window in windows for pool in find_pools(device, *window) if not is_pore(device, pool)
        ]
        if len(pools) > 1:
            _check_together(pools, deep_wavenumber, tolerance)
        self.basins = [build_basin(device, pool, deep_wavenumber, tolerance) for pool in pools]
        # The rows are the ports, the two incoming waves, each basin's own, and the waves between meshes.
        self.rows: list[Array] = []
        self.ends: list[End] = []
        self.links = self.ports + 2
        for basin in self.basins:
            own = np.arange(len(basin.matrix) - self.ports) + self.links
            self.rows.append(np.concatenate([np.arange(self.ports), own]))
            self.ends += find_ends(basin.mesh, self.links)
            self.links += len(own)
        self.ends.sort(key=lambda end: end.x)
        self.size = self.links + 2 * (len(windows) - 1)

    def modes(self, omega: Array, count: int | None = None) -> tuple[DepthModes, DepthModes]:
        """On the weather side and in the lee."""
        tank, count = self.device.tank, self.mode_count if count is None else count
        weather = DepthModes.of(omega, tank.depth, count)
        return weather, DepthModes.of(omega, tank.depths[1], count) if tank.slope else weather

    def close(self, omega: Array) -> tuple[Array, Array]:
        """The matrix of `from_potentials`, and the unknowns for each input."""
        matrix = np.zeros((len(omega), self.size, self.size), dtype=complex)
        for rows, basin in zip(self.rows, self.basins, strict=True):
            matrix[:, rows[:, None], rows] += basin.condensed(omega)
        radiate(matrix, self.ends, *self.modes(omega), self.ports, self.links)
        outer, inner = slice(self.ports + 2), slice(self.ports + 2, None)
        unknowns = -np.linalg.solve(matrix[:, inner, inner], matrix[:, inner, outer])
        return matrix[:, outer, outer] + matrix[:, outer, inner] @ unknowns, unknowns

    def coefficients(self, omega: Array) -> Coefficients:
        work = self.size * (self.size + self.mode_count) + max(basin.coupling.size for basin in self.basins)
        parts = []
        for chunk in np.array_split(omega, min(len(omega), 1 + len(omega) * work // 500_000)):
            matrix, _ = self.close(chunk)
            parts.append(from_potentials(self.device, chunk, matrix, self.left, self.right))
        return Coefficients.joined(parts)

    def impulsive(self) -> Array:
        """For a `whole` mesh: the ports' block of that matrix with no potential on the free surface."""
        ports = self.ports
        total = np.zeros((ports, ports))
        for basin in self.basins:
            matrix = basin.impulsive()
            for end in find_ends(basin.mesh, ports):
                depth = self.device.tank.depth_at(end.x)
                kappa = (np.arange(self.mode_count) + 0.5) * np.pi / depth
                values = overlap(end, DepthModes(depth, kappa[:1], kappa[None]))[0, 1:]
                matrix[end.rows, end.rows] += (values.T / kappa) @ values
            solved = linalg.lu_solve(linalg.lu_factor(matrix[ports:, ports:]), matrix[ports:, :ports])
            total += matrix[:ports, :ports] - matrix[:ports, ports:] @ solved
        return (total + total.T) / 2


def _check_together(pools: list[Pool], deep_wavenumber: float, tolerance: float) -> None:
    """Each mesh keeps matrices of its nodes squared, and the open ends of all are solved together."""
    squares = ends = 0
    for pool in pools:
        mesh = build_mesh(pool, deep_wavenumber, tolerance, pool.islands[:0])
        squares += len(mesh.nodes) ** 2
        ends += int(np.isin(mesh.owner, (LEFT, RIGHT)).sum()) * (mesh.order - 1) // mesh.order
        if squares > MOST_MESHES * MOST_NODES**2 or ends > MOST_AT_ENDS:
            raise InputError(
                f"body: the {len(pools)} meshes of boundary elements round these bodies are together past "
                f"the limit of {MOST_MESHES} of the largest, or of {MOST_AT_ENDS} unknowns between them. "
                "Give fewer bodies, leave out the shortest waves or raise linear.tolerance."
            )


def band(device: Device, omega: Array) -> Array:
    """The ω²/g that each frequency's mesh is made for. It does not depend on the other frequencies."""
    depth = device.tank.depth
    length = max(right - left for left, right in wet_ranges(device, 4 * depth))
    lowest = 10 / max(depth, length / 3)
    octaves = np.log2(np.maximum(omega**2 / GRAVITY / lowest, 1.0)) - 1e-9
    # Large meshes are dear, so their bands are narrower.
    steps = np.where(lowest * 2**octaves * length > 100, 3, 1)
    return lowest * 2.0 ** (np.ceil(octaves * steps) / steps)


def whole_mesh(device: Device, omega: float, tolerance: float) -> Discretisation:
    left, right = extent(device)
    lowest = 10 / max(device.tank.depth, (right - left) / 3)
    return Discretisation(device, max(lowest, omega**2 / GRAVITY), tolerance, whole=True)


def coefficients(device: Device, omega: Array, tolerance: float) -> Coefficients:
    bands = band(device, omega)
    # The shortest waves come first: if their mesh is too large, no time has been spent on the others.
    parts = [
        Discretisation(device, top, tolerance).coefficients(omega[bands == top])
        for top in np.unique(bands)[::-1]
    ]
    return Coefficients.joined(parts[::-1])[np.argsort(np.argsort(bands, kind="stable"))]
