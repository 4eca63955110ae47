"""Placing a case's probes."""

import numpy as np

from foamcouple.errors import InputError
from foamcouple.model.casefile.in_water import ProbeSpec
from foamcouple.model.device import Device, Sensor

ON_A_FACE = 2e-3
"""A probe within this part of a body's size from its outline sits on it."""


def place_probe(device: Device, probe: ProbeSpec) -> Sensor:
    """One that is drawn on a face goes to rest with its body. Any other stays, whatever the tide."""
    probe = probe.model_copy(update={"at": probe.at and _at_rest(device, probe)})
    tank, key = device.tank, f"probe.{probe.name}.{'at' if probe.at else 'x'}"
    x, z = (probe.at[0], probe.at[-1]) if probe.at else (probe.x or 0.0, None)
    y = probe.at[1] if probe.at and len(probe.at) == 3 else probe.y
    if tank.width is not None and abs(y) > tank.width / 2:
        raise InputError(
            f"probe.{probe.name}: y = {y:g} m is behind a side wall, at ±{tank.width / 2:g} m. Move it into "
            "the water."
        )
    if tank.back_wall is not None and x > tank.back_wall:
        raise InputError(f"{key} is behind tank.back_wall = {tank.back_wall:g} m. Move it into the water.")
    if z is None:
        return Sensor(probe.name, x, y=y)
    if not -tank.depth_at(x) <= z < tank.depth:
        raise InputError(
            f"{key}: z = {z:g} m is {'below the bed' if z < 0 else 'far above the water'}. It is in m, and "
            "points up from still water."
        )
    faces = []
    for index, body in enumerate(device.bodies):
        gap = abs(distance := body.shape.distance(np.array([x, y, z] if device.is_spatial else [x, z])))
        if body.is_plate and gap <= device.geometric_tolerance:
            raise InputError(
                f"{key} is on the plate body.{body.name}, which has two faces. Move it a hair towards one."
            )
        if body.medium:
            continue
        if gap <= ON_A_FACE * min(body.shape.extent.size, tank.depth):
            faces.append((gap, index))
        elif distance < 0:
            raise InputError(
                f"{key} is {gap:.3g} m inside body.{body.name}. Put it on a face, or in the water."
            )
    return Sensor(probe.name, x, z, min(faces)[1] if faces else None, y)


def _at_rest(device: Device, probe: ProbeSpec) -> tuple[float, ...]:
    assert probe.at
    drawn = np.array(
        probe.at if len(probe.at) == 3 or not device.is_spatial else np.insert(probe.at, 1, probe.y)
    )
    drawn[-1] -= device.tide
    for body in (body for body in device.bodies if body.rest):
        pose = np.array(body.rest)
        moved = body.place(drawn + pose[: len(drawn)], np.append(0 * drawn, pose[len(drawn) :]))
        if abs(body.shape.distance(moved)) <= ON_A_FACE * min(body.shape.extent.size, device.tank.depth):
            return tuple(moved.tolist())
    return tuple(drawn.tolist())
