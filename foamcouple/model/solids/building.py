"""The bodies' solids as the solvers get them: free of round-off, in the tank and apart."""

import itertools
from collections.abc import Sequence

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model.casefile.schema import BodySpec, TankSpec
from foamcouple.model.outlines import snapping
from foamcouple.model.outlines.checks import clean, cleaned_outline, overlap
from foamcouple.model.shapes import triangles
from foamcouple.model.shapes.solid import Solid
from foamcouple.model.shapes.swept import Prism, Revolved, Sphere
from foamcouple.model.solids.files import solid_from_file

FACETING = 2e-3
"""Curved faces that touch may cross by this part of the smaller body, since their triangles are flat."""


def solids_of(specs: Sequence[BodySpec], tank: TankSpec) -> tuple[list[Solid], list[Array]]:
    """Each body's shape, and its pivot as an array of one point or none."""
    profiles = {n: _profile(spec, tank) for n, spec in enumerate(specs) if spec.profile or spec.cylinder}
    sections = {n: spec for n, spec in enumerate(specs) if spec.points}
    drawn = [*profiles.values(), *(np.array(spec.points) for spec in sections.values())]
    tolerance = snapping.tolerance_of(drawn, tank.depth) if drawn else 2e-8 * tank.depth
    shapes: dict[int, Solid] = {}
    pivots = [np.reshape(spec.pivot or (), (-1, 3)) for spec in specs]

    flat = [one.model_copy(update={"pivot": one.pivot and one.pivot[::2]}) for one in sections.values()]
    for (n, spec), outline, pivot in zip(sections.items(), *clean(flat, tank, tolerance, False), strict=True):
        shapes[n], pivots[n][:, ::2] = Prism(outline, spec.span or tank.span, spec.y), pivot
    aligned = snapping.align(list(profiles.values()), tank.depth, 0.0, tolerance)
    no_wall = tank.model_copy(update={"back_wall": None})
    for (n, given), points in zip(profiles.items(), aligned, strict=True):
        key, place = f"body.{specs[n].name}.{specs[n].shape_key}", specs[n].cylinder or specs[n]
        profile = cleaned_outline(key, points, no_wall, tolerance, given)
        if not profile[:, 0].any():
            raise InputError(f"{key} lies on its axis, to {tolerance:.2g} m. Give it a radius, in m.")
        shapes[n] = Revolved(profile, (place.x, place.y))
    for n, spec in enumerate(specs):
        if ball := spec.sphere:
            shapes[n] = Sphere(ball.radius, (ball.x, ball.y, ball.z))
        elif spec.solid:
            shapes[n] = solid_from_file(spec, tank.depth)
        check_walls(f"body.{spec.name}.{spec.shape_key}", shapes[n], tank)
    solids = [shapes[n] for n in range(len(specs))]
    check_overlaps(specs, solids, tank.depth)
    return solids, pivots


def _profile(spec: BodySpec, tank: TankSpec) -> Array:
    """As a polygon. A hull's line with one end on the axis gets a flat deck or keel at its other end."""
    if pile := spec.cylinder:
        is_driven = spec.joint == "fixed" and spec.parent is None and pile.draft < 4 * tank.depth
        bottom = -min(pile.draft, tank.depth) if is_driven and pile.freeboard > -tank.depth else -pile.draft
        return np.array(
            [(0, bottom), (pile.radius, bottom), (pile.radius, pile.freeboard), (0, pile.freeboard)]
        )
    key, points = f"body.{spec.name}.profile", np.array(spec.profile)
    hair = 1e-5 * np.ptp(points, axis=0).max()
    if points[:, 0].min() < -hair:
        raise InputError(
            f"{key} has r = {points[:, 0].min():g} m. Its corners are [r, z], where r is the distance from "
            "the axis: give one half, and place the axis with the body's x and y."
        )
    points[points[:, 0] <= hair, 0] = 0.0
    on_axis, rises = points[:, 0] == 0, np.diff(points[:, 1])
    if len(points) == 2 or on_axis.all():
        return points
    if on_axis.sum() == 1 and on_axis[[0, -1]].any():
        points = points if on_axis[0] else points[::-1]
        return np.vstack([points, (0, points[-1, 1])])
    is_a_line = (rises >= 0).all() or (rises <= 0).all()
    if not on_axis.any() and is_a_line and (np.abs(points[0] - points[-1]) > hair).all():
        raise InputError(
            f"{key} does not reach its axis, so it could be a full body or a ring. Begin and end it at r = 0 "
            "for a full body, or repeat its first corner at the end for a ring."
        )
    return points


