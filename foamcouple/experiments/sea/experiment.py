"""The case's [sea] as an `Experiment`. Time is counted in peak periods."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.analysis.forces.fatigue import add_fatigue
from foamcouple.analysis.record import Record
from foamcouple.analysis.sea.results import SeaRow
from foamcouple.analysis.sea.statistics import quantities, sea_results, stretch_of
from foamcouple.analysis.sea.transfer import Transfer
from foamcouple.basin.basin import Basin
from foamcouple.errors import InputError
from foamcouple.experiments import smearing
from foamcouple.experiments.experiment import Experiment, Setup
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.experiments.regular.diagnostics import force_warnings, solver_warnings
from foamcouple.experiments.regular.experiment import ends_of, linear_solution
from foamcouple.experiments.regular.sizing import estimate_sizes, without_controllers
from foamcouple.experiments.sea.diagnostics import sea_warnings
from foamcouple.experiments.sea.drive import SeaDrive
from foamcouple.experiments.solids import in_a_sea, reach_of, way_of
from foamcouple.linear.flow import starting_flow
from foamcouple.linear.sea import SeaSolution, solve_sea, understood
from foamcouple.model import Case, Device, Wave, wavenumber
from foamcouple.model.casefile.sea_settings import SeaSpec
from foamcouple.model.sea import MOST_PERIODS, components_of, shape_of, spectrum_of
from foamcouple.model.shelter import shoaling
from foamcouple.openfoam.flume import Flume, Numerics
from foamcouple.openfoam.meshing.layout import SizingEstimates, lay_out
from foamcouple.presentation.blocks import Block
from foamcouple.presentation.panels import Panel, against
from foamcouple.presentation.wording import number
from foamcouple.waves.components import WaveComponents

SETTLING = 4
"""The peak periods that a device is given to forget its start, once the waves have crossed the flume."""


class Irregular(Experiment):
    row_type, has_incident_waves, unused = SeaRow, True, ()
    caption = (
        "Linear theory is in brackets, and so is the target Hm0. The period is the peak's. Kt and Kr are "
        "ratios of significant heights, and loss is the share of the power that is not reflected, passed or "
        "absorbed."
    )
    scatter_caption = "After ± stands the standard error from the choice of phases."

    def run_cases(self, case: Case) -> list[Case]:
        """A sea's length is its own, whatever run.max_periods allows the case's regular waves."""
        plain = replace(case, data={key: value for key, value in case.data.items() if key != "waves"})
        return [plain.with_values({"run.experiment": "sea", "run.max_periods": 2 * MOST_PERIODS})]

    def check(self, run_case: Case) -> None:
        wave = self.scale(run_case)
        if wave.height > 0.7 * wave.breaking_height:
            raise InputError(
                f"sea: waves as high as these, at a peak period of {wave.period:.3g} s, break before they "
                f"reach the device. Lower them to {0.7 * wave.breaking_height / wave.height:.0%} of their "
                "height."
            )
        waves_of(run_case)

    def set_up(self, run_case: Case) -> Setup:
        wave, waves, joints = self.scale(run_case), waves_of(run_case), len(run_case.device.joints)
        solution = solve_sea(replace(run_case, _attached={}))
        settings = solution.response.settings[0].tolist()
        device = run_case.device.with_ptos(settings[:joints], settings[joints:])
        transfer, heading = _transfer(device, solution), _sea(run_case).heading
        highest, motion = _extremes(waves, transfer, joints)
        extreme = replace(wave, height=2 * highest)
        flow = starting_flow(without_controllers(device), extreme, run_case.spec.linear, heading)
        flow = replace(flow, motion=motion / highest * np.exp(1j * np.angle(flow.motion)))
        flume: Flume | Basin
        sizing = None
        if device.is_in_basin:
            short = _for_short_waves(run_case, wave, waves, SizingEstimates(0, 0))
            finer = {name: getattr(short, name) for name in ("shortness", "timestep_factor", "gauges")}
            reach = replace(reach_of(device, extreme, flow, way_of(heading)), **finer)
            flume = in_a_sea(run_case, device, wave, waves, reach)
        else:
            sizing = estimate_sizes(device, extreme, flow)
            layout = lay_out(run_case, device, wave, _for_short_waves(run_case, wave, waves, sizing))
            back, on = transfer.at(waves.omega).T[:2]
            leaving = (
                back * np.exp(2j * waves.wavenumbers * transfer.centre),
                on / _to_the_lee(device, waves.omega, transfer.centre),
            )
            from_rest, rises = run_case.spec.run.start == "rest", not layout.surface.has_steady_waves
            drive = SeaDrive(waves, wave, device, ends_of(device), *leaving, from_rest, rises)
            flume = Flume(
                Numerics.of(run_case), device, wave, layout, linear_solution(device, extreme, flow), drive
            )
        if any(joint.controller for joint in device.joints):
            solution = solve_sea(run_case)
        periods = _periods(flume, waves)
        if waves.lasts and device.bodies:
            _check_arrival(_sea(run_case), waves, transfer.centre, periods * wave.period)
        return Setup(flume, sizing, _row(device, solution), periods, is_timed=True)

    def has_answer(self, record: Record, metadata: RunMetadata) -> bool:
        return metadata.periods >= metadata.least_periods

    def memory(self, metadata: RunMetadata) -> int:
        return 1

    def results(self, run_case: Case, record: Record, metadata: RunMetadata) -> SeaRow:
        sea, wave, waves = _sea(run_case), record.wave, waves_of(run_case)
        settled, cycle = self.has_answer(record, metadata), round(waves.cycle / wave.period)
        periods = metadata.periods
        if settled and sea.repeats:
            periods = cycle * (1 + (periods - metadata.least_periods) // cycle)
        analysed, linear = record.window(periods), _theory(run_case, record.device, metadata.linear)
        row = SeaRow(omega=wave.omega, period=wave.period, kh=wave.kh, height=linear["significant_height"])
        row |= sea_results(analysed, waves, linear, is_whole=settled and sea.repeats)
        row |= SeaRow(periods=metadata.periods, averaged_periods=periods, settled=settled)
        row |= cast(SeaRow, understood(sea))
        if sea.focus and "sea" in row.get("probes", {}):
            row["crest"] = row["probes"]["sea"]["peak"]
        add_fatigue(row, analysed, run_case.spec.run.fatigue_exponent, stretch_of(analysed, waves))
        row["linear"], row["run"] = linear, metadata.summary()
        row["warnings"] = [
            *sea_warnings(run_case, row),
            *smearing.sea_warnings(row),
            *force_warnings(analysed, metadata),
            *solver_warnings(run_case.device, row, metadata, wave.height),
        ]
        return row

    def no_results(self, run_case: Case, error: str) -> SeaRow:
        return SeaRow(peak_period=self.scale(run_case).period, **super().no_results(run_case, error))

    def quantities(self, row: Mapping[str, Any]) -> dict[str, float]:
        return quantities(row)

    def scatter(self, row: SeaRow) -> dict[str, str]:
        return {name: number(error, 1) for name, error in row.get("sampling_error", {}).items() if error}

    def describe(self, row: Mapping[str, Any]) -> str:
        return f"a sea of Tp = {math.tau / row['omega']:.4g} s"

    def report(self, run_case: Case, row: SeaRow, record: Record) -> tuple[list[Block], list[Block]]:
        from foamcouple.experiments.sea.report import section

        return section(row, record, waves_of(run_case), run_case.spec.run.fatigue_exponent)

    def tables(self, row: SeaRow) -> dict[str, list[Row]]:
        """A line for each strong component."""
        curve = row.get("curve", {}).get("transfer", {})
        return {
            "transfer.csv": [
                dict(zip(curve, line, strict=True)) for line in zip(*curve.values(), strict=True)
            ]
        }

    def linear_panels(self, case: Case, rows: Sequence[Row]) -> list[Panel]:
        return against(rows, "peak_period", ["Kt", "Kr", "eta", "capture_width", ".rms_motion"])


def _sea(run_case: Case) -> SeaSpec:
    assert run_case.spec.sea is not None, "a case that runs a sea has one"
    return run_case.spec.sea


def waves_of(run_case: Case) -> WaveComponents:
    return components_of(_sea(run_case), run_case.spec.tank.water_depth)


def _row(device: Device, solution: SeaSolution) -> Row:
    return solution.row | {"curve": _transfer(device, solution).as_document()}


def _theory(run_case: Case, device: Device, stored: Row) -> Row:
    """A run of release 0.4.0 or before stored a solution that was never judged, and that counted a record's
    faded ends. Where either matters it is solved again. A report may run no controller, so one that was
    left out then is told by its warning."""
    if "in_range" in stored:
        return stored
    if any(joint.controller for joint in device.joints):
        is_whole = not any("controller" in text for text in stored.get("warnings", ()))
        return stored if is_whole and not _sea(run_case).record else stored | {"in_range": False}
    solution = solve_sea(replace(run_case, _attached={}))
    return stored if solution.row["in_range"] and not _sea(run_case).record else _row(device, solution)


def _transfer(device: Device, solution: SeaSolution) -> Transfer:
    response, ends = solution.response, ends_of(device) or (0.0, 0.0)
    waves, centre = response.system.waves(response.unknowns)[..., :1].sum(axis=2), sum(ends) / 2
    if device.is_spatial:
        bounds = np.vstack([shape.bounds[:, :2] for shape in device.solids])
        centre = float((bounds.min(axis=0) + bounds.max(axis=0)) / 2 @ way_of(solution.row["heading"]))
    waves[:, 1:] *= (
        _to_the_lee(device, response.hydro.omega, centre)[:, None]
        * shoaling(device, response.hydro.omega)[:, None]
    )
    return Transfer.of(
        response.hydro.omega,
        solution.variance,
        waves,
        response.unknowns,
        response.power().sum(axis=1) / response.system.incident_power,
        device.tank.depth,
        centre,
    )


def _to_the_lee(device: Device, omega: Array, x: float) -> Array:
    """The phase that a wave in the lee's depth has gained there on the incident one."""
    near, far = (wavenumber(omega, depth) for depth in device.tank.depths)
    return np.exp(1j * (far - near) * x)


