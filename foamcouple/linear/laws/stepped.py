"""Regular waves solved in time, where the laws' equivalent impedances do not hold."""

import math
from dataclasses import replace

import numpy as np

from foamcouple._progress import report
from foamcouple._types import Array
from foamcouple.linear.coefficients import port_map
from foamcouple.linear.laws.cummins import Stepper, memory_of, steps_for
from foamcouple.linear.laws.describing import WASTED
from foamcouple.linear.laws.equivalent import FrequencyResponse
from foamcouple.linear.laws.true_laws import generator_force, stop_force
from foamcouple.linear.validity.distortion import distorted
from foamcouple.model import Device

RAMP, MOST_PERIODS, AVERAGED = 3, 100, 24
"""Periods. A motion that does not repeat with the wave is averaged over the last of them."""
TOGETHER = 64
"""The most waves that are stepped at once."""
KEPT = 32
"""The instants of each period that are kept for the extremes."""
KINDS = ("generator", "friction", *WASTED, "drive")


def with_true_laws(device: Device, response: FrequencyResponse) -> FrequencyResponse:
    """Each wave that needs it gets the first harmonic of its motion from rest, and the resistances that
    absorb its true mean powers. Its PTOs keep their settings."""
    omega = response.hydro.omega
    if device.losses or any(line.parts for *_, line in device.lines):  # Those have only equivalents.
        return response
    wanted = np.flatnonzero(sum(rows | response.unsettled for *_, rows in distorted(device, response)))
    if not len(wanted) or (memory := memory_of(device, omega[wanted].max())) is None:
        return response
    loose, amplitude = memory.loose, np.sqrt(2 * response.waves.variance)
    ports, steps = port_map(device)[:, loose], steps_for(device, memory, omega[wanted])
    unknowns, unsettled = response.unknowns.copy(), np.full(len(omega), response.unsettled)
    paths: dict[int, Array] = {}
    resistances = {kind: response.resistances.get(kind, 0.0) + np.zeros(unknowns.shape) for kind in KINDS}
    for count in np.unique(steps[steps > 0]).tolist():
        alike = wanted[steps == count]
        for rows in np.array_split(alike, math.ceil(len(alike) / TOGETHER)):
            report(f"in time, {len(paths)} of {len(wanted)} waves done")
            where, dt, size = np.ix_(rows, loose), math.tau / omega[rows] / count, amplitude[rows, None]
            damping, water = response.settings[where], ports.T @ response.hydro.impedance[rows] @ ports
            stepper = Stepper(device, memory, dt, damping, (omega[rows], water))
            turn = np.exp(-1j * math.tau * (np.arange(count) + 0.5) / count)[:, None, None]
            positions, rates = _settle(stepper, (turn * size * response.system.excitation[where]).real)
            first = 2 * (rates * turn.conj()).mean(axis=(0, 1))
            squares = np.maximum(np.abs(first) ** 2 / 2, 1e-200)
            for n, joint in enumerate(stepper.joints):
                position, rate = positions[..., n], rates[..., n]
                forces = (
                    generator_force(joint, damping[:, n], rate),
                    joint.friction * np.sign(rate),
                    joint.bearing_friction * np.sign(rate) + joint.bearing_damping * rate,
                    stop_force(joint, position, rate, dt) * bool(joint.stops and joint.stops.damping),
                )
                heat = joint.generator.heat(forces[0]) if joint.generator else 0 * rate
                for kind, power in zip(KINDS, [*(force * rate for force in forces), heat], strict=True):
                    resistances[kind][rows, loose[n]] = power.mean(axis=(0, 1)) / squares[:, n]
            resistances["generator"][where] -= damping
            unknowns[where], unsettled[rows] = first / size, _drifts(rates)
            for n, row in enumerate(rows.tolist()):
                paths[row] = np.zeros((len(positions) * KEPT, len(device.joints)))
                paths[row][:, loose] = positions[:, :: count // KEPT, n].reshape(-1, len(loose))
    before, after = np.abs(response.unknowns), np.abs(unknowns)
    sensitive = np.flatnonzero((np.abs(after - before) > 0.1 * after + 1e-6 * omega[:, None]).any(axis=1))
    response = replace(response, unknowns=unknowns, resistances=resistances, unsettled=unsettled)
    return replace(response, paths=paths, sensitive=tuple(sensitive.tolist()))


def _settle(stepper: Stepper, forces: Array) -> Array:
    """Positions and rates: (2, periods, steps, waves, joints). That is one period if it repeats."""
    kept, phase, calm = [], (np.arange(len(forces)) + 0.5)[:, None, None] / len(forces), 0
    for period in range(MOST_PERIODS):
        kept.append(stepper.advance(forces * np.sin(np.pi / 2 * np.minimum((period + phase) / RAMP, 1)) ** 2))
        kept = kept[-AVERAGED:]
        if period > RAMP:
            (_, before), (_, now) = kept[-2:]
            repeats = (np.abs(now - before).max(axis=0) <= 1e-3 * np.abs(now).max(axis=0) + 1e-12).all()
            calm = calm + 1 if repeats else 0
            if calm == 2:
                kept = kept[-1:]
                break
    return np.swapaxes(kept, 0, 1)


def _drifts(rates: Array) -> Array:
    """Whether any joint's mean square differs by over a tenth between the halves of the periods kept."""
    if len(rates) == 1:
        return np.zeros(rates.shape[2], dtype=bool)
    early, late = ((half**2).mean(axis=(0, 1)) for half in np.split(rates, 2))
    return (np.abs(late - early) > 0.1 * late + 1e-20).any(axis=1)
