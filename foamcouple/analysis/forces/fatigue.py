"""Damage-equivalent loads: the range which, once in each wave period, does the same damage as the record.

By Miner's rule on an S-N curve of slope m, that is (Σ nᵢ Sᵢᵐ / N)^(1/m) for N periods. The ranges Sᵢ and
their counts nᵢ are by the rainflow method of ASTM E1049, with no correction for the mean.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from foamcouple._types import Array
from foamcouple.analysis.forces.bending import at_stations
from foamcouple.analysis.record import Record
from foamcouple.coupling.channels import keyed_joints, line_keys


def equivalent_load(load: Array, periods: float, exponent: float) -> float:
    """The record is closed into a loop at its highest peak, so that every cycle is whole."""
    import rainflow

    if not (size := float(np.ptp(load))) > 0:
        return 0.0
    loop = np.roll(load, -int(load.argmax()))
    cycles = rainflow.extract_cycles([*loop.tolist(), loop[0]])
    damage = sum(count * (swing / size) ** exponent for swing, _, count, *_ in cycles)
    return size * float(damage / periods) ** (1 / exponent)


def fatigued(record: Record) -> Iterator[str]:
    """The channels of each PTO, stop, hinge and mooring."""
    device = record.device
    names = [f"{key}.{name}" for _, key in keyed_joints(device) for name in ("pto_force", "stop_force")]
    names += [
        f"bodies.{b.name}.reaction_{axis}" for b in device.bodies if b.joint == "hinge" for axis in "xz"
    ]
    names += [f"{key}.tension" for key in line_keys(device)]
    return (name for name in names if name in record.names and record[name].any())


def add_fatigue(row: Any, record: Record, exponent: float, stretch: float = 1.0) -> None:
    """The waves last the record's time over `stretch`. As `del_pto_force`, `del_surge_pto_force`,
    `moorings.1.del_tension` and so on."""
    periods = len(record.values) / record.steps_per_period / stretch
    for name in fatigued(record):
        _, body, *rest = name.split(".")
        entry = row["bodies"][body]
        if rest[0] == "moorings":
            entry, rest = entry["moorings"][rest[1]], rest[2:]
        entry["_".join(["del", *rest])] = equivalent_load(record[name], periods, exponent)
    for one in record.device.bodies:
        beam, moments = one.beam or one.gauge, at_stations(record, one.name, "bending_moment")
        if beam and beam.section_modulus and moments is not None:
            worst = max(equivalent_load(station, periods, exponent) for station in moments.T)
            row["bodies"][one.name]["del_stress"] = worst / beam.section_modulus
