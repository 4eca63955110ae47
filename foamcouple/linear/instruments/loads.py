"""The water's oscillating load on each body, and the mean drift force."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.errors import InputError
from foamcouple.linear.air import dry_areas
from foamcouple.linear.coefficients import Coefficients, moving_bodies, port_map
from foamcouple.linear.laws.describing import line_tables
from foamcouple.linear.methods import in_channel
from foamcouple.linear.refinement import converge
from foamcouple.model import Device, wavenumber
from foamcouple.model.force_slips import pushing

MOST_BODIES = 8
"""Of more, only those that move get their loads, as the others need a second solution."""
TOLERANCE = 1e-3


def body_loads(device: Device, hydro: Coefficients, unknowns: Array, amplitude: float) -> dict[str, Row]:
    """Amplitudes by frequency, with the change in buoyancy and the chambers' air."""
    joints, omega = len(device.joints), hydro.omega
    # A second solution would know nothing of a calibration's losses.
    if (
        not device.losses
        and not all(body.moves for body in device.bodies)
        and len(device.bodies) <= MOST_BODIES
    ):
        device, hydro = _with_every_port(device, hydro)
    moving = moving_bodies(device)
    returned = hydro.excitation - np.einsum("fij,fj->fi", hydro.impedance, unknowns @ port_map(device).T)
    loads = returned[:, : 3 * len(moving)] + unknowns[:, joints:] @ dry_areas(device)[0].T
    motion, found = 1j * unknowns[:, :joints] / omega[:, None], {}
    for slot, index in enumerate(moving):
        restoring = motion @ (device.hydrostatic_stiffness[index] @ device.modes[index]).T
        sizes = amplitude * np.abs(loads[:, 3 * slot : 3 * slot + 3] - restoring)
        found[device.bodies[index].name] = dict(zip(("force_x", "force_z", "moment"), sizes.T, strict=True))
    return found


def _with_every_port(device: Device, hydro: Coefficients) -> tuple[Device, Coefficients]:
    """A fixed body gets ports that no joint drives. Where that cannot be solved, it goes without."""
    if in_channel(device):
        return device, hydro
    whole = replace(device, bodies=tuple(replace(body, moves=True) for body in device.bodies))
    try:
        return whole, converge(whole, hydro.omega, "auto", TOLERANCE).hydro
    except InputError:
        return device, hydro


def drift_force(device: Device, hydro: Coefficients, heights: Array, amplitude: float) -> Array | None:
    """(1 + Kr² - Kt²) P k / ω for the incident power P (Longuet-Higgins 1977). That is the whole device's,
    and holds where water can pass under it, so only a single body clear of the bed has one."""
    tank = device.tank
    if len(device.bodies) != 1 or tank.back_wall is not None or in_channel(device):
        return None
    if device.bodies[0].outline[:, 1].min() <= device.hairline - tank.depth:
        return None
    momentum = hydro.incident_power * amplitude**2 * wavenumber(hydro.omega, tank.depth) / hydro.omega
    return momentum * (1 + heights[:, 0] ** 2 - heights[:, 1] ** 2)


def line_tensions(device: Device, size_of: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Each mooring's least and greatest tension (..., lines). `size_of` gives the amplitudes of quantities
    from their slopes (joints, n). A line that goes slack has a least tension below zero.

    They follow the tangent at rest, and the line's own law along its chord.
    """
    step, rest = 1e-6 * device.tank.depth, np.zeros((len(device.bodies), 3))
    slopes = np.zeros((len(device.joints), len(device.lines)))
    for j in range(len(device.joints) if device.lines else 0):
        poses = step * device.modes[..., j]
        slopes[j] = (device.tensions(poses) - device.tensions(-poses)) / (2 * step)
    at_rest, swing = device.tensions(rest), size_of(slopes)
    least, most = at_rest - swing, at_rest + swing
    for n, (row, shifts, excess) in line_tables(device).items():
        reach = size_of(row[:, None])[..., 0]
        inward, still, outward = (np.interp(sign * reach, shifts, excess) for sign in (-1, 0, 1))
        most[..., n] += outward - still
        eased = least[..., n] + inward - still
        least[..., n] = np.where(eased < 1e-3 * most[..., n], -most[..., n], eased)
    return least, most


def slack_warnings(device: Device, least: Array) -> list[str]:
    """For each mooring's `least` tension."""
    return [
        pushing(device, body, number)
        if line.stiffness is not None
        else f"Mooring {number} of {device.bodies[body].name} goes slack, which linear theory cannot "
        "follow. Take its tensions, and any snatch, from the CFD."
        for (body, number, line), tension in zip(device.lines, least, strict=True)
        if tension < -1e-9 * (line.stiffness or 1.0)
    ]
