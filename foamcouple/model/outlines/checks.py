"""The outlines as the solvers get them: free of round-off, anticlockwise, in the tank and apart."""

from collections.abc import Sequence

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model import geometry
from foamcouple.model.casefile.schema import BodySpec, TankSpec
from foamcouple.model.outlines import snapping


def clean(
    specs: Sequence[BodySpec], tank: TankSpec, tolerance: float, in_one_plane: bool = True
) -> tuple[list[Array], list[Array]]:
    """Each body's outline, and its pivot as an array of one point or none."""
    drawn = [np.array(spec.points) for spec in specs]
    pivots = [np.array(spec.pivot or ()).reshape(-1, 2) for spec in specs]
    aligned = snapping.align(drawn + pivots, tank.depth, tank.back_wall, tolerance)
    outlines = [
        cleaned_outline(f"body.{spec.name}.outline", points, tank, tolerance, given)
        for spec, points, given in zip(specs, aligned, drawn, strict=False)
    ]
    outlines = snapping.join(outlines, tolerance)
    if tank.slope:
        outlines = [
            _on_the_step(spec, outline, tank, tolerance)
            for spec, outline in zip(specs, outlines, strict=True)
        ]
    if in_one_plane and (found := overlap(outlines, tank.depth)):
        first, second, x, z = found
        raise InputError(
            f"body.{specs[first].name}.outline and body.{specs[second].name}.outline overlap near "
            f"({x:.4g}, {z:.4g}). Bodies may touch but not overlap; move or trim one."
        )
    return outlines, aligned[len(specs) :]


def ground(tank: TankSpec) -> shapely.Polygon:
    """All that lies under the bed."""
    (start, end), (near, far), reach = tank.slope or (0.0, 0.0), tank.depths, 1e5 * max(tank.depths)
    bed = [(start - reach, -near), (start, -near), (end, -far), (end + reach, -far)]
    return shapely.Polygon([*bed, (end + reach, -3 * max(near, far)), (start - reach, -3 * max(near, far))])


def _on_the_step(spec: BodySpec, outline: Array, tank: TankSpec, tolerance: float) -> Array:
    """With the corners that all but touch the bed put on it."""
    bed, points = ground(tank), shapely.points(outline)
    if not (buried := geometry.shape(outline) & bed.buffer(-2 * tolerance)).is_empty:
        x, z = buried.representative_point().coords[0]
        raise InputError(
            f"body.{spec.name}.outline is below the bed near ({x:.4g}, {z:.4g}), where that is at z = "
            f"{-tank.depth_at(x):.6g} m. Draw it on the bed, or change tank.step or tank.lee_depth."
        )
    assert tank.slope
    corners, snapped = np.column_stack([tank.slope, np.negative(tank.depths)]), outline.copy()
    for n in np.flatnonzero(shapely.distance(bed.exterior, points) <= 2 * tolerance):
        gaps = np.hypot(*(corners - outline[n]).T)
        if gaps.min() <= 2 * tolerance:
            snapped[n] = corners[gaps.argmin()]
        elif abs(outline[n, 0] - corners[0, 0]) <= 2 * tolerance and corners[0, 0] == corners[1, 0]:
            snapped[n, 0] = corners[0, 0]
        else:
            snapped[n, 1] = -tank.depth_at(outline[n, 0])
    return snapped


def cleaned_outline(key: str, aligned: Array, tank: TankSpec, tolerance: float, given: Array) -> Array:
    points = snapping.corners(aligned, tolerance)
    if len(points) < 2:
        raise InputError(
            f"{key}: its points coincide, to {tolerance:.2g} m. Give two for a plate, or more for a polygon, "
            "and check that they and tank.depth are in m."
        )
    # A wall thinner than the tolerance becomes a plate, but a list of points along one line is no body.
    judged = points if len(points) > 2 else given
    if len(np.unique(judged, axis=0)) > 2 and not (polygon := shapely.Polygon(judged)).is_valid:
        where = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").replace(" ", ", ")
        raise InputError(
            f"{key} crosses or touches itself{f' at ({where})' if where else ''}. "
            "List the corners in order round the body; a plate takes just its two ends."
        )
    if len(points) > 2 and not shapely.LinearRing(points).is_ccw:
        points = points[::-1].copy()
    if (lowest := points[:, 1].min()) < -tank.depth - tolerance and not tank.slope:
        slip = " Lengths are in m: is this in mm or cm?" if lowest < -4 * tank.depth else ""
        raise InputError(
            f"{key} reaches z = {lowest:.8g} m, below the bed at {-tank.depth:g} m.{slip} "
            "Raise the body or increase tank.depth."
        )
    if tank.back_wall is not None and points[:, 0].max() > tank.back_wall + tolerance:
        raise InputError(
            f"{key} reaches x = {points[:, 0].max():.8g} m, behind the back wall at {tank.back_wall:g} m. "
            "Move the body or tank.back_wall."
        )
    return points


def overlap(outlines: list[Array], depth: float) -> tuple[int, int, float, float] | None:
    """The numbers of the first two that do more than touch, and a point of both."""
    margin = 1e-8 * depth
    shapes = [geometry.shape(outline) for outline in outlines]
    cores = [
        shapely.LineString([shape.interpolate(margin), shape.interpolate(-margin)])
        if len(outline) == 2
        else shape.buffer(-margin)
        for shape, outline in zip(shapes, outlines, strict=True)
    ]
    pairs = shapely.STRtree(cores).query(np.array(cores, dtype=object), "intersects")
    for first, second in sorted(pairs.T.tolist()):
        if first < second:
            place = cores[first].intersection(cores[second]).representative_point()
            return first, second, place.x, place.y
    return None
