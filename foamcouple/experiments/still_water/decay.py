"""A free decay: joints are released from their offsets in still water."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

from foamcouple._json import flat
from foamcouple._types import Array, Row
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import ResultRow
from foamcouple.coupling.channels import joint_keys
from foamcouple.experiments.experiment import Experiment, Setup, alone
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.experiments.regular.diagnostics import force_warnings, solver_warnings
from foamcouple.experiments.solids import in_still_water
from foamcouple.experiments.still_water.basin import basin, check_basin, radiation, scale_of
from foamcouple.linear.still_water import (
    by_motion,
    decay_rows,
    decay_settings,
    decay_warnings,
    natural_frequencies,
)
from foamcouple.model import GRAVITY, Case, Device, Wave
from foamcouple.model.peaks import fit_decay, peaks_of
from foamcouple.presentation.blocks import Block
from foamcouple.presentation.panels import Panel, curve_name

QUIET = 3.2
"""The periods before the longest waves come back. A release makes those too, and the ends reflect them."""
FURTHEST = 3.0
"""Wavelengths to each end. In deeper water the long waves are too low to matter."""


class DecayRow(ResultRow, total=False):
    natural_period: float
    damping_ratio: float
    linear_damping: float
    quadratic_damping: float


class Decay(Experiment):
    row_type = DecayRow

    def run_cases(self, case: Case) -> list[Case]:
        return [alone(case, {key: value for key, value in case.data.items() if key != "waves"})]

    def scale(self, run_case: Case) -> Wave:
        """Rounded, so that every machine makes the same mesh."""
        omega = float(f"{natural_frequencies(run_case.device).max():.3g}")
        return scale_of(run_case.device, omega, _offsets(run_case.device))

    def check(self, run_case: Case) -> None:
        check_basin(run_case)

    def set_up(self, run_case: Case) -> Setup:
        wave, offsets = self.scale(run_case), _offsets(run_case.device)
        settings = decay_settings(run_case).tolist()
        device = run_case.device.with_ptos(settings[: len(offsets)], settings[len(offsets) :])
        if device.is_in_basin:
            return Setup(
                in_still_water(run_case, device, wave, offsets, offsets), None, decay_rows(run_case)[0], 3
            )
        reach = min(QUIET / 2 * wave.period * math.sqrt(GRAVITY * wave.depth) / wave.length, FURTHEST)
        flume, sizing = basin(
            run_case, device, wave, radiation(run_case, wave, offsets), offsets, reach - 0.6
        )
        return Setup(flume, sizing, decay_rows(run_case)[0], least_periods=3)

    def has_answer(self, record: Record, metadata: RunMetadata) -> bool:
        return all(is_whole for _, is_whole in _peaks(record).values())

    def memory(self, metadata: RunMetadata) -> int:
        return metadata.periods

    def results(self, run_case: Case, record: Record, metadata: RunMetadata) -> ResultRow:
        peaks, stiffness = _peaks(record), np.diag(record.device.stiffness_matrix)
        fits, shorter = (
            {
                j: fit_decay(found[: max(len(found) - fewer, 3)], stiffness[j])
                for j, (found, _) in peaks.items()
            }
            for fewer in (0, 1)
        )
        row = cast(ResultRow, {"omega": record.wave.omega} | by_motion(record.device, fits))
        before = next(iter(shorter.values()))
        row["periods"], row["settled"] = metadata.periods, all(is_whole for _, is_whole in peaks.values())
        row["unsettled"] = {name: abs(value - before[name]) for name, value in self.quantities(row).items()}
        row["linear"], row["run"] = metadata.linear, metadata.summary()
        fewest = min(len(found) for found, _ in peaks.values())
        row["warnings"] = [*decay_warnings(fewest), *force_warnings(record, metadata)]
        row["warnings"] += solver_warnings(run_case.device, row, metadata, record.wave.height)
        return row

    def quantities(self, row: Mapping[str, Any]) -> dict[str, float]:
        return {name: row[name] for name in ("natural_period", "damping_ratio")}

    def tied_scales(self, row: Mapping[str, Any]) -> dict[str, float]:
        """They are the two parts of one complex frequency."""
        return {"natural_period": row["natural_period"], "damping_ratio": 1.0}

    def columns(self, row: Mapping[str, Any]) -> list[str]:
        return ["natural_period", "damping_ratio", "linear_damping", "quadratic_damping"]

    def describe(self, row: Mapping[str, Any]) -> str:
        return "decay"

    def report(self, run_case: Case, row: Any, record: Record) -> tuple[list[Block], list[Block]]:
        from foamcouple.experiments.still_water.report import decay_picture

        before, after = super().report(run_case, row, record)
        return [decay_picture(row, record), *before], after

    def linear_panels(self, case: Case, rows: Sequence[Row]) -> list[Panel]:
        panels: dict[str, Panel] = {}
        for row in rows:
            for name, positions in row["curve"]["positions"].items():
                panel = panels.setdefault(name, Panel("time (s)", f"{name} (m or rad)"))
                panel.curves[curve_name(flat(row))] = row["curve"]["time"], positions
        return list(panels.values())


def _offsets(device: Device) -> Array:
    return np.array([joint.offset for joint in device.joints])


def _peaks(record: Record) -> dict[int, tuple[Array, bool]]:
    """Of each released joint."""
    keys = joint_keys(record.device)
    return {
        int(j): peaks_of(record["time"], record[f"{keys[j]}.position"])
        for j in np.flatnonzero(_offsets(record.device))
    }
