"""The `Shape` of a body in three dimensions, as a closed surface of triangles. Its subclasses know more."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, cast

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.model.kinematics import rotations
from foamcouple.model.kinematics.dofs import SPATIAL, Dof
from foamcouple.model.shapes import Extent, Shape, triangles

SKIN = 1e-5
"""The thickness that a plate is given where only volumes will do, over its size."""


class Solid:
    dofs: tuple[Dof, ...] = SPATIAL
    is_plate = False
    """Whether it is an open surface with water on both sides."""

    def __init__(self, vertices: Array, faces: Array, remarks: tuple[str, ...] = ()) -> None:
        """Each face's corners run anticlockwise, seen from the water. `remarks` are warnings of its file."""
        self.vertices, self.triangles, self.remarks = vertices, faces, remarks
        self.facets: Array = vertices[faces]
        self.bounds = np.array([vertices.min(axis=0), vertices.max(axis=0)])
        self.extent, self.size = Extent.of(vertices), float(np.ptp(vertices, axis=0).max())
        self._middle: Array = self.bounds.mean(axis=0) * (1, 1, 0)
        """Its integrals are taken about this point in still water, so that a far place costs no digits."""
        whole = self._moments()
        self.volume = 0.0 if self.is_plate else float(whole[0, 0])
        offset = whole[0, 1:] / whole[0, 0]
        self.centroid: Array = self._middle + np.where(np.abs(offset) < 1e-13 * self.size, 0.0, offset)
        self.spread: Array = whole[1:, 1:] / whole[0, 0] - np.outer(offset, offset)
        """The mean of r rᵀ about the centroid (m²)."""
        self.displaced_volume, moment = self._under(np.array([0.0, 0.0, 1.0]), 0.0)
        self.buoyancy_centre: Array = self._middle + moment / (self.displaced_volume or math.inf)

    def _moments(self) -> Array:
        """The integrals of the products of (1, x, y, z) over its volume, or over a plate's area."""
        corners = self.facets - self._middle
        if self.is_plate:
            return triangles.moments(corners, np.linalg.norm(triangles.areas(corners), axis=1))
        return triangles.moments(np.pad(corners, ((0, 0), (0, 1), (0, 0))), np.linalg.det(corners) / 6)

    def _under(self, up: Array, level: float) -> tuple[float, Array]:
        """The volume in which up · r < level, and its first moment."""
        return (0.0, np.zeros(3)) if self.is_plate else self._hull.under(up, level)

    def _waterplane(self) -> Array:
        """By the divergence theorem, it is the wet surface seen from below."""
        wet = self.panels() - self._middle
        wet = wet[wet[..., 2].min(axis=1) < 0]
        return triangles.moments(wet[..., :2], -triangles.areas(wet)[:, 2] * (not self.is_plate))

    @cached_property
    def _hull(self) -> triangles.Hull:
        return triangles.Hull(self.vertices - self._middle, self.triangles)

    def panels(self) -> Array:
        return triangles.submerged(self.facets)

    def gyration(self, about: Array) -> Array:
        """The inertia matrix of a uniform unit mass (m²)."""
        spread = self.spread + np.outer(self.centroid - about, self.centroid - about)
        return np.trace(spread) * np.eye(3) - spread

    def gyration_squared(self, about: Array) -> float:
        """In pitch."""
        return float(self.gyration(about)[1, 1])

    def waterplane_moments(self, about: Array) -> Array:
        """The integrals of the products of (1, x, y) over the area that it cuts out of still water."""
        shift = np.eye(3)
        shift[1:, 0] = (self._middle - about)[:2]
        return shift @ self._waterplane() @ shift.T

    def waterplane(self, about: Array) -> tuple[float, float, float]:
        (area, first, _), (_, second, _), _ = self.waterplane_moments(about).tolist()
        return area, first, second

    def waterline(self) -> shapely.Geometry:
        """That area, seen from below, in (x, y). A plate's is a line."""
        cuts = shapely.multilinestrings(triangles.waterline(self.facets))
        if self.is_plate or cuts.is_empty:
            return cuts
        return shapely.build_area(shapely.union_all(cuts, grid_size=1e-9 * self.size))

    def buoyancy(self, centre: Array, pose: list[float]) -> list[float]:
        """In the tank's axes, about where `centre` has moved to."""
        turn, arm = rotations.matrix(np.array(pose[3:])), centre - self._middle
        volume, moment = self._under(turn[2], float(turn[2] @ arm) - centre[2] - pose[2])
        x, y, _ = (turn @ (moment - volume * arm)).tolist()
        return [0.0, 0.0, volume, y, -x, 0.0]

    def hydrostatic_stiffness(self, centre: Array) -> Array:
        """Newman (1977), section 6.16, without the weight's part."""
        rise = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])  # of a point (1, x, y) in heave, roll and pitch
        x, y, z = self.displaced_volume * (self.buoyancy_centre - centre)
        matrix = np.zeros((6, 6))
        matrix[2:5, 2:5] = rise @ self.waterplane_moments(centre) @ rise.T + np.diag([0, z, z])
        matrix[3:5, 5] = -x, -y
        return matrix

    def closest(self, point: Array) -> Array:
        """The point of its surface that is nearest to this one."""
        return triangles.closest(self.facets, point)

    def contains(self, point: Array) -> bool:
        is_near = (self.bounds[0] < point).all() and (point < self.bounds[1]).all()
        return bool(is_near and not self.is_plate and triangles.winding(self.facets, point) > 0.5)

    def distance(self, point: Array) -> float:
        return math.dist(point, self.closest(point)) * (-1 if self.contains(point) else 1)

    def nearest(self, other: Shape) -> Array:
        """By projecting to and fro, from the closest corners and from each one's middle."""
        from scipy.spatial import KDTree

        (other,) = as_solids([other])
        mine = self.vertices[:: len(self.vertices) // 2000 + 1]
        gaps = KDTree(other.vertices[:: len(other.vertices) // 2000 + 1]).query(mine)[0]
        pairs = []
        for start in (mine[gaps.argmin()], self.centroid, self.closest(other.centroid)):
            for _ in range(20):
                start, before = self.closest(end := other.closest(start)), start
                if math.dist(start, before) < 1e-6 * self.size:
                    break
            pairs.append(np.array([start, end]))
        return min(pairs, key=lambda pair: math.dist(*pair))

    @cached_property
    def mirror_planes(self) -> dict[int, float]:
        """The x (under 0) and the y (under 1) of the upright planes in which its corners are mirrored."""
        from scipy.spatial import KDTree

        tree, planes = KDTree(self.vertices), {}
        for axis in (0, 1):
            image, middle = self.vertices.copy(), float(self._middle[axis])
            image[:, axis] = 2 * middle - image[:, axis]
            is_balanced = abs(self.centroid[axis] - middle) < 1e-4 * self.size
            if is_balanced and np.isfinite(tree.query(image, distance_upper_bound=1e-5 * self.size)[0]).all():
                planes[axis] = middle
        return planes

    @cached_property
    def drawing(self) -> list[Array]:
        """Its shadow, without any holes."""
        corners = self.facets
        if len(corners) > 10_000:
            vertices, faces = triangles.of_manifold(self.manifold().simplify(1e-3 * self.size))
            corners = vertices[faces] if len(faces) else corners
        sides = corners[triangles.areas(corners)[:, 1] > 1e-12 * self.size**2][..., ::2]
        shadow = shapely.union_all(shapely.polygons(sides), grid_size=1e-6 * self.size)
        parts = [part.simplify(1e-4 * self.size) for part in shapely.get_parts(shadow) if part.area]
        return [np.array(part.exterior.coords)[:-1] for part in shapely.orient_polygons(parts)]

    def manifold(self) -> Any:
        """As a `manifold3d.Manifold`, for unions and cuts. A plate is given a `SKIN`."""
        return triangles.manifold(self.vertices, self.triangles)

    def turned(self, centre: Array, rotation: Array) -> "Solid":
        assert not self.is_plate, "only an outline or a profile makes a plate"
        vertices = centre + (self.vertices - centre) @ rotations.matrix(rotation).T
        return Solid(vertices, self.triangles, self.remarks)

    def can_turn(self, rotation: Array) -> bool:
        return not self.is_plate

    def shifted(self, offset: Array) -> "Solid":
        return Solid(self.vertices + offset, self.triangles, self.remarks)


def as_solids(shapes: Iterable[Shape]) -> list[Solid]:
    solids = list(shapes)
    assert all(isinstance(shape, Solid) for shape in solids), "a case is three-dimensional as a whole"
    return cast(list[Solid], solids)
