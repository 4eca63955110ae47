"""The signals whose largest values are wanted, from a run's record or from linear theory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array
from foamcouple.analysis.record import Record
from foamcouple.coupling.channels import joint_keys, keyed_joints, line_keys
from foamcouple.linear.instruments.loads import complex_loads, tension_slopes
from foamcouple.linear.laws.describing import line_tables
from foamcouple.linear.sea import SeaSolution
from foamcouple.model import Device
from foamcouple.model.porosity import Rubble
from foamcouple.waves.components import WaveComponents

SAMPLES = 32
"""Of linear theory's records, in each peak period."""


@dataclass(frozen=True)
class Signals:
    dt: float
    values: dict[str, Array]
    """By the name of the result. All but the tensions are magnitudes, whichever their sign."""


def names(device: Device) -> Iterator[tuple[str, str]]:
    """Each result's, and its column of the record."""
    for key in line_keys(device):
        yield f"{key}.tension", f"{key}.tension"
    for body in (body for body in device.bodies if not isinstance(body.medium, Rubble)):
        yield from ((f"bodies.{body.name}.{dof.columns[1]}",) * 2 for dof in body.dofs)
    for j, (joint, key) in enumerate(keyed_joints(device)):
        body = device.bodies[joint.body]
        prefix = f"bodies.{body.name}.{f'{joint.kind}_' * (body.joint == 'free')}"
        if device.loose[j] and device.stiffness_matrix[j, j] > 1e-9 * np.abs(device.stiffness_matrix).max():
            yield f"{prefix}position", f"{key}.position"
        if (joint.damping or joint.stiffness or joint.has()) and not (
            body.joint == "free" and not device.loose[j]
        ):
            yield f"{prefix}pto_force", f"{key}.pto_force"
    yield from ((f"chambers.{chamber.name}.pressure",) * 2 for chamber in device.chambers)


def _wanted(device: Device, dt: float, columns: dict[str, Array]) -> Signals:
    found = {name: columns[column] for name, column in names(device) if column in columns}
    return Signals(
        dt, {name: one if name.endswith("tension") else np.abs(one) for name, one in found.items()}
    )


def recorded(record: Record) -> Signals:
    """Loads are those beyond the buoyancy at rest."""
    device, columns = record.device, {name: record[name] for name in record.names}
    for (index, dof), at_rest in zip(
        device.layout.entries, device.buoyancy(device.layout.zeros()).flat, strict=True
    ):
        name = f"bodies.{device.bodies[index].name}.{dof.columns[1]}"
        if name in columns:
            columns[name] = columns[name] - at_rest
    return _wanted(device, record.wave.period / record.steps_per_period, columns)


class LinearStorm:
    """Each law is at its equivalent for the whole spectrum, but a line has its own pull along its chord."""

    def __init__(self, device: Device, solution: SeaSolution, period: float) -> None:
        from scipy.interpolate import CubicSpline

        response, self._device, self._period = solution.response, device, period
        omega, joints = response.hydro.omega, len(device.joints)
        motion, rates = response.motion(device), response.unknowns[:, :joints]
        columns = {f"{key}.position": own for key, own in zip(joint_keys(device), motion.T, strict=True)}
        for j, (joint, key) in enumerate(keyed_joints(device)):
            if device.loose[j] and not joint.has():
                columns[f"{key}.pto_force"] = (
                    response.settings[0, j] * rates[:, j] + joint.stiffness * motion[:, j]
                )
        for name, loads in complex_loads(device, response).items():
            columns |= {f"bodies.{name}.{key}": load for key, load in loads.items()}
        tensions = response.following(
            device, tension_slopes(device), device.chord_rows.T * device.line_dampings
        )
        for key, tension, chord in zip(
            line_keys(device), tensions.T, device.chord_rows @ motion.T, strict=True
        ):
            columns |= {f"{key}.tension": tension, f"{key}.chord": chord}
        for chamber, pressure in zip(device.chambers, response.unknowns[:, joints:].T, strict=True):
            columns[f"chambers.{chamber.name}.pressure"] = pressure
        self._names, self._omega = list(columns), omega
        self._gains = CubicSpline(omega, np.reshape([*columns.values()], (len(columns), len(omega))).T)

    def signals(self, waves: WaveComponents) -> Signals:
        device, count = self._device, SAMPLES * round(waves.cycle / self._period)
        amplitudes = waves.amplitudes[:, None] * self._gains(
            np.clip(waves.omega, self._omega[0], self._omega[-1])
        )
        columns = dict(zip(self._names, waves.series(amplitudes, count).real.T, strict=True))
        tables, at_rest = line_tables(device), device.tensions(device.layout.zeros())
        for n, key in enumerate(line_keys(device)):
            tension = columns[f"{key}.tension"] + at_rest[n]
            if n in tables:
                tension += np.interp(columns[f"{key}.chord"], *tables[n][1:]) - np.interp(0, *tables[n][1:])
            columns[f"{key}.tension"] = tension
        return _wanted(device, waves.cycle / count, columns)


def slow_period(device: Device, added_mass: Array) -> float:
    """The longest natural period of those motions that something brings back (s), or zero if none does."""
    from scipy.linalg import eigvals

    loose = np.flatnonzero(device.loose[: len(device.rigid_joints)])
    block, inertia = np.ix_(loose, loose), device.mass_matrix + device.in_joints(added_mass)
    squares = eigvals(device.stiffness_matrix[block], inertia[block]).real if len(loose) else np.zeros(0)
    squares = squares[np.isfinite(squares)]
    squares = squares[squares > 1e-7 * squares.max(initial=0)]
    return math.tau / math.sqrt(squares.min()) if len(squares) else 0.0


def stored_energies(device: Device) -> dict[str, tuple[Array, Array]]:
    """By the name of each line's tension: rising tensions, and the roots of the energy that it then holds.

    A line that snaps taut takes up the body's kinetic energy. So that root has as plain a tail as a velocity,
    where the tension's own bends sharply upwards.
    """
    from scipy.integrate import cumulative_trapezoid

    found = {}
    for number, ((*_, line), key) in enumerate(zip(device.lines, line_keys(device), strict=True)):
        if line.parts:
            ends, chord = (
                device.line_ends(number, device.layout.zeros()),
                math.dist(line.fairlead, line.anchor),
            )
            taut, steps = line.whole_length - chord, np.geomspace(1e-5, 0.5, 150) * chord
            shifts = np.unique(np.concatenate([taut - steps, taut + steps, -steps, steps]).clip(-0.5 * chord))
            pulls = np.maximum.accumulate([abs(ends.pulls(shift)[0]) for shift in shifts.tolist()])
            pulls, kept = np.unique(pulls[::-1], return_index=True)
            energies = cumulative_trapezoid(pulls - pulls[0], shifts[::-1][kept], initial=0)
            found[f"{key}.tension"] = pulls, np.sqrt(energies)
    return found
