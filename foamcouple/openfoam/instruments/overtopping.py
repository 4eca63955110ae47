"""How high the water runs up each body that pierces the surface, and how much passes over its crest."""

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.model import Device, geometry
from foamcouple.model.shelter import further_crests
from foamcouple.openfoam.meshing.mesh import QuadMesh
from foamcouple.openfoam.motion.deformation import Deformation

WATER_FLUX = "alphaPhi0.water"
"""The solver's name for the water that passes each face, relative to the mesh."""


def may_overtop(device: Device, mesh: QuadMesh) -> bool:
    """Whether the mesh passes over a crest, or may do so once a body has moved."""
    top = mesh.points[:, 1].max() - device.geometric_tolerance
    bodies = (body for body in device.bodies if body.shape.extent.top > 0 > body.shape.extent.bottom)
    return any(body.shape.extent.top < top * (1.5 if body.moves else 1) for body in bodies)


class Overtopping:
    def __init__(self, mesh: QuadMesh, deformation: Deformation, device: Device, owners: Array) -> None:
        walls = mesh.walls
        self._fronts, hair = [], device.geometric_tolerance
        places = [(index, _highest(device.bodies[index].outline, hair)) for index in device.piercing]
        places += [(index, np.array(point)) for index, _, point in further_crests(device)]
        cuts: list[Array] = []
        for index, point in places:
            body, pose = device.bodies[index], deformation.poses[index]
            outline = body.place(body.outline, pose)
            crest = _highest(outline, hair) if len(cuts) < len(device.piercing) else body.place(point, pose)
            cuts.append(_cut(mesh, outline, float(crest[0]), hair, body.medium is None))
        self._crests = np.reshape(cuts, (len(cuts), len(mesh.neighbour)))
        for index in device.piercing:
            faces = _foremost(mesh, np.r_[walls][owners[:, index] >= 0.5])
            ends = mesh.edges[faces].T
            self._fronts.append((mesh.owner[faces], mesh.points[ends, 1], deformation.basis[ends]))

    def run_ups(self, water: Array, coefficients: Array) -> Array:
        """The level (m) on each body's weather side. It is the foot of that side if that is dry."""
        levels = []
        for cells, z, basis in self._fronts:
            low, high = z + basis.dot(coefficients).imag
            # Where another body covers a stretch, that is wet if the face above it is.
            heights = high - np.concatenate([low[:1], high[:-1]])
            levels.append(low[0] + heights.dot(water.take(cells)) if len(cells) else 0.0)
        return np.array(levels)

    def discharges(self, flux: Array | None) -> Array:
        """Towards +x, in the unit of the water's `flux` through each face."""
        return np.zeros(len(self._crests)) if flux is None else self._crests @ flux[: self._crests.shape[1]]


def _foremost(mesh: QuadMesh, faces: Array) -> Array:
    """Those that the waves can see: they face -x, and no other stands before them. From below up."""
    (x, low), (_, high) = mesh.points[mesh.edges[faces]].transpose(1, 2, 0)
    facing = high - low > 1e-9 * np.ptp(mesh.points[:, 1])
    faces, x, low, high = faces[facing], x[facing], low[facing], high[facing]
    middle = (low + high)[:, None] / 2
    seen = ~((low < middle) & (middle < high) & (x < x[:, None])).any(axis=1)
    return faces[seen][np.argsort(low[seen])]


def _highest(outline: Array, hair: float) -> Array:
    """The first of its highest corners."""
    top = outline[outline[:, 1] >= outline[:, 1].max() - hair]
    return top[top[:, 0].argmin()]


def _cut(mesh: QuadMesh, outline: Array, crest: float, hair: float, is_solid: bool) -> Array:
    """±1 on the inner faces that part the cells before the crest from those behind it, above the body."""
    z = outline[:, 1]
    line = shapely.LineString([(crest + hair, z.min()), (crest + hair, z.max())])
    solid = shapely.get_parts(geometry.shape(outline).buffer(2 * hair) & line)
    _, low, _, high = max(shapely.bounds(solid).tolist(), key=lambda bounds: bounds[3])
    inner, before = len(mesh.neighbour), (mesh.centres[:, 0] < crest).astype(float)
    over = mesh.face_centres[:inner, 1] > (max((low + high) / 2, high / 2) if is_solid else high)
    return (before[mesh.owner[:inner]] - before[mesh.neighbour]) * over
