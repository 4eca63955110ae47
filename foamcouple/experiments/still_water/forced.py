"""A forced motion: one joint is driven as X cos ωt in still water, and the others are held.

Beyond buoyancy, the first harmonic of the water's load along that joint is (ω² A + iω B) X. The part of B
that neither the waves nor any chamber takes away is put down to a drag ½ ρ Cd S v|v|, for which it is
4 ρ Cd S ω X / 3π.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.analysis.energy import leaving
from foamcouple.analysis.harmonics import harmonics, separate
from foamcouple.analysis.instruments import body_readings, probe_readings
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import ResultRow
from foamcouple.analysis.settling import Criteria, settled_results
from foamcouple.analysis.solids import inflow
from foamcouple.coupling.channels import joint_keys
from foamcouple.experiments.experiment import Experiment, Setup, frequency_key
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.experiments.regular.diagnostics import solver_warnings
from foamcouple.experiments.solids import in_still_water
from foamcouple.experiments.still_water.basin import basin, check_basin, radiation, scale_of
from foamcouple.experiments.still_water.diagnostics import forced_warnings
from foamcouple.linear.still_water import by_motion, forced_rows
from foamcouple.model import Case, Device, Wave
from foamcouple.openfoam.meshing.layout import PRESETS
from foamcouple.presentation.panels import Panel, against

RAMP = 2
"""The periods over which the motion grows from rest."""
_SETTLING = ("added_mass", "fluid_damping", "radiation_damping")


class ForcedRow(ResultRow, total=False):
    added_mass: float
    fluid_damping: float
    radiation_damping: float
    quadratic_damping: float
    drag_coefficient: float


class Forced(Experiment):
    row_type, has_frequency = ForcedRow, True

    def scale(self, run_case: Case) -> Wave:
        return scale_of(run_case.device, run_case.waves[0].omega, _amplitudes(run_case.device))

    def check(self, run_case: Case) -> None:
        check_basin(run_case)

    def set_up(self, run_case: Case) -> Setup:
        wave, amplitudes = self.scale(run_case), _amplitudes(run_case.device)
        flow = radiation(run_case, wave, amplitudes)
        device = run_case.device.with_ptos([math.inf] * len(amplitudes), flow.turbines.tolist())
        forming, linear = PRESETS[run_case.spec.run.quality].forming_periods, forced_rows(run_case)[0]

        def path(time: float) -> Array:
            return np.outer(_stroke(wave, time), amplitudes)

        if device.is_in_basin:
            return Setup(
                in_still_water(run_case, device, wave, amplitudes, 0 * amplitudes),
                None,
                linear,
                RAMP + 5,
                path,
            )
        flume, sizing = basin(
            run_case, device, wave, flow, 0 * amplitudes, min(0.5, 1.5 * wave.depth / wave.length)
        )
        return Setup(flume, sizing, linear, RAMP + max(flume.crossing_periods // 2 + 4, forming), path)

    def has_answer(self, record: Record, metadata: RunMetadata) -> bool:
        return _settled(record, metadata)["settled"]

    def results(self, run_case: Case, record: Record, metadata: RunMetadata) -> ResultRow:
        row = _settled(record, metadata)
        row["linear"], row["run"] = metadata.linear, metadata.summary()
        row["warnings"] = list(forced_warnings(row))
        row["warnings"] += solver_warnings(run_case.device, row, metadata, record.wave.height)
        return row

    def quantities(self, row: Mapping[str, Any]) -> dict[str, float]:
        return {name: row[name] for name in _SETTLING}

    def tied_scales(self, row: Mapping[str, Any]) -> dict[str, float]:
        """They are the two parts of one complex force."""
        whole = math.hypot(row["added_mass"] * row["omega"], row["fluid_damping"])
        return {"added_mass": whole / row["omega"], "fluid_damping": whole}

    def columns(self, row: Mapping[str, Any]) -> list[str]:
        return ["omega", *_SETTLING, "quadratic_damping", "drag_coefficient"]

    def linear_panels(self, case: Case, rows: Sequence[Row]) -> list[Panel]:
        return against(rows, frequency_key(case), _SETTLING[:2])


def _amplitudes(device: Device) -> Array:
    return np.array([joint.amplitude for joint in device.joints])


def _stroke(wave: Wave, time: float) -> Array:
    """Position, rate and acceleration for a unit amplitude. Its envelope starts and ends with no jolt."""
    ramp = RAMP * wave.period
    part = min(time / ramp, 1.0)
    envelope = part - math.sin(math.tau * part) / math.tau
    growth, bend = (1 - math.cos(math.tau * part)) / ramp, math.tau * math.sin(math.tau * part) / ramp**2
    spin = -1j * wave.omega
    return (
        np.array([envelope, growth + spin * envelope, bend + spin * (2 * growth + spin * envelope)])
        * np.exp(spin * time)
    ).real


def _settled(record: Record, metadata: RunMetadata) -> ResultRow:
    criteria = Criteria(coefficients, Forced().quantities, _scales)
    return settled_results(record, metadata.least_periods, metadata.periods, metadata.tolerance, criteria)


def _scales(row: Mapping[str, Any], wave: Wave) -> dict[str, float]:
    """Twice the whole impedance, and twice the damping, which counts as at least a tenth of that."""
    whole = math.hypot(row["added_mass"] * wave.omega, row["fluid_damping"])
    damping = 2 * max(row["fluid_damping"], 0.1 * whole)
    return dict(zip(_SETTLING, (2 * whole / wave.omega, damping, 2 * damping), strict=True))


def coefficients(record: Record) -> ResultRow:
    device, wave, time = record.device, record.wave, record["time"]
    j = int(np.flatnonzero(_amplitudes(device))[0])
    positions = np.column_stack([record[f"{key}.position"] for key in joint_keys(device)])
    loads = np.column_stack(
        [record[f"bodies.{body.name}.{dof.columns[1]}"] for body in device.bodies for dof in body.dofs]
    )
    linkage, along = device.linkage, []
    for position, load in zip(positions, loads, strict=True):
        pose, jacobian, _ = linkage.move(position, 0 * position)
        along.append((load - device.buoyancy(pose).ravel()) @ jacobian[:, j])
    stroke, force = harmonics(time, np.column_stack([positions[:, j], along]), wave.omega)[1]
    speed = wave.omega * abs(stroke)
    damping, waves = (force / stroke).imag / wave.omega, 2 * _radiated(record) / speed**2
    air = sum(
        float(record[f"chambers.{c.name}.pressure"] @ record[f"chambers.{c.name}.flux"]) / len(time)
        for c in device.chambers
    )
    quadratic = (damping - waves - 2 * air / speed**2) * 3 * math.pi / (8 * speed)
    found = {
        "added_mass": (force / stroke).real / wave.omega**2,
        "fluid_damping": damping,
        "radiation_damping": waves,
        "quadratic_damping": quadratic,
        "drag_coefficient": 2 * quadratic / (device.tank.density * (device.drag_area(j) or math.nan)),
    }
    row: Row = {"omega": wave.omega, "period": wave.period, "kh": wave.kh} | by_motion(device, {j: found})
    for name, readings in body_readings(record).items():
        row["bodies"].setdefault(name, {}).update(readings)
    return cast(ResultRow, row | ({"probes": probe_readings(record)} if device.probes else {}))


def _radiated(record: Record) -> float:
    """The power (W) that leaves in all harmonics, less what the ends send back."""
    if record.device.is_in_basin:
        return -inflow(record)
    wave, tank, power = record.wave, record.device.tank, 0.0
    for group in {"weather", "lee"} & set(record.gauges):
        first = harmonics(record["time"], record.group(group), wave.omega)[1]
        main = separate(record.gauges[group], first, wave.wavenumber)
        back = abs(main.backward if group == "lee" else main.forward)
        power += leaving(record, group, main).powers.sum() - replace(wave, height=2 * back).power(
            tank.density
        )
    return float(power) * tank.span
