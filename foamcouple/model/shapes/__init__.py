"""What is asked of a body's shape. Points are rows in the tank's axes, with x first and z last."""

from typing import NamedTuple, Protocol

from foamcouple._types import Array
from foamcouple.model.kinematics.dofs import Dof


class Extent(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float

    @property
    def size(self) -> float:
        return max(self.right - self.left, self.top - self.bottom)

    @classmethod
    def of(cls, points: Array) -> "Extent":
        low, high = points.min(axis=0).tolist(), points.max(axis=0).tolist()
        return cls(low[0], high[0], low[-1], high[-1])


class Shape(Protocol):
    """As it is drawn. Volumes and areas are those of its whole width."""

    dofs: tuple[Dof, ...]
    """The rigid motions in which its poses and loads are given."""
    vertices: Array
    facets: Array
    """Its surface, for the mesher: (facets, corners, coordinates)."""
    extent: Extent
    volume: float
    displaced_volume: float
    centroid: Array

    @property
    def drawing(self) -> list[Array]:
        """Its outlines (x, z) seen from the side. One of two points is a plate."""

    def panels(self) -> Array:
        """The parts of its `facets` at or under still water, for linear theory."""

    def gyration_squared(self, about: Array) -> float:
        """The inertia of a uniform unit mass."""

    def waterplane(self, about: Array) -> tuple[float, float, float]:
        """The area that it cuts out of still water, and that area's first and second moments."""

    def buoyancy(self, centre: Array, pose: list[float]) -> list[float]:
        """Archimedes' load about `centre` over ρ g, as if it were wetted all round."""

    def hydrostatic_stiffness(self, centre: Array) -> Array:
        """Minus the change of that with its pose, as drawn."""

    def distance(self, point: Array) -> float:
        """From its surface, and negative inside."""

    def nearest(self, other: "Shape") -> Array:
        """Its point that is nearest to `other`, and that one's nearest to it."""

    def shifted(self, offset: Array) -> "Shape": ...

    def turned(self, centre: Array, rotation: Array) -> "Shape":
        """About `centre`, by the angle or the rotation vector of a pose."""
