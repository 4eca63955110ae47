"""The equations of motion of joints and chambers together, the same for every method.

The unknowns are the joints' velocities, then the chambers' pressures. Each has a *setting*: a damping, or
a turbine's flux per unit pressure. Either way it absorbs ½ setting |unknown|².
"""

from dataclasses import dataclass, fields

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear.air import dry_areas
from foamcouple.linear.coefficients import Coefficients, port_map
from foamcouple.model import Device


@dataclass(frozen=True, eq=False)
class System:
    """(impedance + diag(settings)) @ unknowns = excitation, per unit wave amplitude. Frequency first."""

    impedance: Array
    excitation: Array
    scattered: Array
    radiated: Array
    incident_power: Array

    @classmethod
    def of(cls, device: Device, hydro: Coefficients) -> "System":
        ports, joints, omega = port_map(device), len(device.joints), hydro.omega[:, None, None]
        impedance = ports.T @ hydro.impedance @ ports
        impedance[:, :joints, :joints] += 1j * (device.stiffness_matrix / omega - omega * device.mass_matrix)
        impedance[:, :joints, :joints] += device.damping_matrix
        areas = dry_areas(device)[0]
        dry = ports[: len(areas), :joints].T @ areas
        impedance[:, :joints, joints:] -= dry
        impedance[:, joints:, :joints] += dry.T
        air = device.air.density * device.air.sound_speed**2
        impedance[:, joints:, joints:] -= 1j * omega * np.diag([c.air_volume / air for c in device.chambers])
        return cls(
            impedance, hydro.excitation @ ports, hydro.scattered, hydro.radiated @ ports, hydro.incident_power
        )

    def __getitem__(self, index: Array | slice) -> "System":
        return System(*(getattr(self, field.name)[index] for field in fields(self)))

    def solve(self, settings: Array, forcing: Array) -> Array:
        """The unknowns for each column of `forcing`. An infinite setting holds its unknown at zero."""
        loose = np.isfinite(settings)
        matrix = self.impedance * (loose[:, :, None] & loose[:, None, :])
        diagonal = np.arange(settings.shape[1])
        matrix[:, diagonal, diagonal] += np.where(loose, settings, 1.0)
        try:
            return np.linalg.solve(matrix, forcing * loose[..., None])
        except np.linalg.LinAlgError:
            raise InputError(
                "body: a joint has no mass, water, spring or damper to resist it, so its motion is "
                "undefined. Give its body a mass and inertia, or fix the joint."
            ) from None

    def respond(self, settings: Array) -> Array:
        return self.solve(settings, self.excitation[..., None])[..., 0]

    def waves(self, unknowns: Array) -> Array:
        """The reflected and transmitted waves: (frequencies, 2, waves)."""
        return self.scattered + np.einsum("fswn,fn->fsw", self.radiated, unknowns)

    def heights(self, unknowns: Array) -> Array:
        """Kr and Kt: (frequencies, 2)."""
        return np.linalg.norm(self.waves(unknowns), axis=2)


def absorbed(settings: Array, unknowns: Array) -> Array:
    """The mean power of each PTO, per unit wave amplitude squared."""
    return np.where(np.isfinite(settings), settings, 0.0) * np.abs(unknowns) ** 2 / 2


def given_settings(device: Device) -> Array:
    """The settings in the case file: NaN where "optimal", and zero for an orifice."""
    given = [joint.damping for joint in device.joints] + [c.turbine or 0.0 for c in device.chambers]
    return np.array(
        [np.nan if value == "optimal" else 0.0 if value == "locked" else value for value in given]
    )


def names(device: Device) -> list[str]:
    """The body or chamber that each unknown belongs to."""
    return [device.bodies[joint.body].name for joint in device.joints] + [c.name for c in device.chambers]