def _extremes(waves: WaveComponents, transfer: Transfer, joints: int) -> tuple[float, np.ndarray]:
    """The highest that the incident waves and each joint reach, by linear theory, to three digits."""
    local = waves.at(transfer.centre)[:, None]
    motions = 1j * transfer.at(waves.omega)[:, 2 : 2 + joints] / waves.omega[:, None]
    series = waves.series(np.column_stack([local, local * motions]), 4 * int(waves.orders[-1]))
    peaks = [float(f"{peak:.3g}") for peak in np.abs(series).max(axis=0)]
    return peaks[0], np.array(peaks[1:])


def _for_short_waves(
    run_case: Case, peak: Wave, waves: WaveComponents, sizing: SizingEstimates
) -> SizingEstimates:
    """The wave under which 95 % of the variance lies gets a third of the peak's cells and 45 % of its steps.
    Every wave of a flat spectrum is a result, so its shortest gets twice as many of each."""
    sea, depth = _sea(run_case), peak.depth
    short = (spectrum_of if sea.record else shape_of)(sea, depth).quantile(0.95)
    share = 2 if sea.spectrum == "flat" else 1
    shortest = float(waves.wavenumbers[-1]) / peak.wavenumber
    return replace(
        sizing,
        shortness=round(share * float(wavenumber(short, depth)) / peak.wavenumber / 3, 2),
        timestep_factor=max(round(0.45 * share**0.6 * short / peak.omega, 1), 1.0),
        gauges=int(np.clip(1.5 * shortest + 2, 9, 40)),
        margin=float(np.clip(0.8 * depth / peak.length, 1 / 8, 0.3)),  # for the absorber's local modes
    )


