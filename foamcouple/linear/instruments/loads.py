"""The water's oscillating load on each body, the loads in joints and lines, and the mean drift force."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.errors import InputError
from foamcouple.linear.air import dry_areas
from foamcouple.linear.coefficients import Coefficients, port_map
from foamcouple.linear.given import given
from foamcouple.linear.laws.describing import line_tables
from foamcouple.linear.laws.equivalent import FrequencyResponse
from foamcouple.linear.methods import in_channel
from foamcouple.linear.refinement import converge
from foamcouple.model import Device, wavenumber
from foamcouple.model.porosity import Rubble
from foamcouple.model.restraint_checks import pushing

MOST_BODIES = 8
"""Of more, only those that move get their loads, as the others need a second solution."""
TOLERANCE = 1e-3


def fluid_loads(device: Device, hydro: Coefficients, unknowns: Array) -> Array:
    """On the bodies that move, with the change in buoyancy and the air: (frequencies, bodies, dofs)."""
    (rates, pressures), areas = np.hsplit(unknowns, [len(device.joints)]), dry_areas(device)[0]
    motion = 1j * rates / hydro.omega[:, None]
    loads = -np.tensordot(motion, device.hydrostatic_stiffness @ device.modes, (1, 2))
    at_ports = hydro.returned(unknowns @ port_map(device).T)[:, : len(areas)] + pressures @ areas.T
    loads[:, device.moving] += at_ports.reshape(len(loads), *device.moving_layout.shape)
    return loads


def body_loads(
    device: Device, response: FrequencyResponse, amplitude: float, solved: Coefficients | None = None
) -> dict[str, Row]:
    """The amplitudes of `complex_loads`."""
    each = complex_loads(device, response, solved).items()
    return {name: {key: amplitude * np.abs(load) for key, load in loads.items()} for name, loads in each}


def complex_loads(
    device: Device, response: FrequencyResponse, solved: Coefficients | None = None
) -> dict[str, Row]:
    """The `fluid_loads` by body and by name. A fixed body gets ports that no joint drives, and a second
    solution. It goes without if that cannot be solved, or would know nothing of a calibration's losses.
    Solids are `solved` with those ports already."""
    hydro, unknowns = response.hydro, response.unknowns
    knows = given(device).knows if device.coefficients else np.ones(device.layout.shape, dtype=bool)
    if solved is not None:
        device, hydro = _all_moving(device), solved
    elif len(device.moving) < len(device.bodies) <= MOST_BODIES and not (
        device.losses or in_channel(device) or device.is_spatial
    ):
        whole = _all_moving(device)
        with suppress(InputError):
            device, hydro = whole, converge(whole, hydro.omega, "auto", TOLERANCE).hydro
            hydro = response.seepage.among(whole, hydro) if response.seepage else hydro
    sizes, found = fluid_loads(device, hydro, unknowns), {}
    for index in device.moving:
        body = device.bodies[index]
        found[body.name] = {
            dof.columns[1]: sizes[:, index, n] for n, dof in enumerate(body.dofs) if knows[index, n]
        }
    return found


def _all_moving(device: Device) -> Device:
    return replace(
        device,
        bodies=tuple(replace(body, moves=not isinstance(body.medium, Rubble)) for body in device.bodies),
    )


def drift_force(device: Device, hydro: Coefficients, heights: Array, amplitude: float) -> Array | None:
    """(1 + Kr² - Kt²) P k / ω for the incident power P (Longuet-Higgins 1977). That is the whole device's,
    and holds where water can pass under it, so only a single body clear of the bed has one."""
    tank = device.tank
    if len(device.bodies) != 1 or tank.back_wall is not None or in_channel(device) or tank.slope:
        return None
    if (
        isinstance(device.bodies[0].medium, Rubble)
        or device.extent().bottom <= device.geometric_tolerance - tank.depth
    ):
        return None
    momentum = hydro.incident_power * amplitude**2 * wavenumber(hydro.omega, tank.depth) / hydro.omega
    return momentum * (1 + heights[:, 0] ** 2 - heights[:, 1] ** 2)


def joint_reactions(device: Device, hydro: Coefficients, unknowns: Array) -> Array:
    """What each body's joint does to it in the motions that it does not allow: (frequencies, bodies, dofs).

    It is `Linkage.transmit` to first order: in the loads, and in the pose at which the steady ones act.
    """
    if not device.joints:
        return np.zeros((len(unknowns), *device.layout.shape))
    rest, omega, transmit = device.layout.zeros(), hydro.omega[:, None], device.linkage.transmit
    motion, steady = (
        1j * unknowns[:, : len(device.joints)] / omega,
        device.constant_loads + device.buoyancy(rest),
    )
    needed = -(omega**2) * motion @ (device.body_mass_matrix @ device.modes.reshape(rest.size, -1)).T
    needed -= fluid_loads(device, hydro, unknowns).reshape(needed.shape)
    by_load = np.array([transmit(rest, unit)[1] for unit in np.eye(rest.size)])
    by_joint = _slopes(device, lambda poses: transmit(poses, -steady - device.mooring_loads(poses))[1])
    return np.tensordot(needed, by_load, 1) + np.tensordot(motion, by_joint, 1)


def _slopes(device: Device, function: Callable[[Array], Array]) -> Array:
    """Of a function of the bodies' poses, along each joint at rest: (joints, …)."""
    step = 1e-6 * device.tank.depth
    nudges = step * np.moveaxis(device.modes, -1, 0)
    return np.array([function(poses) - function(-poses) for poses in nudges]) / (2 * step)


