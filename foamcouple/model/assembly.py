"""From the case file's bodies to a `Device`: defaults filled in, and impossible devices refused."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model import geometry
from foamcouple.model.casefile.schema import Air, BodySpec, Chamber, Tank
from foamcouple.model.cavities import enclosed_water
from foamcouple.model.device import Body, Device, Joint
from foamcouple.model.statics import check_balance
from foamcouple.waves.regular import GRAVITY

TOLERANCE = 1e-9
"""Lengths that differ by less than this part of the depth are equal."""


def assemble(tank: Tank, air: Air, specs: Sequence[BodySpec], chambers: Sequence[Chamber]) -> Device:
    for section, entries in (("body", specs), ("chamber", chambers)):
        names = [entry.name for entry in entries]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"{section}.{name}: the name is used twice. Give each {section} its own.")
    outlines = [_outline(spec, tank) for spec in specs]
    _check_overlaps(specs, outlines, tank.depth)
    lineages = [_lineage(specs, index) for index in range(len(specs))]
    masses = _masses(specs, outlines, lineages, tank)
    bodies = []
    for spec, outline, lineage, mass in zip(specs, outlines, lineages, masses, strict=True):
        middle = geometry.centroid(outline)
        centre = middle if spec.centre is None else np.array(spec.centre)
        bodies.append(
            Body(
                name=spec.name,
                outline=outline,
                joint=spec.joint,
                parent=lineage[1] if len(lineage) > 1 else None,
                pivot=centre if spec.pivot is None else np.array(spec.pivot),
                mass=mass,
                centre=centre,
                inertia=mass * geometry.gyration_squared(outline, middle)
                if spec.inertia is None
                else spec.inertia,
                moorings=spec.mooring,
                moves=any(specs[index].joint != "fixed" for index in lineage),
            )
        )
    joints = tuple(joint for index, spec in enumerate(specs) for joint in _joints(spec, index))
    device = Device(tank, air, tuple(bodies), joints, tuple(chambers))
    _check_chambers(device)
    _check_inertia(device)
    check_balance(device, specs)
    return device


def _joints(spec: BodySpec, index: int) -> list[Joint]:
    if spec.joint == "fixed":
        return []
    if spec.joint == "free":
        return [Joint(index, kind, 0.0, 0.0) for kind in ("surge", "heave", "pitch")]
    damping = math.inf if spec.damping == "locked" else spec.damping
    return [Joint(index, "heave" if spec.joint == "heave" else "pitch", damping, spec.stiffness)]


def _outline(spec: BodySpec, tank: Tank) -> Array:
    key, tolerance = f"body.{spec.name}.outline", TOLERANCE * tank.depth
    points = np.array(spec.points)
    points = points[np.hypot(*(points - np.roll(points, 1, axis=0)).T) > tolerance]
    if len(points) < 2:
        raise InputError(f"{key}: its points coincide. Give two for a plate, or more for a polygon.")
    if len(points) > 2:
        polygon = shapely.Polygon(points)
        if not polygon.is_valid or polygon.area < tolerance * polygon.length:
            where = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").replace(" ", ", ")
            raise InputError(
                f"{key} crosses or touches itself{f' at ({where})' if where else ''}. "
                "List the corners in order round the body; a plate takes just its two ends."
            )
        points = points if polygon.exterior.is_ccw else points[::-1].copy()
    if points[:, 1].min() < -tank.depth - tolerance:
        raise InputError(
            f"{key} reaches z = {points[:, 1].min():g} m, below the bed at {-tank.depth:g} m. "
            "Raise the body or increase tank.depth."
        )
    if tank.back_wall is not None and points[:, 0].max() > tank.back_wall + tolerance:
        raise InputError(
            f"{key} reaches x = {points[:, 0].max():g} m, behind the back wall at {tank.back_wall:g} m. "
            "Move the body or tank.back_wall."
        )
    return points


def _check_overlaps(specs: Sequence[BodySpec], outlines: list[Array], depth: float) -> None:
    margin = 10 * TOLERANCE * depth
    shapes = [geometry.shape(outline) for outline in outlines]
    cores = [
        shapely.LineString([shape.interpolate(margin), shape.interpolate(-margin)])
        if len(outline) == 2
        else shape.buffer(-margin)
        for shape, outline in zip(shapes, outlines, strict=True)
    ]
    for first, second in itertools.combinations(range(len(specs)), 2):
        if cores[first].intersects(cores[second]):
            place = cores[first].intersection(cores[second]).representative_point()
            raise InputError(
                f"body.{specs[first].name}.outline and body.{specs[second].name}.outline overlap near "
                f"({place.x:.4g}, {place.y:.4g}). Bodies may touch but not overlap; move or trim one."
            )


def _lineage(specs: Sequence[BodySpec], index: int) -> list[int]:
    """The body, its parent, and so on to the ground."""
    names = [spec.name for spec in specs]
    lineage = [index]
    while (parent := specs[lineage[-1]].parent) is not None:
        key = f"body.{names[lineage[-1]]}.parent"
        if parent == "ground" and parent not in names:
            break
        if parent not in names:
            raise InputError(f"{key}: no body is named {parent!r}. Use one of: {', '.join(names)}.")
        if names.index(parent) in lineage:
            raise InputError(f"{key}: the parents form a loop. Remove one, so that it hangs on the ground.")
        lineage.append(names.index(parent))
    return lineage


def _masses(
    specs: Sequence[BodySpec], outlines: list[Array], lineages: list[list[int]], tank: Tank
) -> list[float]:
    masses = [0.0] * len(specs)
    displaced = [tank.density * tank.span * geometry.submerged(outline)[0] for outline in outlines]
    for index in sorted(range(len(specs)), key=lambda i: -len(lineages[i])):
        spec = specs[index]
        if spec.mass is not None:
            masses[index] = spec.mass
        elif spec.density is not None:
            if len(outlines[index]) == 2:
                raise InputError(f"body.{spec.name}.density: a plate has no volume. Give its mass instead.")
            masses[index] = spec.density * tank.span * geometry.shape(outlines[index]).area
        else:
            family = [other for other, lineage in enumerate(lineages) if index in lineage]
            spare = sum(displaced[other] - masses[other] - _pull(specs[other]) for other in family)
            grounded = all(specs[other].joint == "fixed" for other in lineages[index])
            if spare < -TOLERANCE * sum(displaced) and not grounded:
                raise InputError(
                    f"body.{spec.name} sinks: the bodies and moorings it carries weigh {-spare:.4g} kg more "
                    "than the water they and it displace. Lighten them, or give it more draft."
                )
            masses[index] = max(spare, 0.0)
    return masses


def _pull(spec: BodySpec) -> float:
    """The mass (kg) whose weight equals the downward pull of the body's moorings as drawn."""
    lines = spec.mooring
    down = sum(m.tension * (m.fairlead[1] - m.anchor[1]) / math.dist(m.fairlead, m.anchor) for m in lines)
    return down / GRAVITY


