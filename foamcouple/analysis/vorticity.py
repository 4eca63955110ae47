"""Vorticity from the cell velocities of a mesh of quadrilaterals in the x-z plane."""

from collections.abc import Sequence

import numpy as np
import shapely

from foamcouple._types import Array


def vorticity(
    points: Array, quads: Array, velocity: Array, wet: Array, plates: Sequence[Array] = ()
) -> Array:
    """∂u/∂z - ∂w/∂x (1/s) in each cell: about +y, so clockwise is positive when waves run to the right.

    The gradient is a least-squares fit to the neighbours, exact for a linear field on any mesh. Nothing is
    differenced across the surface (`wet` says which cells are water) or across `plates`, given by points
    along them: the velocity jumps there without any rotation of the water.
    """
    points = points.astype(float)
    first, second, edges = _neighbours(quads, len(points))
    usable = wet[first] == wet[second]
    for plate in plates:
        usable &= ~_on_line(points, plate)[edges].all(axis=1)
    first, second = first[usable], second[usable]
    centres = points[quads].mean(axis=1)
    step, change = centres[second] - centres[first], velocity[second] - velocity[first]
    weighted = step / (step**2).sum(axis=1, keepdims=True)
    moments, products = np.zeros((2, len(quads), 2, 2))
    for cell in (first, second):
        np.add.at(moments, cell, weighted[:, :, None] * step[:, None, :])
        np.add.at(products, cell, weighted[:, :, None] * change[:, None, :])
    # A cell whose neighbours lie in one line has no gradient across that line.
    gradient = np.linalg.solve(moments + 1e-9 * np.eye(2), products)
    known = np.linalg.det(moments) > 1e-4
    return np.where(known, gradient[:, 1, 0] - gradient[:, 0, 1], 0.0)


def _neighbours(quads: Array, count: int) -> tuple[Array, Array, Array]:
    """The two cells, and the two points, of each edge between cells."""
    edges = np.stack([quads, np.roll(quads, -1, axis=1)], axis=-1).reshape(-1, 2).astype(np.int64)
    keys = edges.min(axis=1) * count + edges.max(axis=1)
    order = np.argsort(keys, kind="stable")
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    return order[shared] // 4, order[shared + 1] // 4, edges[order[shared]]


def _on_line(points: Array, line: Array) -> Array:
    """The sides of a bent one are chords of the curve that the points are on."""
    slack = (1e-4 if len(line) == 2 else 1e-3) * np.hypot(*np.ptp(line, axis=0))
    return shapely.dwithin(shapely.linestrings(line), shapely.points(points), slack)
