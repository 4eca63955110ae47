"""The powers and the peaks of a joint's laws, and the moorings' tensions."""

from collections.abc import Sequence

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.analysis.record import Record
from foamcouple.coupling.channels import FORCES, joint_keys, keyed_joints, line_keys

FEWEST_STEPS = 5
"""In which an impact is resolved, counted above a third of its peak."""


def useful_power(record: Record, j: int) -> Array:
    """What a joint's PTO takes at each instant (W), less what it puts in. Its spring stores, and is left
    out."""
    key = joint_keys(record.device)[j]
    spring = record.device.joints[j].stiffness * record[f"{key}.position"]
    return -(record[f"{key}.pto_force"] + spring) * record[f"{key}.rate"]


def tether_powers(record: Record) -> dict[int, Array]:
    """Likewise what each line's damper takes, by the line's number."""
    keys = line_keys(record.device)
    damped = np.flatnonzero(record.device.line_dampings).tolist()
    return {n: -record[f"{keys[n]}.pto_force"] * record[f"{keys[n]}.rate"] for n in damped}


def add_force_readings(bodies: Row, record: Record, factors: Sequence[float] = ()) -> None:
    """A free body has the sum of its joints' powers, and the other entries by motion. In a sea, each joint's
    powers take the one of `factors` that its useful power does."""
    device = record.device
    for j, (joint, key) in enumerate(keyed_joints(device)):
        body, rate = device.bodies[joint.body], record[f"{key}.rate"]
        entry, prefix = bodies[body.name], f"_{joint.kind}" * (body.joint == "free")
        forces = {name: record[f"{key}.{name}"] for name in FORCES if f"{key}.{name}" in record.names}
        powers = {
            name.replace("force", "power"): -float(force @ rate) / len(rate) for name, force in forces.items()
        }
        if wasted := [powers[name] for name in ("bearing_power", "stop_power") if name in powers]:
            powers["wasted_power"] = sum(wasted)
        if joint.has("controller"):
            powers["input_power"] = float(np.maximum(-useful_power(record, j), 0).mean())
        entry |= {
            name: entry.get(name, 0.0) + power * (factors[j] if factors else 1)
            for name, power in powers.items()
        }
        for name in ["pto_force", "position", *{"stop_force"} & set(forces)] * joint.has():
            entry[f"peak{prefix}_{name}"] = float(np.abs(record[f"{key}.{name}"]).max())
    dampers = tether_powers(record)
    for n, ((index, number, _), key) in enumerate(zip(device.lines, line_keys(device), strict=True)):
        if f"{key}.tension" in record.names:  # A record of an earlier release has none.
            tension = record[f"{key}.tension"]
            bodies[device.bodies[index].name].setdefault("moorings", {})[str(number)] = {
                "tension": float(np.ptp(tension)) / 2,
                "mean_tension": float(tension.mean()),
                "peak_tension": float(tension.max()),
                "least_tension": float(tension.min()),
            }
            own = bodies[device.bodies[index].name]["moorings"][str(number)]
            if factors:
                own["rms_tension"] = float(tension.std())
            if n in dampers:
                own["power"] = float(dampers.pop(n).mean()) * (
                    factors[n - len(device.lines)] if factors else 1
                )


def steps_in_contact(force: Array) -> int:
    """Round the highest peak. One that is cut by an end of the record counts as the whole record."""
    size = np.abs(force)
    peak, low = int(size.argmax()), np.flatnonzero(size <= size.max() / 3)
    before, after = low[low < peak], low[low > peak]
    return int(after[0] - before[-1] - 1) if len(before) and len(after) else len(size)
