"""How the mesh follows the bodies.

With points as complex numbers ζ = x + iz, a body's pose displaces its outline by t + (exp(-iθ) - 1)(ζ - c).
That is linear in t and in exp(-iθ) - 1, so each of the two is spread into the mesh once, by a Laplace
equation that is stiff where cells are small. A step's mesh motion is then one small matrix product.
Each mode of a beam has a field too. A free body's surge has one more, which keeps the columns upright (see
`sliding`).
"""

import cmath
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model import Device, RigidBody, geometry
from foamcouple.openfoam.meshing.layout import FlumeLayout
from foamcouple.openfoam.meshing.mesh import QuadMesh
from foamcouple.openfoam.motion.gaps import rubble_of, tank_walls
from foamcouple.openfoam.motion.sliding import column_shares, free_groups, pinned_columns

NO_BENDS = np.zeros((0, 0), dtype=bool)


def multipliers(poses: Array, sliding: Iterable[int] = (), bends: Array = NO_BENDS) -> Array:
    """The multipliers of a `Deformation`'s basis for these poses."""
    rows = poses.tolist()
    shifts, turns = [complex(*row[:2]) for row in rows], [cmath.rect(1.0, -row[2]) - 1 for row in rows]
    bent = (poses[:, 3:] * np.add(turns, 1)[:, None])[bends].tolist() if bends.size else []
    return np.array(shifts + turns + bent + [rows[body][0] for body in sliding], dtype=complex)


@dataclass(frozen=True, eq=False)
class Deformation:
    basis: Array
    """(points, 2 bodies + modes + sliding), complex."""
    shares: Array
    """(points, bodies): how far a point of a body's outline belongs to each body."""
    origin: Array
    """The coefficients of the poses for which the mesh was made, in which no beam is bent."""
    sliding: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    """The free bodies that carry whole columns along."""
    bends: Array = field(default_factory=lambda: NO_BENDS)
    """(bodies, bends): which entries of the poses are modes."""

    @property
    def poses(self) -> Array:
        """Those for which the mesh was made."""
        shifts, turns = self.origin[: 2 * self.shares.shape[1]].reshape(2, -1)
        straight = np.zeros((len(shifts), self.bends.shape[1]))
        return np.column_stack([shifts.real, shifts.imag, -np.angle(turns + 1), straight])

    def coefficients(self, poses: Array) -> Array:
        """The multipliers that take the mesh from where it was made to `poses`."""
        return multipliers(poses, self.sliding.tolist(), self.bends) - self.origin

    def displacement(self, poses: Array) -> Array:
        return (self.basis @ self.coefficients(poses)).view(float).reshape(-1, 2)

    def held_to_the_bed(self) -> "Deformation":
        count = 2 * self.shares.shape[1]
        return Deformation(np.ascontiguousarray(self.basis[:, :count]), self.shares, self.origin[:count])

    def with_sliding(
        self, mesh: QuadMesh, device: Device, layout: FlumeLayout, swings: Array
    ) -> "Deformation":
        """Each free body's field takes back the spread of its surge, and moves the columns instead."""
        fields = {}
        for body, group in free_groups(device).items():
            own = self.shares[:, group].sum(axis=1) > 0
            pins = pinned_columns(mesh, device, self.shares, own)
            if (columns := column_shares(mesh, layout, own, pins, swings[body])) is not None:
                fields[body] = columns - self.basis[:, group].sum(axis=1)
        sliding = np.array(list(fields), dtype=int)
        origin = np.append(self.origin, self.origin[sliding].real)
        return Deformation(
            np.column_stack([self.basis, *fields.values()]), self.shares, origin, sliding, self.bends
        )


def spread(
    mesh: QuadMesh,
    device: Device,
    poses: Array,
    drawn: Array,
    moving: tuple[float, float],
    stiff: float = 0.0,
) -> Deformation:
    """For a mesh round bodies at `poses`. `drawn` is where its points lie on the bodies as drawn.

    Cells under the area `stiff` move almost as one.
    """
    shares = np.zeros((len(mesh.points), len(device.bodies)))
    counts = np.array([body.beam.count if body.beam else 0 for body in device.bodies], dtype=int)
    bends = np.arange(counts.max(initial=0)) < counts[:, None]
    basis = np.zeros((len(mesh.points), 2 * len(device.bodies) + counts.sum()), dtype=complex)
    if "bodies" in mesh.patches:
        skin = np.unique(mesh.edges[mesh.patches["bodies"]])
        shares[skin] = body_shares(device, drawn[skin])
        arms = (drawn[:, None] - [body.centre for body in device.bodies]) @ (1, 1j)
        rigid = np.hstack([shares, shares * arms]) * np.tile([body.moves for body in device.bodies], 2)
        bent = [
            shares[:, [n]] * body.beam.shifts(arms[:, n]) for n, body in enumerate(device.bodies) if body.beam
        ]
        basis[:] = np.hstack([rigid, *bent])
        held = (mesh.points[:, 0] <= moving[0]) | (mesh.points[:, 0] >= moving[1])
        for name, faces in mesh.patches.items():
            held[mesh.edges[faces]] |= name != "atmosphere" and not name.startswith("chamber")
        for heap in rubble_of(device):
            held[mesh.quads[shapely.dwithin(heap, shapely.points(mesh.centres), np.sqrt(mesh.areas))]] = True
        driven = skin[np.abs(basis[skin]).any(axis=1)]
        if len(driven):
            _extend(mesh, basis, held, driven, stiff)
    return Deformation(basis, shares, multipliers(poses, (), bends), bends=bends)