def _check_inertia(device: Device) -> None:
    """A joint that moves neither mass nor water has no equation of motion."""
    wet = np.array([body.outline[:, 1].min() < 0 for body in device.bodies])
    for j, joint in enumerate(device.joints):
        if joint.damping != math.inf and device.mass_matrix[j, j] == 0 and not device.modes[wet, :, j].any():
            raise InputError(
                f"body.{device.bodies[joint.body].name} is clear of the water and has no inertia in "
                f"{joint.kind}. z points up from still water: lower its outline, or give its mass."
            )


def _check_chambers(device: Device) -> None:
    """A chamber is one whole stretch of still water between two walls."""
    tolerance = 1e3 * TOLERANCE * device.tank.depth
    gaps = [(left, right) for left, right in enclosed_water(device) if right - left > tolerance]
    for chamber in device.chambers:
        match = [gap for gap in gaps if np.allclose(gap, chamber.x, rtol=0, atol=tolerance)]
        if not match:
            choices = " or ".join(f"[{left:.8g}, {right:.8g}]" for left, right in gaps)
            raise InputError(
                f"chamber.{chamber.name}.x = {list(chamber.x)} is not a stretch of water between two walls "
                "that pierce the surface, or is taken by another chamber. "
                + (f"Use {choices}." if gaps else "Add the walls as bodies.")
            )
        gaps.remove(match[0])