def check_walls(key: str, shape: Solid, tank: TankSpec) -> None:
    (_, near, lowest), (right, far, _) = shape.bounds.tolist()
    hair = 1e-5 * min(shape.size, tank.depth)
    if lowest < -tank.depth - hair:
        slip = " Lengths are in m: is this in mm or cm?" if lowest < -4 * tank.depth else ""
        raise InputError(
            f"{key} reaches z = {lowest:.8g} m, below the bed at {-tank.depth:g} m.{slip} "
            "Raise the body or increase tank.depth."
        )
    if tank.back_wall is not None and right > tank.back_wall + hair:
        raise InputError(
            f"{key} reaches x = {right:.8g} m, behind the back wall at {tank.back_wall:g} m. "
            "Move the body or tank.back_wall."
        )
    if tank.width is not None and max(far, -near) > tank.width / 2 + hair:
        raise InputError(
            f"{key} reaches y = {max(near, far, key=abs):.8g} m, through a side wall at ±{tank.width / 2:g} "
            "m. Move or narrow the body, or widen tank.channel_width."
        )


def check_overlaps(specs: Sequence[BodySpec], shapes: list[Solid], depth: float) -> None:
    for (one, first), (other, second) in itertools.combinations(zip(specs, shapes, strict=True), 2):
        low, high = (
            np.maximum(first.bounds[0], second.bounds[0]),
            np.minimum(first.bounds[1], second.bounds[1]),
        )
        if (high < low).any() or (place := _common_point(first, second, depth)) is None:
            continue
        raise InputError(
            f"body.{one.name}.{one.shape_key} and body.{other.name}.{other.shape_key} overlap near "
            f"({', '.join(f'{round(x, 9) + 0:.4g}' for x in place)}). Bodies may touch but not overlap; move "
            "or trim one."
        )


def _common_point(first: Solid, second: Solid, depth: float) -> Sequence[float] | None:
    """Exact where the question is a plane one."""
    size = min(first.size, second.size)
    if isinstance(first, Prism) and isinstance(second, Prism):
        near, far = max(first.bounds[0, 1], second.bounds[0, 1]), min(first.bounds[1, 1], second.bounds[1, 1])
        found = overlap([first.outline, second.outline], depth) if far - near > 1e-7 * size else None
        return found and (found[2], (near + far) / 2, found[3])
    if isinstance(first, Sphere) or isinstance(second, Sphere):
        ball, other = (first, second) if isinstance(first, Sphere) else (second, first)
        assert isinstance(ball, Sphere)
        slack = FACETING if type(other) is Solid else 1e-5
        is_cut = other.distance(ball.centroid) < ball.radius - slack * size
        return (
            (ball.centroid if other.contains(ball.centroid) else other.closest(ball.centroid)).tolist()
            if is_cut
            else None
        )
    if isinstance(first, Revolved) and isinstance(second, Revolved) and first.axis == second.axis:
        found = overlap([first.profile, second.profile], depth)
        return found and (first.axis[0] + found[2], first.axis[1], found[3])
    for part in (first.manifold() ^ second.manifold()).decompose():
        corners = triangles.of_manifold(part)[0]
        if not len(corners):
            continue
        if first.is_plate != second.is_plate:  # All that is common is as thin as the plate.
            solid, middles = (
                second if first.is_plate else first,
                corners[triangles.of_manifold(part)[1]].mean(1),
            )
            for point in middles[:: len(middles) // 50 + 1]:
                if solid.distance(point) < -FACETING * size:
                    return point.tolist()
        elif part.volume() > FACETING * size * part.surface_area() / 4:
            return corners.mean(axis=0).tolist()
    return None
