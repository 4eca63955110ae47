"""The water's load on each body, from the pressure and the shear on the bodies' faces.

Only the pressure beyond that of still water is summed over the mesh. Buoyancy comes from the exact
outlines, so the mesh does not disturb the equilibrium or the hydrostatic stiffness. Wall shear is the
solver's own, μ times the slip of the cell beside the wall over its distance.
"""

import cmath
from collections import defaultdict

import numpy as np

from foamcouple._types import Array
from foamcouple.model import GRAVITY, Device, RigidBody
from foamcouple.model.beams.beam import Beam
from foamcouple.openfoam.meshing.mesh import QuadMesh
from foamcouple.openfoam.motion.deformation import Deformation
from foamcouple.surface_methods import SurfaceMethod


class Loads:
    def __init__(
        self, mesh: QuadMesh, deformation: Deformation, device: Device, owners: Array, surface: SurfaceMethod
    ) -> None:
        """`owners` are those of `face_owners`."""
        self._surface = surface
        faces = mesh.walls
        ends = mesh.edges[faces]
        self._cells, self._weight = mesh.owner[faces], (device.tank.density - device.air.density) * GRAVITY
        (start, end), (start_basis, end_basis) = mesh.points[ends.T] @ (1, 1j), deformation.basis[ends.T]
        self._middles, self._middle_basis = (start + end) / 2, (start_basis + end_basis) / 2
        self._normals, self._normal_basis = (end - start) * -1j, (end_basis - start_basis) * -1j
        self._shares = (device.tank.span * owners.T).astype(complex)
        # A body that turns keeps the plain sum, which does just the work that its faces do on the water.
        upright = np.abs(device.modes[:, 2]).sum(axis=1) == 0
        self._couples = _couples(ends, end - start, self._shares.real * upright[:, None])
        self._centres = [complex(*body.centre) for body in device.bodies]
        inward = (self._middles - mesh.centres[self._cells] @ (1, 1j)) * self._normals.conj()
        self._friction = device.tank.density * device.tank.viscosity * np.abs(end - start) ** 2 / inward.real
        self._on_beams, self._on_gauges = (
            {
                n: self._shares[n, :, None] * _shifts(beam, body, deformation.poses[n], self._middles).conj()
                for n, body in enumerate(device.bodies)
                if (beam := getattr(body, kind))
            }
            for kind in ("beam", "gauge")
        )
        self._width = max((shifts.shape[1] for shifts in self._on_gauges.values()), default=0)
        self.on_gauges = np.zeros((len(device.bodies), self._width))
        """The latest loads on the modes of slender bodies that are rigid."""

    def on_gauges_of(self, pressures: Array, poses: Array) -> Array:
        """Those of each column of the cells' `pressures`, on the mesh as it was made: (bodies, modes, n)."""
        forces = self._normals[:, None] * pressures[self._cells]
        return np.stack([_on_modes(self._on_gauges, self._width, one, poses) for one in forces.T], axis=-1)

    def shear(self, velocity: Array, water: Array, coefficients: Array, rates: Array) -> Array:
        """On each face (N/m, as x + iz), from every cell's (u, w) and the rates of the `coefficients`."""
        slip = velocity[self._cells].dot((1, 1j)) - self._middle_basis.dot(rates)
        normal = self._normals + self._normal_basis.dot(coefficients)
        return 1j * normal * (slip / normal).imag * self._friction * (water.take(self._cells) > 0.5)

    def on_bodies(
        self, p_rgh: Array, water: Array, poses: Array, coefficients: Array, shear: Array | float = 0.0
    ) -> Array:
        """The loads without buoyancy, from p_rgh on their faces and every cell's water fraction."""
        middle = self._middles + self._middle_basis.dot(coefficients)
        z = middle.imag
        beside = water.take(self._cells)
        normal = self._normals + self._normal_basis.dot(coefficients)
        pressure = p_rgh - self._weight * (self._surface.wetness(beside) * z - np.minimum(z, 0.0))
        if not self._surface.mixes_phases:
            # The pressure has a kink where the surface cuts a face, and so has that of still water. The
            # drift force is of the order of what a sum over the faces' middles misses there.
            height = np.abs(normal.real)
            cut = np.maximum(height / 2 - np.abs(z), 0.0) ** 2 / np.maximum(height, 1e-300)
            pressure += self._weight / 2 * (height * np.minimum(beside, 1 - beside) ** 2 - cut)
        force = normal * pressure + shear
        moments = self._shares.dot(middle * force.conj()) + 1j * self._couples.dot(pressure)
        sums = self._shares.dot(force).tolist(), moments.tolist()
        loads = np.array(
            [
                (total.real, total.imag, (moment - (centre + complex(*pose[:2])) * total.conjugate()).imag)
                for total, moment, centre, pose in zip(*sums, self._centres, poses.tolist(), strict=True)
            ]
        )
        if self._on_gauges:
            self.on_gauges = _on_modes(self._on_gauges, self._width, force, poses)
        if self._on_beams:
            return np.hstack([loads, _on_modes(self._on_beams, poses.shape[1] - 3, force, poses)])
        return loads


def _shifts(beam: Beam, body: RigidBody, pose: Array, places: Array) -> Array:
    """Of the points that are at `places` when the body has that `pose`."""
    return beam.shifts((places - complex(*(body.centre + pose[:2]))) * cmath.rect(1.0, pose[2]))


def _on_modes(shifts: dict[int, Array], width: int, forces: Array, poses: Array) -> Array:
    loads = np.zeros((len(poses), width))
    for body, own in shifts.items():
        loads[body, : own.shape[1]] = (forces.dot(own) * cmath.rect(1.0, poses[body, 2])).real
    return loads


def _couples(ends: Array, sides: Array, shares: Array) -> Array:
    """(bodies, faces): the sum of the faces' moments about their own middles, (dp/ds) l³ / 12, for a unit
    pressure on each. On a part that is a few faces long, that is some per cent of its moment.

    The slope comes from a face's neighbours on the same straight side of a body.
    """
    own, lengths, starting = np.arange(len(sides)), np.abs(sides), defaultdict(list)
    after, before, couples = own.copy(), own.copy(), np.zeros(shares.T.shape)
    for face, point in enumerate(ends[:, 0].tolist()):
        starting[point].append(face)
    for face, point in enumerate(ends[:, 1].tolist()):
        for other in starting[point]:
            if abs(cmath.phase(sides[other] / sides[face])) < 0.1 and shares[:, face] @ shares[:, other] > 0:
                after[face], before[other] = other, face
    distances = sum((lengths + lengths[other]) / 2 * (other != own) for other in (after, before))
    weights = (shares * lengths**3 / 12 / np.where(distances, distances, np.inf)).T
    np.add.at(couples, after, weights)
    np.add.at(couples, before, -weights)
    return couples.T
