"""The flow round solids at any point, and the water's answer to an impulse."""

import math

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.linear.coefficients import port_map
from foamcouple.linear.solids.blocks import input_scales, levers, to_centroids
from foamcouple.linear.solids.influence import Influence
from foamcouple.linear.solids.kernel import SKIN
from foamcouple.linear.solids.levels import CHEAP, refined, to_the_limit, weights_of
from foamcouple.linear.solids.meshing.panels import HULL, POOL
from foamcouple.linear.solids.solver import Mesh, plane_waves
from foamcouple.linear.solids.water import Grade, water_of
from foamcouple.model import GRAVITY, Device, wavenumber
from foamcouple.model.solids.pools import pool_of

NEIGHBOURS = 24
"""Close to a hull, the flow is a plane that is fitted to so many of its panels."""


class SolidField:
    def __init__(
        self,
        device: Device,
        omega: float,
        unknowns: Array,
        heading: float,
        tolerance: float,
        incident: float = 1.0,
    ) -> None:
        """For the joints' velocities and the chambers' pressures in `unknowns`, and a wave of that
        amplitude."""
        self.device, self.omega, self.unknowns, self._water = device, omega, unknowns, water_of(device)
        self._k, self.heading = float(wavenumber(np.array([omega]), device.tank.depth)[0]), heading
        levels = refined(device, np.array([omega]), np.array([heading]), tolerance).levels[0].tolist()
        self._grades = [Grade(self._water.class_of(omega), level) for level in levels]
        self._rough = self._grades[levels[0] < 3]
        # Values at a point settle later than loads do, so they get finer panels while those are cheap.
        for level in (level for level in (4, 6, 8) if level > levels[1]):
            count = self._water.count(finer := self._grades[1]._replace(level=level))
            if not count or math.prod(count) > CHEAP:
                break
            self._grades = [self._grades[1], finer]
        ports = np.zeros(device.layout.size + len(device.chambers), dtype=complex)
        ports[[*device.layout.rows(*device.moving), *range(device.layout.size, len(ports))]] = (
            port_map(device) @ unknowns
        )
        self._inputs = np.append(to_centroids(device) @ ports, incident) * input_scales(device, omega, 1)

    def potential(self, points: Array, is_rough: bool = False) -> Array:
        """At `points` (n, 3) in the water. A rough one is that of coarse panels alone, within about 2 %."""
        return self._extrapolated(points, False, is_rough)[:, 0]

    def velocity(self, points: Array) -> Array:
        return self._extrapolated(points, True, False)

    def elevation(self, places: Array, is_rough: bool = False) -> Array:
        """At `places` (n, 2); zero where a body takes the surface's place."""
        device, found = self.device, np.zeros(len(places), dtype=complex)
        is_open = ~covered(device, places)
        points = np.pad(places[is_open], ((0, 0), (0, 1)))
        found[is_open] = 1j * self.omega * self.potential(points, is_rough) / GRAVITY
        for chamber, pressure in zip(device.chambers, self.unknowns[len(device.joints) :], strict=True):
            is_within = is_open & shapely.contains_xy(pool_of(device, chamber).outline, *places.T)
            found[is_within] -= pressure / (device.tank.density * GRAVITY)
        return found

    def _extrapolated(self, points: Array, wants_slopes: bool, is_rough: bool) -> Array:
        if is_rough:
            return self._on(self._rough, points, wants_slopes)
        first, second = (self._on(grade, points, wants_slopes) for grade in self._grades)
        return np.tensordot(weights_of([grade.level for grade in self._grades]), [first, second], 1)

    def _on(self, grade: Grade, points: Array, wants_slopes: bool) -> Array:
        water, found = self._water, np.zeros((len(points), 3 if wants_slopes else 1), dtype=complex)
        unknowns = water.unknowns(self.omega, grade, (self.heading,))
        mesh, reach = water.mesh(grade), water.reach_to(points)
        single, double = (part @ self._inputs for part in mesh.strengths(self._k, unknowns))
        points = np.minimum(points, (np.inf, np.inf, -SKIN * reach.size / 2))
        if self.device.chambers:  # On the edge of a pool's panel, as on its axis, the integrals are singular.
            points = points + 1e-5 * reach.size * np.array([0.83, 0.31, 0])
        is_near, fitted = _fitted(mesh, points, double, single)
        found[is_near] = fitted[:, 1:] if wants_slopes else fitted[:, :1]
        way, far = np.exp(1j * np.array([self.heading])), np.flatnonzero(~is_near)
        for rows in np.array_split(far, len(far) * len(mesh.panels) // 2_000_000 + 1):
            for axis in range(found.shape[1]):
                along = np.tile(np.eye(3)[axis], (len(rows), 1)) if wants_slopes else None
                sources, dipoles = Influence(
                    water.basin, reach, mesh.panels, points[rows], along, grade.k
                ).at(self._k)
                incident = (
                    plane_waves(water.basin, self._k, way, points[rows], along)[:, 0] * self._inputs[-1]
                )
                found[rows, axis] = incident + sources @ single - dipoles @ double
        return found


def covered(device: Device, places: Array) -> Array:
    """Whether a body takes the place of still water at each (x, y)."""
    waterplanes = shapely.union_all([shape.waterline() for shape in device.solids if shape.volume])
    return shapely.contains_xy(
        waterplanes.buffer(-1e-3 * min(shape.size for shape in device.solids)), *places.T
    )


def _fitted(mesh: Mesh, points: Array, potentials: Array, velocities: Array) -> tuple[Array, Array]:
    """Which points lie within half a panel of a hull, where its steps would show; and for each of those, the
    potential and its three slopes that fit the panels' potentials and normal velocities best."""
    from scipy.spatial import KDTree

    panels, hull = mesh.panels, np.flatnonzero(mesh.panels.kinds == HULL)
    if len(hull) < 2 or not len(points):
        return np.zeros(len(points), dtype=bool), np.zeros((0, 4))
    near = hull[KDTree(panels.centres[hull]).query(points, min(NEIGHBOURS, len(hull)))[1]]
    arms, normals, radii = panels.centres[near] - points[:, None], panels.normals[near], panels.radii[near]
    halves = np.linalg.norm(panels.axes[near], axis=3)
    beside = np.maximum(np.abs(np.matvec(panels.axes[near], arms)) / halves - halves, 0)
    heights = -(arms * normals).sum(axis=2)
    gaps = np.sqrt((beside**2).sum(axis=2) + heights**2)
    is_near = (gaps < 0.3 * radii).any(axis=1)
    near, arms, normals, radii, heights, gaps = (
        part[is_near] for part in (near, arms, normals, radii, heights, gaps)
    )
    nearest = np.arange(len(near)), gaps.argmin(axis=1)
    scale, facing = radii[nearest][:, None], np.matvec(normals, normals[nearest])
    weights = (facing > -0.3) * (0.3 + facing) ** 2 / (0.5 + (arms**2).sum(axis=2) / scale**2) ** 2
    rows = np.concatenate(
        [np.pad(part, ((0, 0), (0, 0), (1, 0))) for part in (arms / scale[..., None], normals)], 1
    )
    rows[:, : near.shape[1], 0] = 1
    values = np.hstack([potentials[near], velocities[near] * scale])
    weighted = rows.mT * np.tile(weights, 2)[:, None]
    found = np.linalg.solve(weighted @ rows + 1e-7 * np.eye(4), weighted @ values[..., None])[..., 0]
    found[:, 1:] /= scale
    return is_near, found


def impulsive(device: Device, tolerance: float) -> Array:
    """The matrix of `infinite_frequency`, for every body. The potential's rate is -p / ρ on a chamber's
    water."""
    water, bodies, density = water_of(device), device.layout.size, device.tank.density

    def solve(grade: Grade) -> Array:
        mesh = water.mesh(grade)
        panels, unknowns = mesh.panels, mesh.solve(math.inf, np.zeros(0)).real
        weights = mesh.velocities.T * panels.areas
        matrix = -weights @ unknowns
        if (pools := panels.kinds == POOL).any():
            up = np.tile(np.eye(3)[2], (pools.sum(), 1))
            dipoles = Influence(water.basin, water.reach, panels, panels.points[pools], up, math.inf).at(
                math.inf
            )[1]
            unknowns[pools] = mesh.velocities[pools]
            matrix[bodies:, bodies:] = -weights[bodies:, pools] @ dipoles.real @ unknowns[:, bodies:]
            matrix[bodies:, :bodies] = -matrix[:bodies, bodies:].T
        # So that a motion which stirs no water is judged beside those that do.
        return matrix / np.outer(arms, arms) + np.diag(floor)

    arms = levers(device)
    floor = np.append(
        [1e-2 * device.solids[body].size ** 3 for body, _ in device.layout.entries],
        [0] * len(device.chambers),
    )
    matrix = (to_the_limit(water, solve, tolerance) - np.diag(floor)) * np.outer(arms, arms)
    for block in (np.s_[:bodies, :bodies], np.s_[bodies:, bodies:]):
        matrix[block] = (matrix[block] + matrix[block].T) / 2
    matrix[:bodies, :bodies] *= density
    matrix[:bodies, bodies:] *= -1
    matrix[bodies:, :bodies] *= -1
    matrix[bodies:, bodies:] /= density
    return to_centroids(device).T @ matrix @ to_centroids(device)
