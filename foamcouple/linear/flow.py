"""The linear flow field and the added mass, with which a CFD run starts and is stabilised."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from foamcouple._types import Array, Row
from foamcouple.errors import InputError
from foamcouple.linear.bem.field import Field
from foamcouple.linear.bem.solver import whole_mesh
from foamcouple.linear.given import given
from foamcouple.linear.instruments.probes import with_readings
from foamcouple.linear.laws.equivalent import in_regular_waves
from foamcouple.linear.laws.stepped import with_true_laws
from foamcouple.linear.methods import choose
from foamcouple.linear.refinement import converge
from foamcouple.linear.rows import make_rows
from foamcouple.linear.solids.field import SolidField, impulsive
from foamcouple.linear.solids.readings import with_solid_readings
from foamcouple.model import Device, Wave
from foamcouple.model.casefile.linear_settings import OF_SOLIDS, LinearSettings
from foamcouple.model.shelter import has_ratios, shoaling

DEFAULTS = LinearSettings()


@dataclass(frozen=True, eq=False)
class LinearFlow:
    """Complex amplitudes for the incident elevation Re exp(i(kx - ωt)), of unit amplitude."""

    row: Row
    damping: Array
    turbine: Array
    """As resolved: infinite for a locked joint, and the equivalent turbine for an orifice."""
    motion: Array
    pressure: Array
    reflection: complex
    transmission: complex
    """Far away the elevation is exp(ikx) + reflection exp(-ikx), and transmission exp(ikx) with the lee's own
    k. For solids they are a channel's plane mode, and NaN in open water."""
    _field: Field | SolidField = field(repr=False)

    def elevation(self, x: ArrayLike) -> Array:
        """The free surface at `x` (n,), or among solids at (x, y) (n, 2); zero where a body takes its
        place."""
        shape = (-1, 2) if isinstance(self._field, SolidField) else (-1,)
        return self._field.elevation(np.asarray(x, dtype=float).reshape(shape))

    def rough_elevation(self, places: Array) -> Array:
        """That among solids within about 2 %, and far sooner."""
        assert isinstance(self._field, SolidField)
        return self._field.elevation(places, is_rough=True)

    def velocity(self, points: ArrayLike) -> Array:
        """(u, w) at `points` (n, 2) in the water, or among solids (u, v, w) at (n, 3); about zero inside a
        body."""
        width = 3 if isinstance(self._field, SolidField) else 2
        return self._field.velocity(np.asarray(points, dtype=float).reshape(-1, width))


def linear_flow(
    device: Device, wave: Wave, options: LinearSettings = DEFAULTS, heading: float = 0.0
) -> LinearFlow:
    """Solve one regular wave by boundary elements, and keep the flow itself.

    Args:
        device: A case's bodies, joints and chambers.
        wave: The incident wave.
        options: The case's `[linear]` table.
        heading: The way that the wave travels past solids, in degrees.

    Returns:
        The row of results, the settings of the power take-offs, and the complex motions, pressures,
        elevation and velocity for each metre of wave amplitude.

    Example:
        >>> case = load_case("cases/box.toml")
        >>> heave = abs(linear_flow(case.device, case.waves[0]).motion[0])
    """
    return _flow(device, wave, options, heading, is_start=False)


def starting_flow(
    device: Device, wave: Wave, options: LinearSettings = DEFAULTS, heading: float = 0.0
) -> LinearFlow:
    """The same row, with the flow that a CFD run can start from. That has each law at its equivalent, since
    the first harmonic of a stepped motion may lie deep inside a stop."""
    return _flow(device, wave, options, heading, is_start=True)


def _flow(device: Device, wave: Wave, options: LinearSettings, heading: float, is_start: bool) -> LinearFlow:
    omega, joints, way = np.array([wave.omega]), len(device.joints), math.radians(heading)
    if device.coefficients:
        raise InputError("linear.coefficients do not hold the flow, which this needs. Remove them.")
    if device.is_spatial and options is DEFAULTS:
        options = LinearSettings(tolerance=OF_SOLIDS)
    solution = converge(device, omega, "bem", options.tolerance, np.array([way]))
    equivalent = in_regular_waves(device, solution.hydro, wave.amplitude, options)
    field_of: Callable[[Array], Any]
    if device.is_spatial:
        field_of = partial(SolidField, device, wave.omega, heading=way, tolerance=options.tolerance)
        read: Callable[[Row, Any, float], Row] = with_solid_readings
    else:
        grid = whole_mesh(device, wave.omega, options.tolerance)
        field_of, read = partial(Field, grid, wave.omega, seepage=equivalent.seepage), with_readings
    response = with_true_laws(device, equivalent)
    system, settings, unknowns = response.system, response.settings, response.unknowns
    flow = field_of(unknowns[0])
    row = read(make_rows(device, solution, response, wave.height, options)[0], flow, wave.amplitude)
    if is_start and response.paths:
        unknowns = equivalent.unknowns
        flow = field_of(unknowns[0])
    reflection, transmission = (
        system.waves(unknowns)[0, :, 0].tolist() if has_ratios(device) else [math.nan] * 2
    )
    return LinearFlow(
        row=row,
        damping=settings[0, :joints],
        turbine=settings[0, joints:],
        motion=1j * unknowns[0, :joints] / wave.omega,
        pressure=unknowns[0, joints:],
        reflection=reflection,
        transmission=transmission * float(shoaling(device, wave.omega)),
        _field=flow,
    )


def infinite_frequency(device: Device) -> Array:
    """The matrix of an impulsive start, in which the potential vanishes on open water:

        [-(fluid load); -(rate of change of upward chamber flux)] = matrix @ [accelerations; pressures]

    Args:
        device: A case's bodies, joints and chambers.

    Returns:
        The matrix in SI units. Bodies come first, three rows each or six for solids (about the centre of
        mass; zero for a body that cannot move), then chambers. Both diagonal blocks are symmetric and
        positive semi-definite; the first is the added mass. The two off-diagonal blocks are skew:
        matrix[c, b] = -matrix[b, c].

    Example:
        >>> heave_added_mass = infinite_frequency(load_case("cases/box.toml").device)[1, 1]
    """
    return impulse_matrix(device, OF_SOLIDS)


def with_media(device: Device, is_open: bool) -> Device:
    """With its porous bodies lifted out of the water, or else with its screens shut."""
    bodies = list(device.bodies)
    for index, body in device.porous.items():
        lift = np.array([0.0, device.size - body.shape.extent.bottom]) * (is_open or not body.is_plate)
        bodies[index] = replace(body, shape=body.shape.shifted(lift), medium=None)
    return replace(device, bodies=tuple(bodies)) if device.porous else device


def impulse_matrix(device: Device, tolerance: float) -> Array:
    """That of `infinite_frequency`, with this `tolerance` for solids. Porous bodies are left out: an impulse
    meets no drag."""
    device = with_media(device, is_open=True)
    choose(device, np.zeros(1), "bem")
    tank, bodies, size = device.tank, device.moving_layout.size, device.layout.size + len(device.chambers)
    index = [*device.layout.rows(*device.moving), *range(device.layout.size, size)]
    matrix = np.zeros((size, size))
    if index and device.is_spatial:
        whole = given(device).impulsive() if device.coefficients else impulsive(device, tolerance)
        matrix[np.ix_(index, index)] = whole[np.ix_(index, index)]
    elif index:
        potentials = whole_mesh(device, 0.0, DEFAULTS.tolerance).impulsive()
        potentials[:bodies] *= tank.density
        potentials[:, bodies:] /= -tank.density
        matrix[np.ix_(index, index)] = tank.span * potentials
    return matrix
