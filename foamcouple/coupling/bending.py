"""What is recorded of beams at each instant: the deflection and the bending moment at their stations."""

import cmath
from functools import lru_cache

import numpy as np

from foamcouple._types import Array
from foamcouple.coupling.interfaces import Instant
from foamcouple.model import GRAVITY, Device
from foamcouple.model.beams.beam import STATIONS
from foamcouple.model.beams.building import gauged


def deflections(device: Device, index: int, instant: Instant) -> Array:
    """How far each station has moved across the beam as drawn, with the body's own motion."""
    assert (beam := device.bodies[index].beam)
    x, z, angle, *bends = instant.motion.pose[index].tolist()
    places = STATIONS * beam.length + 1j * beam.at_stations.dot(bends[: beam.count])
    return (complex(x, z) / beam.tangent + cmath.rect(1.0, -angle) * places).imag


def moments(device: Device, instant: Instant) -> Array:
    """Of each body that has a beam or a gauge, from the forces that hold its modes."""
    whole, forces = gauged(device), instant.motion.pto_force
    if len(whole.joints) > len(forces):
        forces = np.append(forces, _holding(device, whole, instant)[len(forces) :])
    return np.array([forces[rows].dot(matrix) for rows, matrix in _beams(whole)])


@lru_cache(maxsize=8)
def _beams(whole: Device) -> list[tuple[list[int], Array]]:
    return [(whole.modes_of(n), body.beam.moments) for n, body in enumerate(whole.bodies) if body.beam]


def _holding(device: Device, whole: Device, instant: Instant) -> Array:
    """What each joint must exert for the bodies to move as they do. Lines pull as they would at rest."""
    motion, position = instant.motion, np.zeros(len(whole.joints))
    position[: len(motion.position)] = motion.position
    pose, jacobian, _ = whole.linkage.move(position, 0 * position)
    (loads, acceleration), own = np.zeros((2, *pose.shape)), slice(motion.pose.shape[1])
    loads[:, own], acceleration[:, own] = instant.fluid_load, motion.acceleration
    weight = device.tank.density * GRAVITY * device.tank.span
    for index, body in enumerate(device.bodies):
        if beam := body.gauge:
            lift = beam.lift(body.centre[1] + pose[index, 1], cmath.rect(1.0, -pose[index, 2]))
            loads[index, 3:][: beam.count] = instant.signals["on_gauges"][index, : beam.count] + weight * lift
    loads += whole.constant_loads + (whole.mooring_loads(pose) if whole.lines else 0.0)
    return (whole.body_mass_matrix.dot(acceleration.ravel()) - loads.ravel()).dot(jacobian) - whole.preloads
