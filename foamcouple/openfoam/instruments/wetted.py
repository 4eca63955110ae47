"""Which body each face of the mesh's wall lies on."""

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.model import Device, geometry
from foamcouple.openfoam.meshing.mesh import QuadMesh

SAMPLES = 32


def face_owners(mesh: QuadMesh, placed: Device) -> Array:
    """(faces, bodies): the part of each wall face's length that lies on each body, as `placed` in the mesh.

    This is not how the wall moves: beside a hinge that is a blend of two bodies' motions.
    """
    start, end = mesh.points[mesh.edges[mesh.walls].T]
    if len(placed.bodies) < 2:
        return np.ones((len(start), len(placed.bodies)))
    along = (np.arange(SAMPLES)[:, None, None] + 0.5) / SAMPLES
    points = shapely.points(start + along * (end - start))
    # A plate that lies along another body's face covers it.
    distances = [
        shapely.distance(geometry.shape(body.outline), points) - placed.geometric_tolerance * body.is_plate
        if body.medium is None
        else np.full(points.shape, np.inf)
        for body in placed.bodies
    ]
    return np.eye(len(distances))[np.argmin(distances, axis=0)].mean(axis=0)
