"""Whether a solution lies within linear theory's range. One that does not corrects no CFD result."""

import math
from collections.abc import Callable

import numpy as np

from foamcouple._types import Array
from foamcouple.linear.instruments.bending import bends_too_far
from foamcouple.linear.instruments.loads import line_tensions
from foamcouple.linear.laws.controllers import left_out, unsteady
from foamcouple.linear.laws.equivalent import FrequencyResponse
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.linear.validity.distortion import distorted
from foamcouple.linear.validity.strokes import limits_of
from foamcouple.model import GRAVITY, Device
from foamcouple.model.shelter import kt_applies

Findings = list[tuple[str, Array]]
"""Each warning, and the rows that it applies to."""


def range_warnings(device: Device, response: FrequencyResponse) -> list[list[str]]:
    """For each regular wave, or once for a sea. A solution that has none is in range.

    A sea's motions are judged at twice their root mean square, and its lines at three times.
    """
    waves, limits, joints = response.waves, limits_of(device), len(device.joints)
    volumes = 1j * response.fluxes(device) / waves.omega[:, None]
    motions = np.hstack([response.motion(device), volumes]) @ limits.rows
    reached = response.reach(device, limits.rows[:joints]) * limits.of_bodies
    own = np.maximum(waves.amplitude(motions), reached)
    # A body that rides the waves may move far, and so may the water round one that stands still.
    strokes = np.minimum(
        own, waves.amplitude(motions - limits.water(waves.omega, response.hydro.heading, device.tank.depth))
    )
    strokes = np.where(limits.is_relative, strokes, own)
    found = limits.passed(strokes)
    found += _of_lines(device, lambda *slopes: response.reach(device, *slopes) * (1.5 if waves.is_sea else 1))
    always = np.ones(len(strokes), dtype=bool)
    found += [(text, always) for text in left_out(device, waves.omega) + unsteady(device, waves.omega)]
    found += [*_of_beaches(device, waves), *bends_too_far(device, response)]
    for j, laws, rows in distorted(device, response):
        text = (
            f"The {laws} of {device.pto_name(device.joints[j])} cannot be linearised here: the motion is far "
            "from a smooth swing about rest, as at a stop on one side or a brake that sticks. Its power and "
            "its motion may be far off. Use the CFD."
        )
        found.append((text, rows))
    restless = (
        "Linear theory finds no steady motion with these stops, lines or controllers in some waves, so its "
        "results there are rough. Use the CFD."
    )
    return _by_row([*found, (restless, always & response.unsettled)], len(strokes))


def still_water_warnings(device: Device, positions: Array) -> list[str]:
    """For joints that pass through these `positions` (instants, joints) with no incident wave."""

    def reach(slopes: Array, *_: Array) -> Array:
        return (positions @ slopes).max(axis=0, keepdims=True, initial=0.0)

    limits = limits_of(device)
    strokes = reach(limits.rows[: len(device.joints)]) * limits.of_bodies
    return _by_row(limits.passed(strokes) + _of_lines(device, reach), 1)[0]


def _of_beaches(device: Device, waves: IncidentWaves) -> Findings:
    """Waves break on a slope whose Iribarren number, tan β / √(H / L₀), is under 2.3 (Battjes 1974)."""
    found, unit = [], np.ones((len(waves.omega), 1))
    steepness = (
        2
        * waves.amplitude(unit * waves.omega[:, None] ** (1 if waves.is_sea else 2))[:, 0]
        / (math.tau * GRAVITY)
    )
    if waves.is_sea:
        steepness *= (waves.size(unit * waves.omega[:, None]) / waves.size(unit))[0]
    for body in () if device.is_spatial or kt_applies(device, 0.0) else device.impermeable.values():
        sides = body.shape.facets
        x, z = (sides[:, 0] - sides[:, 1])[(sides[:, 0, 1] >= 0) & (sides[:, 1, 1] < 0)].T
        if not body.moves and not body.is_plate and (x > 0).any():
            text = (
                f"Waves break on the slope of body.{body.name}, and linear theory reflects them whole. Use "
                "the CFD, or give the slope porosity and a grain_size."
            )
            found.append((text, (z[x > 0] / x[x > 0]).min() < 2.3 * np.sqrt(steepness)))
    return found


def _of_lines(device: Device, reach: Callable[..., Array]) -> Findings:
    if not any(line.parts for *_, line in device.lines):
        return []
    found, tensions = [], line_tensions(device, reach)
    for n, (body, number, line) in enumerate(device.lines):
        name = f"Mooring {number} of {device.bodies[body].name}"
        slack = (
            f"{name} goes slack, which linear theory cannot follow. Take its tensions, and any snatch, from "
            "the CFD."
        )
        taut = (
            f"{name} pulls taut: its tension rises over twice as far as its stiffness at rest would take it. "
            "Linear theory's motions and tensions are then unsafe, and may jump from one wave to the next. "
            "Use the CFD, or lengthen the line."
        )
        if line.parts:
            found += [(slack, tensions.least[:, n] < -1e-9), (taut, tensions.is_taut[:, n])]
    return found


def _by_row(found: Findings, count: int) -> list[list[str]]:
    rows: list[list[str]] = [[] for _ in range(count)]
    for text, applies in found:
        for row in np.flatnonzero(applies):
            rows[row] += [text] * (text not in rows[row])
    return rows
