"""The water that porous bodies hold or close in. A pool's state is the device's ports, and then a constant.

In rubble, with the time factor exp(-iωt) and p = iωρ ψ, the flux is u = ∇ψ / μ, where μ = inertia + i D / ω
(Sollitt & Cross 1972). The drag a u + b u|u| has become D u, with the D that does the same work. That varies
with the flow from place to place, so ∇·u = 0 is solved on quadratic triangles, each with its own. The surface
rises 1 / n times as fast as the flux, which gives u_z = ω² n ψ / g there.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear.bem.basin import Basin, build_basin, is_pore
from foamcouple.linear.boundary import SURFACE, Pool, extent, find_pools
from foamcouple.linear.coefficients import all_ports, port_count
from foamcouple.linear.porous.pieces import NODES, WEIGHTS, flow_shapes
from foamcouple.model import GRAVITY, Device
from foamcouple.model.porosity import Rubble

TRIANGLES = 100
"""About as many fill a heap, or more if it is over ten times as long as it is thick."""
_SIDES = [(0, 1), (1, 2), (2, 0)]
_ALONG = np.column_stack([NODES * (NODES - 1) / 2, NODES * (NODES + 1) / 2, 1 - NODES**2])
"""At a side's Gauss points: the shapes of its two ends and of its middle."""


class Heap:
    """Points are x + iz."""

    def __init__(self, device: Device, pool: Pool, rubble: Rubble) -> None:
        from scipy.sparse import coo_array

        self.rubble, (points, triangles, rim, edge) = rubble, _triangulated(pool)
        pairs = np.sort(np.vstack([*(triangles[:, side] for side in _SIDES), rim]), axis=1)
        sides, middles = np.unique(pairs, axis=0, return_inverse=True)
        middles, self.count = len(points) + middles.ravel(), len(triangles)
        self._nodes = np.column_stack([triangles, middles[: 3 * self.count].reshape(3, -1).T])
        rim = np.column_stack([rim, middles[3 * self.count :]])
        self._points, self._corners = np.append(points, points[sides].mean(axis=1)), points[triangles]
        opposite = np.roll(self._corners, -2, axis=1) - np.roll(self._corners, -1, axis=1)
        twice = (opposite[:, 0].conj() * opposite[:, 1]).imag
        self._slopes = 1j * opposite / twice[:, None]
        """The gradients of each triangle's three linear shapes."""
        self._at_sides = np.stack(
            [self._gradients(np.roll([0.5, 0.5, 0], n)[None]) for n in range(3)], axis=1
        )
        self._blocks = np.einsum(
            "t,tqi,tqj->tij", np.abs(twice) / 6, self._at_sides.conj(), self._at_sides
        ).real
        self._rows, self._columns = np.repeat(self._nodes, 6, axis=1).ravel(), np.tile(self._nodes, 6).ravel()

        (start, end), owners, size = points[rim[:, :2].T], pool.owner[edge], len(self._points)
        places = ((start + end)[:, None] + np.outer(end - start, NODES)).ravel() / 2
        normals, weights = (
            np.repeat(-1j * (end - start) / np.abs(end - start), 3),
            np.outer(np.abs(end - start) / 2, WEIGHTS),
        )
        outflow, owner = np.zeros((len(places), all_ports(device))), np.repeat(owners, 3)
        outflow[:, port_count(device) :] = flow_shapes(device, places, normals, owner)
        for index in device.moving:
            own = np.flatnonzero(owner == index)
            outflow[own[:, None], device.moving_layout.rows(index)] = device.bodies[index].load_at(
                places[own], normals[own]
            )
        self._forcing = np.zeros((size, outflow.shape[1]))
        np.add.at(
            self._forcing, rim, np.einsum("eq,qi,eqp->eip", weights, _ALONG, outflow.reshape(len(rim), 3, -1))
        )
        self._top = rim[owners == SURFACE]
        blocks = np.einsum("eq,qi,qj->eij", weights[owners == SURFACE], _ALONG, _ALONG).ravel()
        where = np.repeat(self._top, 3, axis=1).ravel(), np.tile(self._top, 3).ravel()
        self._surface = coo_array((blocks, where), shape=(size, size)).tocsc() * (rubble.porosity / GRAVITY)

    def _gradients(self, parts: Array, chosen: Array | slice = slice(None)) -> Array:
        """Those of the six shapes of each `chosen` triangle, at these barycentric coordinates."""
        slopes = self._slopes[chosen]
        between = [4 * (parts[:, i] * slopes[:, j] + parts[:, j] * slopes[:, i]) for i, j in _SIDES]
        return np.column_stack([(4 * parts - 1) * slopes, *between])

    def _density(self, omega: float, drags: Array) -> Array:
        return self.rubble.inertia + 1j * drags / omega

    def solved(self, omega: float, drags: Array) -> tuple[Array, Array]:
        """Its matrix, as a `Basin` has one; and ψ at its nodes for a unit of each entry of its state.

        The constant is ψ at the first node, as nothing else holds it in a heap under water.
        """
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        entries = (self._blocks / self._density(omega, drags)[:, None, None]).ravel()
        whole = csc_array((entries, (self._rows, self._columns))) - omega**2 * self._surface
        forcing = np.column_stack([self._forcing, omega**2 * self._surface.sum(axis=1)])
        used, potentials = np.flatnonzero(forcing.any(axis=0)), np.zeros(forcing.shape, dtype=complex)
        factors = splu(whole[1:, 1:], "MMD_AT_PLUS_A", options={"SymmetricMode": True})
        potentials[1:, used] = factors.solve(forcing[1:, used] + 0j)
        potentials[:, -1] += 1
        matrix = forcing.T @ potentials
        matrix[-1, :-1] = matrix[:-1, -1]
        return matrix, potentials

    def speeds(self, omega: Array, drags: Array, potentials: Array) -> Array:
        """The root mean square of the complex flux in each triangle, for ψ at each frequency."""
        values = potentials[:, self._nodes]
        squares = sum(
            np.abs(np.einsum("tqi,fti->ftq", part, values)) ** 2
            for part in (self._at_sides.real, self._at_sides.imag)
        )
        return np.sqrt(np.mean(squares, axis=2)) / np.abs(self.rubble.inertia + 1j * drags / omega[:, None])

    def flow(self, omega: float, drags: Array, potential: Array) -> tuple[Callable[[Array], Array], ...]:
        """What gives its elevation at any x, and its flux (u, w) at any points. Both are zero outside."""
        finder = shapely.STRtree(
            shapely.polygons(np.stack([self._corners.real, self._corners.imag], axis=-1))
        )

        def elevation(x: Array) -> Array:
            rise = np.zeros(len(x), dtype=complex)
            for nodes in self._top:
                (start, end, middle), at = self._points[nodes].real, potential[nodes]
                is_on = np.abs(s := 2 * (x - middle) / (end - start)) <= 1
                rise[is_on] = (at[2] + s * (at[1] - at[0]) / 2 + s**2 * ((at[0] + at[1]) / 2 - at[2]))[is_on]
            return 1j * omega / GRAVITY * rise

        def velocity(points: Array) -> Array:
            within, chosen = finder.query(shapely.points(points), "intersects")
            arms = (points[within] @ (1, 1j))[:, None] - np.roll(self._corners[chosen], -1, axis=1)
            slopes = self._gradients((arms.conj() * self._slopes[chosen]).real, chosen)
            values, flux = potential[self._nodes[chosen]], np.zeros(points.shape, dtype=complex)
            flux[within] = np.column_stack(
                [(part * values).sum(axis=1) for part in (slopes.real, slopes.imag)]
            )
            flux[within] /= self._density(omega, drags[chosen])[:, None]
            return flux

        return elevation, velocity