def _periods(flume: Flume | Basin, waves: WaveComponents) -> int:
    """The waves' own time, and that in which nine tenths of their variance cross the flume."""
    variance = np.cumsum(np.abs(waves.amplitudes) ** 2)
    slow = waves.group_velocities[np.searchsorted(variance, 0.9 * variance[-1])]
    slow /= max(float(shoaling(flume.device, flume.wave.omega)), 1.0)
    is_closed = flume.device.tank.back_wall is not None
    is_empty = not (flume.device.ends or is_closed)
    crossing = (flume.length * (1 + is_closed) / slow + flume.drive.ramp) / flume.wave.period
    extra = crossing + SETTLING * (not is_empty)
    if is_empty and not flume.drive.ramp and waves.lasts is None:
        extra = crossing / 2  # It is full from the start, but for the second order.
    return round((waves.lasts or waves.cycle) / flume.wave.period) + math.ceil(extra)


def _check_arrival(sea: SeaSpec, waves: WaveComponents, x: float, end: float) -> None:
    count = 4 * int(waves.orders[-1])
    squares = np.abs(waves.series(waves.at(x), count)) ** 2
    if (share := squares[: round(count * end / waves.cycle)].sum() / squares.sum()) < 0.9:
        keys = "sea.focus.x and sea.focus.time" if sea.focus else "sea.record.x"
        raise InputError(
            f"{keys}: only {share:.0%} of these waves would pass the device, at x = {x:.3g} m, while the run "
            "lasts. Give their place nearer to it."
        )
