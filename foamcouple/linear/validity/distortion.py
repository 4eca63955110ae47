"""Whether a joint's laws leave its motion near enough to a sine for their equivalent impedances to hold.

The true force on that sine has a mean and higher harmonics, which an equivalent leaves out. The motion that
they would drive is held against the sine itself (the filter hypothesis: Gelb & Vander Velde 1968). In a sea
the sine has the significant amplitude and the mean frequency.
"""

import math
from collections.abc import Iterator

import numpy as np

from foamcouple._types import Array
from foamcouple.linear.coefficients import port_map
from foamcouple.linear.laws.controllers import describing_function
from foamcouple.linear.laws.describing import pressed_share
from foamcouple.linear.laws.equivalent import FrequencyResponse
from foamcouple.linear.laws.true_laws import generator_force, stop_force
from foamcouple.model import Device, Joint

MOST = 0.05
"""Of the sine. The error in the power is of that order."""
LAWS = (
    "stops",
    "friction",
    "bearing_friction",
    "force_limit",
    "quadratic_damping",
    "controller",
    "generator",
)
ORDERS = np.arange(2, 10)
_PHASES = math.tau * (np.arange(128) + 0.5) / 128


def distorted(device: Device, response: FrequencyResponse) -> Iterator[tuple[int, str, Array]]:
    """Each joint that has such laws, their names, and the rows in which they distort its motion. A wave that
    was stepped in time has had the true laws."""
    for j, joint in enumerate(device.joints):
        if joint.has(*LAWS):
            is_off = (_left_out(device, response, j) > MOST) & ~_holds(joint, response, j)
            is_off[list(response.paths)] = False
            yield j, " and ".join(law for law in LAWS if joint.has(law)), is_off


def _holds(joint: Joint, response: FrequencyResponse, j: int) -> Array:
    """A brake that never slips is exactly a locked joint. In a sea that is judged at three times the root
    mean square of its force."""
    grip = sum(
        response.resistances[kind][:, [j]] for kind in {"friction", "bearing"} & {*response.resistances}
    )
    force = response.waves.amplitude(grip * response.unknowns[:, [j]])[:, 0]
    return force * (1.5 if response.waves.is_sea else 1) < joint.friction + joint.bearing_friction


def _left_out(device: Device, response: FrequencyResponse, j: int) -> Array:
    """The harmonics of the rate and the shift of the mean position, as parts of the sine."""
    joint, waves, rates = device.joints[j], response.waves, response.unknowns[:, [j]]
    speed = np.maximum(waves.amplitude(rates), 1e-100)
    travel = np.maximum(waves.amplitude(rates / waves.omega[:, None]), 1e-100)
    omega, damping = speed / travel, response.settings[: len(speed), [j]]
    port, weights = port_map(device)[:, j], np.abs(rates) ** 2 + 1e-200
    water = (port @ response.hydro.impedance @ port)[:, None]
    water = waves.total(weights * water) / np.maximum(waves.total(weights), 1e-300)
    rate = speed * np.cos(_PHASES)
    brake = (joint.friction + joint.bearing_friction) * np.sign(rate)
    forces = _harmonics(generator_force(joint, damping, rate) + brake)
    if stops := joint.stops:
        # A hard stop is met too briefly to sample, so a larger sine gives the shape of its force.
        reach = np.maximum(travel, 1.02 * min(map(abs, stops.at)))
        force = stop_force(joint, reach * np.sin(_PHASES), omega * reach * np.cos(_PHASES), 1e-3 / omega)
        shape, pressed = _harmonics(force), np.hypot(stops.stiffness, omega * stops.damping)
        size = pressed_share(waves, stops, travel / waves.crest) * pressed
        forces += shape * size * travel / np.maximum(shape[:, [1]], 1e-300)
    if joint.has("controller"):
        forces += _harmonics(describing_function(device, j, waves.omega).forces(omega[:, 0], travel[:, 0]))
    inertia = device.mass_matrix[j, j] + np.maximum(-water.imag / omega, 0)
    stiffness = max(device.stiffness_matrix[j, j], 0.0) + 1e-6 * inertia * omega**2 + 1e-100
    resistance = water.real + joint.bearing_damping
    if joint.most_force == math.inf:
        resistance += damping + joint.quadratic_damping * speed
    impedance = np.hypot(resistance, stiffness / (ORDERS * omega) - ORDERS * omega * inertia)
    shares = np.hstack([forces[:, ORDERS] / impedance / speed, forces[:, :1] / 2 / stiffness / travel])
    return np.linalg.norm(np.minimum(shares, 1e6), axis=1)


def _harmonics(force: Array) -> Array:
    """Their amplitudes, from twice the mean up."""
    return np.abs(np.fft.rfft(force)[:, : ORDERS[-1] + 1]) * 2 / force.shape[1]
