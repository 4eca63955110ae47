"""The end of a mooring on its body at one instant, in a section and in three dimensions.

A line at rest lies in the upright plane through its ends, so its law needs no more than that plane, in which
points and forces are complex. In a section they are x + iz. In three dimensions the real axis runs level
from foamcouple.model.parts import RigidBody
from functools import lru_cache
from the anchor towards the fairlead, and the anchor keeps its own x.
"""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from foamcouple._types import Array
from foamcouple.model.kinematics.rotations import cross_matrix, matrix
from foamcouple.model.parts import RigidBody


def in_plane(point: Sequence[float], anchor: Sequence[float]) -> complex:
    if len(point) == 2:
        return complex(*point)
    return complex(anchor[0] + math.dist(point[:2], anchor[:2]), point[2])


def plane_axes(point: Sequence[float], anchor: Sequence[float]) -> Array:
    """The plane's real and imaginary axes, as rows in the tank's."""
    if len(point) == 2:
        return np.eye(2)
    bearing = math.atan2(point[1] - anchor[1], point[0] - anchor[0])
    return np.array([[math.cos(bearing), math.sin(bearing), 0.0], [0.0, 0.0, 1.0]])


class PlanarFairlead:
    def __init__(
        self, centre: Array, fairlead: Sequence[float], anchor: Sequence[float], pose: Array
    ) -> None:
        (x, z, angle), drawn = pose.tolist(), complex(*centre.tolist())
        self._arm = (complex(*fairlead) - drawn) * cmath.rect(1.0, -angle)
        self.place = drawn + complex(x, z) + self._arm
        self.chord = self.place - complex(*anchor)
        """From the anchor to it."""

    @property
    def point(self) -> Sequence[float]:
        """Where it is in the tank."""
        return self.place.real, self.place.imag

    def load(self, force: complex) -> Sequence[float]:
        """That on its body of a force in the plane."""
        return force.real, force.imag, (self._arm * force.conjugate()).imag

    def load_of_vector(self, force: Array) -> Sequence[float]:
        """That of a force in the tank's axes."""
        return self.load(complex(*force))

    def vector(self, force: complex) -> Array:
        """In the tank's axes."""
        return np.array([force.real, force.imag])

    def motion(self, velocity: Array) -> tuple[Array, Array]:
        """Its velocity, and its acceleration if the body keeps this one."""
        u, w, spin = velocity.tolist()
        return self.vector(complex(u, w) - 1j * spin * self._arm), self.vector(-spin * spin * self._arm)


class BentFairlead(PlanarFairlead):
    """On a beam, where a unit of each mode moves it by one of `shifts`."""

    def __init__(
        self, centre: Array, fairlead: Sequence[float], anchor: Sequence[float], pose: Array, shifts: Array
    ) -> None:
        moved = complex(*fairlead) + shifts.dot(pose[3:])
        super().__init__(centre, (moved.real, moved.imag), anchor, pose[:3])
        self._shifts = shifts * cmath.rect(1.0, -pose[2])

    def load(self, force: complex) -> Sequence[float]:
        return [*super().load(force), *(self._shifts * force.conjugate()).real.tolist()]

    def motion(self, velocity: Array) -> tuple[Array, Array]:
        (speed, turning), bending = super().motion(velocity[:3]), self._shifts.dot(velocity[3:])
        return speed + self.vector(bending), turning + self.vector(-2j * velocity[2] * bending)


class SpatialFairlead:
    """As `PlanarFairlead`."""

    def __init__(
        self, centre: Array, fairlead: Sequence[float], anchor: Sequence[float], pose: Array
    ) -> None:
        self._arm = matrix(pose[3:]).dot(np.subtract(fairlead, centre))
        self.point: Sequence[float] = (centre + pose[:3] + self._arm).tolist()
        self.place, self._axes = in_plane(self.point, anchor), plane_axes(self.point, anchor)
        self.chord = self.place - complex(anchor[0], anchor[2])

    def load(self, force: complex) -> Sequence[float]:
        return self.load_of_vector(self.vector(force))

    def load_of_vector(self, force: Array) -> Sequence[float]:
        return [*force.tolist(), *cross_matrix(self._arm).dot(force).tolist()]

    def vector(self, force: complex) -> Array:
        return np.dot((force.real, force.imag), self._axes)

    def motion(self, velocity: Array) -> tuple[Array, Array]:
        spin = cross_matrix(velocity[3:])
        return velocity[:3] + spin.dot(self._arm), spin.dot(spin.dot(self._arm))


Fairlead = PlanarFairlead | SpatialFairlead


def fairlead_at(body: RigidBody, end: Sequence[float], other: Sequence[float], pose: Array) -> Fairlead:
    """For an `end` as drawn, on a body with this `pose`. The line's `other` end is where it now is."""
    if body.bends:
        return BentFairlead(body.centre, end, other, pose, _shifts_at(body, complex(*end)))
    return (SpatialFairlead if body.is_spatial else PlanarFairlead)(body.centre, end, other, pose)


_shifts_at = lru_cache(maxsize=256)(RigidBody.shifts)


def on_body(body: int, load: Sequence[float], poses: Array) -> Array:
    """The load on all the bodies (layout,) of this one on one of them."""
    loads = np.zeros(poses.shape)
    loads[body] = load
    return loads.ravel()
