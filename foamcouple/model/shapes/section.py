"""The `Shape` of a body that is the same all across the tank."""

import math

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.model import geometry
from foamcouple.model.kinematics.dofs import PLANAR, Dof
from foamcouple.model.shapes import Extent, Shape


class CrossSection:
    dofs: tuple[Dof, ...] = PLANAR

    def __init__(self, outline: Array, span: float) -> None:
        self.vertices, self.drawing, self.span, self.extent = outline, [outline], span, Extent.of(outline)
        self._polygon, self._corners = geometry.shape(outline), outline.tolist()
        sides = np.stack([outline, np.roll(outline, -1, axis=0)], axis=1)
        self.facets = sides[:1] if len(outline) == 2 else sides
        self.volume: float = span * self._polygon.area
        self.displaced_volume = span * geometry.submerged(self._corners)[0]
        self.centroid: Array = shapely.get_coordinates(self._polygon.centroid)[0]

    def panels(self) -> Array:
        """Each from its lower end."""
        sides = (sorted(side, key=lambda point: point[1]) for side in self.facets.tolist())
        wet = [
            ((x0, z0), (x1, z1) if z1 <= 0 else (x0 + (x1 - x0) * z0 / (z0 - z1), 0.0))
            for (x0, z0), (x1, z1) in sides
            if z0 < 0 or z1 <= 0
        ]
        return np.reshape(wet, (-1, 2, 2))

    def gyration_squared(self, about: Array) -> float:
        start, end = (self.facets - about).transpose(1, 0, 2)
        spread, cross = (start**2 + start * end + end**2).sum(axis=1), geometry.moment(start, end)
        return float(spread[0] / 3 if len(start) == 1 else cross @ spread / (6 * cross.sum()))

    def waterplane(self, about: Array) -> tuple[float, float, float]:
        left, right = (geometry.waterlines(self.vertices) - about[0]).T
        area, first, second = (self.span * float(np.sum(right**n - left**n)) / n for n in (1, 2, 3))
        return area, first, second

    def buoyancy(self, centre: Array, pose: list[float]) -> list[float]:
        """In plain floats, as this runs at every time step."""
        (_, rise, angle), (x0, z0) = pose, centre.tolist()
        cos, sin = math.cos(angle), math.sin(angle)
        left, low = x0 * cos + z0 * sin, z0 * cos - x0 * sin - z0 - rise
        placed = [(x * cos + z * sin - left, z * cos - x * sin - low) for x, z in self._corners]
        area, lever, _ = geometry.submerged(placed)
        return [0.0, self.span * area, -self.span * area * lever]

    def hydrostatic_stiffness(self, centre: Array) -> Array:
        (area, first, second), (wet, _, z) = self.waterplane(centre), geometry.submerged(self.vertices)
        tilting = second + self.span * wet * (z - centre[1])
        return np.array([[0, 0, 0], [0, area, -first], [0, -first, tilting]])

    def distance(self, point: Array) -> float:
        place = shapely.Point(point)
        return self._polygon.distance(place) or -self._polygon.boundary.distance(place) * bool(self.volume)

    def nearest(self, other: Shape) -> Array:
        return shapely.get_coordinates(shapely.shortest_line(self._polygon, geometry.shape(other.vertices)))

    def turned(self, centre: Array, rotation: Array) -> "CrossSection":
        return CrossSection(centre + geometry.rotate(self.vertices - centre, rotation[0]), self.span)

    def shifted(self, offset: Array) -> "CrossSection":
        return CrossSection(self.vertices + offset, self.span)
