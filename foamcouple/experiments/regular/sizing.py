"""What linear theory foresees of a run, for sizing its tank and its mesh."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.linear import LinearFlow
from foamcouple.model import Device, Wave, geometry
from foamcouple.model.beams.beam import STATIONS
from foamcouple.model.shelter import in_the_lee
from foamcouple.openfoam.meshing.layout import SizingEstimates

NEAR_FIELD = 0.007
"""Gauges begin where evanescent modes have fallen to this part of the incident amplitude. Any further
off costs cells and periods, and lets the mesh damp the waves on their way."""
CONTROL = 1.0
"""The part by which a controller is allowed to add to the motion."""
SHEDDING = 12.0
"""The Ursell number over a body from which the waves behind it hold strong free harmonics."""


def without_controllers(device: Device) -> Device:
    """A flume is sized without them, so that a run can go on when one has been mended."""
    return replace(device, allows_python=False) if device.allows_python else device


def estimate_sizes(device: Device, wave: Wave, flow: LinearFlow) -> SizingEstimates:
    surface, travel = max(1 + abs(flow.reflection), rise_on_bodies(device, flow.motion, flow.elevation)), 0.0
    for body, motion in zip(device.bodies, device.modes @ flow.motion, strict=True):
        arms = np.minimum(body.shape.vertices, (np.inf, wave.height)) - body.centre
        shift = motion[:2] + motion[2] * geometry.swing(arms)
        if beam := body.beam:
            places = complex(*body.centre) + beam.tangent * beam.length * STATIONS
            shift = np.column_stack([body.load_at(places, way) @ motion for way in (1 + 0j, 1j)])
        travel = max(travel, float(np.linalg.norm(shift, axis=1).max()))
    if any(joint.controller for joint in device.joints):
        surface, travel = surface + CONTROL * travel, (1 + CONTROL) * travel
    surface = max(surface, abs(flow.transmission))
    crest = wave.amplitude * (surface + wave.bound_harmonic * wave.amplitude)
    return SizingEstimates(
        surface=crest,
        travel=wave.amplitude * travel,
        near_field=_near_field(device, wave, flow),
        shoal=_shoal(device, wave),
        open_surface=wave.amplitude * (1 + abs(flow.reflection) + wave.bound_harmonic * wave.amplitude),
    )


def rise_on_bodies(device: Device, motion: Array, elevation: Callable[[Array], Array]) -> float:
    """The largest amplitude of the surface at a waterline, as seen from its body."""
    largest, wall = 0.0, device.tank.back_wall
    for body, pose in zip(device.bodies, device.modes @ motion, strict=True):
        x = (geometry.waterlines(body.outline) + 1e-3 * device.tank.depth * np.array([-1, 1])).ravel()
        if len(x := x if wall is None else x[x < wall]):
            rise = pose[1] - pose[2] * (x - body.centre[0])
            largest = max(largest, float(np.abs(elevation(x) - rise).max()))
    return largest


def _near_field(device: Device, wave: Wave, flow: LinearFlow) -> tuple[float, float]:
    if not (ends := device.ends):
        return 0.0, 0.0
    distances, k = wave.length * np.linspace(0.05, 1, 20), wave.wavenumber
    before, behind = ends[0] - distances, ends[1] + distances
    plane = np.exp(1j * k * before) + flow.reflection * np.exp(-1j * k * before)
    rests = [flow.elevation(before) - plane, np.zeros(len(distances))]
    if device.tank.back_wall is None:
        rests[1] = flow.elevation(behind) - flow.transmission * np.exp(
            1j * in_the_lee(device, wave).wavenumber * behind
        )
    weather, lee = (distances[np.abs(rest) > NEAR_FIELD].max(initial=0) + distances[0] for rest in rests)
    return float(weather), float(lee)


def _shoal(device: Device, wave: Wave) -> float | None:
    """The first x where the wave runs over a body in water that shallow, for a tenth of its length."""
    if (slope := device.tank.slope) and in_the_lee(device, wave).ursell > max(SHEDDING, 2 * wave.ursell):
        return min(slope[0], device.ends[0] if device.ends else slope[0])
    if not device.walls:
        return None
    solid = shapely.union_all([geometry.shape(wall) for wall in device.walls])
    spacing, found = wave.length / 100, []
    for x in np.arange(solid.bounds[0] + spacing / 2, solid.bounds[2], spacing):
        under = solid & shapely.LineString([(x, -wave.depth), (x, 0)])
        depth = 0.0 if under.is_empty else -under.bounds[3]
        if depth > 0 and Wave(wave.omega, wave.height, depth).ursell > max(SHEDDING, 2 * wave.ursell):
            found.append(float(x))
    return found[0] if len(found) >= 10 else None
