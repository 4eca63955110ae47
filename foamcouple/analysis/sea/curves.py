"""What a sea's record gives beside its means: transfer curves, and the distributions of its peaks."""

import re

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.analysis.record import Record
from foamcouple.analysis.sea.sample import Sample
from foamcouple.analysis.sea.transfer import Transfer
from foamcouple.coupling.channels import keyed_joints
from foamcouple.model import GRAVITY

WEAKEST = 0.2
"""A component under this part of the highest is mostly what the others have made of it."""
_WITH_PEAKS = re.compile(
    r".*\.(position|pto_force|stop_force|force_x|force_z|moment|tension|pressure|elevation)"
)


def transfer_curve(sample: Sample, transfer: Transfer) -> Row:
    """Columns under the names of a regular wave's results, with a line for each strong component."""
    record, waves = sample.record, sample.waves
    device, (incident, reflected, transmitted, _) = record.device, sample.plane_waves
    strong = np.abs(incident) >= WEAKEST * np.abs(incident).max()
    omega, size, theory = (
        waves.omega[strong],
        np.abs(incident[strong]),
        np.abs(transfer.at(waves.omega[strong])).T,
    )
    own = {"Kt": np.abs(transmitted[strong]) / size, "Kr": np.abs(reflected[strong]) / size, "eta": 0 * size}
    linear = {"Kt": theory[1], "Kr": theory[0]}
    own = {"eta": own["eta"]} if "ring" in record.gauges else own
    flux = device.tank.density * GRAVITY * record.width * waves.group_velocities[strong] * size**2

    def amplitudes(name: str) -> Array:
        return sample.amplitudes(record[name])[strong]

    for n, (joint, key) in enumerate(keyed_joints(device), start=2):
        rate, name = (
            amplitudes(f"{key}.rate"),
            key if device.bodies[joint.body].joint == "free" else f"{key}.rao",
        )
        own["eta"] -= (amplitudes(f"{key}.pto_force") * rate.conj()).real / flux
        own[name], linear[name] = np.abs(rate) / omega / size, theory[n] / omega
    for n, chamber in enumerate(device.chambers, start=2 + len(device.joints)):
        key = f"chambers.{chamber.name}"
        own["eta"] += (amplitudes(f"{key}.pressure") * amplitudes(f"{key}.flux").conj()).real / flux
        own[f"{key}.pressure_rao"], linear[f"{key}.pressure_rao"] = (
            np.abs(amplitudes(f"{key}.pressure")) / size,
            theory[n],
        )
    linear["eta"] = transfer.efficiency(omega)
    columns = {
        "omega": omega,
        "period": 2 * np.pi / omega,
        "kh": waves.wavenumbers[strong] * waves.depth,
        "Hi": 2 * size,
    }
    columns |= own | {f"linear.{name}": linear[name] for name in own}
    return {name: column.tolist() for name, column in columns.items()}


def exceedance(record: Record) -> dict[str, list[float]]:
    """The peaks of each motion and load, highest first. Of n, the ith is passed with a chance of i / (n +
    1)."""
    found = {name: peaks(record[name]) for name in record.names if _WITH_PEAKS.fullmatch(name)}
    return {name: [float(f"{peak:.5g}") for peak in own] for name, own in found.items() if len(own)}


def peaks(signal: Array) -> Array:
    """The highest value from each rise through the mean to the next, less what is only ripple."""
    excess = signal - signal.mean()
    sides = np.sign(excess) * (np.abs(excess) > 0.02 * signal.std())
    clear = np.flatnonzero(sides)
    rises = clear[1:][np.diff(sides[clear]) > 0]
    return -np.sort(-np.maximum.reduceat(signal, rises)) if len(rises) else np.zeros(0)
