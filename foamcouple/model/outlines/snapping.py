"""The one geometric tolerance. What lies closer than it is made to coincide, as the case is read.

Hydrostatics, linear theory and the mesher then all see the same device, and may compare its coordinates
exactly. An outline that has nothing within the tolerance of anything else keeps every bit.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.model import geometry


def tolerance_of(outlines: Sequence[Array], depth: float) -> float:
    """1e-5 of the largest body or of the depth, whichever is less (m). That covers single precision and
    six printed decimals, and moves no result by as much as linear theory's own error."""
    size = max((float(np.ptp(outline, axis=0).max()) for outline in outlines), default=depth)
    return max(1e-5 * min(size, depth), 2e-8 * depth)


def align(groups: Sequence[Array], depth: float, back_wall: float | None, tolerance: float) -> list[Array]:
    """`groups` of points, with each x or z that is within `tolerance` of another made equal to it.
    Still water, the bed and the back wall stay where they are."""
    if not groups:
        return []
    x, z = np.vstack(groups).T
    walls = [] if back_wall is None else [back_wall]
    points = np.column_stack([_merged(x, walls, tolerance), _merged(z, [0.0, -depth], tolerance)])
    return np.split(points, np.cumsum([len(group) for group in groups])[:-1])


def _merged(values: Array, fixed: list[float], tolerance: float) -> Array:
    """Of neighbours, the one with the fewest digits wins: it is the one that the user meant."""
    levels, counts = np.unique(np.append(values, fixed)), Counter(values.tolist())
    winners = np.full(len(levels), np.nan)
    for value in sorted(levels.tolist(), key=lambda v: (v not in fixed, _digits(v), -counts[v], v)):
        if np.isnan(winners[np.searchsorted(levels, value)]):
            low = np.searchsorted(levels, value - tolerance)
            near = winners[low : np.searchsorted(levels, value + tolerance, side="right")]
            near[np.isnan(near)] = value
    merged = winners[np.searchsorted(levels, values)]
    return np.where(merged == values, values, merged + 0.0)


def _digits(value: float) -> int:
    return len(np.format_float_positional(abs(value)))


def corners(points: Array, tolerance: float) -> Array:
    """`points` without those that repeat their neighbour or lie along a side, in the same order."""
    points = points[np.hypot(*(points - np.roll(points, 1, axis=0)).T) > tolerance]
    if len(points) < 3:
        return points
    first = int(np.lexsort(points.T)[0])  # the lowest point is a true corner
    order = np.roll(np.arange(len(points)), -first)
    ring = np.append(order, first)
    # Each point carries its number through the simplification as a third coordinate.
    line = shapely.LineString(np.column_stack([points[ring], ring]))
    kept = shapely.get_coordinates(line.simplify(tolerance, preserve_topology=False), include_z=True)
    return points[np.unique(kept[:, 2].astype(int))]


def join(outlines: Sequence[Array], tolerance: float) -> list[Array]:
    """Close the gap or overlap where a corner all but meets another body's sloping side."""
    outlines = list(outlines)
    shapes = np.array([geometry.shape(outline) for outline in outlines], dtype=object)
    for host, guest in shapely.STRtree(shapes).query(shapes, "dwithin", tolerance).T.tolist():
        if host == guest:
            continue
        side, points = outlines[host], outlines[guest]
        rim = shapely.LineString(side if len(side) == 2 else np.vstack([side, side[:1]]))
        gaps = shapely.distance(rim, shapely.points(points))
        near = (gaps <= tolerance) & (gaps > 1e-6 * tolerance)
        if near.any() and len(side) == 2:
            outlines[guest] = np.where(near[:, None], _slid(points, side), points)
        elif near.any():
            places = shapely.line_locate_point(rim, shapely.points(np.vstack([side[1:], points[near]])))
            outlines[host] = np.vstack([side, points[near]])[np.argsort(np.append(-1.0, places))]
    return outlines


def _slid(points: Array, plate: Array) -> Array:
    """`points` moved onto the line of `plate`, which cannot bend: along x if it is steep, else along z."""
    along = plate[1] - plate[0]
    kept = int(abs(along[1]) >= abs(along[0]))
    slid = plate[0] + np.outer((points[:, kept] - plate[0, kept]) / along[kept], along)
    slid[:, kept] = points[:, kept]
    return slid
