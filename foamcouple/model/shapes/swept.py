"""Solids that an outline sweeps out, across the tank or round an upright axis. Their integrals are exact."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.model import geometry
from foamcouple.model.kinematics import rotations
from foamcouple.model.outlines.arcs import SIDES, arc
from foamcouple.model.shapes import Extent, triangles
from foamcouple.model.shapes.solid import SKIN, Solid

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_NODES, _WEIGHTS = (2 + 3 * _NODES - _NODES**3) / 4, 0.75 * (1 - _NODES**2) * _WEIGHTS
"""Gauss's on 0 to 1, drawn to the ends so that a power 3/2 there is smooth. They are exact to degree 7."""


def _sides(outline: Array) -> Array:
    """The numbers of the two ends of each."""
    count = len(outline)
    return np.column_stack([np.arange(count), (np.arange(count) + 1) % count])[: 1 if count == 2 else count]


def _foot(starts: Array, steps: Array, point: Array) -> Array:
    """The point on any of these sides that is nearest to this one."""
    along = ((point - starts) * steps).sum(axis=1) / (steps**2).sum(axis=1)
    feet = starts + along.clip(0, 1)[:, None] * steps
    return feet[((feet - point) ** 2).sum(axis=1).argmin()]


def _with_skin(plate: Array, size: float) -> Array:
    along = (plate[1] - plate[0]) * SKIN * size / (2 * math.dist(*plate))
    right = geometry.swing(along)
    return plate[[0, 1, 1, 0]] + [right - along, right + along, along - right, -along - right]


class Prism(Solid):
    """A section, `span` wide and centred on `y`. Its `outline` (x, z) is anticlockwise, or a plate's ends."""

    def __init__(self, outline: Array, span: float, y: float = 0.0) -> None:
        self.outline, self.span, self.y, self.is_plate = outline, span, y, len(outline) == 2
        count, sides = len(outline), _sides(outline)
        vertices = np.vstack([np.insert(outline, 1, y + side * span / 2, axis=1) for side in (-1, 1)])
        faces = triangles.split(np.column_stack([sides[:, ::-1], sides + count]))
        if not self.is_plate:
            end = triangles.filling(shapely.Polygon(outline), outline)
            faces = np.vstack([faces, end, end[:, ::-1] + count])
        super().__init__(vertices, faces)
        self.drawing = [outline]

    def contains(self, point: Array) -> bool:
        is_abreast = abs(point[1] - self.y) < self.span / 2 and not self.is_plate
        return bool(is_abreast and shapely.contains_xy(geometry.shape(self.outline), *point[::2]))

    def closest(self, point: Array) -> Array:
        starts, ends = self.outline[_sides(self.outline).T]
        (x, z), across = _foot(starts, ends - starts, point[::2]), point[1] - self.y
        side = np.array([x, self.y + np.clip(across, -self.span / 2, self.span / 2), z])
        if not self.contains(np.array([point[0], self.y, point[2]])):
            return side
        end = np.array([point[0], self.y + math.copysign(self.span / 2, across), point[2]])
        return min(side, end, key=lambda foot: math.dist(foot, point))

    def manifold(self) -> Any:
        if not self.is_plate:
            return super().manifold()
        return Prism(_with_skin(self.outline, self.size), self.span, self.y).manifold()

    def can_turn(self, rotation: Array) -> bool:
        return not (self.is_plate and rotation[::2].any())

    def turned(self, centre: Array, rotation: Array) -> Solid:
        if rotation[::2].any():
            return super().turned(centre, rotation)
        return Prism(
            centre[::2] + geometry.rotate(self.outline - centre[::2], rotation[1]), self.span, self.y
        )

    def shifted(self, offset: Array) -> "Prism":
        return Prism(self.outline + offset[::2], self.span, self.y + offset[1])


