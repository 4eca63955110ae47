"""Beams' deflections, bending moments and stresses, from a record."""

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.analysis.doppler import drift_speed, encounter_frequency
from foamcouple.analysis.harmonics import harmonics
from foamcouple.analysis.record import Record
from foamcouple.model.beams.beam import STATIONS
from foamcouple.model.beams.results import of_stations, peaks


def at_stations(record: Record, body: str, name: str) -> Array | None:
    """(instants, stations). A record of an earlier release has none."""
    if (first := f"bodies.{body}.{name}.0") not in record.names:
        return None
    return record.values[:, record.names.index(first) :][:, : len(STATIONS)]


def add_bending(bodies: Row, record: Record, amplitude: float | None, stretch: float = 1.0) -> None:
    """In a regular wave of that `amplitude` they are first harmonics, and in a sea root mean squares."""
    for index, body in enumerate(record.device.bodies):
        beam, moment = body.beam or body.gauge, at_stations(record, body.name, "bending_moment")
        if beam is None or moment is None:
            continue
        omega = encounter_frequency(record.wave, drift_speed(record, index))

        def size(values: Array, omega: float = omega) -> Array:
            if amplitude is None:
                return np.sqrt(stretch * values.var(axis=0))
            return np.abs(harmonics(record["time"], values, omega)[1])

        deflection = at_stations(record, body.name, "deflection")
        deflection = None if deflection is None else size(deflection) / (amplitude or 1.0)
        bodies[body.name] |= of_stations(beam, size(moment), deflection, "rms_" * (amplitude is None))
        bodies[body.name] |= peaks(beam, float(np.abs(moment).max()), bool(body.beam))


def steepest_bends(record: Record) -> dict[str, float]:
    """By body: the largest angle (rad) between its axis and its mean axis."""
    device, found = record.device, {}
    for index, body in enumerate(device.bodies):
        if beam := body.beam:
            names = (f"bodies.{device.pto_name(device.joints[j])}.position" for j in device.modes_of(index))
            slopes = beam.slope(STATIONS * beam.length) @ [record[name] for name in names]
            found[body.name] = float(np.abs(slopes).max())
    return found
