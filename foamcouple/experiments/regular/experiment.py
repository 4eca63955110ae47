"""The regular wave as an `Experiment`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from foamcouple._types import Row
from foamcouple.analysis.doppler import MOST_TURN, turn
from foamcouple.analysis.forces.fatigue import add_fatigue
from foamcouple.analysis.forces.loads import loads
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import OF_EMPTY_FLUME, ResultRow
from foamcouple.analysis.settling import COMPARED, creep, load_limits, quantities, settled_results
from foamcouple.errors import InputError
from foamcouple.experiments.experiment import Experiment, Setup, frequency_key
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.experiments.regular.diagnostics import (
    drift_warnings,
    force_warnings,
    run_warnings,
    wave_warnings,
)
from foamcouple.experiments.regular.drive import SteadyDrive, StokesDrive
from foamcouple.experiments.regular.empty_flume import EMPTY_FLUME, empty_flume
from foamcouple.experiments.regular.report import brief, energy, momentum
from foamcouple.experiments.regular.sizing import estimate_sizes, without_controllers
from foamcouple.experiments.smearing import regular_wave_warnings
from foamcouple.experiments.solids import in_waves
from foamcouple.linear import LinearFlow
from foamcouple.linear.flow import starting_flow
from foamcouple.linear.solids.units import breadth_of
from foamcouple.model import Case, Device, Wave
from foamcouple.model.shelter import in_the_lee
from foamcouple.openfoam.drive import LinearSolution
from foamcouple.openfoam.flume import Flume, Numerics
from foamcouple.openfoam.meshing.layout import PRESETS, lay_out
from foamcouple.presentation.blocks import Block
from foamcouple.presentation.panels import Panel, against
from foamcouple.presentation.purpose import Purpose


class Regular(Experiment):
    has_incident_waves = has_frequency = True
    caption = (
        "Linear theory is in brackets, and so is the target height. All results refer to the measured "
        "incident height Hi. The loss is the share of the power that is not reflected, passed or absorbed. "
        "Motions and pressure RAOs are per unit wave amplitude."
    )

    def check(self, run_case: Case) -> None:
        wave = self.scale(run_case)
        if wave.height >= wave.breaking_height:
            raise InputError(
                f"waves.height: a wave of {wave.height:g} m at omega = {wave.omega:.4g} rad/s breaks; in "
                f"this depth the limit is {wave.breaking_height:.3g} m. Lower the height or lengthen the "
                "period."
            )

    def set_up(self, run_case: Case) -> Setup:
        wave, from_rest = self.scale(run_case), run_case.spec.run.start == "rest"
        options, heading = run_case.spec.linear, run_case.spec.waves.heading
        flow = starting_flow(without_controllers(run_case.device), wave, options, heading)
        device = run_case.device.with_ptos(flow.damping.tolist(), flow.turbine.tolist())
        is_controlled = any(joint.controller for joint in device.joints)
        row = starting_flow(device, wave, options, heading).row if is_controlled else flow.row
        if device.is_in_basin:
            basin = in_waves(run_case, device, wave, flow, linear_solution(device, wave, flow))
            if "Kt" in row:  # The plane mode's, as the gauges read.
                row = row | {"Kt": abs(flow.transmission), "Kr": abs(flow.reflection)}
            return Setup(
                basin, None, row, basin.crossing_periods + 2 + (COMPARED - 1) * bool(basin.drive.ramp)
            )
        linear, sizing = linear_solution(device, wave, flow), estimate_sizes(device, wave, flow)
        layout = lay_out(run_case, device, wave, sizing)
        lee = in_the_lee(device, wave)
        drive = StokesDrive(wave, linear, from_rest, behind=lee)
        if layout.surface.has_steady_waves:
            drive = SteadyDrive(
                wave, linear, from_rest, ends_of(device), flow.reflection, flow.transmission, behind=lee
            )
        flume = Flume(Numerics.of(run_case), device, wave, layout, linear, drive)
        # A run from rest needs whole periods of waves to compare.
        least = flume.crossing_periods + (COMPARED - 1) * from_rest
        if not layout.surface.creeps:
            least += PRESETS[run_case.spec.run.quality].forming_periods if device.ends else 2
        return Setup(flume, sizing, row, least)

    def has_answer(self, record: Record, metadata: RunMetadata) -> bool:
        return _settled(record, metadata)["settled"] or turn(record) > MOST_TURN

    def results(self, run_case: Case, record: Record, metadata: RunMetadata) -> ResultRow:
        row = _settled(record, metadata)
        row["creep"] = creep(record, metadata.least_periods + 3 * record.surface.creeps)
        analysed = record.window(row["averaged_periods"])
        add_fatigue(row, analysed, run_case.spec.run.fatigue_exponent)
        row["linear"], row["run"] = metadata.linear, metadata.summary()
        if "width" in row:
            row["heading"] = run_case.spec.waves.heading
        if "capture_factor" in metadata.linear:
            row["capture_factor"] = row["capture_width"] / breadth_of(record.device, 0.0)
        if empty := record.companions.get(EMPTY_FLUME) if run_case.device.ends else row:
            row["empty_flume"] = {name: empty[name] for name in OF_EMPTY_FLUME}
        row["warnings"] = [
            *wave_warnings(record.wave, record.surface),
            *drift_warnings(record.window(1)),
            *force_warnings(analysed, metadata),
            *run_warnings(run_case.device, row, metadata),
            *_restless_loads(row, record.wave, metadata.tolerance),
            *regular_wave_warnings(run_case, row),
        ]
        return row

    def companions(self, run_case: Case) -> dict[str, Callable[[Case, RunMetadata], Case]]:
        return {EMPTY_FLUME: empty_flume} if run_case.device.ends and run_case.spec.run.empty_flume else {}

    def no_results(self, run_case: Case, error: str) -> ResultRow:
        return super().no_results(run_case, error) | {"height": self.scale(run_case).height}

    def quantities(self, row: Mapping[str, Any]) -> dict[str, float]:
        return quantities(row)

    def report(self, run_case: Case, row: Any, record: Record) -> tuple[list[Block], list[Block]]:
        from foamcouple.presentation.instruments import parts

        before, after = super().report(run_case, row, record)
        return [parts(row, record.device), energy(row), momentum(row), *before], after

    def brief(self, rows: Sequence[ResultRow], purpose: Purpose) -> tuple[list[str], list[list[object]]]:
        return brief(rows, purpose)

    def linear_panels(self, case: Case, rows: Sequence[Row]) -> list[Panel]:
        absorbed = "eta" if case.spec.tank.channel_width is None else "capture_factor"
        shares = ["eta", "capture_width", "interaction_factor"] if case.device.is_spatial else [absorbed]
        motions = [".rao", ".surge", ".sway", ".roll", ".pitch", ".yaw"]
        return against(rows, frequency_key(case), ["Kt", "Kr", *shares, *motions])


def _settled(record: Record, metadata: RunMetadata) -> ResultRow:
    return settled_results(record, metadata.least_periods, metadata.periods, metadata.tolerance)


def _restless_loads(row: ResultRow, wave: Wave, tolerance: float) -> list[str]:
    """Kt, Kr and eta may have settled long before."""
    limits = {} if row["settled"] or row["periods"] < COMPARED else load_limits(row, wave, tolerance)
    shares = [
        (row["unsettled"][name] / limit, name)
        for name, limit in limits.items()
        if name.endswith("peak_tension") and limit
    ]
    share, name = max(shares, default=(0.0, ""))
    if not share > 1:
        return []
    return [
        f"The peak of a tension still changes from period to period, as when the start's swing has not died "
        f"out. {name} is {loads(row)[name]:.4g} N, and may be {row['unsettled'][name]:.2g} N off."
    ]


def ends_of(device: Device) -> tuple[float, float] | None:
    x = [*(device.ends or ())]
    if device.tank.back_wall is not None:
        x.append(device.tank.back_wall)
    return (min(x), max(x)) if x else None


def linear_solution(device: Device, wave: Wave, flow: LinearFlow) -> LinearSolution:
    amplitude, air = wave.amplitude, device.air
    compliance = np.array([c.air_volume for c in device.chambers]) / (air.density * air.sound_speed**2)
    admittance = np.where(np.isinf(flow.turbine), 0, flow.turbine) - 1j * wave.omega * compliance
    return LinearSolution(
        motion=amplitude * flow.motion,
        pressure=amplitude * flow.pressure,
        flux=amplitude * flow.pressure * admittance,
        elevation=lambda x: amplitude * flow.elevation(x),
        velocity=lambda points: amplitude * flow.velocity(points),
    )