class Revolved(Solid):
    """A `profile` (r, z), anticlockwise or a plate's ends, turned about the upright `axis` (x, y).

    By Green's theorem, an integral over its volume is one along the profile of that over a level disc.
    """

    def __init__(self, profile: Array, axis: tuple[float, float] = (0.0, 0.0)) -> None:
        self.profile, self.axis, self.is_plate = profile, axis, len(profile) == 2
        sides = _sides(profile)
        sides = sides[profile[sides, 0].any(axis=1)]
        self._starts, self._steps = profile[sides[:, 0]], profile[sides[:, 1]] - profile[sides[:, 0]]
        circle = np.array(arc(0j, 1.0, 0.0, math.tau)[:-1])
        points = np.dstack([profile[:, :1, None] * circle + axis, np.repeat(profile[:, 1:], SIDES, axis=1)])
        numbers = np.arange(len(profile))[:, None] * SIDES + np.arange(SIDES) * (profile[:, :1] > 0)
        rings = np.stack([numbers, np.roll(numbers, -1, axis=1)])
        quads = np.stack([rings[i, sides[:, j]] for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))], axis=-1)
        used, faces = np.unique(triangles.split(quads.reshape(-1, 4)), return_inverse=True)
        super().__init__(points.reshape(-1, 3)[used], faces.reshape(-1, 3))
        self.mirror_planes = dict(enumerate(axis))

    def _moments(self) -> Array:
        r, z = (self._starts[:, None] + _NODES[:, None] * self._steps[:, None]).transpose(2, 0, 1)
        if self.is_plate:
            weights, across = math.tau * r * np.hypot(*self._steps.T)[:, None] * _WEIGHTS, r * r / 2
        else:
            weights, across = math.pi * r * r * self._steps[:, 1:] * _WEIGHTS, r * r / 4
        moments = np.diag([np.sum(weights * part) for part in (1, across, across, z * z)])
        moments[0, 3] = moments[3, 0] = np.sum(weights * z)
        return moments

    def _under(self, up: Array, level: float) -> tuple[float, Array]:
        """A tilted plane leaves a segment of each disc, with its chord at u radii from the middle: the area
        r² (π - acos u + u √(1 - u²)) and the moment -⅔ r³ (1 - u²)^1.5. Each side of the profile is split
        where its discs become wet, and wholly so."""
        if self.is_plate:
            return 0.0, np.zeros(3)
        x, y, rise = up.tolist()
        tilt, starts, steps = math.hypot(x, y), self._starts, self._steps
        rims = np.array([[tilt, -tilt], [rise, rise]])
        slopes, ends = steps @ rims, np.empty((len(steps), 4))
        cuts = np.minimum(np.maximum((level - starts @ rims) / (slopes + 1e-200), 0), 1)
        ends[:, 0], ends[:, 1:3], ends[:, 3] = 0.0, np.sort(cuts), 1.0
        lengths = ends[:, 1:] - ends[:, :-1]
        side, part = np.nonzero(lengths * steps[:, 1:])
        length, step = lengths[side, part, None], steps[side]
        along = ends[side, part, None] + length * _NODES
        r, z = starts[side, :1] + along * step[:, :1], starts[side, 1:] + along * step[:, 1:]
        u = np.minimum(np.maximum((level - rise * z) / (tilt * r + 1e-200), -1), 1)
        half_chord, weights = np.sqrt(1 - u * u), r * r * (length * step[:, 1:] * _WEIGHTS)
        areas = weights * (np.arccos(-u) + u * half_chord)
        sideways = -2 / 3 * float(np.vdot(weights * r, half_chord**3)) / (tilt or math.inf)
        return float(areas.sum()), np.array([x * sideways, y * sideways, np.vdot(areas, z)])

    def waterline_radii(self) -> Array:
        """The (inner, outer) ones of each ring that it cuts out of still water."""
        return geometry.waterlines(self.profile)

    def _waterplane(self) -> Array:
        inner, outer = self.waterline_radii().T
        second = np.sum(outer**4 - inner**4) / 4
        return (not self.is_plate) * math.pi * np.diag([np.sum(outer**2 - inner**2), second, second])

    def contains(self, point: Array) -> bool:
        """The axis is no face, so a point on it is moved a hair off."""
        radius = math.dist(point[:2], self.axis) + 1e-12 * self.size
        return not self.is_plate and bool(shapely.contains_xy(geometry.shape(self.profile), radius, point[2]))

    def closest(self, point: Array) -> Array:
        arm = complex(*(point[:2] - self.axis))
        r, z = _foot(self._starts, self._steps, np.array([abs(arm), point[2]]))
        foot = complex(*self.axis) + r * (arm / abs(arm) if arm else 1)
        return np.array([foot.real, foot.imag, z])

    @cached_property
    def drawing(self) -> list[Array]:
        """Its section through the axis."""
        halves = [self.profile * (side, 1) + (self.axis[0], 0) for side in (1, -1)]
        if self.is_plate:
            return halves
        whole = shapely.orient_polygons(shapely.get_parts(shapely.union_all(shapely.polygons(halves))))
        return [np.array(part.simplify(0).exterior.coords)[:-1] for part in whole]

    def manifold(self) -> Any:
        if not self.is_plate:
            return super().manifold()
        return Revolved(np.maximum(_with_skin(self.profile, self.size), (0, -np.inf)), self.axis).manifold()

    def can_turn(self, rotation: Array) -> bool:
        return not (self.is_plate and rotation[:2].any())

    def turned(self, centre: Array, rotation: Array) -> Solid:
        if rotation[:2].any() and not isinstance(self, Sphere):
            return super().turned(centre, rotation)
        return self.shifted((rotations.matrix(rotation) - np.eye(3)) @ (self.centroid - centre))

    def shifted(self, offset: Array) -> "Revolved":
        return Revolved(self.profile + (0, offset[2]), (self.axis[0] + offset[0], self.axis[1] + offset[1]))


