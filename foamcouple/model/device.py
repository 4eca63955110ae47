"""The device as the solvers see it: rigid bodies on a tree of joints, with finite rotations.

Body space has a number for each entry of the device's `layout`: a body's displacement in one of its degrees
of freedom (a pose), or the force or moment in it (a load). Joint space has one number for each `Joint`.
Masses, loads and dampings refer to the whole span. Points are (x, z), or (x, y, z) if it `is_spatial`.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model.beams.linkage import BendingLinkage
from foamcouple.model.casefile.elements import MooringSpec
from foamcouple.model.casefile.in_water import ChamberSpec
from foamcouple.model.casefile.linear_settings import CoefficientsFile
from foamcouple.model.casefile.schema import AirSpec, TankSpec
from foamcouple.model.kinematics.dofs import DofLayout, bend
from foamcouple.model.kinematics.linkage import Mount, PlanarLinkage
from foamcouple.model.kinematics.spatial import SpatialLinkage
from foamcouple.model.losses import Losses, digest
from foamcouple.model.moorings.ends import LineEnds
from foamcouple.model.parts import Joint as Joint
from foamcouple.model.parts import RigidBody as RigidBody
from foamcouple.model.parts import Sensor as Sensor
from foamcouple.model.shapes import Extent
from foamcouple.model.shapes.solid import Solid, as_solids
from foamcouple.waves.regular import GRAVITY

NO_JOINT = {"joint": "fixed", "rao": 0.0, "power": 0.0, "eta": 0.0, "damping": math.inf}
"""What the results say of a body with no joint of its own, so that every body has these entries."""


@dataclass(frozen=True, eq=False)
class Device:
    tank: TankSpec
    air: AirSpec
    bodies: tuple[RigidBody, ...]
    joints: tuple[Joint, ...]
    chambers: tuple[ChamberSpec, ...]
    warnings: tuple[str, ...] = ()
    """What is unlikely in the case that it comes from. Every result repeats these."""
    probes: tuple[Sensor, ...] = ()
    allows_python: bool = False
    """Whether the user has allowed its controllers to run."""
    losses: Losses | None = None
    """Those of a calibration, for linear theory."""
    coefficients: CoefficientsFile | None = None
    """The user's own, for linear theory. The file's path is whole."""
    tide: float = 0.0
    """How far its z = 0, which is still water, lies over that of the user's drawing (m)."""

    @cached_property
    def geometric_tolerance(self) -> float:
        """The noise of arithmetic on its points (m). It is far under the tolerance by which the outlines
        were snapped (`outlines.snapping`), so points that are closer than this are meant to be one."""
        return max(1e-7 * min(self.size, self.tank.depth), 2e-9 * self.tank.depth)

    @cached_property
    def size(self) -> float:
        """That of its largest body, or with none the depth (m)."""
        return max((body.shape.extent.size for body in self.bodies), default=self.tank.depth)

    @cached_property
    def is_spatial(self) -> bool:
        """Whether its bodies are solids, with six motions each. They all are, or all are sections."""
        return any(body.is_spatial for body in self.bodies)

    @property
    def is_in_basin(self) -> bool:
        """Whether its CFD is that of solids. So is that of open water with nothing in it."""
        return self.is_spatial or self.tank.channel_width == "open"

    @cached_property
    def solids(self) -> list[Solid]:
        """Its bodies' shapes, if it `is_spatial`."""
        return as_solids(body.shape for body in self.bodies)

    @cached_property
    def layout(self) -> DofLayout:
        return DofLayout(
            {n: (*body.dofs, *map(bend, range(body.bends))) for n, body in enumerate(self.bodies)}
        )

    @cached_property
    def moving(self) -> list[int]:
        return [index for index, body in enumerate(self.bodies) if body.moves]

    @cached_property
    def moving_layout(self) -> DofLayout:
        return self.layout.only(self.moving)

    @cached_property
    def linkage(self) -> PlanarLinkage | SpatialLinkage | BendingLinkage:
        mounts = []
        for b, body in sorted(enumerate(self.bodies), key=lambda entry: len(self.lineage(entry[0]))):
            own = {j: joint.dof for j, joint in self.joints_of(b).items()}
            mounts.append(Mount(b, body.parent, own, body.pivot, body.centre, self.loose))
        if beams := {index: body.beam for index, body in enumerate(self.bodies) if body.beam}:
            return BendingLinkage(
                self.layout, mounts, beams, {index: self.modes_of(index) for index in beams}
            )
        return (SpatialLinkage if self.is_spatial else PlanarLinkage)(self.layout, mounts)

    def joints_of(self, body: int) -> dict[int, Joint]:
        """Its own, by their numbers."""
        return {j: joint for j, joint in enumerate(self.rigid_joints) if joint.body == body}

    @cached_property
    def rigid_joints(self) -> tuple[Joint, ...]:
        """All but the beams' modes, which come last."""
        return tuple(joint for joint in self.joints if joint.kind != "bend")

    def modes_of(self, body: int) -> list[int]:
        return [j for j, joint in enumerate(self.joints) if joint.body == body and joint.kind == "bend"]

    def lineage(self, body: int | None) -> list[int]:
        """The bodies from the ground to this one."""
        return [] if body is None else [*self.lineage(self.bodies[body].parent), body]

    @cached_property
    def chains(self) -> tuple[tuple[int, ...], ...]:
        """For each body, the joints between the ground and it, in that order."""
        own = [self.joints_of(body) for body in range(len(self.bodies))]
        return tuple(tuple(j for b in self.lineage(body) for j in own[b]) for body in range(len(own)))

    def moved_by(self, j: int) -> list[RigidBody]:
        return [body for n, body in enumerate(self.bodies) if self.joints[j].body in self.lineage(n)]

    def extent(self, bodies: list[RigidBody] | None = None) -> Extent:
        """Of these bodies together, or of all."""
        return Extent.of(np.vstack([body.shape.vertices for body in bodies or self.bodies]))

    @cached_property
    def loose(self) -> Array:
        """Whether each joint can move."""
        return np.array([joint.damping != math.inf for joint in self.joints], dtype=bool)

    def weakest(self, matrix: Array) -> tuple[Array, Joint]:
        """The rising eigenvalues of a matrix over the `loose` joints, and the chief joint of the first."""
        block = matrix[np.ix_(self.loose, self.loose)]
        values, vectors = np.linalg.eigh(block)
        if self.is_spatial and np.abs(block - block.T).max() > 1e-8 * np.abs(block).max():
            roots, vectors = np.linalg.eig(block)
            values, vectors = np.sort(roots.real), vectors[:, roots.real.argsort()]
        return values, self.joints[np.flatnonzero(self.loose)[np.abs(vectors[:, 0]).argmax()]]

    def pto_name(self, joint: Joint) -> str:
        """Its body's name, with the motion after it if the body has several."""
        body = self.bodies[joint.body]
        return f"{body.name}.{joint.dof.name}" if body.joint == "free" or joint.kind == "bend" else body.name

    def key_of(self, joint: Joint, law: str = "damping") -> str:
        name, dot, motion = self.pto_name(joint).partition(".")
        return f"body.{name}.{law}{dot}{motion}"

    @property
    def has_drive(self) -> bool:
        """Whether any PTO says how much of its power reaches the wire."""
        joints = any(joint.generator or joint.hydraulic for joint in self.joints)
        return joints or any(chamber.efficiency is not None for chamber in self.chambers)

    @property
    def is_lossy(self) -> bool:
        """Whether linear theory has a `loss` to report, beside what the joints waste."""
        return bool(self.losses or self.porous or any(joint.own_damping for joint in self.joints))

    def check_python(self) -> None:
        controlled = [joint for joint in self.joints if joint.has("controller")]
        if controlled and not self.allows_python:
            raise InputError(
                f"{self.key_of(controlled[0], 'controller')} is Python code, which can do anything that you "
                "can. Read it, and then allow it with --allow-python."
            )

    @cached_property
    def geometry_digest(self) -> str:
        """A digest of all that the water meets: the tank, the shapes and how they move. No mass or PTO is
        in it."""
        tank = self.tank
        bodies = [((b.shape.vertices.round(7) + 0).tolist(), b.joint, b.parent) for b in self.bodies]
        pivots = [(b.pivot.round(7) + 0).tolist() for b in self.bodies if b.joint in ("hinge", "free")]
        pivots += [(np.round(joint.dof.axis, 7) + 0).tolist() for joint in self.joints if joint.axis]
        sizes = (
            tank.depth,
            tank.span,
            tank.back_wall,
            tank.channel_width,
            *([tank.depths, tank.slope] if tank.slope else ()),
        )
        return digest(sizes, bodies, pivots, [(*c.x, c.y) if c.y else c.x for c in self.chambers])

    def drag_area(self, j: int) -> float:
        """The wet area that a joint's motion sweeps (m²), or for a turn the width along its axis times
        R⁴ / 4, where R is the wet radius (m⁵)."""
        joint = self.joints[j]
        wet = np.vstack([body.shape.panels() for body in self.moved_by(j)])
        wet = np.vstack([wet[:0, 0], *wet[wet[..., -1].min(axis=1) < 0]])
        if not len(wet):
            return 0.0
        if self.is_spatial:
            points = (wet - self.bodies[joint.body].pivot) @ np.linalg.svd([joint.dof.axis])[2].T
            if joint.dof.is_rotation:
                return float(np.ptp(points[:, 0]) * np.hypot(*points[:, 1:].T).max() ** 4 / 4)
            return float(shapely.multipoints(points[:, 1:]).convex_hull.area)
        if joint.dof.is_rotation:
            return self.tank.span * float(np.hypot(*(wet - self.bodies[joint.body].pivot).T).max()) ** 4 / 4
        return self.tank.span * float(np.ptp(wet @ (joint.dof.axis[2], -joint.dof.axis[0])))

    @cached_property
    def lines(self) -> list[tuple[int, int, MooringSpec]]:
        """Every mooring, after its body and its number on that body, from 1."""
        return [(b, n, line) for b, body in enumerate(self.bodies) for n, line in enumerate(body.moorings, 1)]

    @cached_property
    def piercing(self) -> list[int]:
        """The bodies that stand through still water, and so have a run-up and may be overtopped."""
        return [
            n for n, body in self.impermeable.items() if body.shape.extent.bottom < 0 < body.shape.extent.top
        ]

    @cached_property
    def impermeable(self) -> dict[int, RigidBody]:
        """The bodies that are neither screens nor rubble, by their numbers."""
        return {index: body for index, body in enumerate(self.bodies) if body.medium is None}

    @cached_property
    def porous(self) -> dict[int, RigidBody]:
        return {index: body for index, body in enumerate(self.bodies) if body.medium is not None}

    @property
    def drained(self) -> list[int]:
        return [index for index, body in enumerate(self.bodies) if body.drain]

    @property
    def ends(self) -> tuple[float, float] | None:
        """The least and the greatest x of its bodies and of a step in the bed, if it has any."""
        x = [*(self.tank.slope or ()), *(self.extent()[:2] if self.bodies else ())]
        return (min(x), max(x)) if x else None

    @property
    def walls(self) -> list[Array]:
        """The outlines of the `impermeable` sections."""
        return [body.outline for body in self.impermeable.values()]

    def with_ptos(self, dampings: list[float], turbines: list[float]) -> "Device":
        """With these settings in place of the case's, which may be "optimal"."""
        joints = [replace(j, damping=damping) for j, damping in zip(self.joints, dampings, strict=True)]
        chambers = [
            chamber if chamber.orifice else chamber.model_copy(update={"turbine": turbine})
            for chamber, turbine in zip(self.chambers, turbines, strict=True)
        ]
        return replace(self, joints=tuple(joints), chambers=tuple(chambers))

    def kinematics(self, q: Array) -> tuple[Array, Array]:
        """The poses at joint positions `q`, and their derivatives (bodies, dofs, joints)."""
        poses, jacobian, _ = self.linkage.move(np.asarray(q), np.zeros(len(q)))
        return poses, jacobian.reshape(*poses.shape, len(q))

    @cached_property
    def modes(self) -> Array:
        """Each body's motion for a small unit motion of each joint: (bodies, dofs, joints)."""
        return self.kinematics(np.zeros(len(self.joints)))[1]

    def in_joints(self, matrix: Array) -> Array:
        """A matrix of body space (layout, layout), for small motions of the joints."""
        modes = self.modes.reshape(self.layout.size, len(self.joints))
        return modes.T @ matrix @ modes

    @cached_property
    def body_mass_matrix(self) -> Array:
        """That of body space (layout, layout), as drawn."""
        matrix = np.diag([float(self.bodies[body].mass) for body, _ in self.layout.entries])
        for index, body in enumerate(self.bodies):
            turns = [self.layout.index(index, dof.name) for dof in body.dofs if dof.is_rotation]
            matrix[np.ix_(turns, turns)] = body.inertia
            bends = self.layout.rows(index)[len(body.dofs) :]
            matrix[bends, bends] = 0.0
            if beam := body.beam:
                own = np.ix_(bends[: beam.count], bends[: beam.count])
                matrix[own] = beam.integral(beam.shape(beam.quadrature[0]), body.mass / beam.length)
        return matrix

    @cached_property
    def inertias(self) -> Array:
        """The diagonal of that, in the layout's shape. For sections it is the whole of it."""
        return self.body_mass_matrix.diagonal().reshape(self.layout.shape)

    @cached_property
    def weights(self) -> Array:
        each = [-GRAVITY * self.bodies[n].mass * (dof.name == "heave") for n, dof in self.layout.entries]
        return np.reshape(each, self.layout.shape)

    @cached_property
    def mass_matrix(self) -> Array:
        return self.in_joints(self.body_mass_matrix) + np.diag([joint.pto_mass for joint in self.joints])

    def buoyancy(self, poses: Array) -> Array:
        """Archimedes' load on each body in still water, as if it were wetted all round."""
        weight, loads = self.tank.density * GRAVITY, []
        for body, pose in zip(self.bodies, poses.tolist(), strict=True):
            loads += [weight * part for part in body.buoyancy(pose)]
        return np.array(loads).reshape(poses.shape)

    @cached_property
    def constant_loads(self) -> Array:
        """The weights, with the wind's and the current's loads."""
        steady = [(body.steady_load or (0.0,) * len(body.dofs)) + (0.0,) * body.bends for body in self.bodies]
        return self.weights + np.reshape(steady, self.layout.shape)

    def index_of(self, name: str) -> int:
        return next(index for index, body in enumerate(self.bodies) if body.name == name)

    def line_ends(self, number: int, poses: Array) -> LineEnds:
        """Those of one of `lines`."""
        body, _, line = self.lines[number]
        other = None if line.to is None else self.index_of(line.to)
        return LineEnds(line, self.bodies, (body, other), poses, self.bed_under(line))

    def bed_under(self, line: MooringSpec) -> float:
        """The depth of the level bed that it may lie on: that at its anchor."""
        return self.tank.depth_at(line.anchor[0])

    def mooring_loads(self, poses: Array) -> Array:
        loads = np.zeros(poses.size)
        for ends in (self.line_ends(number, poses) for number in range(len(self.lines))):
            loads += ends.load(*ends.pulls())
        return loads.reshape(poses.shape)

    def tensions(self, poses: Array) -> Array:
        """Of each of `lines`, by statics."""
        return np.array([self.line_ends(number, poses).tension() for number in range(len(self.lines))])

    @cached_property
    def chord_rows(self) -> Array:
        """How far each line's ends part in a small unit motion of each joint: (lines, joints)."""
        rows = [self.line_ends(number, self.layout.zeros()).gradient() for number in range(len(self.lines))]
        modes = self.modes.reshape(self.layout.size, len(self.joints))
        return np.reshape(rows, (len(rows), self.layout.size)) @ modes

    @cached_property
    def line_dampings(self) -> Array:
        return np.array([line.damping for *_, line in self.lines])

    @cached_property
    def damping_matrix(self) -> Array:
        """That of the lines and the beams in joint space, for small motions."""
        own = np.diag([joint.own_damping for joint in self.joints])
        return (
            own + self.chord_rows.T * self.line_dampings @ self.chord_rows
            if self.line_dampings.any()
            else own
        )

    def static_loads(self, poses: Array) -> Array:
        """All that acts on the bodies in still water, but for the joints."""
        return self.constant_loads + self.buoyancy(poses) + self.mooring_loads(poses)

    @cached_property
    def preloads(self) -> Array:
        """The constant joint forces that hold the device as drawn: zero when it floats so."""
        return -np.einsum("bcj,bc->j", self.modes, self.static_loads(self.layout.zeros()))

    @cached_property
    def hydrostatic_stiffness(self) -> Array:
        """Minus the change of each body's buoyancy with its own pose: (bodies, dofs, dofs)."""
        blocks = [body.hydrostatic_stiffness() for body in self.bodies]
        return self.tank.density * GRAVITY * np.reshape(blocks, (*self.layout.shape, self.layout.shape[1]))

    @cached_property
    def stiffness_matrix(self) -> Array:
        """Restoring force in joint space for small motions: water, weight, moorings and springs.

        It is symmetric, unless a preload holds a solid with a moment, which keeps to the ground's axes.
        """
        steady, count = self.constant_loads + self.buoyancy(self.layout.zeros()), len(self.joints)
        roots = np.array([next(b for b in self.lineage(j.body) if self.bodies[b].moves) for j in self.joints])
        if any(line.to for *_, line in self.lines):
            roots[:] = 0
        shared, step, turning = roots[:, None] == roots, 1e-5, np.zeros((count, count))
        ranks = np.tril(shared, -1).sum(axis=1)
        # Trees that no line joins do not feel each other, so a joint of each is moved at once.
        for rank in set(ranks.tolist()):
            for sign in (1, -1):
                poses, jacobian = self.kinematics(sign * step * (ranks == rank))
                force = np.einsum("bcj,bc->j", jacobian, steady + self.mooring_loads(poses))
                turning[ranks == rank] -= sign * force * shared[ranks == rank]
        water = np.einsum("bci,bcd,bdj->ij", self.modes, self.hydrostatic_stiffness, self.modes)
        springs = np.diag([joint.stiffness for joint in self.joints])
        # In three dimensions only the sum of the two parts is symmetric.
        return water + (turning.T + (turning.T if self.is_spatial else turning)) / (4 * step) + springs
