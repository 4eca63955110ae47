"""Kt, Kr, efficiency and motions from whole periods of a record. All refer to the measured incident wave."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from foamcouple._types import Array
from foamcouple.analysis.doppler import drift_speed, encounter_frequency, reflection_detuning
from foamcouple.analysis.energy import energy_budget, leaving
from foamcouple.analysis.forces.bending import add_bending
from foamcouple.analysis.forces.drives import add_electrical
from foamcouple.analysis.forces.momentum import momentum_budget
from foamcouple.analysis.forces.readings import add_force_readings, tether_powers, useful_power
from foamcouple.analysis.harmonics import Separation, harmonics, separate
from foamcouple.analysis.instruments import body_readings, probe_readings
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import BodyResult, ChamberResult, ResultRow
from foamcouple.analysis.solids import incident_on_rings, inflow
from foamcouple.coupling.channels import keyed_joints
from foamcouple.model import Wave
from foamcouple.model.cavities import walls_of
from foamcouple.model.device import NO_JOINT
from foamcouple.model.shelter import shoaling
from foamcouple.waves.stream_function import steady_wave


def performance(record: Record) -> ResultRow:
    """Heights and RAOs are those of first harmonics. Power is the mean over the record (W, whole span)."""
    wave, tank = record.wave, record.device.tank
    if record.device.is_in_basin:
        return _of_solids(record)
    weather = _separate(record, "weather")
    amplitude = abs(weather.forward)
    if amplitude == 0:
        amplitude = math.nan
    incident = wave.power(tank.density) * tank.span * (amplitude / wave.amplitude) ** 2
    lee = _separate(record, "lee") if "lee" in record.gauges else None
    bodies, chambers, efficiency = _parts(record, amplitude, incident)
    transmission, reflection = abs(lee.forward) / amplitude if lee else 0.0, abs(weather.backward) / amplitude
    back, on = leaving(record, "weather", weather), leaving(record, "lee", lee) if lee else None
    second = tank.span * sum(float(side.powers[1]) for side in (back, on) if side)
    row: ResultRow = {
        "omega": wave.omega,
        "period": wave.period,
        "kh": wave.kh,
        "height": wave.height,
        "Hi": 2 * amplitude,
        "Kt": transmission,
        "Kr": reflection,
        "eta": efficiency,
        "loss": 1
        - (transmission / float(shoaling(record.device, wave.omega))) ** 2
        - reflection**2
        - efficiency,
        "beach_reflection": abs(lee.backward) / max(abs(lee.forward), 1e-9 * amplitude) if lee else 0.0,
        "separation_misfit": max(weather.misfit, lee.misfit if lee else 0.0) / amplitude,
        "higher_harmonics": second / incident,
        **energy_budget(record, amplitude, efficiency * incident, back, on),
        **momentum_budget(record, amplitude, bodies, back, on),
        "bodies": bodies,
        "chambers": chambers,
        **({"probes": probe_readings(record, amplitude)} if record.device.probes else {}),
        **_wei(record, amplitude),
    }
    add_electrical(row, record, incident)
    return row


def _of_solids(record: Record) -> ResultRow:
    """In a channel, Kt and Kr are the plane mode's. In open water all refers to the undisturbed wave, as the
    currents that a device drives bend the measured one. The loss is all that comes in through the fence and
    is not absorbed, so it leaves out what cross modes and higher harmonics carry off."""
    wave, device = record.wave, record.device
    row: ResultRow = {"omega": wave.omega, "period": wave.period, "kh": wave.kh, "height": wave.height}
    if "ring" in record.gauges:
        amplitude, (measured, misfit) = wave.amplitude, incident_on_rings(record)
        row["Hi_rings"] = 2 * measured
    else:
        weather, lee = (
            _separate(record, group) if group in record.gauges else None for group in ("weather", "lee")
        )
        assert weather is not None
        amplitude, misfit = abs(weather.forward), max(weather.misfit, lee.misfit if lee else 0.0)
        row["Kt"], row["Kr"] = abs(lee.forward) / amplitude if lee else 0.0, abs(weather.backward) / amplitude
        row["beach_reflection"] = abs(lee.backward) / max(abs(lee.forward), 1e-9 * amplitude) if lee else 0.0
    per_metre, width = replace(wave, height=2 * amplitude).power(device.tank.density), record.width
    bodies, chambers, efficiency = _parts(record, amplitude, per_metre * width)
    row |= {"Hi": 2 * amplitude, "eta": efficiency, "separation_misfit": misfit / amplitude}
    row["loss"] = row["dissipation"] = inflow(record) / (per_metre * width) - efficiency
    if device.bodies:
        row |= {"capture_width": efficiency * width, "width": width}
    row |= {"bodies": bodies, "chambers": chambers}
    add_electrical(row, record, per_metre * width)
    return row | ({"probes": probe_readings(record, amplitude)} if device.probes else {})


def _parts(
    record: Record, amplitude: float, incident: float
) -> tuple[dict[str, BodyResult], dict[str, ChamberResult], float]:
    """The bodies, the chambers, and the part of the `incident` power (W) that they absorb together."""
    bodies, chambers = _bodies(record, amplitude), _chambers(record, amplitude)
    parts: list[BodyResult | ChamberResult] = [*bodies.values(), *chambers.values()]
    for part in parts:
        part["eta"] = part["power"] / incident
    for name, readings in body_readings(record).items():
        bodies.setdefault(name, cast(BodyResult, dict(NO_JOINT))).update(cast(BodyResult, readings))
    add_force_readings(bodies, record)
    add_bending(bodies, record, amplitude)
    return bodies, chambers, sum((part["eta"] for part in parts), 0.0)


def _amplitudes(record: Record, signals: Array) -> Array:
    return harmonics(record["time"], signals, record.wave.omega)


def _separate(record: Record, group: str) -> Separation:
    first = _amplitudes(record, record.group(group))[1]
    detuning = reflection_detuning(record) if group == "weather" else None
    wave = record.wave_at(group)
    if not record.surface.has_steady_waves:
        return separate(record.gauges[group], first, wave.wavenumber, detuning)
    k = steady_wave(wave).wavenumber_at(float(np.sqrt(np.mean(np.abs(first) ** 2))))
    # The device's free second harmonic beats with each first harmonic, which binds a short wave of the
    # first's frequency.
    free = Wave(2 * wave.omega, wave.height, wave.depth).wavenumber
    bound = [free - k] if group == "lee" else [-free - k, k - free]
    return separate(record.gauges[group], first, k, detuning, bound)


def _bodies(record: Record, amplitude: float) -> dict[str, BodyResult]:
    device = record.device
    bodies: dict[str, BodyResult] = {}
    for j, (joint, key) in enumerate(keyed_joints(device)):
        body, rate = device.bodies[joint.body], record[f"{key}.rate"]
        entry = bodies.setdefault(body.name, {"power": 0.0})
        speed = drift_speed(record, joint.body)
        encounter = encounter_frequency(record.wave, speed)
        rao = abs(harmonics(record["time"], rate, encounter)[1]) / encounter / amplitude
        if body.joint == "free":
            entry[joint.motion] = rao
            if joint.kind == "surge":
                entry["drift"] = speed * record.wave.period
        if body.joint != "free" or joint.kind == "heave":
            entry["rao"], entry["damping"] = rao, joint.damping
        force = record[f"{key}.pto_force"]
        power = float(useful_power(record, j).mean())
        if body.joint == "free" and (joint.damping or joint.stiffness or joint.has()):
            own = {"damping": joint.damping, "power": power, "pto_force": float(np.ptp(force)) / 2}
            entry.update({f"{joint.kind}_{name}": value for name, value in own.items()})  # type: ignore[typeddict-item]
            entry["power"] += power
        if body.joint != "free":
            entry["power"], entry["pto_force"] = power, float(np.ptp(force)) / 2
            for name in ("reaction_x", "reaction_z", "reaction_moment"):
                entry[name] = float(np.ptp(record[f"{key}.{name}"])) / 2
    for n, taken in tether_powers(record).items():
        entry = bodies.setdefault(device.bodies[device.lines[n][0]].name, cast(BodyResult, dict(NO_JOINT)))
        entry["power"] += float(taken.mean())
    return bodies


def _chambers(record: Record, amplitude: float) -> dict[str, ChamberResult]:
    chambers: dict[str, ChamberResult] = {}
    for chamber in record.device.chambers:
        pressure, flux = (record[f"chambers.{chamber.name}.{name}"] for name in ("pressure", "flux"))
        wall = None if record.device.is_spatial else walls_of(record.device, chamber.x)[0]
        encounter = encounter_frequency(record.wave, 0.0 if wall is None else drift_speed(record, wall))
        first, flow = (abs(harmonics(record["time"], signal, encounter)[1]) for signal in (pressure, flux))
        power = float(pressure @ flux) / len(flux)
        chambers[chamber.name] = {
            "pressure": first,
            "pressure_rao": first / amplitude,
            "flux": flow,
            "power": power,
            "turbine": 2 * power / max(first, 1e-100) ** 2 if chamber.orifice else chamber.turbine,
        }
    return chambers


def _wei(record: Record, amplitude: float) -> ResultRow:
    """Wei et al.'s (2024) definitions: Kr from two gauges (16), and Kt from the height at one (15)."""
    results = ResultRow()
    if "two_point" in record.gauges:
        pair = _separate(record, "two_point")
        amplitude = abs(pair.forward) or math.nan
        results["Kr_two_point"] = abs(pair.backward) / amplitude
    if "single" in record.gauges:
        heights = np.ptp(record.group("single").reshape(-1, record.steps_per_period), axis=1)
        results["Kt_single_gauge"] = float(heights.mean()) / (2 * amplitude)
    return results
