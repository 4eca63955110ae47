"""The pressure that an acceleration of the bodies makes at once.

The solver's pressure answers to the acceleration of a step ago. The coupling mends that in the loads with the
added mass, and this is the same for the probes.
"""

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device, geometry
from foamcouple.openfoam.meshing.mesh import QuadMesh


def impulsive_pressure(mesh: QuadMesh, placed: Device, owners: Array) -> Array:
    """(cells, layout), in Pa for a unit acceleration a.

    It solves ∇²p = 0 under still water level, with ∂p/∂n = -ρ a·n on the walls and p = 0 above.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import splu

    inner, walls, wet = len(mesh.neighbour), mesh.patches["bodies"], mesh.centres[:, 1] < 0
    normals = geometry.swing(np.diff(mesh.points[mesh.edges], axis=1)[:, 0])
    cells = np.array([mesh.owner[:inner], mesh.neighbour])
    weights = np.hypot(*normals[:inner].T) / np.hypot(*np.diff(mesh.centres[cells], axis=0)[0].T)
    places = np.tile(cells.ravel(), 2), np.append(cells, cells[::-1])
    laplacian = coo_array((np.outer((1, 1, -1, -1), weights).ravel(), places)).tocsr()
    sources = np.zeros((len(wet), *placed.layout.shape))
    for index, body in enumerate(placed.bodies):
        swept = (
            body.load_at(mesh.face_centres[walls] @ (1, 1j), normals[walls] @ (1, 1j)) * owners[:, [index]]
        )
        np.add.at(sources[:, index], mesh.owner[walls], -placed.tank.density * swept)
    pressures = sources.reshape(len(wet), -1) * wet[:, None]
    pressures[wet] = splu(laplacian[wet][:, wet].tocsc()).solve(pressures[wet])
    return pressures