def _extend(mesh: QuadMesh, basis: Array, held: Array, driven: Array, stiff: float) -> None:
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import splu
    from scipy.spatial import KDTree

    distance = KDTree(mesh.points[driven]).query(mesh.centres)[0]
    reach = np.hypot(*np.ptp(mesh.points[driven], axis=0))
    sides = np.hypot(
        *(mesh.points[mesh.quads] - mesh.points[np.roll(mesh.quads, -1, axis=1)]).transpose(2, 0, 1)
    )
    stiffness = (np.maximum(mesh.areas, 2 * stiff) / (distance + 0.05 * reach))[:, None] / sides**2
    start, end, weight = mesh.quads.ravel(), np.roll(mesh.quads, -1, axis=1).ravel(), stiffness.ravel()
    rows, columns = np.concatenate([start, end, start, end]), np.concatenate([start, end, end, start])
    laplacian = coo_array((np.concatenate([weight, weight, -weight, -weight]), (rows, columns))).tocsr()
    free = laplacian[~held]
    forcing = np.ascontiguousarray(-free[:, held] @ basis[held])
    solution = splu(free[:, ~held].tocsc()).solve(forcing.view(float))
    basis[~held] = np.ascontiguousarray(solution).view(complex)


def body_shares(device: Device, points: Array) -> Array:
    """(points, bodies) for points of the outlines as drawn.

    Where a hinged body touches what carries it, its corner would swing into its neighbour, so its
    rotation is blended in over twice the corner's distance from the pivot.
    """
    shapes = [geometry.shape(body.outline) for body in device.bodies]
    where = shapely.points(points)
    depths = 1e-7 * device.tank.depth * np.array([len(chain) for chain in device.chains], dtype=float)
    depths[list(device.porous)] = np.inf
    nearest = (np.array([shapely.distance(shape, where) for shape in shapes]).T + depths).argmin(axis=1)
    shares = np.eye(len(shapes))[nearest]
    for index, other, contact in _contacts(device):
        pivot = device.bodies[device.joints[device.chains[index][-1]].body].pivot
        length = 2 * np.hypot(*(shapely.get_coordinates(contact) - pivot).T).max()
        part = np.minimum(shapely.distance(contact, where) / (length + 1e-6 * device.tank.depth), 1)
        given = shares[:, index] * (1 - part**2 * (3 - 2 * part))
        shares[:, index] -= given
        if other is not None:
            shares[:, other] += given
    return shares


def check_contacts(device: Device) -> None:
    _contacts(device)


def _check_clamp(device: Device, body: RigidBody, other: shapely.Geometry, name: str) -> None:
    assert (beam := body.beam)
    touching = geometry.shape(body.outline) & other.buffer(2e-8 * device.tank.depth, join_style="mitre")
    places = ((shapely.get_coordinates(touching) - body.centre) @ (1, 1j) / beam.tangent).real
    if np.abs(places - beam.anchor).max(initial=0) > 0.2 * beam.length:
        raise InputError(
            f"body.{body.name} bends, and touches {name} far from its own joint, which a mesh cannot follow. "
            "Leave a gap there."
        )


def _contacts(device: Device) -> list[tuple[int, int | None, shapely.Geometry]]:
    """Each hinged body, what it touches (None for the tank), and where. Other contacts are refused."""
    depth = device.tank.depth
    shapes = [geometry.shape(body.outline) for body in device.bodies]
    others: list[tuple[int | None, str, shapely.Geometry]] = [
        (None, *entry) for entry in tank_walls(device).items()
    ]
    others += [(index, f"body.{body.name}", shapes[index]) for index, body in device.impermeable.items()]
    contacts = []
    for index, body in device.impermeable.items():
        chain = device.chains[index]
        for other, name, shape in others:
            carrier = () if other is None else device.chains[other]
            if body.beam and index not in device.lineage(other):
                _check_clamp(device, body, shape, name)
            if carrier[: len(chain)] == chain or shapes[index].distance(shape) > 1e-8 * depth:
                continue
            contact = shapes[index] & shape.buffer(2e-8 * depth, join_style="mitre")
            joint = device.joints[chain[-1]]
            reach = np.hypot(*(shapely.get_coordinates(contact) - device.bodies[joint.body].pivot).T).max()
            size = np.hypot(*np.ptp(body.shape.vertices, axis=0))
            if chain[:-1] != carrier or not joint.dof.is_rotation or reach > 0.3 * size:
                raise InputError(
                    f"body.{body.name} slides along {name}, which a mesh cannot follow. Leave a gap between "
                    "them, or let them touch only close to the pivot of a hinge."
                )
            contacts.append((index, other, contact))
    return contacts
