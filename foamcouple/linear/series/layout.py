"""The water round a device with level and upright sides, as rectangular cells and the openings between."""

import itertools
import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from foamcouple._types import Array
from foamcouple.linear.boundary import LEFT, SURFACE, extent, find_pools
from foamcouple.model import Device


@dataclass(frozen=True)
class Wall:
    """A solid part of a cell's left (`side` -1) or right (+1) side."""

    side: int
    low: float
    high: float
    owner: int


@dataclass(eq=False)
class FluidCell:
    """A rectangle of water. The first and last reach to infinity, unless there is a back wall."""

    left: float
    right: float
    low: float
    high: float
    floor: int
    ceiling: int
    walls: list[Wall] = field(default_factory=list)

    @property
    def height(self) -> float:
        return self.high - self.low

    @property
    def width(self) -> float:
        return self.right - self.left


@dataclass(frozen=True, eq=False)
class Opening:
    before: FluidCell
    after: FluidCell
    low: float
    high: float
    at_tip: bool
    """Whether it ends at the edge of a plate."""


@dataclass(frozen=True)
class Partition:
    cells: list[FluidCell]
    openings: list[Opening]
    left: float
    right: float
    has_sealed_water: bool

    @property
    def smallest_height(self) -> float:
        """Of any opening or wall."""
        parts: list[Opening | Wall] = [*self.openings, *(wall for cell in self.cells for wall in cell.walls)]
        return min((part.high - part.low for part in parts), default=math.inf)


@lru_cache(maxsize=1)
def lay_out(device: Device) -> Partition:
    left, right = extent(device)
    margin, wall = device.tank.depth, device.tank.back_wall
    pools = find_pools(device, left - margin, right + margin if wall is None else wall)
    tolerance = device.geometric_tolerance
    x, z = (_snapped(part, tolerance) for part in (pools[0].vertices.real, pools[0].vertices.imag))
    faces, tips = [], set()
    for pool in pools:
        x[pool.edges[pool.owner == LEFT]] = -math.inf
        x[pool.edges[pool.owner < LEFT]] = math.inf
    for pool in pools:
        ends, counts = np.unique(pool.edges, return_counts=True)
        tips |= {(x[end], z[end]) for end in ends[counts == 1]}
        for (a, b), owner, thin in zip(pool.edges.tolist(), pool.owner.tolist(), pool.thin, strict=True):
            faces += [(x[a], z[a], x[b], z[b], owner)] + [(x[b], z[b], x[a], z[a], owner)] * int(thin)
    uprights = [(x0, z0, z1, owner) for x0, z0, x1, z1, owner in faces if x0 == x1 and math.isfinite(x0)]
    levels = [(float(x0), float(x1), z0, owner) for x0, z0, x1, _, owner in faces if x0 != x1]
    cells = _cells(levels, uprights)
    at: dict[float, list[tuple[float, float, float, int]]] = {}
    for upright in uprights:
        at.setdefault(upright[0], []).append(upright)
    for cell in cells:
        for place, start, end, owner in at.get(cell.left, []) + at.get(cell.right, []):
            side = 1 if end > start else -1
            low, high = max(min(start, end), cell.low), min(max(start, end), cell.high)
            if place == (cell.right if side > 0 else cell.left) and high > low:
                cell.walls.append(Wall(side, low, high, owner))
    openings = [
        Opening(before, after, low, high, bool(tips & {(before.right, low), (before.right, high)}))
        for before, after in itertools.permutations(cells, 2)
        if before.right == after.left
        for low, high in _gaps(before, after)
    ]
    places = x[np.isfinite(x)]
    is_sealed = any(SURFACE not in pool.owner for pool in pools)
    return Partition(cells, openings, places.min(initial=right), places.max(initial=left), is_sealed)


def _snapped(values: Array, tolerance: float) -> Array:
    """`values` with those that differ by rounding made equal (to the highest, so that z = 0 stays)."""
    levels = np.unique(values)
    levels = levels[np.diff(levels, append=np.inf) > tolerance]
    return levels[np.searchsorted(levels, values)]


def _cells(
    levels: list[tuple[float, float, float, int]], uprights: list[tuple[float, float, float, int]]
) -> list[FluidCell]:
    """The cells between level faces (from x, to x, z, owner), which have water on their left."""
    cells: list[FluidCell] = []
    places = {x for face in levels for x in face[:2]} | {upright[0] for upright in uprights}
    for left, right in itertools.pairwise(sorted(places)):
        floors = sorted((z, owner) for a, b, z, owner in levels if a <= left and right <= b)
        ceilings = sorted((z, owner) for a, b, z, owner in levels if b <= left and right <= a)
        for (low, floor), (high, ceiling) in zip(floors, ceilings, strict=True):
            walled = any(x == left and min(a, b) < high and max(a, b) > low for x, a, b, _ in uprights)
            level = left, low, high, floor, ceiling
            same = [c for c in cells if (c.right, c.low, c.high, c.floor, c.ceiling) == level]
            if same and not walled:
                same[0].right = right
            else:
                cells.append(FluidCell(left, right, low, high, floor, ceiling))
    return cells


def _gaps(before: FluidCell, after: FluidCell) -> list[tuple[float, float]]:
    low, high = max(before.low, after.low), min(before.high, after.high)
    gaps = []
    walls = sorted((wall.low, wall.high) for wall in before.walls if wall.side > 0)
    for start, end in [*walls, (high, high)]:
        if min(start, high) > low:
            gaps.append((low, min(start, high)))
        low = max(low, end)
    return gaps
