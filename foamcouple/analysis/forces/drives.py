"""The power that reaches the wire."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from foamcouple._types import Row
from foamcouple.analysis.forces.readings import useful_power
from foamcouple.analysis.record import Record
from foamcouple.coupling.channels import keyed_joints
from foamcouple.model.casefile.drives import efficiency_at


def add_electrical(row: Any, record: Record, incident: float, factors: Sequence[float] = ()) -> None:
    """A PTO with no drive train counts whole. In a sea, each unknown's powers take its one of `factors`."""
    if not record.device.has_drive:
        return
    for n, kind, name, powers, readings in _of_drives(record):
        entry, (absorbed, made, lost) = row[kind][name], np.multiply(powers, factors[n] if factors else 1)
        entry["electrical_power"] = entry.get("electrical_power", entry["power"]) + float(made - absorbed)
        entry["drive_loss"] = entry.get("drive_loss", 0.0) + float(lost)
        entry |= {key: max(value, entry.get(key, 0.0)) for key, value in readings.items()}
    parts = [*row["bodies"].values(), *row["chambers"].values()]
    row["electrical_power"] = sum(part.get("electrical_power", part["power"]) for part in parts)
    row["eta_electrical"] = row["electrical_power"] / incident


def _of_drives(record: Record) -> Iterator[tuple[int, str, str, tuple[Any, Any, Any], Row]]:
    """Each one's number, kind and name; the mean power that it absorbs, makes and loses; and its peaks."""
    device = record.device
    for j, (joint, key) in enumerate(keyed_joints(device)):
        name, absorbed = device.bodies[joint.body].name, float(useful_power(record, j).mean())
        if (generator := joint.generator) and joint.has("generator"):
            current = -record[f"{key}.generator_force"] / generator.force_constant
            voltage = generator.force_constant * record[f"{key}.rate"] - generator.resistance * current
            peaks = {
                "peak_current": float(np.abs(current).max()),
                "peak_voltage": float(np.abs(voltage).max()),
            }
            made, lost = np.mean(voltage * current), generator.resistance * np.mean(current**2)
            yield j, "bodies", name, (absorbed, made, lost), peaks
        if (circuit := joint.hydraulic) and joint.has("hydraulic"):
            pressure = record[f"{key}.hydraulic_pressure"]
            shaft, part = circuit.motor * np.mean(pressure**2), circuit.efficiency
            peaks = {"peak_hydraulic_pressure": float(pressure.max())}
            yield j, "bodies", name, (absorbed, part * shaft, (1 - part) * shaft), peaks
    for n, chamber in enumerate(device.chambers, start=len(device.joints)):
        if chamber.efficiency is not None:
            pressure, flux = (record[f"chambers.{chamber.name}.{name}"] for name in ("pressure", "flux"))
            size = np.abs(pressure)
            air = size * (
                np.sqrt(size / chamber.orifice) if chamber.orifice else size * float(chamber.turbine or 0)
            )
            made = np.mean(air * efficiency_at(chamber.efficiency, pressure))
            yield n, "chambers", chamber.name, (np.mean(pressure * flux), made, air.mean() - made), {}
