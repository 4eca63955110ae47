"""Slips of unit in the stops and the mooring lines."""

import math
from collections.abc import Iterator

import numpy as np

from foamcouple.model.device import Device
from foamcouple.model.plausibility import Slip


def in_laws(device: Device) -> Iterator[Slip]:
    for j, joint in enumerate(device.joints):
        if joint.stops is None:
            continue
        key, nearest = device.key_of(joint, "stops"), min(map(abs, joint.stops.at))
        size = max(float(np.ptp(device.bodies[joint.body].outline, axis=0).max()), device.tank.depth)
        if nearest > (math.pi / 2 if joint.kind == "pitch" else size):
            unit = "degrees? Give radians" if joint.kind == "pitch" else "mm or cm? Give m"
            yield Slip(f"{key}.at is so far off that the stops are never met. Is it in {unit}.")
        if joint.stops.stiffness < 0.2 * device.stiffness_matrix[j, j]:
            yield Slip(f"{key}.stiffness is far below the joint's own, so they stop nothing. Is it in kN?")
    for body, number, line in device.lines:
        if not (line.length and line.axial_stiffness):
            continue
        key, chord = (
            f"body.{device.bodies[body].name}.mooring.{number - 1}",
            math.dist(line.fairlead, line.anchor),
        )
        if min(line.fairlead[1], line.anchor[1]) < -1.001 * device.tank.depth:
            yield Slip(f"{key} ends below the bed. z points up from still water: raise that end.", True)
        if not chord / 2 < line.length < 20 * max(chord, device.tank.depth):
            yield Slip(
                f"{key}.length = {line.length:g} m is out of scale with the {chord:.3g} m between its ends. "
                "Lengths are in m."
            )
        if line.axial_stiffness < 10 * line.weight * line.length:
            yield Slip(
                f"{key}.axial_stiffness is so low that its own weight stretches it. Is it in kN or MN?"
            )


def pushing(device: Device, body: int, number: int) -> str:
    return (
        f"Mooring {number} of {device.bodies[body].name} is a spring, and at times it pushes. If it stands "
        "for a line, give it a length and an axial_stiffness, or more tension."
    )
