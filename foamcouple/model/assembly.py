"""From the case file's bodies to a `Device`: defaults filled in, and impossible devices refused."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model import geometry, moorings
from foamcouple.model.casefile.fields import MOTIONS
from foamcouple.model.casefile.in_water import ChamberSpec
from foamcouple.model.casefile.schema import LAWS, AirSpec, BodySpec, TankSpec
from foamcouple.model.cavities import enclosed_water, water_area
from foamcouple.model.device import Device, Joint, RigidBody
from foamcouple.model.kinematics.dofs import DOFS
from foamcouple.model.limits import MOST_CORNERS_IN_ALL
from foamcouple.model.outlines.checks import clean
from foamcouple.model.outlines.snapping import tolerance_of
from foamcouple.model.porosity import Rubble, Screen, medium_of
from foamcouple.model.shapes import Shape
from foamcouple.model.shapes.section import CrossSection
from foamcouple.model.shapes.solid import Solid
from foamcouple.model.solids.building import solids_of
from foamcouple.model.solids.pools import checked_chambers
from foamcouple.model.solids.space import in_space, inertia_of, spatial_key
from foamcouple.model.statics import flooded_hold
from foamcouple.waves.regular import GRAVITY

_OF_A_JOINT = ("damping", "stiffness", "offset", "amplitude", *LAWS)
"""The keys of a body that its joints take, in the order of their fields."""
THIN_PLATE = 0.62
"""The discharge coefficient of an orifice in a thin plate."""


def assemble(
    tank: TankSpec,
    air: AirSpec,
    specs: Sequence[BodySpec],
    chambers: Sequence[ChamberSpec],
    as_drawn: bool = False,
) -> Device:
    """`as_drawn` leaves round-off in place and sets no limit, for a stored run that was computed so.
    The device is as the user drew it, and may rest elsewhere."""
    is_spatial = spatial_key(tank, specs) is not None
    shapes: list[Shape] = []
    drawn = [np.array(spec.points) for spec in specs if spec.points]
    if (
        corners := sum(len(spec.points or spec.profile or ()) for spec in specs)
    ) > MOST_CORNERS_IN_ALL and not as_drawn:
        raise InputError(
            f"body: {corners:,} corners in all the outlines are past the limit of {MOST_CORNERS_IN_ALL:,}. "
            "Draw the curves with fewer."
        )
    tolerance = 1e-9 * tank.depth if as_drawn else tolerance_of(drawn, tank.depth)
    if is_spatial:
        specs = [in_space(spec) for spec in specs]
        solids, pivots = solids_of(specs, tank)
        shapes += solids
    else:
        outlines, pivots = clean(specs, tank, tolerance)
        shapes += [CrossSection(outline, tank.span) for outline in outlines]
    _check_lines(specs)
    lineages = [_lineage(specs, index) for index in range(len(specs))]
    masses = _masses(specs, shapes, lineages, tank)
    bodies = []
    for spec, shape, pivot, lineage, mass in zip(specs, shapes, pivots, lineages, masses, strict=True):
        centre = shape.centroid if spec.centre is None else np.array(spec.centre)
        bodies.append(
            RigidBody(
                name=spec.name,
                shape=shape,
                joint=spec.mounting,
                parent=lineage[1] if len(lineage) > 1 else None,
                pivot=centre if spec.pivot is None else pivot[0],
                mass=mass,
                centre=centre,
                inertia=_inertia(spec, shape, mass),
                moorings=spec.mooring,
                drawn_thick=len(spec.points or spec.profile or ()) > 2,
                medium=medium_of(spec, tank.viscosity),
                drain=spec.drain,
                steady_load=_steady_load(spec, shape),
                moves=any(specs[index].joint != "fixed" for index in lineage),
            )
        )
    joints = tuple(joint for index, spec in enumerate(specs) for joint in _joints(spec, index, shapes[index]))
    device = Device(tank, air, tuple(bodies), joints, tuple(chambers))
    _check_porous(device)
    device = replace(device, chambers=tuple(_with_orifice(device, chamber) for chamber in chambers))
    fitted = checked_chambers(device) if is_spatial else _fitted_chambers(device, tolerance)
    device = replace(device, chambers=tuple(fitted))
    return device


def _check_porous(device: Device) -> None:
    for body in device.bodies:
        is_slotted = isinstance(body.medium, Screen) and body.medium.inertia
        if is_slotted and (body.moves or np.ptp(body.outline[:, 0]) > device.geometric_tolerance):
            raise InputError(
                f"body.{body.name}.slats are those of an upright screen that stays where it is. Remove them, "
                "or draw each slat as a body."
            )
        if not isinstance(body.medium, Rubble):
            continue
        if body.moves or body.is_plate:
            raise InputError(
                f"body.{body.name}.grain_size: rubble is a polygon that stays where it is. Give it some "
                "thickness, and no joint or parent that moves; on a moving body, use screens."
            )
        if body.moorings or body.drain:
            raise InputError(f"body.{body.name} is rubble, which takes no mooring or drain. Remove that.")
        for chamber in device.chambers:
            if any(a < chamber.x[1] and chamber.x[0] < b for a, b in geometry.waterlines(body.outline)):
                raise InputError(
                    f"body.{body.name} is rubble, and stands through the water of chamber.{chamber.name}. "
                    "Submerge it, or move it out."
                )


def _inertia(spec: BodySpec, shape: Shape, mass: float) -> float | Array:
    if isinstance(shape, Solid):
        return inertia_of(spec, shape, mass)
    return (
        mass * shape.gyration_squared(shape.centroid) if spec.inertia is None else cast(float, spec.inertia)
    )


def _steady_load(spec: BodySpec, shape: Shape) -> tuple[float, ...]:
    load = tuple(spec.steady_load.get(dof.name, 0.0) for dof in shape.dofs)
    return load if any(load) else ()


def _joints(spec: BodySpec, index: int, shape: Shape) -> Iterator[Joint]:
    """A free body always has all of its shape's. Those that are not among its `dofs` are locked."""
    allowed = MOTIONS if spec.joint == "free" else spec.motions
    for kind in (kind for kind in allowed if DOFS[kind] in shape.dofs):
        damping, *rest = (spec.of_motion(key, kind) for key in _OF_A_JOINT)
        is_locked = damping == "locked" or kind not in spec.motions
        own: Any = {"axis": spec.joint_axis, "pto_mass": spec.of_motion("pto_mass", kind)}
        yield Joint(index, kind, math.inf if is_locked else damping, *rest, **own)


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
    specs: Sequence[BodySpec], shapes: Sequence[Shape], lineages: list[list[int]], tank: TankSpec
) -> list[float]:
    masses = [0.0] * len(specs)
    displaced = [tank.density * shape.displaced_volume for shape in shapes]
    for index in sorted(range(len(specs)), key=lambda i: -len(lineages[i])):
        spec = specs[index]
        if spec.mass is not None:
            masses[index] = spec.mass
        elif spec.density is not None:
            if not shapes[index].volume:
                raise InputError(f"body.{spec.name}.density: a plate has no volume. Give its mass instead.")
            masses[index] = spec.density * shapes[index].volume
        else:
            family = [other for other, lineage in enumerate(lineages) if index in lineage]
            spare = sum(displaced[other] - masses[other] - _pull(specs, other, tank) for other in family)
            grounded = all(specs[other].joint == "fixed" for other in lineages[index])
            if spare < -1e-9 * sum(displaced) and not grounded:
                _, hint = flooded_hold(tank, [shapes[other] for other in family])
                whole = "body" if isinstance(shapes[index], Solid) else "tank.span"
                raise InputError(
                    f"body.{spec.name} sinks: the bodies and moorings it carries weigh {-spare:.4g} kg more "
                    "than the water they and it displace. Lighten them, or give it more draft. "
                    + (hint or f"Masses are in kg for the whole {whole}, and densities in kg/m³.")
                )
            masses[index] = max(spare, 0.0)
    return masses


