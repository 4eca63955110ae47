"""Whether a run's results have stopped changing, and their iterative uncertainty."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from foamcouple.analysis.averaging import IterativeUncertainty, mean_of
from foamcouple.analysis.doppler import drift_speed
from foamcouple.analysis.forces.loads import is_peak, load_scales, loads
from foamcouple.analysis.performance import performance
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import ResultRow
from foamcouple.model import Wave
from foamcouple.model.kinematics.dofs import DOFS
from foamcouple.model.shelter import shoaling

COMPARED = 3
"""The last this many periods are compared."""
AVERAGED = 2
"""The periods that results cover if they creep, and in a run that is cut short."""
LONGEST_MEAN = 200
PATIENCE = 20
"""The periods after which a flow may be taken never to repeat, and get a tolerance that is `WIDER`."""
WIDER = 5
OF_LOADS = 10
"""A load must settle to so many times the tolerance, as a part of its scale."""
OF_PEAK_TENSION = 0.05
"""A line is chosen by its peak tension, so that never gets more than this part of itself."""


RATIOS = ("Kt", "Kr", "eta", "eta_electrical")
"""Tolerances are absolute in these, and relative in all else."""


def ratios(row: Mapping[str, Any]) -> dict[str, float]:
    return {name: row[name] for name in RATIOS if name in row}


def jointed(row: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """The results of the bodies that have a joint of their own."""
    return {name: body for name, body in row.get("bodies", {}).items() if body.get("joint") != "fixed"}


def motions(row: Mapping[str, Any], keys: Sequence[str]) -> dict[str, float]:
    """Those results of each body with a joint, by their dotted names."""
    return {
        f"bodies.{name}.{key}": body[key]
        for name, body in jointed(row).items()
        for key in keys
        if key in body
    }


def quantities(row: Mapping[str, Any]) -> dict[str, float]:
    """The results of a regular wave that must settle and that get error bars. Linear rows do too."""
    values = ratios(row) | motions(row, ("rao", "surge", "sway", "roll", "pitch", "yaw"))
    values |= {name: row[name] for name in ["capture_width"] if name in row}
    for name, chamber in row["chambers"].items():
        values[f"chambers.{name}.pressure_rao"] = 2 * chamber["pressure"] / row.get("Hi", row["height"])
    return values


def scales(row: Mapping[str, Any], wave: Wave) -> dict[str, float]:
    """1 for Kt, Kr and eta, and else twice the quantity's own size, or twice the size that the wave alone
    would give it if that is more."""
    natural = {name: 0.5 * (wave.wavenumber if dof.is_rotation else 1) for name, dof in DOFS.items()}
    natural |= {"rao": 0.5, "pressure_rao": 1e3}
    return {
        name: 2 * max(value, natural[name.rpartition(".")[2]])
        if "." in name
        else row["width"]
        if name == "capture_width"
        else 1.0
        for name, value in quantities(row).items()
    }


def load_limits(row: Mapping[str, Any], wave: Wave, tolerance: float) -> dict[str, float]:
    """The iterative uncertainty that each load may have. A run-up, which spray sets, may have any."""
    return {
        name: size * min(OF_LOADS * tolerance, OF_PEAK_TENSION if name.endswith("peak_tension") else math.inf)
        for name, size in load_scales(loads(row), wave.height).items()
        if not name.endswith("run_up")
    }


@dataclass(frozen=True)
class Criteria:
    """By which a periodic experiment is judged."""

    analyse: Callable[[Record], ResultRow] = performance
    quantities: Callable[[Mapping[str, Any]], dict[str, float]] = quantities
    scales: Callable[[Mapping[str, Any], Wave], dict[str, float]] = scales
    """What a tolerance is a part of, for each quantity."""

    def watched(self, row: Mapping[str, Any]) -> dict[str, float]:
        return self.quantities(row) | loads(row)

    def limits(self, row: Mapping[str, Any], wave: Wave, tolerance: float) -> dict[str, float]:
        own = {name: tolerance * size for name, size in self.scales(row, wave).items()}
        return own | load_limits(row, wave, tolerance)


OF_WAVES = Criteria()


def iterative_uncertainty(record: Record, criteria: Criteria) -> dict[str, float]:
    """For each quantity, how far it may still be from its periodic value; infinite in too short a record.

    That is half its range over the last periods. Where it still creeps one way, it is at least the rest
    of a geometric series with the last two changes' ratio, taken as no more than 0.7.
    """
    history = [*map(criteria.watched, _history(record, min(record.periods, COMPARED), criteria))][::-1]
    if len(history) < COMPARED:
        return dict.fromkeys(history[0], math.inf)
    uncertainties = {}
    for name in history[0]:
        last, before, first = values = [period[name] for period in history]
        uncertainty = (max(values) - min(values)) / 2
        if (last - before) * (before - first) > 0:
            ratio = min((last - before) / (before - first), 0.7)
            uncertainty = max(uncertainty, abs(last - before) * ratio / (1 - ratio))
        uncertainties[name] = uncertainty
    return uncertainties


def creep(record: Record, since: int) -> float:
    """The largest change in Kt, Kr or eta from period `since` of a whole record to its end."""
    if record.periods <= since:
        return 0.0
    early, late = (ratios(performance(record.window(AVERAGED, skip))) for skip in (record.periods - since, 0))
    return max(abs(late[name] - early[name]) for name in late)


def settled_results(
    record: Record, least_periods: int, periods: int, tolerance: float, criteria: Criteria = OF_WAVES
) -> ResultRow:
    """The performance after `periods` periods, with `settled` and the `unsettled` uncertainties.

    It is the mean over the last third of the run, or over two thirds if the flow does not repeat.
    """
    if not record.surface.creeps and periods >= least_periods:
        row, errors = _mean(record, min(max(periods // 3, 4), periods), periods, criteria)
    else:
        count = min(AVERAGED, record.periods)
        row = criteria.analyse(record.window(count)) | {"averaged_periods": count}
        errors = {
            name: IterativeUncertainty(0.0, error)
            for name, error in iterative_uncertainty(record, criteria).items()
        }
    allowed = criteria.limits(row, record.wave, tolerance)
    repeats = all(errors[name].total <= most for name, most in allowed.items())
    settled = repeats = repeats and _change_of_drift(record) <= 4 * tolerance * record.wave.height
    if not record.surface.creeps and not repeats and periods >= max(PATIENCE, 2 * least_periods):
        long_row, long_errors = _mean(record, 2 * periods // 3, periods, criteria)
        own = {name: allowed[name] for name in criteria.quantities(row)}
        is_level = all(long_errors[n].trend <= max(most, long_errors[n].scatter) for n, most in own.items())
        if is_level or _worst(long_errors, own) < _worst(errors, own):
            row, errors = long_row, long_errors
        settled = is_level and all(
            # The highest of scattered peaks never comes nearer to their mean.
            (errors[name] if name.endswith("tension") else replace(errors[name], excess=0.0)).total <= most
            for name, most in criteria.limits(row, record.wave, WIDER * tolerance).items()
        )
    return row | {
        "periods": periods,
        "settled": settled and periods >= least_periods,
        "repeats": repeats,
        "unsettled": {name: error.total for name, error in errors.items()},
    }


def _worst(errors: Mapping[str, IterativeUncertainty], allowed: Mapping[str, float]) -> float:
    return max(errors[name].total / most for name, most in allowed.items() if most)


def _mean(
    record: Record, count: int, periods: int, criteria: Criteria
) -> tuple[ResultRow, dict[str, IterativeUncertainty]]:
    """Of each period's own results, as a slow motion shifts the waves' phases and so would cancel them."""
    history = _history(record, count, criteria)
    row: ResultRow = mean_of(history) | {"averaged_periods": len(history)}
    if "loss" in row and not record.device.is_in_basin:
        row["loss"] = (
            1
            - (row["Kt"] / float(shoaling(record.device, record.wave.omega))) ** 2
            - row["Kr"] ** 2
            - row["eta"]
        )
    errors = _errors(history, periods, criteria)
    tensions = [name for name in errors if name.endswith("tension")]
    if tensions and (longer := min(_swing(record), 2 * periods // 3)) > count:
        # Near the turn of a slow swing, a few periods look alike.
        slow = _errors(_history(record, longer, criteria), periods, criteria)
        errors |= {name: max(errors[name], slow[name], key=lambda error: error.total) for name in tensions}
    return row, errors


def _history(record: Record, count: int, criteria: Criteria) -> list[ResultRow]:
    """The results of each of the last periods, in their order."""
    history = []
    for skip in reversed(range(min(count, LONGEST_MEAN))):
        period = record.window(1, skip)
        if (end := float(period["time"][-1])) not in record.analysed:
            record.analysed[end] = criteria.analyse(period)
        history.append(record.analysed[end])
    return history


def _errors(
    history: Sequence[ResultRow], periods: int, criteria: Criteria
) -> dict[str, IterativeUncertainty]:
    """A beat raises the mean of a line's peaks too, so only the least of them is surely no higher than the
    periodic one."""
    watched, errors = [*map(criteria.watched, history)], {}
    for name in watched[0]:
        values = [period[name] for period in watched]
        base = min(values) if name.endswith("tension") else sum(values) / len(values)
        excess = max(values) - base if is_peak(name) else 0.0
        errors[name] = replace(IterativeUncertainty.of(values, periods), excess=excess)
    return errors


def _swing(record: Record) -> int:
    """The wave periods in the slowest natural one, with an added mass as great as the device's own."""
    device = record.device
    own = zip(device.mass_matrix.diagonal(), device.stiffness_matrix.diagonal(), strict=True)
    slowest = max(
        (2 * mass / stiffness if stiffness > 0 else math.inf for mass, stiffness in own), default=0.0
    )
    return math.ceil(min(record.wave.omega * math.sqrt(slowest), LONGEST_MEAN))


def is_a_mean(row: ResultRow) -> bool:
    """Whether it settled on a mean, of a flow that does not repeat."""
    return row["settled"] and not row.get("repeats", True)


def _change_of_drift(record: Record) -> float:
    """Over the compared periods (m a period). A body that still gathers speed has not settled."""
    first, last = record.window(1, COMPARED - 1), record.window(1)
    changes = [drift_speed(last, n) - drift_speed(first, n) for n in range(len(record.device.bodies))]
    return max(map(abs, changes), default=0.0) * record.wave.period
