"""Where a device rests: under its masses, its lines and its steady forces, at its tide.

A joint keeps the preload that holds it as drawn, at no tide and with no steady force, if it has a spring or
`preload`. The rest is then a least of the potential energy, which is sought downhill from the drawing.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model.casefile.schema import BodySpec
from foamcouple.model.device import Device
from foamcouple.model.statics import check_stability, is_balanced, likely_mistake, not_afloat
from foamcouple.model.statics.redrawing import check_room, flooded, redrawn
from foamcouple.waves.regular import GRAVITY

MOST_HEEL = math.radians(45)
"""A free body that would tilt further is taken to capsize. A hinge may swing twice as far."""
LEAST_DRAFT = 0.02
"""A body that would float with less of its drawn displacement has its mass in another unit. So has one
with less than twenty times that, if a known mistake explains it."""


def at_rest(drawn: Device, specs: Sequence[BodySpec], tide: float, is_held: bool) -> Device:
    """The device, drawn anew where it rests. One that a rig has `is_held` need not float, nor be stable."""
    calm = replace(drawn, bodies=tuple(replace(body, steady_load=()) for body in drawn.bodies))
    is_blown = any(body.steady_load and body.moves for body in drawn.bodies)
    calm = calm if is_blown else drawn
    held = np.array(
        [is_held or specs[one.body].preload or one.stiffness > 0 for one in drawn.joints], dtype=bool
    )
    astray = [j for j in np.flatnonzero(drawn.loose & ~held).tolist() if not is_balanced(calm, j)]
    device = drawn
    if tide or is_blown or astray:
        sinking = [j for j in astray if drawn.joints[j].kind == "heave"]
        for j in sinking:
            _check_units(calm, j)
        # What rounding leaves stays held only where nothing else would take it up.
        is_neutral = np.abs(calm.stiffness_matrix.diagonal()) < 1e-9 * _scales(drawn)[1]
        kept = held | (is_neutral & ~np.isin(np.arange(len(held)), astray))
        device = flooded(drawn, tide)
        positions = _balanced(device, calm.preloads * kept, lambda j: _restless(calm, j, sinking, tide))
        device = redrawn(drawn, device, positions)
        check_room(device, specs)
        device = replace(device, warnings=tuple(_doubts(calm, device, sinking)))
    if not is_held:
        check_stability(device, specs)
    return device


def _check_units(drawn: Device, j: int) -> None:
    family = drawn.moved_by(j)
    displaced = drawn.tank.density * sum(body.shape.displaced_volume for body in family)
    least = LEAST_DRAFT * (20 if likely_mistake(drawn, j) else 1)
    if not displaced or displaced + drawn.preloads[j] / GRAVITY < least * displaced:
        raise InputError(not_afloat(drawn, j))


def _scales(device: Device) -> tuple[Array, Array]:
    """For each joint: a typical travel, and the stiffness with which that would bear its bodies' weight."""
    travels, stiffnesses = [], []
    for j, joint in enumerate(device.joints):
        family = device.moved_by(j)
        size = device.extent(family).size
        mass = sum(max(body.mass, device.tank.density * body.shape.volume) for body in family)
        weight = GRAVITY * max(mass, 1e-6 * device.tank.density * size**3)
        travels.append(size / joint.dof.lever(size))
        stiffnesses.append(weight * size / travels[-1] ** 2)
    return np.array(travels), np.array(stiffnesses)


def _balanced(device: Device, preloads: Array, failure: Callable[[int], str]) -> Array:
    """The joints' positions. Each of Newton's steps takes every stiffness as positive, so that it leads
    downhill, and ends where the force along it turns. That copes with a slack line as with a taut one."""
    from scipy.optimize import brentq

    (travels, stiffnesses), loose = _scales(device), np.flatnonzero(device.loose)
    springs, positions = np.array([joint.stiffness for joint in device.joints]), np.zeros(len(travels))
    if not len(loose):
        return positions
    roots = np.sqrt(stiffnesses)[loose]
    reach = 3 * max(
        [device.tank.depth, device.size, *(math.dist(x.fairlead, x.anchor) for *_, x in device.lines)]
    )
    heel = [MOST_HEEL * (1 if device.bodies[one.body].joint == "free" else 2) for one in device.joints]
    limits = np.where([one.dof.is_rotation for one in device.joints], heel, reach + abs(device.tide))
    limits[[one.kind == "yaw" for one in device.joints]] = math.pi

    def moved(step: Array) -> Array:
        return device.linkage.displaced(positions, np.bincount(loose, step / roots, len(travels)))

    def force(step: Array) -> Array:
        poses, jacobian = device.kinematics(there := moved(step))
        whole = np.einsum("bcj,bc->j", jacobian, device.static_loads(poses)) + preloads - springs * there
        return whole[loose] / roots

    sizes = travels[loose] * roots
    for _ in range(300):
        now = force(0 * sizes)
        if np.abs(now / sizes).max() < 1e-10:
            return np.where(np.abs(positions) < 1e-7 * travels, 0.0, positions)
        slopes = np.array(
            [(force(-nudge) - force(nudge)) / (2 * nudge.max()) for nudge in np.diag(1e-7 * sizes)]
        )
        values, vectors = np.linalg.eigh((slopes + slopes.T) / 2)
        step = vectors @ (now @ vectors / np.maximum(np.abs(values), 1e-7))
        step /= max(np.abs(step / sizes).max() / 0.3, 1.0)
        if force(step) @ step < 0:
            step *= brentq(lambda part, step=step: force(part * step) @ step, 0.0, 1.0, rtol=1e-3, xtol=1e-12)
        positions = moved(step)
        if (np.abs(positions) > limits).any():
            raise InputError(failure(int((np.abs(positions) / limits).argmax())))
    raise InputError(failure(int(loose[np.abs(now / sizes).argmax()])))


def _restless(drawn: Device, j: int, sinking: list[int], tide: float) -> str:
    joint, at = drawn.joints[j], f" at tank.tide = {tide:g} m" * bool(tide)
    own = [other for other in sinking if drawn.joints[other].body == joint.body]
    if own and (j in own or sum(b.mass - drawn.tank.density * b.shape.volume for b in drawn.moved_by(j)) > 0):
        return not_afloat(drawn, own[0])
    key, hold = (
        f"body.{drawn.bodies[joint.body].name}",
        "or set preload = true to hold it as drawn with a constant force",
    )
    if joint.dof.is_rotation:
        return (
            f"{key} finds no rest in {joint.kind}{at}: it would capsize or swing over. Move or lower its "
            f"centre, change its pivot, moorings or steady_force, {hold}."
        )
    return (
        f"{key} finds no rest in {joint.kind}{at}: nothing stops it. Give it a mooring or a stiffness that "
        f"way, remove its steady_force, {hold}."
    )


def _doubts(drawn: Device, device: Device, sinking: list[int]) -> list[str]:
    """A mass that differs from the displacement may be meant, unless a mistake explains it well."""
    found = []
    for j in sinking:
        body = device.bodies[device.joints[j].body]
        if (mistake := likely_mistake(drawn, j)) and body.rest:
            rise = body.rest[len(body.centre) - 1] - device.tide
            found.append(
                f"body.{body.name} does not float as drawn, and rests {abs(rise):.3g} m "
                f"{'higher' if rise > 0 else 'lower'} in the water.{mistake}"
            )
    return found
