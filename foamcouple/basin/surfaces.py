"""The bodies' triangles, as solver/Bodies.H takes them."""

import math

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device
from foamcouple.model.shapes import triangles
from foamcouple.model.shapes.solid import Solid

THICK, THIN, PLATE = 0, 1, 2
MANY = 4000
"""More triangles than this are merged, as far as the cells cannot tell."""


def triangle_table(device: Device, cell: float) -> Array:
    """A row for each: its three corners from its body's centre, that body's number, and its kind. `cell` is
    the size of the cells at a wall."""
    rows = [np.zeros((0, 11))]
    for number, (body, shape) in enumerate(zip(device.bodies, device.solids, strict=True)):
        corners = _simplified(shape, cell / 50)
        kinds = (
            np.full(len(corners), PLATE)
            if shape.is_plate
            else np.where(_are_thin(corners, cell), THIN, THICK)
        )
        corners = _into_walls(device, corners, cell / 100) - body.centre
        rows.append(np.column_stack([corners.reshape(-1, 9), np.full(len(corners), number), kinds]))
    return np.vstack(rows)


def _simplified(shape: Solid, tolerance: float) -> Array:
    corners = shape.facets
    if len(corners) > MANY and not shape.is_plate:
        vertices, faces = triangles.of_manifold(shape.manifold().simplify(tolerance))
        corners = vertices[faces] if len(faces) else corners
    return corners[triangles.areas(corners).any(axis=1)]


def _into_walls(device: Device, corners: Array, depth: float) -> Array:
    """What touches the tank goes a little way into it, so that rounding lets no water between."""
    tank, corners = device.tank, corners.copy()
    half, back = (tank.width or math.inf) / 2, math.inf if tank.back_wall is None else tank.back_wall
    for axis, way, wall in ((2, -1, -tank.depth), (1, -1, -half), (1, 1, half), (0, 1, back)):
        along = corners[..., axis]
        along[np.abs(along - wall) < depth] = wall + way * depth
    return corners


def _are_thin(corners: Array, cell: float) -> Array:
    """Whether each has another close behind its middle, so that one cell could reach past both."""
    normals, middles = triangles.areas(corners), corners.mean(axis=1)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    offsets, thin = (normals * middles).sum(axis=1), np.zeros(len(corners), dtype=bool)
    for rows in np.array_split(np.arange(len(corners)), len(corners) ** 2 // 2_000_000 + 1):
        facing = normals[rows] @ normals.T
        depths = (middles[rows] @ normals.T - offsets) / np.minimum(facing, -0.5)
        most = 1.5 * cell * np.abs(normals[rows]).sum(axis=1, keepdims=True)
        own, other = np.nonzero((facing < -0.8) & (depths > 0) & (depths < most))
        points = middles[rows[own]] - normals[rows[own]] * depths[own, other, None]
        arms = corners[other] - points[:, None]
        turns = np.einsum("tkc,tc->tk", np.cross(arms, np.roll(arms, -1, axis=1)), normals[other])
        thin[rows[own[(turns > -1e-9 * cell**2).all(axis=1)]]] = True
    return thin
