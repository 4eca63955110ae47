"""From a case and one of its waves to the flume that will be run, with linear theory as the guide."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.linear import infinite_frequency, linear_flow
from foamcouple.model import Case, Device, Wave, geometry
from foamcouple.openfoam.flume import Flume, Guess
from foamcouple.openfoam.layout import Expected, lay_out


@dataclass(frozen=True, eq=False)
class Plan:
    flume: Flume
    linear: Row

    @cached_property
    def impulse_response(self) -> Array:
        return infinite_frequency(self.flume.device)

    @property
    def added_mass(self) -> Array:
        size = 3 * len(self.flume.device.bodies)
        return self.impulse_response[:size, :size]


def plan_run(case: Case, wave: Wave) -> Plan:
    flow, amplitude = linear_flow(case.device, wave), wave.amplitude
    device = replace(
        case.device,
        joints=tuple(replace(joint, damping=float(d)) for joint, d in zip(case.device.joints, flow.damping, strict=True)),
        chambers=tuple(
            chamber if chamber.orifice else chamber.model_copy(update={"turbine": float(turbine)})
            for chamber, turbine in zip(case.device.chambers, flow.turbine, strict=True)
        ),
    )
    guess = Guess(
        motion=amplitude * flow.motion,
        pressure=amplitude * flow.pressure,
        elevation=lambda x: amplitude * flow.elevation(x),
        velocity=lambda points: amplitude * flow.velocity(points),
    )
    expected = _expect(device, wave, guess, abs(flow.reflection))
    return Plan(Flume(case, device, wave, lay_out(case, device, wave, expected), guess), flow.row)


def _expect(device: Device, wave: Wave, guess: Guess, reflection: float) -> Expected:
    surface, travel = wave.amplitude * (1 + reflection), 0.0
    for body, motion in zip(device.bodies, device.modes @ guess.motion, strict=True):
        shift = motion[:2] + motion[2] * geometry.swing(np.minimum(body.outline, (np.inf, wave.height)) - body.centre)
        travel = max(travel, float(np.linalg.norm(shift, axis=1).max()))
        x = (geometry.waterlines(body.outline) + 1e-3 * wave.depth * np.array([-1, 1])).ravel()
        x = x[x < (np.inf if device.tank.back_wall is None else device.tank.back_wall)]
        if len(x):
            rise = motion[1] - motion[2] * (x - body.centre[0])
            surface = max(surface, float(np.abs(guess.elevation(x) - rise).max()))
    return Expected(surface + wave.bound_harmonic * wave.amplitude**2, travel)
