"""Beams' deflections, bending moments and stresses in linear theory."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.special import gamma

from foamcouple._types import Array, Row
from foamcouple.errors import InputError
from foamcouple.linear.coefficients import point_motion
from foamcouple.linear.laws.equivalent import FrequencyResponse
from foamcouple.linear.refinement import converge
from foamcouple.linear.response import System
from foamcouple.model import Device
from foamcouple.model.beams.beam import STATIONS, Beam
from foamcouple.model.beams.building import gauged
from foamcouple.model.beams.results import STEEPEST, of_stations, peaks, too_bent
from foamcouple.model.device import NO_JOINT

TOLERANCE = 1e-3


def _holding(device: Device, response: FrequencyResponse) -> tuple[Device, Array]:
    """The force of each mode's spring or lock: (frequencies, joints). Rigid bodies need a second solution,
    and go without if that cannot be solved, or would know nothing of a calibration's losses."""
    omega, whole = response.hydro.omega, gauged(device)
    springs, dampers = np.reshape([(one.stiffness, one.own_damping) for one in device.joints], (-1, 2)).T
    forces = -springs * response.motion(device) - dampers * response.unknowns[:, : len(springs)]
    if whole is not device and len(whole.joints) > len(springs) and not device.losses:
        with suppress(InputError):
            hydro = converge(whole, omega, "bem", TOLERANCE).hydro
            system = System.of(whole, response.seepage.among(whole, hydro) if response.seepage else hydro)
            locks = np.matvec(system.impedance[..., : len(springs)], response.unknowns) - system.excitation
            return whole, np.hstack([forces, locks[:, len(springs) :]])
    return device, forces


def along_beams(
    device: Device, response: FrequencyResponse
) -> Iterator[tuple[str, Beam, Array, Array | None]]:
    """Each one's name, and its complex moments and deflections in a unit wave: (frequencies, stations)."""
    if not any(body.beam or body.gauge for body in device.bodies):
        return
    whole, forces = _holding(device, response)
    for index, body in enumerate(whole.bodies):
        if beam := body.beam:
            places = complex(*body.centre) + beam.tangent * beam.length * STATIONS
            moved = None
            if device.bodies[index].beam:
                moved = response.motion(device) @ point_motion(device, index, places, beam.normal).T
            yield body.name, beam, forces[:, whole.modes_of(index)] @ beam.moments, moved


def add_in_waves(rows: list[Row], device: Device, response: FrequencyResponse, amplitude: float) -> None:
    for name, beam, moments, moved in along_beams(device, response):
        for n, row in enumerate(rows):
            entry = row["bodies"].setdefault(name, dict(NO_JOINT))
            entry |= of_stations(
                beam, amplitude * np.abs(moments[n]), None if moved is None else np.abs(moved[n])
            )
            entry |= peaks(beam, max(entry["bending_moment"]), moved is not None)
            if beam.section_modulus:
                entry["del_stress"] = 2 * entry["peak_stress"]


def add_in_a_sea(row: Row, device: Device, response: FrequencyResponse, exponent: float) -> None:
    """The damage-equivalent range is for one cycle in each peak period. It takes the stress's own ranges as
    Rayleigh's, which overstates it a little in a broad spectrum."""
    waves = response.waves
    for name, beam, moments, moved in along_beams(device, response):
        entry, sizes = row["bodies"].setdefault(name, {}), waves.size(moments)[0]
        entry |= of_stations(beam, sizes, None if moved is None else waves.size(moved)[0], "rms_")
        if beam.section_modulus:
            rates = waves.size(moments * waves.omega[:, None])[0] / np.maximum(sizes, 1e-300)
            damage = gamma(1 + exponent / 2) * rates * row["peak_period"] / math.tau
            ranges = math.sqrt(8) * sizes * damage ** (1 / exponent)
            entry["del_stress"] = float(ranges.max()) / beam.section_modulus


def bends_too_far(device: Device, response: FrequencyResponse) -> Iterator[tuple[str, Array]]:
    """Each beam's warning, and the rows that it applies to."""
    for index, body in enumerate(device.bodies):
        if beam := body.beam:
            slopes = response.motion(device)[:, device.modes_of(index)] @ beam.slope(STATIONS * beam.length).T
            yield too_bent(body.name), response.waves.amplitude(slopes).max(axis=1) > STEEPEST
