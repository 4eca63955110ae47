"""What a drive train loses of the power that it absorbs."""

from collections.abc import Callable

import numpy as np

from foamcouple._types import Array
from foamcouple.linear.laws.true_laws import generator_force
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.model import Device, Joint
from foamcouple.model.casefile.drives import HydraulicSpec, efficiency_at


def cylinder_damping(circuit: HydraulicSpec, waves: IncidentWaves) -> Array:
    """The pressure is the mean flow's over the motor's, with the ripple at 2ω that the accumulator leaves."""
    steady, ripple = waves.moment(1) ** 2, 1 / (1 + (2 * waves.omega * circuit.time_constant) ** 2)
    return circuit.area**2 / circuit.motor * (steady + (1 - steady) * ripple)


def true_force(joint: Joint, damping: Array) -> Callable[[Array], Array]:
    """Of the rates (rows, samples), with a `damping` for each row."""
    return lambda rates: generator_force(joint, damping[:, None], rates)


def lost_resistances(
    device: Device,
    waves: IncidentWaves,
    settings: Array,
    unknowns: Array,
    added: dict[tuple[int, str], Array],
) -> Array:
    """The part of each unknown's resistance whose power does not reach the wire: (frequencies, unknowns).

    `added` are the impedances of the joints' laws, by joint and kind.
    """
    lost, sizes = np.zeros(unknowns.shape), np.maximum(waves.size(unknowns), 1e-100)
    for j, joint in enumerate(device.joints):
        if joint.hydraulic and joint.has("hydraulic"):
            lost[:, j] = (1 - joint.hydraulic.efficiency) * added[j, "hydraulic"].real
        if joint.generator and joint.has("generator"):
            damping = np.nan_to_num(settings[:, j], posinf=0.0)
            force = np.abs(damping + added[j, "generator"])
            if not joint.controller:  # The harmonics of a limited force heat it too.
                squares = waves.mean_square(true_force(joint, damping[: len(sizes)]), sizes[:, j])
                force = np.sqrt(squares) / sizes[:, j]
            lost[:, j] = joint.generator.heat(force)
    for n, chamber in enumerate(device.chambers, start=len(device.joints)):
        if chamber.efficiency is not None:
            pressures = sizes[:, [n]] * waves.samples
            powers = np.abs(waves.samples) ** (1.5 if chamber.orifice else 2)
            kept = efficiency_at(chamber.efficiency, pressures) @ powers / powers.sum()
            lost[:, n] = (1 - kept) * np.nan_to_num(settings[:, n], posinf=0.0)
    return lost
