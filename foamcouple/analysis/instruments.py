"""What the force gauges and the probes read, over whole periods of a record."""

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.analysis.doppler import drift_speed, encounter_frequency
from foamcouple.analysis.harmonics import harmonics
from foamcouple.analysis.record import Record
from foamcouple.model import GRAVITY
from foamcouple.model.kinematics.dofs import PLANAR
from foamcouple.model.porosity import Rubble
from foamcouple.model.shelter import further_crests

OF_PROBES = (*(f"harmonics.{n}" for n in range(4)), "rms", "mean", "peak", "Kd", "velocity_x", "velocity_z")
LOADS = tuple(dof.columns[1] for dof in PLANAR)


def body_readings(record: Record) -> dict[str, Row]:
    """Of the water's load beyond the buoyancy at rest. A record of an earlier release has no run-up."""
    device, found = record.device, dict[str, Row]()
    at_rest = device.buoyancy(device.layout.zeros())
    for index, body in enumerate(device.bodies):
        key = f"bodies.{body.name}"
        if isinstance(body.medium, Rubble):
            continue
        names = [dof.columns[1] for dof in body.dofs]
        loads = np.column_stack([record[f"{key}.{name}"] for name in names]) - at_rest[index, : len(names)]
        mean, first = harmonics(record["time"], loads, _met(record, index))[:2]
        entry = dict(zip(names, np.abs(first).tolist(), strict=True))
        entry |= {
            f"peak_{name}": float(np.abs(load).max()) for name, load in zip(names, loads.T, strict=True)
        }
        entry["mean_force_x"] = float(mean[0].real)
        if body.is_spatial:
            entry["mean_force_y"] = float(mean[1].real)
        if f"{key}.run_up" in record.names:
            entry["run_up"] = float(record[f"{key}.run_up"].max())
        if f"{key}.overtopping" in record.names:
            entry["overtopping"] = float(record[f"{key}.overtopping"].mean()) / device.tank.span
        if body.drain:
            flow, level = record[f"{key}.drained"], record[f"{key}.reservoir_level"]
            entry |= {
                "drained": float(flow.mean()) / device.tank.span,
                "reservoir_level": float(level.mean()),
            }
            entry["hydraulic_power"] = device.tank.density * GRAVITY * float(flow @ level) / len(flow)
        found[body.name] = entry
    for index, number, (x, z) in further_crests(device):
        name = device.bodies[index].name
        if (column := f"bodies.{name}.crests.{number}.overtopping") in record.names:
            passed = float(record[column].mean()) / device.tank.span
            own = found.setdefault(name, {}).setdefault("crests", {})
            own[str(number)] = {"x": x, "freeboard": z, "overtopping": passed}
    return found


def probe_readings(
    record: Record, amplitude: float | None = None
) -> dict[str, dict[str, float | list[float]]]:
    found = {}
    for probe in record.device.probes:
        key, omega = f"probes.{probe.name}", _met(record, probe.body)

        def amplitudes(signal: Array, omega: float = omega) -> Array:
            return harmonics(record["time"], np.nan_to_num(signal), omega, 5) + 0 * signal.sum()

        signal = record[f"{key}.{'elevation' if probe.z is None else 'pressure'}"]
        mean, *waves = amplitudes(signal)[:5]
        entry = {"harmonics": np.abs(waves).tolist(), "mean": float(mean.real), "peak": float(signal.max())}
        if probe.z is None and amplitude is not None:
            entry["Kd"] = float(abs(waves[0])) / amplitude
        for name in ("velocity_x", "velocity_y", "velocity_z"):
            if f"{key}.{name}" in record.names:
                entry[name] = float(abs(amplitudes(record[f"{key}.{name}"])[1]))
        found[probe.name] = entry
    return found


def _met(record: Record, body: int | None) -> float:
    return encounter_frequency(record.wave, 0.0 if body is None else drift_speed(record, body))
