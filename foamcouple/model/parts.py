"""The bodies, joints and probes that a `Device` is made of."""

import cmath
import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from foamcouple._types import Array
from foamcouple.model import geometry
from foamcouple.model.beams.beam import Beam
from foamcouple.model.casefile.drives import GeneratorSpec, HydraulicSpec
from foamcouple.model.casefile.elements import ControllerSpec, DrainSpec, MooringSpec, StopsSpec
from foamcouple.model.casefile.fields import Kind
from foamcouple.model.casefile.schema import LAWS
from foamcouple.model.kinematics import rotations
from foamcouple.model.kinematics.dofs import DOFS, Dof, bend
from foamcouple.model.porosity import Rubble, Screen
from foamcouple.model.shapes import Shape
from foamcouple.model.shapes.section import CrossSection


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
    beam: Beam | None = None
    """If it bends."""
    gauge: Beam | None = None
    """If it is slender and rigid: the beam by which its bending moments are read."""
    bends: int = 0
    """How many entries its pose has after its `dofs`. All the bodies of a device have as many."""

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

    @property
    def drawing(self) -> Array:
        """Its outline from the side, with points enough to show a bend. A plate's runs there and back."""
        outline = self.shape.drawing[0]
        if not self.beam:
            return outline
        return np.linspace(outline, np.roll(outline, -1, axis=0), 40, axis=1).reshape(-1, 2)

    def with_shape(self, shape: Shape, centre: Array) -> "RigidBody":
        return replace(self, shape=shape, centre=centre)

    def load_at(self, place: complex | Array, force: complex | Array) -> Array:
        """The load (…, dofs) of a force at a point as drawn, each x + iz, or for a solid (…, 3). For a
        unit force, it is also how far the point moves that way in a small unit motion of each of its dofs."""
        if self.is_spatial:
            return np.concatenate(np.broadcast_arrays(force, np.cross(place - self.centre, force)), axis=-1)
        moment = ((place - complex(*self.centre)) * force.conjugate()).imag
        load = np.stack(np.broadcast_arrays(force.real, force.imag, moment), axis=-1)
        if not self.bends:
            return load
        on_modes = (self.shifts(place) * np.conj(force)[..., None]).real
        return np.concatenate([load, np.broadcast_to(on_modes, (*load.shape[:-1], self.bends))], axis=-1)

    def shifts(self, place: complex | Array) -> Array:
        """How far points x + iz move for a unit of each of its `bends`: (…, bends)."""
        found = np.zeros((*np.shape(place), self.bends), dtype=complex)
        if self.beam:
            found[..., : self.beam.count] = self.beam.shifts(place - complex(*self.centre))
        return found

    def buoyancy(self, pose: list[float]) -> list[float]:
        """In still water of unit weight, as if it were wetted all round."""
        if not self.bends:
            return self.shape.buoyancy(self.centre, pose)
        load = self.shape.buoyancy(self.centre, pose[:3]) + [0.0] * self.bends
        if (beam := self.beam) and isinstance(self.shape, CrossSection):
            turn, bends = cmath.rect(1.0, -pose[2]), np.array(pose[3 : 3 + beam.count])
            for n, part in enumerate(beam.buoyancy(float(self.centre[1]) + pose[1], turn, bends), start=1):
                load[n] += self.shape.span * part
        return load

    def hydrostatic_stiffness(self) -> Array:
        """Minus the change of that with its pose."""
        matrix = np.pad(self.shape.hydrostatic_stiffness(self.centre), (0, self.bends))
        if self.beam and self.beam.thickness:
            step = 1e-6 * self.beam.thickness
            for n, nudge in enumerate(step * np.eye(len(matrix))[3 : 3 + self.beam.count], start=3):
                change = np.subtract(self.buoyancy((-nudge).tolist()), self.buoyancy(nudge.tolist()))
                matrix[n] = matrix[:, n] = change / (2 * step)
        return matrix

    def place(self, points: Array, pose: Array) -> Array:
        """Where `points` of the body as drawn are when it has `pose`."""
        if self.is_spatial:
            return self.centre + pose[:3] + (points - self.centre) @ rotations.matrix(pose[3:]).T
        if self.beam and len(pose) > 3:
            shifts = self.shifts(points @ (1, 1j)) @ pose[3:]
            points = points + np.stack([shifts.real, shifts.imag], axis=-1)
        return self.centre + pose[:2] + geometry.rotate(points - self.centre, pose[2])


@dataclass(frozen=True)
class Joint:
    """One degree of freedom relative to the body's parent. A free body has one for each of its own."""

    body: int
    kind: Literal["surge", "sway", "heave", "roll", "pitch", "yaw", "bend"]
    """A hinge's is "pitch", whatever its axis."""
    axis: tuple[float, float, float] | None = field(default=None, kw_only=True)
    """As drawn and of any length, where it is not that of its `kind`. It turns with the parent."""
    pto_mass: float = field(default=0.0, kw_only=True)
    mode: int = field(default=0, kw_only=True)
    own_damping: float = field(default=0.0, kw_only=True)
    """Of a bend: which of its beam's modes it is, and the damping of that (N s/m), which is no PTO."""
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
    generator: GeneratorSpec | None = None
    hydraulic: HydraulicSpec | None = None
    stops: StopsSpec | None = None
    controller: ControllerSpec | None = None

    @property
    def dof(self) -> Dof:
        if self.kind == "bend":
            return bend(self.mode)
        if self.axis is None:
            return DOFS[self.kind]
        x, y, z = (part / math.hypot(*self.axis) for part in self.axis)
        return DOFS[self.kind]._replace(axis=(x, y, z))

    @property
    def motion(self) -> Kind:
        """The `kind` of one that is no bend."""
        assert self.kind != "bend"
        return self.kind

    def has(self, *laws: str) -> bool:
        """Whether it can move and has any of these `LAWS`, or by default any at all."""
        return self.damping != math.inf and any(getattr(self, law) for law in laws or LAWS)

    @property
    def plain_damping(self) -> float:
        """That which acts as a linear damper. Under a limit or a generator it is a part of their force."""
        return 0.0 if self.has("force_limit", "generator") else float(self.damping)

    @property
    def most_force(self) -> float:
        """Of its dampers and its controller together."""
        return min(self.force_limit or math.inf, self.generator.most_force if self.generator else math.inf)


@dataclass(frozen=True)
class Sensor:
    """A probe in its place. One with no `z` reads the surface."""

    name: str
    x: float
    z: float | None = None
    body: int | None = None
    """The body on whose face it sits."""
    y: float = 0.0
