"""The basin for an experiment with solids, sized by what linear theory foresees."""

import math
from dataclasses import replace

import numpy as np

from foamcouple._types import Array
from foamcouple.basin.basin import Basin
from foamcouple.basin.drive import BasinDrive, PlaneWaves
from foamcouple.basin.layout import Reach, lay_out
from foamcouple.linear import LinearFlow
from foamcouple.linear.coefficients import point_motion
from foamcouple.model import Case, Device, Wave
from foamcouple.openfoam.flume import Numerics

RAMP = 1.5
"""Periods, for a start from rest."""
FARTHEST = 0.6
"""Of a body's size: the most of linear theory's travel or drift that gets fine cells. That has no losses."""
CONTROL = 1.0
"""The part by which a controller is allowed to add to the motion."""


def in_waves(run_case: Case, device: Device, wave: Wave, flow: LinearFlow) -> Basin:
    heading, from_rest = math.radians(run_case.spec.waves.heading), run_case.spec.run.start == "rest"
    way, motion = (round(math.cos(heading), 12), round(math.sin(heading), 12)), wave.amplitude * flow.motion
    travel = _travel(device, motion * (1 + CONTROL * any(joint.controller for joint in device.joints)))
    run_up = max((body.get("run_up", 0.0) for body in flow.row["bodies"].values()), default=0.0)
    reflected = np.nan_to_num(abs(flow.reflection))
    highest = max(run_up / wave.amplitude, 1 + max(reflected, 0.3 * bool(device.bodies)))
    crest = wave.amplitude * (min(highest, 2.5) + wave.bound_harmonic * wave.amplitude)
    layout = lay_out(
        run_case, device, wave, Reach(crest, travel, _drift(device, wave, flow) * np.array(way), way)
    )

    def scattered(places: Array) -> Array:
        incident = np.exp(1j * wave.wavenumber * places @ way)
        total = flow.rough_elevation(places) if device.is_spatial else flow.elevation(places[:, 0])
        return wave.amplitude * (_filled(places, total) - incident)

    motion = motion * (not from_rest)
    waves, ramp = PlaneWaves.steady(wave, way, layout.middle), RAMP * wave.period * from_rest
    drive = BasinDrive(motion.real, (-1j * wave.omega * motion).real, waves, ramp, scattered)
    return Basin(Numerics.of(run_case), device, wave, layout, drive)


def in_still_water(run_case: Case, device: Device, wave: Wave, stroke: Array, start: Array) -> Basin:
    """For the joints' `stroke`, from `start`."""
    travel = _travel(device, stroke)
    surface = min(0.4 * float(travel.max()), wave.amplitude)
    layout = lay_out(run_case, device, wave, Reach(surface, travel, np.zeros(2), None))
    layout = replace(layout, room=math.hypot(layout.room, float(travel[:, :2].max())))
    return Basin(Numerics.of(run_case), device, wave, layout, BasinDrive(start, 0 * start))


def _travel(device: Device, motion: Array) -> Array:
    found = np.zeros((len(device.bodies), 3))
    for index, shape in enumerate(device.solids):
        wet = np.minimum(shape.vertices, (np.inf, np.inf, 0.0))
        found[index] = [np.abs(point_motion(device, index, wet, way) @ motion).max() for way in np.eye(3)]
    return np.minimum(found, FARTHEST * device.size)


def _drift(device: Device, wave: Wave, flow: LinearFlow) -> float:
    """How far the mean force moves a body against what holds it. With no figure, all the waves are reflected."""
    loose = [
        j for j, joint in enumerate(device.joints) if joint.kind in ("surge", "sway") and device.loose[j]
    ]
    if not loose:
        return 0.0
    whole = wave.power(device.tank.density) * wave.wavenumber / wave.omega * device.size
    force = max(
        math.hypot(body.get("mean_force_x", whole), body.get("mean_force_y", 0.0))
        for body in flow.row["bodies"].values()
    )
    stiffness = max(float(device.stiffness_matrix.diagonal()[loose].min()), 1e-100)
    return min(2 * force / stiffness, FARTHEST * device.size)


def _filled(places: Array, elevation: Array) -> Array:
    """Where a body takes the surface's place, that of the nearest water."""
    from scipy.spatial import KDTree

    is_open = elevation != 0
    return elevation[is_open][KDTree(places[is_open]).query(places)[1]] if is_open.any() else elevation
