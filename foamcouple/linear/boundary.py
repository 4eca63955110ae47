"""The still water round a device, as separate pools bounded by straight edges. Points are x + iz."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.model import Device, geometry

SURFACE, GROUND, LEFT, RIGHT = -1, -2, -3, -4
"""The owners of edges that are no body's: free surface, bed or back wall, and the two open ends."""


@dataclass(frozen=True, eq=False)
class Pool:
    """One connected piece of water. It lies to the left of each edge, and on both sides of a thin one."""

    vertices: Array
    edges: Array
    owner: Array
    thin: Array
    islands: Array
    """A point well inside each solid that the pool surrounds."""
    rubble: int | None = None
    """The body in whose pores it lies."""


def wet_ranges(device: Device, apart: float) -> list[tuple[float, float]]:
    """The ranges of x that hold anything wet, the back wall included, and are more than `apart` apart."""
    spans = [sorted(x) for body in device.bodies for x in body.shape.panels()[..., 0].tolist()]
    if device.tank.back_wall is not None:
        spans.append([device.tank.back_wall] * 2)
    if device.tank.slope:  # Open water between two ranges has one depth, so there is one range.
        spans, apart = [*spans, list(device.tank.slope)], math.inf
    ranges: list[tuple[float, float]] = []
    for left, right in sorted(spans):
        if ranges and left - ranges[-1][1] <= apart:
            ranges[-1] = ranges[-1][0], max(right, ranges[-1][1])
        else:
            ranges.append((left, right))
    return ranges or [(0.0, 0.0)]


def extent(device: Device) -> tuple[float, float]:
    return wet_ranges(device, math.inf)[0]


@lru_cache(maxsize=64)
def pieces(device: Device, index: int) -> Array:
    """A porous body's `panels`, cut up for the flow through them."""
    body, found = device.bodies[index], []
    scale = min(body.shape.extent.size, device.tank.depth)
    for start, end in body.shape.panels():
        share = math.dist(start, end) / scale
        count = math.ceil(7 * max(share, share**0.5 / 2) - 1e-6)
        cuts = start + np.outer(1 - np.cos(np.linspace(0, np.pi, count + 1)), end - start) / 2
        cuts[-1] = end
        found += [cuts[n : n + 2] for n in range(count)]
    return np.reshape(found, (-1, 2, 2))


def find_pools(device: Device, left: float, right: float) -> list[Pool]:
    """The water between x = `left` and `right`, each of which is in open water or on the back wall."""
    depth, tolerance = device.tank.depth, device.geometric_tolerance
    (_, far), slope = device.tank.depths, device.tank.slope
    step = [complex(slope[0], -depth), complex(slope[1], -far)] if slope else []
    corners = [complex(left, -depth), *step, complex(right, -far), complex(right, 0), complex(left, 0)]
    rim = [*[GROUND] * (1 + len(step)), GROUND if right == device.tank.back_wall else RIGHT, SURFACE, LEFT]
    sides = list(zip(corners, corners[1:] + corners[:1], rim, strict=True))
    # Later sides take over what they share with earlier ones: a plate covers the face it lies on.
    near = [
        (index, body)
        for index, body in enumerate(device.bodies)
        if body.shape.extent.right >= left and body.shape.extent.left <= right + tolerance
    ]
    # What lets no water through covers a porous face, and a screen covers rubble.
    walls, sides = sides, []
    for index, body in sorted(near, key=lambda item: (item[1].medium is None, item[1].is_plate)):
        if body.medium is None:
            sides, walls = sides + walls, []
        panels = (pieces(device, index) if body.medium else body.shape.panels()) @ (1, 1j)
        sides += [(start, end, index) for start, end in panels if left < start.real <= right + tolerance]
    sides += walls
    vertices, owners = _planar_graph(sides, tolerance)
    xz = np.column_stack([vertices.real, vertices.imag])
    blocks = {index: geometry.shape(body.outline) for index, body in near if not body.is_plate}
    pools = []
    for face in shapely.polygonize(shapely.linestrings(xz[np.array(list(owners))])).geoms:
        within = next((n for n, block in blocks.items() if block.contains(face.representative_point())), None)
        if within is None or device.bodies[within].medium:
            pools.append(replace(_pool(shapely.orient_polygons(face), vertices, owners), rubble=within))
    return pools


def _planar_graph(
    sides: list[tuple[complex, complex, int]], tolerance: float
) -> tuple[Array, dict[tuple[int, int], int]]:
    """Vertices, and the owner of each edge between two. Sides are split where others touch them."""
    points = np.array([side[:2] for side in sides]).ravel()
    first = np.array([np.argmax(np.abs(points - point) <= tolerance) for point in points])
    kept, ends = np.unique(first[first], return_inverse=True)
    vertices = points[kept]
    owners = {}
    for (start, end), (_, _, owner) in zip(ends.reshape(-1, 2).tolist(), sides, strict=True):
        if start == end:
            continue
        along = vertices[end] - vertices[start]
        local = (vertices - vertices[start]) / along
        on = (np.abs(local.imag * along) <= tolerance) & (local.real > 0) & (local.real < 1)
        on[[start, end]] = True
        chain = np.flatnonzero(on)[np.argsort(local.real[on])].tolist()
        for a, b in itertools.pairwise(chain):
            owners[min(a, b), max(a, b)] = owner
    return vertices, owners


def _pool(face: shapely.Polygon, vertices: Array, owners: dict[tuple[int, int], int]) -> Pool:
    number = {(point.real, point.imag): index for index, point in enumerate(vertices.tolist())}
    rim = [
        (number[a], number[b])
        for ring in (face.exterior, *face.interiors)
        for a, b in itertools.pairwise(ring.coords)
    ]
    taken = {(min(edge), max(edge)) for edge in rim}
    others = np.array([edge for edge in owners if edge not in taken], dtype=int).reshape(-1, 2)
    middle = vertices[others].mean(axis=1)
    edges = np.vstack([rim, others[shapely.contains_xy(face, middle.real, middle.imag)]])
    islands = [
        complex(*shapely.maximum_inscribed_circle(shapely.Polygon(ring)).coords[0]) for ring in face.interiors
    ]
    return Pool(
        vertices=vertices,
        edges=edges,
        owner=np.array([owners[min(edge), max(edge)] for edge in edges.tolist()]),
        thin=np.arange(len(edges)) >= len(rim),
        islands=np.array(islands, dtype=complex),
    )