def _triangulated(pool: Pool) -> tuple[Array, Array, Array, Array]:
    """The points, the triangles, the sides on its rim, and the pool's edge that each of those lies on.

    A side of the rim that Delaunay's triangles lack is halved until they have it.
    """
    from scipy.spatial import Delaunay

    ends = pool.vertices[pool.edges]
    region = shapely.build_area(shapely.multilinestrings(np.stack([ends.real, ends.imag], axis=-1)))
    size = min(math.sqrt(2 * region.area / TRIANGLES), max(region.area / region.length, region.length / 600))
    (left, bottom, right, top), counts = (
        region.bounds,
        np.ceil(np.abs(np.diff(ends)[:, 0]) / size).astype(int),
    )
    x, z = np.meshgrid(np.arange(left, right, size), np.arange(top, bottom, -0.87 * size))
    x[1::2] += size / 2
    inner = (x + 1j * z)[shapely.contains_xy(region.buffer(-0.55 * size), x, z)]
    # Points far off keep the rim from being the hull, along which Qhull leaves flat triangles.
    inner = np.append(inner, complex(left + right, bottom + top) / 2 + 2 * region.length * 1j ** np.arange(4))
    for _ in range(12):
        cuts = [np.linspace(pair[0], pair[1], count + 1) for pair, count in zip(ends, counts, strict=True)]
        rim = np.vstack([np.column_stack([one[:-1], one[1:]]) for one in cuts])
        points, numbers = np.unique(np.append(rim.ravel(), inner), return_inverse=True)
        rim, edge = numbers[: rim.size].reshape(-1, 2), np.repeat(np.arange(len(ends)), counts)
        triangles = Delaunay(np.column_stack([points.real - left, points.imag])).simplices
        sides = {frozenset(pair) for side in _SIDES for pair in triangles[:, side].tolist()}
        if not (
            lacking := [n for n, pair in zip(edge, rim.tolist(), strict=True) if frozenset(pair) not in sides]
        ):
            break
        counts[lacking] *= 2
    else:
        raise InputError(
            "body: a heap of rubble has a corner too sharp, or a neck too thin, to be meshed. Blunt or widen "
            "it."
        )
    middles = points[triangles].mean(axis=1)
    triangles = triangles[shapely.contains_xy(region, middles.real, middles.imag)]
    used, numbers = np.unique(np.append(triangles, rim), return_inverse=True)
    return (
        points[used],
        numbers[: triangles.size].reshape(-1, 3),
        numbers[triangles.size :].reshape(-1, 2),
        edge,
    )


@lru_cache(maxsize=4)
def pores_of(device: Device) -> tuple[list[Heap], list[Basin]]:
    """The pools in rubble, and those that screens close in under water."""
    (left, right), wall, depth = extent(device), device.tank.back_wall, device.tank.depth
    heaps, pockets = [], []
    for pool in find_pools(device, left - depth, right + depth if wall is None else wall):
        if pool.rubble is not None and isinstance(rubble := device.bodies[pool.rubble].medium, Rubble):
            heaps.append(Heap(device, pool, rubble))
        elif is_pore(device, pool):
            pockets.append(build_basin(device, pool, 1 / depth, 1e-3))
    return heaps, pockets
