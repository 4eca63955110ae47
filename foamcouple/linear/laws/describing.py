"""The equivalent impedance of each law of a device. The time factor is exp(-iωt), so a spring has i k / ω."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from foamcouple._types import Array
from foamcouple.linear.laws.controllers import describing_function
from foamcouple.linear.laws.drives import cylinder_damping, true_force
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.model import Device
from foamcouple.model.casefile.elements import StopsSpec

USEFUL = ("generator", "friction", "hydraulic")
WASTED = ("bearing", "stop")
REPORTED = {"friction": ("friction",), "bearing": ("bearing_friction", "bearing_damping"), "stop": ("stops",)}
"""The kinds of law whose power is a result, each with the keys that give it."""


@dataclass(frozen=True, eq=False)
class Law:
    kind: str
    joint: int | None
    row: Array
    """The rate that it acts on, for a unit rate of each joint."""
    impedance: Callable[[Array, Array, Array], Array]
    """From the sizes of that rate and of the travel, and the joint's damping. It adds to that damping."""


def laws_of(device: Device, waves: IncidentWaves) -> list[Law]:
    laws = []
    for j, row in enumerate(np.eye(len(device.joints))):
        laws += [Law(kind, j, row, impedance) for kind, impedance in _of_joint(device, j, waves)]
    for row, shifts, excess in line_tables(device).values():
        laws.append(Law("line", None, row, partial(_line, waves, shifts, excess)))
    return laws


def _of_joint(device: Device, j: int, waves: IncidentWaves) -> Iterator[tuple[str, Callable[..., Array]]]:
    joint, sign, square = device.joints[j], waves.moment(1), waves.moment(3)
    control = describing_function(device, j, waves.omega) if joint.has("controller") else None

    def generator(rate: Array, travel: Array, damping: Array) -> Array:
        """The limit cuts the force that the equivalent of all the rest would exert."""
        if joint.generator and joint.generator.max_voltage and not control:
            return waves.slope(true_force(joint, damping), rate) - damping
        whole = damping + joint.quadratic_damping * square * rate
        if control:
            whole = whole + control.impedance(travel, waves.is_sea)
        if joint.most_force < math.inf:
            whole = whole * (1 - waves.beyond(joint.most_force / np.maximum(np.abs(whole) * rate, 1e-200)))
        return whole - damping

    if joint.has("quadratic_damping", "force_limit", "controller", "generator"):
        yield "generator", generator
    if (circuit := joint.hydraulic) and joint.has("hydraulic"):
        yield "hydraulic", lambda *_: cylinder_damping(circuit, waves)
    if joint.has("friction"):
        yield "friction", lambda rate, *_: joint.friction * sign / rate
    if joint.has("bearing_friction", "bearing_damping"):
        yield "bearing", lambda rate, *_: joint.bearing_friction * sign / rate + joint.bearing_damping
    if (stops := joint.stops) and joint.has("stops"):
        pressed = stops.damping + 1j * stops.stiffness / waves.omega
        yield "stop", lambda rate, travel, _: pressed_share(waves, stops, travel) * pressed
    if device.losses and j < len(device.losses.joints):
        drag = device.tank.density * device.losses.joints[j] * device.drag_area(j) / 2
        yield "drag", lambda rate, *_: drag * square * rate


def pressed_share(waves: IncidentWaves, stops: StopsSpec, travel: Array) -> Array:
    """The part of the stops' stiffness and damping that a motion of that size feels."""
    return (waves.beyond(abs(stops.at[0]) / travel) + waves.beyond(abs(stops.at[1]) / travel)) / 2


def _line(waves: IncidentWaves, shifts: Array, excess: Array, rate: Array, travel: Array, _: Array) -> Array:
    return 1j * waves.slope(lambda shift: np.interp(shift, shifts, excess), travel) / waves.omega


@lru_cache(maxsize=8)
def line_tables(device: Device) -> dict[int, tuple[Array, Array, Array]]:
    """By line that has a length: its chord's row, and by how much its pull along that passes the tangent's at
    rest."""
    tables = {}
    for number, ((*_, line), row) in enumerate(zip(device.lines, device.chord_rows, strict=True)):
        if line.parts and row.any():
            ends = device.line_ends(number, device.layout.zeros())
            shifts = np.geomspace(1e-5, 0.5 * math.dist(line.fairlead, line.anchor), 60)
            shifts = np.concatenate([-shifts[::-1], shifts])
            along = -(np.array([ends.pulls(shift)[0] for shift in shifts.tolist()]) / ends.outward).real
            tables[number] = row, shifts, along - shifts * (along[60] - along[59]) / (2 * shifts[60])
    return tables
