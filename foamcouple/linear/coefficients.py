"""Hydrodynamic coefficients: what every method delivers, and all that the response needs.

The time factor is exp(-iωt) and the incident elevation Re exp(i(kx - ωt)). The *ports* of a device are
the entries of its `moving_layout`, and then its chambers. A body's port takes a velocity and returns
a load; a chamber's takes a pressure and returns the upward flux. All refer to the whole span. Screens and
rubble add further ports, last, for the flow through them, until `porous.ports` has folded those away.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from foamcouple._types import Array
from foamcouple.linear.depth_modes import DepthModes
from foamcouple.linear.porous.pieces import flow_count
from foamcouple.model import GRAVITY, Device


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Each array runs over frequency first. The ports return `excitation - impedance @ inputs`."""

    omega: Array
    impedance: Array
    """(ports, ports). Between bodies it is radiation damping - iω added mass."""
    excitation: Array
    """(ports,), per unit incident amplitude."""
    scattered: Array
    """(2, waves): what leaves towards -x and +x with all ports at rest. Phases refer to x = 0. There is one
    wave each way, or in a channel one for each transverse mode, scaled so that |a|² is its power, as is one
    in a lee of another depth. Those of solids in open water are the harmonics of `solids.blocks`."""
    radiated: Array
    """(2, waves, ports): the same for a unit input at each port."""
    incident_power: Array
    """W per unit amplitude squared, across the tank."""
    heading: Array = field(default_factory=lambda: np.zeros(0))
    """The way that the incident wave travels (rad). Solids may have a row for each of several at one
    frequency."""

    def __post_init__(self) -> None:
        if len(self.heading) != len(self.omega):
            object.__setattr__(self, "heading", np.zeros(len(self.omega)))

    def __getitem__(self, index: Array | slice) -> "Coefficients":
        return Coefficients(*(getattr(self, one.name)[index] for one in fields(self)))

    def returned(self, inputs: Array) -> Array:
        """By the ports, for their `inputs` (frequencies, ports) in a wave of unit amplitude."""
        return self.excitation - np.matvec(self.impedance, inputs)

    @classmethod
    def joined(cls, parts: Sequence["Coefficients"]) -> "Coefficients":
        """The frequencies of all `parts` in turn. Waves that a part does not have are zero."""
        most = max(part.scattered.shape[2] for part in parts)
        padded = []
        for part in parts:
            if missing := most - part.scattered.shape[2]:
                widths = [(0, 0), (0, 0), (0, missing), (0, 0)]
                scattered, radiated = np.pad(part.scattered, widths[:3]), np.pad(part.radiated, widths)
                part = replace(part, scattered=scattered, radiated=radiated)
            padded.append(part)
        return cls(*(np.concatenate([getattr(part, one.name) for part in padded]) for one in fields(cls)))


def port_count(device: Device) -> int:
    return device.moving_layout.size + len(device.chambers)


def all_ports(device: Device) -> int:
    """With those of screens and rubble."""
    return port_count(device) + flow_count(device)


def port_map(device: Device) -> Array:
    """The inputs at the ports for a unit input at each joint, then each chamber."""
    joints, chambers = len(device.joints), len(device.chambers)
    matrix = np.zeros((port_count(device), joints + chambers))
    bodies = len(matrix) - chambers
    matrix[:bodies, :joints] = device.modes[device.moving].reshape(bodies, joints)
    matrix[bodies:, joints:] = np.eye(chambers)
    return matrix


def point_motion(device: Device, index: int, place: complex | Array, direction: complex | Array) -> Array:
    """How far a point of a body moves in a `direction`, for a small unit motion of each joint."""
    return device.bodies[index].load_at(place, direction) @ device.modes[index]


def incident_power(density: float, width: float, omega: Array, modes: DepthModes) -> Array:
    """½ ρ g c_g times `width`."""
    return density * GRAVITY**2 * width * modes.k / (2 * omega * modes.surface_value**2)


def potential_inputs(device: Device, omega: Array, left: float) -> Array:
    """The inputs of `from_potentials` for a unit input at each port, and for the incident wave."""
    modes = DepthModes.of(omega, device.tank.depth, 0)
    scale = np.ones((len(omega), all_ports(device) + 1), dtype=complex)
    scale[:, device.moving_layout.size : port_count(device)] = 1 / (1j * omega[:, None] * device.tank.density)
    scale[:, -1] = 2 * GRAVITY / (1j * omega * modes.surface_value) * np.exp(1j * modes.k * left)
    return scale


def from_potentials(device: Device, omega: Array, matrix: Array, left: float, right: float) -> Coefficients:
    """Coefficients from the symmetric `matrix` (frequencies, ports + 2, ports + 2) of a plane flow.

    Its inputs are the bodies' velocities, the chambers' p / iωρ, and twice the amplitude of Z₀ in the
    potential that comes in at x = `left` and at `right`. Its outputs are ∫ φ v·n ds over the bodies (n out
    of the water), minus the chambers' upward flux, and minus ∫ Z₀ u dz of the outflow u at the two ends.
    """
    tank, bodies = device.tank, device.moving_layout.size
    modes = DepthModes.of(omega, tank.depth, 0)
    outputs = matrix[:, :, :-1] * potential_inputs(device, omega, left)[:, None]
    returned = -tank.span * outputs[:, :-2]
    for velocities in (slice(bodies), slice(port_count(device), None)):
        returned[:, velocities] *= -1j * tank.density * omega[:, None, None]
    lee = DepthModes.of(omega, tank.depths[1], 0) if tank.slope else modes
    phases = np.exp(1j * np.column_stack([modes.k * left, -lee.k * right]))
    to_elevation = -(omega * modes.surface_value / GRAVITY)[:, None] / np.sqrt(
        np.column_stack([modes.k, lee.k]) * modes.k[:, None]
    )
    waves = outputs[:, -2:] * (phases * to_elevation)[..., None]
    waves[:, 0, -1] += phases[:, 0] ** 2
    return Coefficients(
        omega=omega,
        impedance=-returned[..., :-1],
        excitation=returned[..., -1],
        scattered=waves[:, :, None, -1],
        radiated=waves[:, :, None, :-1],
        incident_power=incident_power(tank.density, tank.span, omega, modes),
    )
