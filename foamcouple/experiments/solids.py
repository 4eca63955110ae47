"""The basin for an experiment with solids, sized by what linear theory foresees."""

import math
from dataclasses import replace

import numpy as np

from foamcouple._types import Array
from foamcouple.basin.basin import Basin
from foamcouple.basin.drive import BasinDrive
from foamcouple.basin.layout import Reach, lay_out
from foamcouple.linear import LinearFlow
from foamcouple.linear.coefficients import point_motion
from foamcouple.model import Case, Device, Wave
from foamcouple.model.solids.pools import pools
from foamcouple.openfoam.drive import LinearSolution
from foamcouple.openfoam.flume import Numerics
from foamcouple.waves.components import WaveComponents
from foamcouple.waves.plane import PlaneWaves

RAMP = 1.5
"""Periods, for a start from rest."""
FARTHEST = 0.6
"""Of a body's size: the most of linear theory's travel or drift that gets fine cells. That has no losses."""
WILDEST = 0.4
"""A linear motion past this part of the size, or this angle (rad), is no start for a run."""
CONTROL = 1.0
"""The part by which a controller is allowed to add to the motion."""


def way_of(heading: float) -> tuple[float, float]:
    """From degrees."""
    return round(math.cos(math.radians(heading)), 12), round(math.sin(math.radians(heading)), 12)


def reach_of(device: Device, wave: Wave, flow: LinearFlow, way: tuple[float, float]) -> Reach:
    is_controlled, amplitude = any(joint.controller for joint in device.joints), wave.amplitude
    travel = _travel(device, amplitude * flow.motion * (1 + CONTROL * is_controlled))
    travel = np.minimum(travel, min(FARTHEST * device.size, 3 * amplitude / math.tanh(wave.kh)))
    rises = [body.get("run_up", 0.0) / amplitude for body in flow.row["bodies"].values()]
    if inner := [
        pool.outline.representative_point().coords[0] for pool in (pools(device) if device.bodies else ())
    ]:
        rises += np.abs(flow.rough_elevation(np.array(inner))).tolist()
    highest = max([*rises, 1 + max(np.nan_to_num(abs(flow.reflection)), 0.3 * bool(device.bodies))])
    crest = amplitude * (min(highest, 2.5) + wave.bound_harmonic * amplitude)
    return Reach(crest, travel, _drift(device, wave, flow) * np.array(way), way)


def in_waves(run_case: Case, device: Device, wave: Wave, flow: LinearFlow, linear: LinearSolution) -> Basin:
    way = way_of(run_case.spec.waves.heading)
    layout = lay_out(run_case, device, wave, reach_of(device, wave, flow, way))
    turn = np.abs((device.modes @ linear.motion)[:, 3:]).max(initial=0)
    is_wild = max(turn, _travel(device, linear.motion).max(initial=0) / device.size) > WILDEST
    from_rest = bool(is_wild or run_case.spec.run.start == "rest")

    def scattered(places: Array) -> Array:
        incident = np.exp(1j * wave.wavenumber * places @ way)
        total = flow.rough_elevation(places) if device.is_spatial else flow.elevation(places[:, 0])
        return wave.amplitude * (_filled(places, total) - incident)

    motion, air = (
        part * (not from_rest) for part in (linear.motion, np.array([linear.pressure, linear.flux]))
    )
    waves, ramp = PlaneWaves.steady(wave, way, layout.middle), RAMP * wave.period * from_rest
    drive = BasinDrive(
        motion.real + _mean_offset(device, flow) * (not from_rest),
        (-1j * wave.omega * motion).real,
        air,
        waves,
        ramp,
        scattered,
    )
    return Basin(Numerics.of(run_case), device, wave, layout, drive)


def in_a_sea(run_case: Case, device: Device, peak: Wave, waves: WaveComponents, reach: Reach) -> Basin:
    """It starts from rest, as the device's own waves are not known."""
    assert reach.way is not None
    rest, air = np.zeros(len(device.joints)), np.zeros((2, len(device.chambers)))
    drive = BasinDrive(rest, rest, air, PlaneWaves.of_sea(waves, reach.way), RAMP * peak.period)
    return Basin(Numerics.of(run_case), device, peak, lay_out(run_case, device, peak, reach), drive)


def in_still_water(run_case: Case, device: Device, wave: Wave, stroke: Array, start: Array) -> Basin:
    """For the joints' `stroke`, from `start`."""
    travel = _travel(device, stroke)
    surface = min(0.4 * float(travel.max()), wave.amplitude)
    layout = lay_out(run_case, device, wave, Reach(surface, travel, np.zeros(2), None))
    layout = replace(layout, room=math.hypot(layout.room, float(travel[:, :2].max())))
    return Basin(
        Numerics.of(run_case),
        device,
        wave,
        layout,
        BasinDrive(start, 0 * start, np.zeros((2, len(device.chambers)))),
    )


def _travel(device: Device, motion: Array) -> Array:
    found = np.zeros((len(device.bodies), 3))
    for index, shape in enumerate(device.solids):
        wet = np.minimum(shape.vertices, (np.inf, np.inf, 0.0))
        found[index] = [np.abs(point_motion(device, index, wet, way) @ motion).max() for way in np.eye(3)]
    return found


def _drift(device: Device, wave: Wave, flow: LinearFlow) -> float:
    """How far the mean force moves a body against what holds it. With no figure, all the waves are
    reflected."""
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


def _mean_offset(device: Device, flow: LinearFlow) -> Array:
    """Of each joint, under a single body's drift force. A run that began elsewhere would swing about it for
    long."""
    offsets, stiffness = np.zeros(len(device.joints)), device.stiffness_matrix.diagonal()
    for j, joint in enumerate(device.joints):
        if joint.kind in ("surge", "sway") and device.loose[j] and stiffness[j] > 0:
            body = flow.row["bodies"][device.bodies[joint.body].name]
            offsets[j] = body.get(f"mean_{joint.dof.columns[1]}", 0.0) / stiffness[j]
    return offsets * (np.abs(offsets).max(initial=0) < FARTHEST * device.size / 2)


def _filled(places: Array, elevation: Array) -> Array:
    """Where a body takes the surface's place, that of the nearest water."""
    from scipy.spatial import KDTree

    is_open = elevation != 0
    return elevation[is_open][KDTree(places[is_open]).query(places)[1]] if is_open.any() else elevation