def _check_lines(specs: Sequence[BodySpec]) -> None:
    for spec in specs:
        others = [other.name for other in specs if other is not spec]
        for number, line in enumerate(spec.mooring):
            if line.to is not None and line.to not in others:
                raise InputError(
                    f"body.{spec.name}.mooring.{number}.to: no other body is named {line.to!r}. "
                    + (f"Use one of: {', '.join(others)}." if others else "Remove it for a fixed anchor.")
                )


def _pull(specs: Sequence[BodySpec], index: int, tank: TankSpec) -> float:
    """The mass (kg) whose weight equals the downward pull of the moorings on a body as drawn."""
    ends = [(line, 0) for line in specs[index].mooring]
    ends += [(line, 1) for spec in specs for line in spec.mooring if line.to == specs[index].name]
    forces = (
        moorings.pulls(line, moorings.as_drawn(line), tank.depth_at(line.anchor[0]))[end]
        for line, end in ends
    )
    return -sum(force.imag for force in forces) / GRAVITY


def _with_orifice(device: Device, chamber: ChamberSpec) -> ChamberSpec:
    """p = ½ ρ (q / (Cd a))² through an opening of area a."""
    if chamber.opening_ratio is None:
        return chamber
    opening = chamber.opening_ratio * water_area(device, chamber)
    jet = (chamber.discharge_coefficient or THIN_PLATE) * opening
    return chamber.model_copy(update={"orifice": device.air.density / (2 * jet**2)})


def check_inertia(device: Device) -> None:
    """A joint that moves neither mass nor water has no equation of motion."""
    wet = np.array([body.shape.extent.bottom < 0 for body in device.bodies])
    for j, joint in enumerate(device.joints):
        if device.loose[j] and device.mass_matrix[j, j] == 0 and not device.modes[wet, :, j].any():
            raise InputError(
                f"body.{device.bodies[joint.body].name} is clear of the water and has no inertia in "
                f"{joint.kind}. z points up from still water: lower its outline, or give its mass."
            )


def _fitted_chambers(device: Device, tolerance: float) -> Iterator[ChamberSpec]:
    """A chamber is one whole stretch of still water between two walls, and ends exactly on them."""
    tolerance = max(2 * tolerance, 1e-6 * device.tank.depth)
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
        fits = np.allclose(match[0], chamber.x, rtol=0, atol=device.geometric_tolerance)
        yield chamber if fits else chamber.model_copy(update={"x": tuple(map(float, match[0]))})