def tension_slopes(device: Device) -> Array:
    """The change of each line's static tension with each joint, at rest: (joints, lines)."""
    return _slopes(device, device.tensions).reshape(len(device.joints), len(device.lines))


class Tensions(NamedTuple):
    """Of each mooring: (rows, lines)."""

    least: Array
    """It is below zero for a line that goes slack, and a spring that pushes."""
    most: Array
    is_taut: Array
    """Whether it rises more than twice as far as the tangent at rest does."""


def line_tensions(device: Device, reach: Callable[..., Array]) -> Tensions:
    """They follow the tangent at rest, and the line's own law along its chord. `reach` gives how far
    quantities rise, from their slopes (joints, n), and from those to the joints' rates if they have any."""
    slopes, damped = tension_slopes(device), device.chord_rows.T * device.line_dampings
    at_rest, rise = device.tensions(device.layout.zeros()), reach(slopes, damped)
    least, most = at_rest - reach(-slopes, -damped), at_rest + rise
    for n, (row, shifts, excess) in line_tables(device).items():
        inward, still, outward = (
            np.interp(sign * reach(sign * row[:, None])[..., 0], shifts, excess) for sign in (-1, 0, 1)
        )
        most[..., n] += outward - still
        eased = least[..., n] + inward - still
        least[..., n] = np.where(eased < 1e-3 * most[..., n], -most[..., n], eased)
    return Tensions(least, most, most - at_rest > np.maximum(2 * rise, 0.25 * at_rest) + 1e-9)


def sea_tensions(device: Device, response: FrequencyResponse, duration: float) -> Row:
    """At the waves' own frequencies, so with no drift. The peaks are those of the motion that is most
    probably the largest in `duration`: √(2 ln N) standard deviations, for N upcrossings (Ochi 1973)."""
    waves = response.waves

    def reach(*slopes: Array) -> Array:
        values = response.following(device, *slopes)
        size, rate = waves.size(values), waves.size(values * waves.omega[:, None])
        return size * np.sqrt(2 * np.log(np.maximum(duration * rate / (math.tau * size + 1e-300), math.e)))

    least, most, _ = line_tensions(device, reach)
    least = np.where([bool(line.parts) for *_, line in device.lines], np.maximum(least, 0), least)
    linear = response.following(device, tension_slopes(device), device.chord_rows.T * device.line_dampings)
    return {
        "mean_tension": device.tensions(device.layout.zeros()),
        "rms_tension": waves.size(linear)[0],
        "peak_tension": most[0],
        "least_tension": least[0],
    }


def pushing_warnings(device: Device, least: Array) -> list[str]:
    """For each mooring's `least` tension."""
    return [
        pushing(device, body, number)
        for (body, number, line), tension in zip(device.lines, least, strict=True)
        if line.stiffness is not None and tension < -1e-9 * line.stiffness
    ]
