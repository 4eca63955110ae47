"""What linear theory foresees of a run, for sizing its tank and its mesh."""

import numpy as np

from foamcouple.linear import LinearFlow
from foamcouple.model import Device, Wave, geometry
from foamcouple.openfoam.meshing.layout import SizingEstimates

NEAR_FIELD = 0.007
"""Gauges begin where evanescent modes have fallen to this part of the incident amplitude. Any further
off costs cells and periods, and lets the mesh damp the waves on their way."""


def estimate_sizes(device: Device, wave: Wave, flow: LinearFlow) -> SizingEstimates:
    surface, travel, wall = 1 + abs(flow.reflection), 0.0, device.tank.back_wall
    for body, motion in zip(device.bodies, device.modes @ flow.motion, strict=True):
        arms = np.minimum(body.outline, (np.inf, wave.height)) - body.centre
        shift = motion[:2] + motion[2] * geometry.swing(arms)
        travel = max(travel, float(np.linalg.norm(shift, axis=1).max()))
        x = (geometry.waterlines(body.outline) + 1e-3 * wave.depth * np.array([-1, 1])).ravel()
        x = x if wall is None else x[x < wall]
        if len(x):
            rise = motion[1] - motion[2] * (x - body.centre[0])
            surface = max(surface, float(np.abs(flow.elevation(x) - rise).max()))
    crest = wave.amplitude * (surface + wave.bound_harmonic * wave.amplitude)
    return SizingEstimates(crest, wave.amplitude * travel, _near_field(device, wave, flow))


def _near_field(device: Device, wave: Wave, flow: LinearFlow) -> tuple[float, float]:
    if not device.bodies:
        return 0.0, 0.0
    x = np.concatenate([body.outline[:, 0] for body in device.bodies])
    distances, k = wave.length * np.linspace(0.05, 1, 20), wave.wavenumber
    before, behind = x.min() - distances, x.max() + distances
    plane = np.exp(1j * k * before) + flow.reflection * np.exp(-1j * k * before)
    rests = [flow.elevation(before) - plane, np.zeros(len(distances))]
    if device.tank.back_wall is None:
        rests[1] = flow.elevation(behind) - flow.transmission * np.exp(1j * k * behind)
    weather, lee = (distances[np.abs(rest) > NEAR_FIELD].max(initial=0) + distances[0] for rest in rests)
    return float(weather), float(lee)
