"""A sea's row of results.

A run's waves are a sample of the spectrum: a few dozen components, without its shortest. Linear theory knows
its answer both to that very sample and to the whole spectrum. So each result is the CFD's for the sample,
moved by the step from the one to the other: a control variate. Powers and motions are moved in proportion,
and the shares of the reflected and the transmitted waves by the difference. A solution that is out of linear
theory's range moves nothing.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.analysis.forces.bending import add_bending
from foamcouple.analysis.forces.drives import add_electrical
from foamcouple.analysis.forces.readings import add_force_readings, tether_powers, useful_power
from foamcouple.analysis.instruments import body_readings
from foamcouple.analysis.record import Record
from foamcouple.analysis.sea.curves import exceedance, transfer_curve
from foamcouple.analysis.sea.results import SeaRow
from foamcouple.analysis.sea.sample import Sample
from foamcouple.analysis.sea.sampling import linear_part, standard_error
from foamcouple.analysis.sea.transfer import Transfer
from foamcouple.analysis.settling import jointed, motions, ratios
from foamcouple.analysis.solids import inflow
from foamcouple.coupling.channels import keyed_joints, line_keys
from foamcouple.model import GRAVITY
from foamcouple.model.device import NO_JOINT
from foamcouple.model.kinematics.dofs import DOFS
from foamcouple.model.shelter import shoaling
from foamcouple.waves.components import WaveComponents


def sea_results(record: Record, waves: WaveComponents, linear: Row, is_whole: bool) -> SeaRow:
    """`is_whole` if the record is whole cycles of a sea that repeats. `linear` is the whole spectrum's
    row."""
    transfer = Transfer.from_document(linear["curve"])
    sample, target = Sample(record, waves, transfer.centre), waves.at(transfer.centre)
    control = sample.by_linear_theory(sample.incident if is_whole else target, transfer)
    found = _Estimates(sample, control, transfer, linear, is_whole)
    row: Row = {name: linear[name] for name in ("spectrum", "significant_height", "peak_period")}
    row |= {"duration": waves.lasts or waves.cycle} | found.of_waves() | found.of_parts()
    row["eta"] = row["power"] / row["incident_power"]
    row["sample"] = found.raw | {"eta": found.raw["power"] / found.sample_power}
    if record.device.is_in_basin:
        row["loss"] = inflow(record) / found.sample_power - row["sample"]["eta"]
    else:
        row["loss"] = 1 - row["reflected"] - row["transmitted"] - row["eta"]
    if record.breadth:
        row |= {
            "capture_width": row["eta"] * record.breadth,
            "width": record.breadth,
            "heading": linear["heading"],
        }
    row["sample"]["power"] *= (stretch := stretch_of(record, waves))
    row["unseparated"] = float(1 - np.average(sample.plane_waves[0] != 0, weights=np.abs(target) ** 2))
    _add_instruments(row, record, found.factors, stretch)
    add_electrical(row, record, row["incident_power"], found.factors)
    row["curve"] = {"exceedance": exceedance(record)}
    if is_whole:
        row["sampling_error"] = found.errors | {"eta": found.errors["power"] / row["incident_power"]}
        if "eta_electrical" in row:
            row["sampling_error"]["eta_electrical"] = row["sampling_error"]["eta"]
        row["incoherence"] = max(found.incoherence)
        row["curve"]["transfer"] = transfer_curve(sample, transfer)
    row["unsettled"] = {name: row.get("sampling_error", {}).get(name, 0.0) for name in quantities(row)}
    return cast(SeaRow, row)


def quantities(row: Mapping[str, Any]) -> dict[str, float]:
    """The results that get error bars, by their dotted names. Linear rows do too."""
    values = ratios(row) | ({"power": row["power"]} if jointed(row) or row["chambers"] else {})
    values |= motions(row, ("rms_motion", *(f"rms_{name}" for name in DOFS if name != "heave")))
    return values | {
        f"chambers.{name}.rms_pressure": c["rms_pressure"] for name, c in row["chambers"].items()
    }


@dataclass
class _Estimates:
    sample: Sample
    control: Sample
    transfer: Transfer
    linear: Row
    is_whole: bool
    raw: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    factors: list[float] = field(default_factory=list)
    """By which the power of each joint, chamber and line has been corrected."""
    incoherence: list[float] = field(default_factory=list)
    """For each outgoing wave, the size of what is not linear in the incident one, as a part of that."""

    def __post_init__(self) -> None:
        tank, waves = self.sample.record.device.tank, self.sample.waves
        self._theory, self._incident = self.transfer.at(waves.omega).T, self.sample.plane_waves[0]
        self._flux = tank.density * GRAVITY * self.sample.record.width * waves.group_velocities
        self._variances = [np.abs(one.plane_waves) ** 2 / 2 for one in (self.sample, self.control)]
        self.sample_power = float(np.abs(self.sample.incident) ** 2 / 2 @ self._flux)
        self._corrects, self._stretch = (
            self.linear.get("in_range", True),
            stretch_of(self.sample.record, waves),
        )
        self._incident_power = (
            self.linear["incident_power"] if self._corrects else self._stretch * self.sample_power
        )
        self._to_target = float(self._variances[1][0] @ self._flux / (self._variances[0][0] @ self._flux))
        """For a record or a group, whose control has the target's waves and not those measured."""

    def _error(self, signal: Array, control: Array) -> float:
        return standard_error(signal, control, self.sample.record.steps_per_period) if self.is_whole else 0.0

    def _of_wave(self, amplitudes: Array, incident: Array, theory: Array) -> float:
        """The standard error of its variance."""
        fitted = linear_part(amplitudes, incident, theory)
        self.incoherence.append(float(np.linalg.norm(amplitudes - fitted) / np.linalg.norm(incident)))
        return self._error(*(np.abs(self.sample.series(one)) ** 2 / 2 for one in (amplitudes, fitted)))

    def of_waves(self) -> Row:
        (own, theirs), linear, sample = self._variances, self.linear, self.sample
        target = sample.waves.at(sample.centre) * (self._incident != 0)
        made = np.abs(target) ** 2 / 2 if self.is_whole else theirs[0]
        height = linear["significant_height"] * math.sqrt(own[0].sum() / made.sum())
        row: Row = {"Hi": height}
        self.errors["Hi"] = (
            height * self._of_wave(self._incident, target, 0 * target + 1) / (2 * own[0].sum())
        )
        if "Kt" not in linear:
            return row | {"incident_power": self._incident_power}
        for n, name, share in ((2, "Kt", "transmitted"), (1, "Kr", "reflected")):
            raw, expected = (one[n].sum() / one[0].sum() for one in (own, theirs))
            step = linear[name] ** 2 - expected if self._corrects else 0.0
            row[name], self.raw[name] = math.sqrt(max(raw + step, 0)), math.sqrt(raw)
            error = self._of_wave(sample.plane_waves[n], self._incident, self._theory[n - 1]) / own[0].sum()
            self.errors[name] = math.sqrt(row[name] ** 2 + error) - row[name]
            flux = self._flux / (
                shoaling(sample.record.device, sample.waves.omega) ** 2 if name == "Kt" else 1
            )
            raw, expected = (one[n] @ flux / (one[0] @ self._flux) for one in (own, theirs))
            row[share] = max(float(raw + (linear[share] - expected if self._corrects else 0.0)), 0.0)
        beach = math.sqrt(own[3].sum() / max(own[2].sum(), 1e-18 * own[0].sum()))
        return row | {"incident_power": self._incident_power, "beach_reflection": beach}

    def _factor(self, name: str, unknown: int | Array, weights: Array | float = 1.0) -> float:
        """From the sample's mean square of a channel to the whole spectrum's, by linear theory."""
        if not self._corrects:
            return self._stretch
        expected = float(self.control.record[name].var())
        whole = float(self.transfer.variance @ np.abs(_picked(self.transfer.values, unknown) * weights) ** 2)
        return self._to_target * (whole / expected if min(whole, expected) > 0 else 1.0)

    def _fitted(self, name: str, theory: Array) -> Array:
        own = self.sample.amplitudes(self.sample.record[name])
        return self.sample.series(linear_part(own, self.sample.incident, theory)).real

    def _size(self, key: str, name: str, theory: Array, factor: float) -> float:
        signal = self.sample.record[name]
        square, error = (
            signal.var(),
            self._error((signal - signal.mean()) ** 2, self._fitted(name, theory) ** 2),
        )
        self.errors[key] = math.sqrt(factor * (square + error)) - math.sqrt(factor * square)
        return math.sqrt(factor * square)

    def of_parts(self) -> Row:
        record, omega = self.sample.record, self.sample.waves.omega
        device, bodies, chambers = record.device, dict[str, Row](), dict[str, Row]()
        powers: dict[str, Array] = {}
        """By part: its power at each instant, and the square of its linear response."""

        def add_power(owner: str, entry: Row, power: Array, name: str, unknown: int | Array) -> float:
            self.factors.append(factor := self._factor(name, unknown))
            control = self._fitted(name, _picked(self._theory.T, unknown)) ** 2
            pair = factor * np.array([power, control * power.mean() / (control.mean() or 1.0)])
            for key in (f"{owner}.", ""):
                powers[key] = powers.get(key, 0.0) + pair
            self.raw["power"] += float(power.mean())
            entry["power"] = float(powers[f"{owner}."][0].mean())
            entry["eta"] = entry["power"] / self._incident_power
            return float(pair[0].mean())

        self.raw["power"], powers[""] = 0.0, np.zeros((2, len(record.values)))
        for j, (joint, key) in enumerate(keyed_joints(device)):
            body = device.bodies[joint.body]
            entry, owner = bodies.setdefault(body.name, {}), f"bodies.{body.name}"
            factor, position = (
                self._factor(f"{key}.position", 2 + j, 1 / self.transfer.omega),
                f"{key}.position",
            )
            names = [joint.kind] * (body.joint == "free") + ["motion"] * (
                body.joint != "free" or joint.kind == "heave"
            )
            for name in names:
                entry[f"rms_{name}"] = self._size(
                    f"{owner}.rms_{name}", position, self._theory[2 + j] / omega, factor
                )
                entry[f"peak_{name}"] = float(np.abs(record[position]).max())
            entry |= {"damping": joint.damping} if "motion" in names else {}
            power = add_power(owner, entry, useful_power(record, j), f"{key}.rate", 2 + j)
            prefix = f"{joint.kind}_" * (body.joint == "free")
            if body.joint != "free" or joint.damping or joint.has():
                entry[f"peak_{prefix}pto_force"] = float(np.abs(record[f"{key}.pto_force"]).max())
                entry |= {f"{prefix}damping": joint.damping, f"{prefix}power": power}
        for n, chamber in enumerate(device.chambers, start=2 + len(device.joints)):
            owner, entry = f"chambers.{chamber.name}", chambers.setdefault(chamber.name, {})
            name, pressure = f"{owner}.pressure", record[f"{owner}.pressure"]
            entry["rms_pressure"] = self._size(
                f"{owner}.rms_pressure", name, self._theory[n], self._factor(name, n)
            )
            add_power(owner, entry, pressure * record[f"{owner}.flux"], name, n)
            turbine = (
                entry["power"] / max(entry["rms_pressure"], 1e-100) ** 2
                if chamber.orifice
                else chamber.turbine
            )
            entry |= {"turbine": turbine, "peak_pressure": float(np.abs(pressure).max())}
        dampers = tether_powers(record)
        for n, ((index, _, _), key) in enumerate(zip(device.lines, line_keys(device), strict=True)):
            if n in dampers:
                name = device.bodies[index].name
                entry = bodies.setdefault(
                    name, {key: value for key, value in NO_JOINT.items() if key != "rao"}
                )
                add_power(f"bodies.{name}", entry, dampers[n], f"{key}.rate", device.chord_rows[n])
            else:
                self.factors.append(1.0)
        self.errors |= {f"{owner}power": self._error(*pair) for owner, pair in powers.items()}
        return {"power": float(powers[""][0].mean()), "bodies": bodies, "chambers": chambers}


