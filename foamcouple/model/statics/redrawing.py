"""A device at another tide, and drawn anew where it rests. Every solver takes it from there."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model import geometry
from foamcouple.model.casefile.elements import MooringSpec
from foamcouple.model.casefile.in_water import ChamberSpec
from foamcouple.model.casefile.schema import BodySpec
from foamcouple.model.cavities import enclosed_water, water_area
from foamcouple.model.device import Device, Joint, RigidBody
from foamcouple.model.kinematics import rotations
from foamcouple.model.outlines.checks import ground, overlap
from foamcouple.model.shapes.solid import Solid
from foamcouple.model.solids.building import check_overlaps, check_walls
from foamcouple.model.solids.pools import pools


def flooded(drawn: Device, tide: float) -> Device:
    """With z from the new still water. Nothing has moved yet."""
    if not tide:
        return drawn

    def lowered(point: Sequence[float] | Array) -> tuple[float, ...]:
        return (*point[:-1], point[-1] - tide)

    bodies = tuple(
        replace(
            body,
            shape=body.shape.shifted(np.array(lowered(0 * body.centre))),
            centre=np.array(lowered(body.centre)),
            pivot=np.array(lowered(body.pivot)),
            moorings=tuple(
                line.model_copy(update={"fairlead": lowered(line.fairlead), "anchor": lowered(line.anchor)})
                for line in body.moorings
            ),
        )
        for body in drawn.bodies
    )
    return replace(drawn, tank=drawn.tank.deepened(tide), bodies=bodies, tide=tide)


def redrawn(drawn: Device, device: Device, positions: Array) -> Device:
    """`device` is the `drawn` one when flooded, and rests with its joints at these positions."""
    poses, lines = device.kinematics(positions)[0], iter(range(len(device.lines)))
    bodies = tuple(
        replace(_moved(body, pose), moorings=tuple(_line(device, next(lines), poses) for _ in body.moorings))
        for body, pose in zip(device.bodies, poses, strict=True)
    )
    joints = tuple(
        _joint(device, *each, poses) for each in zip(device.joints, positions.tolist(), strict=True)
    )
    rested = replace(device, bodies=bodies, joints=joints)
    return replace(rested, chambers=tuple(_chamber(drawn, rested, chamber) for chamber in drawn.chambers))


def _turn(pose: Array) -> Array:
    """Its matrix in three dimensions."""
    return rotations.matrix(pose[3:] if len(pose) > 3 else np.array([0.0, pose[2], 0.0]))


def _moved(body: RigidBody, pose: Array) -> RigidBody:
    if not pose.any():
        return body
    (shift, rotation), shape, inertia = np.split(pose, [len(body.centre)]), body.shape, body.inertia
    if isinstance(shape, Solid):
        if not shape.can_turn(rotation):
            raise InputError(
                f"body.{body.name} is a plate, and would rest tilted out of the plane that it is drawn in. "
                "Give it a thickness, or hold that tilt with dofs or preload."
            )
        inertia = _turn(pose) @ inertia @ _turn(pose).T
    shape = (shape.turned(body.centre, rotation) if rotation.any() else shape).shifted(shift)
    centre, pivot = body.place(np.array([body.centre, body.pivot]), pose)
    return replace(body, shape=shape, centre=centre, pivot=pivot, inertia=inertia, rest=tuple(pose.tolist()))


def _line(device: Device, number: int, poses: Array) -> MooringSpec:
    owner, _, line = device.lines[number]
    ends = {"fairlead": owner} | ({} if line.to is None else {"anchor": device.index_of(line.to)})
    moved: dict[str, object] = {
        end: tuple(device.bodies[index].place(np.array(getattr(line, end)), poses[index]).tolist())
        for end, index in ends.items()
    }
    if line.stiffness is not None:
        moved["tension"] = device.line_ends(number, poses).tension()
    return line.model_copy(update=moved)


def _joint(device: Device, joint: Joint, position: float, poses: Array) -> Joint:
    """Its axis turns with its parent, and its stops stay where they were."""
    parent = device.bodies[joint.body].parent
    if parent is not None and not np.allclose(
        axis := _turn(poses[parent]) @ joint.dof.axis, joint.dof.axis, 0, 1e-12
    ):
        joint = replace(joint, axis=(float(axis[0]), float(axis[1]), float(axis[2])))
    if not (joint.stops and position):
        return joint
    low, high = (end - position for end in joint.stops.at)
    if not low <= 0 <= high:
        raise InputError(
            f"{device.key_of(joint, 'stops')}.at: the body would rest {position:.4g} {joint.dof.unit} from "
            "where it is drawn, which is past a stop. Widen the stops, or change tank.tide, its mass or its "
            "steady_force."
        )
    return replace(joint, stops=joint.stops.model_copy(update={"at": (low, high)}))


def _chamber(drawn: Device, device: Device, chamber: ChamberSpec) -> ChamberSpec:
    """It follows its weather wall, and its air loses the room that its water gains."""
    wall = np.array([chamber.x[0], *[chamber.y] * drawn.is_spatial, 0.0])
    index = min(drawn.impermeable, key=lambda n: drawn.bodies[n].shape.distance(wall))
    body, middle = drawn.bodies[index], wall + np.ptp(chamber.x) / 2 * np.eye(len(wall))[0]
    middle = body.place(middle, np.array(device.bodies[index].rest or drawn.layout.zeros()[index]))
    rise, y = device.tide - middle[-1], float(middle[1]) if drawn.is_spatial else 0.0
    stretches = _across(device, y) if drawn.is_spatial else enclosed_water(device)
    found = [(float(left), float(right)) for left, right in stretches if left < middle[0] < right]
    moved = chamber.model_copy(update={"x": found[0], "y": y}) if found else None
    air = (
        chamber.air_volume - rise * (water_area(drawn, chamber) + water_area(device, moved)) / 2
        if moved
        else 0.0
    )
    if moved is None or (chamber.air_volume and air <= 0):
        raise InputError(
            f"chamber.{chamber.name}: at rest its water stands {rise:+.4g} m from where it is drawn, and "
            f"then it has no {'air' if moved else 'walls on both sides'}. Change tank.tide, or draw it "
            "taller."
        )
    return moved.model_copy(update={"air_volume": air if chamber.air_volume else 0.0})


def _across(device: Device, y: float) -> list[tuple[float, float]]:
    line = shapely.LineString(
        [(device.extent().left, y), (device.tank.back_wall or device.extent().right, y)]
    )
    parts = [part for pool in pools(device) for part in shapely.get_parts(pool.outline & line) if part.length]
    return [part.bounds[::2] for part in parts]


def check_room(device: Device, specs: Sequence[BodySpec]) -> None:
    """Refuse a rest in which bodies have run into the tank or each other."""
    if not any(body.rest for body in device.bodies):
        return
    try:
        if device.is_spatial:
            for spec, shape in zip(specs, device.solids, strict=True):
                check_walls(f"body.{spec.name}", shape, device.tank)
            check_overlaps(specs, device.solids, device.tank.depth)
        else:
            _check_sections(device)
    except InputError as error:
        tide = f" at tank.tide = {device.tide:g} m" * bool(device.tide)
        raise InputError(
            f"Where the device comes to rest{tide}, with z from that water level, {error}"
        ) from None


def _check_sections(device: Device) -> None:
    tank, hair = device.tank, 100 * device.geometric_tolerance
    for body in (body for body in device.bodies if body.rest):
        if geometry.shape(body.outline).intersects(ground(tank).buffer(-hair)):
            raise InputError(f"body.{body.name} is aground, or sinks. Raise the tide, or lighten it.")
        if body.shape.extent.right > (math.inf if tank.back_wall is None else tank.back_wall + hair):
            raise InputError(f"body.{body.name} is behind the back wall. Shorten its moorings, or move it.")
    if found := overlap([body.outline for body in device.bodies], tank.depth):
        one, other = (device.bodies[index].name for index in found[:2])
        raise InputError(
            f"body.{one} and body.{other} overlap near ({found[2]:.4g}, {found[3]:.4g}). Leave "
            "more room between them, round a hinge too, or draw them where they rest."
        )
