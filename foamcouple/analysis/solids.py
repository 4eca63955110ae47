"""What the gauges of a basin say of the waves: the incident one in open water, and the power that is lost."""

import numpy as np
from scipy.special import hankel1, j0

from foamcouple._types import Array
from foamcouple.analysis.harmonics import harmonics
from foamcouple.analysis.record import Record
from foamcouple.coupling.channels import INFLOW
from foamcouple.waves.stream_function import steady_wave


def incident_on_rings(record: Record) -> tuple[float, float]:
    """Its amplitude, and what the fit leaves unexplained (m).

    The mean round a circle of radius r is a J₀(kr) for a plane wave of amplitude a, from any heading, and
    b H₀(kr) for all that the device sends out. So a counts what the zones send back, as the device feels it.
    """
    first = harmonics(record["time"], record.group("ring"), record.wave.omega)[1]
    incident, misfit = on_rings(first, steady_wave(record.wave).wavenumber * record.gauges["ring"])
    return abs(incident), misfit


def on_rings(amplitudes: Array, phases: Array) -> tuple[complex, float]:
    """The plane wave's complex amplitude at the centre, and the misfit, from those at these kr."""
    waves = np.column_stack([j0(phases), hankel1(0, phases)])
    parts = np.linalg.lstsq(waves, amplitudes, rcond=None)[0]
    return complex(parts[0]), float(np.sqrt(np.mean(np.abs(waves @ parts - amplitudes) ** 2)))


def inflow(record: Record) -> float:
    """The mean power (W) that comes in through the fence round the device, in all modes and harmonics."""
    return float(record[INFLOW].mean())