class Sphere(Revolved):
    """Its `profile` is a polygon, with a corner in still water. Nothing else is approximate."""

    def __init__(self, radius: float, centre: tuple[float, float, float]) -> None:
        self.radius, self._height = radius, centre[2]
        middle = complex(0, self._height)
        latitude = math.asin(-self._height / radius) if abs(self._height) < radius else 0.0
        lower = arc(middle, radius, -math.pi / 2, latitude + math.pi / 2)
        profile = np.array(lower + arc(middle, radius, latitude, math.pi / 2 - latitude)[1:])
        profile[[0, -1], 0] = 0.0
        profile[len(lower) - 1, 1] *= abs(self._height) >= radius
        super().__init__(profile, centre[:2])
        self.bounds = np.add.outer((-radius, radius), centre)
        self.extent = Extent.of(self.bounds)

    def _moments(self) -> Array:
        first = np.array([1, 0, 0, self._height])
        spread = np.outer(first, first) + np.diag([0, 1, 1, 1]) * self.radius**2 / 5
        return 4 / 3 * math.pi * self.radius**3 * spread

    def _under(self, up: Array, level: float) -> tuple[float, Array]:
        """A cap of height h has the volume π h² (3R - h) / 3, and the moment π h² (2R - h)² / 4."""
        radius = self.radius
        cap = min(max(level - float(up[2]) * self._height + radius, 0.0), 2 * radius)
        volume = math.pi * cap**2 * (3 * radius - cap) / 3
        return volume, (0, 0, volume * self._height) - math.pi * (cap * (2 * radius - cap)) ** 2 / 4 * up

    def waterline_radii(self) -> Array:
        return np.array([[0, math.sqrt(max(self.radius**2 - self._height**2, 0))]])

    def contains(self, point: Array) -> bool:
        return math.dist(point, self.centroid) < self.radius

    def closest(self, point: Array) -> Array:
        arm = point - self.centroid if (point != self.centroid).any() else np.array([0, 0, -1.0])
        return self.centroid + self.radius * arm / np.linalg.norm(arm)

    def shifted(self, offset: Array) -> "Sphere":
        return Sphere(self.radius, tuple(self.centroid + offset))
