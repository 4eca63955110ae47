"""The bodies, joints and probes that a `Device` is made of."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from foamcouple._types import Array
from foamcouple.model import geometry
from foamcouple.model.casefile.elements import ControllerSpec, DrainSpec, MooringSpec, StopsSpec
from foamcouple.model.casefile.schema import LAWS
from foamcouple.model.kinematics import rotations
from foamcouple.model.kinematics.dofs import DOFS, Dof
from foamcouple.model.porosity import Rubble, Screen
from foamcouple.model.shapes import Shape


@dataclass(frozen=True, eq=False)
class RigidBody:
    name: str
    shape: Shape
    joint: Literal["fixed", "heave", "hinge", "free"]
    parent: int | None
    pivot: Array
    """The hinge's position, or the centre of mass for any other joint."""
    mass: float
    centre: Array
    inertia: float | Array
    """About its centre of mass. A solid's is a 3 by 3 matrix, as drawn."""
    moorings: tuple[MooringSpec, ...]
    moves: bool
    """Whether it, or any body that carries it, has a joint that is not fixed."""
    drawn_thick: bool = False
    """Whether it was drawn as a polygon. One that is thinner than the tolerance becomes a plate."""
    steady_load: tuple[float, ...] = ()
    """Of wind or current, in each of its `dofs`, if it has any."""
    rest: tuple[float, ...] = ()
    """Its pose from where the user drew it, if it rests elsewhere. The device has it drawn there."""
    medium: Screen | Rubble | None = None
    """What it is, if water passes through it."""
    drain: DrainSpec | None = None

    @property
    def outline(self) -> Array:
        """For the code that meshes or solves a section. The rest asks its `shape`."""
        return self.shape.vertices

    @property
    def dofs(self) -> tuple[Dof, ...]:
        return self.shape.dofs

    @property
    def is_spatial(self) -> bool:
        return len(self.centre) == 3

    @property
    def is_plate(self) -> bool:
        return not self.shape.volume

    def with_shape(self, shape: Shape, centre: Array) -> "RigidBody":
        return replace(self, shape=shape, centre=centre)

    def load_at(self, place: complex | Array, force: complex | Array) -> Array:
        """The load (…, dofs) of a force at a point as drawn, each x + iz, or for a solid (…, 3). For a
        unit force, it is also how far the point moves that way in a small unit motion of each of its dofs."""
        if self.is_spatial:
            return np.concatenate(np.broadcast_arrays(force, np.cross(place - self.centre, force)), axis=-1)
        moment = ((place - complex(*self.centre)) * force.conjugate()).imag
        return np.stack(np.broadcast_arrays(force.real, force.imag, moment), axis=-1)

    def place(self, points: Array, pose: Array) -> Array:
        """Where `points` of the body as drawn are when it has `pose`."""
        if self.is_spatial:
            return self.centre + pose[:3] + (points - self.centre) @ rotations.matrix(pose[3:]).T
        return self.centre + pose[:2] + geometry.rotate(points - self.centre, pose[2])


@dataclass(frozen=True)
class Joint:
    """One degree of freedom relative to the body's parent. A free body has one for each of its own."""

    body: int
    kind: Literal["surge", "sway", "heave", "roll", "pitch", "yaw"]
    """A hinge's is "pitch", whatever its axis."""
    axis: tuple[float, float, float] | None = field(default=None, kw_only=True)
    """As drawn and of any length, where it is not that of its `kind`. It turns with the parent."""
    damping: float | Literal["optimal"]
    """Infinite when the joint is locked."""
    stiffness: float
    offset: float = 0.0
    """Where a decay test releases it from."""
    amplitude: float = 0.0
    """That of a forced test."""
    friction: float = 0.0
    quadratic_damping: float = 0.0
    force_limit: float | None = None
    bearing_friction: float = 0.0
    bearing_damping: float = 0.0
    stops: StopsSpec | None = None
    controller: ControllerSpec | None = None

    @property
    def dof(self) -> Dof:
        if self.axis is None:
            return DOFS[self.kind]
        x, y, z = (part / math.hypot(*self.axis) for part in self.axis)
        return DOFS[self.kind]._replace(axis=(x, y, z))

    def has(self, *laws: str) -> bool:
        """Whether it can move and has any of these `LAWS`, or by default any at all."""
        return self.damping != math.inf and any(getattr(self, law) for law in laws or LAWS)

    @property
    def plain_damping(self) -> float:
        """That which acts as a linear damper. Under a limit it is a part of the limited force."""
        return 0.0 if self.has("force_limit") else float(self.damping)


@dataclass(frozen=True)
class Sensor:
    """A probe in its place. One with no `z` reads the surface."""

    name: str
    x: float
    z: float | None = None
    body: int | None = None
    """The body on whose face it sits."""
    y: float = 0.0
