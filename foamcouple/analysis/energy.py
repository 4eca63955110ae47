"""The power that leaves the device, in every harmonic, so that what is dissipated can be told from the rest.

Each first harmonic carries its bound harmonics along, as a steady wave of its amplitude would. What a group
of gauges reads beyond those, at twice the frequency and above, is taken for free waves on their way out.
"""

import math
from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array
from foamcouple.analysis.harmonics import Separation, harmonics
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import ResultRow
from foamcouple.model import Wave
from foamcouple.waves.stream_function import steady_wave

HIGHEST = 5
"""The last harmonic that is counted."""


@dataclass(frozen=True)
class Leaving:
    """The waves that leave on one side."""

    free: Array
    """The amplitudes (m) of the free harmonics, from the second."""
    powers: Array
    """Of the first harmonic with its bound ones, and then of each free one (W/m)."""
    momentum: float
    """The flux of them all, Σ P k / ω (N/m)."""


def leaving(record: Record, group: str, main: Separation) -> Leaving:
    """`main` is that group's first harmonic."""
    wave, density = record.wave_at(group), record.device.tank.density
    steady, x = steady_wave(wave), record.gauges[group] - record.gauges[group].mean()
    turn = np.exp(1j * main.wavenumber * x)
    bound = (
        steady.strengths(main.forward * turn) + steady.strengths(main.backward / turn)
    ) * steady.elevations
    rest = harmonics(record["time"], record.group(group), wave.omega, HIGHEST)[1:].T
    rest[:, : bound.shape[1]] -= bound[:, :HIGHEST]
    free = np.sqrt((np.abs(rest[:, 1:]) ** 2).mean(axis=0))
    waves = [Wave(n * wave.omega, 2 * a, wave.depth) for n, a in enumerate(free, start=2)]
    powers = [one.power(density) for one in waves]
    first = abs(main.forward if group == "lee" else main.backward)
    momentum = sum(power * one.wavenumber / one.omega for power, one in zip(powers, waves, strict=True))
    momentum += steady.momentum_flux(density, first)
    return Leaving(free, np.array([steady.power(density, first), *powers]), momentum)


def energy_budget(
    record: Record, amplitude: float, absorbed: float, back: Leaving, on: Leaving | None
) -> ResultRow:
    """For an incident `amplitude` (m) of which the PTOs have `absorbed` so much (W)."""
    tank = record.device.tank
    incident = steady_wave(record.wave).power(tank.density, amplitude)
    on = on or Leaving(0 * back.free, 0 * back.powers, 0.0)
    (kt2, kt3), (kr2, kr3) = ((side.free[:2] / amplitude).tolist() for side in (on, back))
    transmitted, reflected = (float(side.powers.sum()) / incident for side in (on, back))
    row: ResultRow = {
        "Kt2": kt2,
        "Kt3": kt3,
        "Kr2": kr2,
        "Kr3": kr3,
        "Kt_energy": transmitted**0.5,
        "Kr_energy": reflected**0.5,
        "dissipation": 1 - transmitted - reflected - absorbed / tank.span / incident,
    }
    if (taken := mean_rate(record, "eddies.energy")) is not None:
        row["eddy_dissipation"] = taken / tank.span / incident
    return row


def mean_rate(record: Record, total: str) -> float | None:
    """Of one of the budget's totals, over a record of whole periods, if the run has it.

    A total is renewed eight times a period, so the first row still holds that of the instant before. The
    library's sums are blank until their first renewal.
    """
    if f"budget.{total}" not in record.names:
        return None
    values = record[f"budget.{total}"]
    rate = float(values[-1] - np.nan_to_num(values[0])) / (
        len(values) // record.steps_per_period * record.wave.period
    )
    return None if math.isnan(rate) else rate
