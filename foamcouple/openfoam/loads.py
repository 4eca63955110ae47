"""The water's load on each body, from the pressure on the bodies' faces.

Only the pressure beyond that of still water is summed over the mesh. Buoyancy comes from the exact
outlines, so the mesh does not disturb the equilibrium or the hydrostatic stiffness. Wall shear is left
out: in a laminar wave boundary layer it is about a thousandth of the wave pressure.
"""

import numpy as np

from foamcouple._types import Array
from foamcouple.model import GRAVITY, Device
from foamcouple.openfoam.deformation import Deformation
from foamcouple.openfoam.mesh import Mesh


class Loads:
    def __init__(self, mesh: Mesh, deformation: Deformation, device: Device) -> None:
        faces = mesh.patches.get("bodies", slice(0, 0))
        ends = mesh.edges[faces]
        self._device, self._cells = device, mesh.owner[faces]
        self._ends = mesh.points[ends.T] @ (1, 1j)
        self._basis = deformation.basis[ends.T]
        self._shares = (device.tank.span * deformation.shares[ends].mean(axis=1).T).astype(complex)
        self._centres = np.array([complex(*body.centre) for body in device.bodies])

    def on_bodies(self, p_rgh: Array, water: Array, poses: Array, coefficients: Array) -> Array:
        """(bodies, 3) without buoyancy, from p_rgh on their faces and every cell's water fraction."""
        start, end = self._ends + self._basis @ coefficients
        middle = (start + end) / 2
        z = middle.imag
        weight = (self._device.tank.density - self._device.air.density) * GRAVITY
        force = (p_rgh - weight * (water[self._cells] - (z < 0)) * z) * (end - start) * -1j
        total = self._shares @ force
        centres = self._centres + poses[:, 0] + 1j * poses[:, 1]
        moments = self._shares @ (middle * force.conj()) - centres * total.conj()
        return np.array([total.real, total.imag, moments.imag]).T