def _picked(values: Array, unknown: int | Array) -> Array:
    """One column of a transfer's `values`, or the sum of its joints' with these weights."""
    return values[:, unknown] if isinstance(unknown, int) else values[:, 2 : 2 + len(unknown)] @ unknown


def stretch_of(record: Record, waves: WaveComponents) -> float:
    """The time analysed over the waves' own. The calm round a record or a group is not to thin out the
    means."""
    return (
        len(record.values) / record.steps_per_period * record.wave.period / waves.effective_duration
        if waves.lasts
        else 1.0
    )


def _add_instruments(row: Row, record: Record, factors: list[float], stretch: float) -> None:
    """But for the powers, these are the sample's own, with no correction."""
    fixed = {key: value for key, value in NO_JOINT.items() if key != "rao"}
    loads = {dof.columns[1]: None for _, dof in record.device.layout.entries}
    for name, readings in body_readings(record).items():
        sizes = {
            f"rms_{load}": math.sqrt(stretch * record[f"bodies.{name}.{load}"].var())
            for load in loads
            if load in readings
        }
        for crest in readings.get("crests", {}).values():
            crest["overtopping"] *= stretch
        readings |= {
            key: stretch * readings[key]
            for key in {"mean_force_x", "mean_force_y", "overtopping", "drained", "hydraulic_power"}
            & set(readings)
        }
        row["bodies"].setdefault(name, dict(fixed)).update(
            sizes | {k: v for k, v in readings.items() if k not in loads}
        )
    add_force_readings(row["bodies"], record, factors)
    add_bending(row["bodies"], record, None, stretch)
    for probe in record.device.probes:
        signal = record[f"probes.{probe.name}.{'elevation' if probe.z is None else 'pressure'}"]
        figures = {
            "rms": math.sqrt(stretch * signal.var()),
            "mean": float(signal.mean()),
            "peak": float(signal.max()),
        }
        if probe.z is None:
            figures["Kd"] = 4 * figures["rms"] / row["Hi"]
        row.setdefault("probes", {})[probe.name] = figures
