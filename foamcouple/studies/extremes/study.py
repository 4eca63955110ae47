"""Seeds of a case's sea, until the largest values in a storm are known well enough."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foamcouple._types import Array, Labels, Row
from foamcouple.analysis.sea.extremes import Estimate, largest, slow_share
from foamcouple.dispatch.observer import Observer
from foamcouple.errors import InputError
from foamcouple.linear.flow import impulse_matrix
from foamcouple.linear.points import at_point
from foamcouple.linear.sea import solve_sea
from foamcouple.model import Case
from foamcouple.model.sea import components_of, scale_of
from foamcouple.presentation.wording import label, settings, unit
from foamcouple.runs.outcome import load_record, result_row
from foamcouple.studies.adaptive import AdaptiveStudy, check_uncut
from foamcouple.studies.campaign import Campaign, Entry, single_runs
from foamcouple.studies.extremes.signals import (
    LinearStorm,
    Signals,
    names,
    recorded,
    slow_period,
    stored_energies,
)

FIRST_SEEDS, PERIODS, LONGEST = 4, 150, 400
"""A seed lasts so many peak periods, or up to the last to hold five cycles of a slow drift."""
CYCLES = 100
"""Of a slow drift, that are enough for its peaks."""
UNITS = {"s": 1.0, "min": 60.0, "h": 3600.0}


def seconds_of(storm: str | float) -> float:
    given = re.fullmatch(r"\s*(\d+\.?\d*(?:e\d+)?)\s*(s|min|h)\s*", storm) if isinstance(storm, str) else None
    seconds = float(given[1]) * UNITS[given[2]] if given else storm
    if isinstance(seconds, str) or not 0 < seconds <= 1e6:
        raise InputError(
            f"--storm: {storm!r} is no duration of up to 1e6 s. Give it with its unit, as in 3h, 30min or "
            "1800s."
        )
    return float(seconds)


@dataclass(frozen=True, eq=False)
class Storm:
    """That of one point of a sweep."""

    labels: Labels
    case: Case
    seconds: float

    @cached_property
    def period(self) -> float:
        assert self.case.spec.sea
        return scale_of(self.case.spec.sea, self.case.device.tank.depth).period

    @cached_property
    def slow(self) -> float:
        """The period of its slow drift, or zero if it has none."""
        device = self.case.device
        if not device.loose.any():
            return 0.0
        found = slow_period(device, impulse_matrix(device, 0.1)[: device.layout.size, : device.layout.size])
        return found if found > 3 * self.period else 0.0

    def seeded(self, number: int) -> Case:
        """Seeds count on from the case's own."""
        assert (sea := self.case.spec.sea) is not None
        periods = int(np.clip(10 * math.ceil(self.slow / self.period / 2), PERIODS, LONGEST))
        own = {"sea.seed": (sea.seed + number) % 2**32, "sea.duration": sea.duration or periods * self.period}
        return self.case.with_values(own | {"sea.amplitudes": "random", "run.experiment": "sea"})

    @cached_property
    def _energies(self) -> dict[str, tuple[Array, Array]]:
        return stored_energies(self.case.device)

    def _largest(self, name: str, records: list[Array], dt: float, gap: float) -> dict[str, Estimate] | None:
        if name not in self._energies:
            return largest(records, dt, gap, self.seconds)
        tensions, roots = self._energies[name]
        found = largest([np.interp(one, tensions, roots) for one in records], dt, gap, self.seconds)
        return found and {
            kind: Estimate(*np.interp(own, roots, tensions).tolist()) for kind, own in found.items()
        }

    def judged(self, seeds: Sequence[Signals], tolerance: float, has_drift: bool = True) -> Row:
        """The tensions' intervals, over the largest tension, decide whether it is known well enough. Where
        there are no lines, each result's own does."""
        dt, lasts = (
            [one.dt for one in seeds],
            sum(one.dt * len(next(iter(one.values.values()))) for one in seeds),
        )
        rows, cycles = list[Row](), lasts / self.slow if self.slow and has_drift else None
        for name in seeds[0].values if seeds else ():
            # Seeds have their own steps, so each is brought to the shortest.
            records = [
                np.interp(
                    np.arange(0, len(own := one.values[name]) - 1, min(dt) / one.dt), np.arange(len(own)), own
                )
                for one in seeds
            ]
            seen = max(float(one.values[name].max()) for one in seeds)
            if seen <= 1e-9 * max(float(one.max()) for one in seeds[0].values.values()):
                continue
            is_slow = bool(cycles) and slow_share(records, min(dt), self.period) > 0.5
            found = self._largest(name, records, min(dt), self.slow / 2 if is_slow else 2 * self.period)
            row: Row = {"quantity": name, "unit": unit(name, self.case.device), "largest_seen": seen}
            for kind, estimate in (found or {}).items():
                row |= {kind: estimate.value, f"{kind}_low": estimate.low, f"{kind}_high": estimate.high}
            rows.append(row | {"width": found["percentile_90"].width if found else math.inf})
        lines = [row for row in rows if row["quantity"].endswith("tension")]
        worst = max((row.get("percentile_90", 0.0) for row in lines), default=0.0)
        widths = [row["width"] * row.get("percentile_90", 1.0) / (worst or 1.0) for row in lines]
        width = max(widths or [row["width"] for row in rows], default=math.inf)
        point = {"sweep": self.labels, "seeds": len(seeds), "simulated": lasts, "width": width}
        point |= {"converged": width <= tolerance, "slow_period": self.slow or None, "drift_cycles": cycles}
        return point | {"drift_resolved": cycles >= CYCLES if cycles else None, "quantities": rows}

    def warnings(self, point: Row, tolerance: float) -> list[str]:
        found, where = [], f"With {settings(self.labels)}: " * bool(self.labels)
        if not point["converged"]:
            reached = f"±{point['width']:.0%} wide" if math.isfinite(point["width"]) else "unknown"
            found.append(
                f"After {point['seeds']} seeds the interval of the 90 % largest is {reached} (above "
                f"{tolerance:.0%}). Raise --max-runs and give the same command again: the runs so far are "
                "kept."
            )
        if point["drift_resolved"] is False:
            found.append(
                f"The slow drift, of {self.slow:.3g} s, had {point['drift_cycles']:.0f} cycles (below "
                f"{CYCLES}), so its largest swings may be missing from the tensions and the surge. Raise "
                "--max-runs."
            )
        for row in point["quantities"]:
            if row.get("percentile_90", 0.0) > 2 * row["largest_seen"]:
                found.append(
                    f"The 90 % largest of {label(row['quantity'])} is over twice any that was seen, and its "
                    "interval knows nothing of a line or a stop that would be met only there. Raise "
                    "--max-runs."
                )
        return [where + text for text in found]


class Extremes(AdaptiveStudy):
    def __init__(
        self, case: Case, storm: str | float, tolerance: float, max_runs: int, is_linear: bool
    ) -> None:
        super().__init__(case)
        self._seconds, self._tolerance, self._max_runs = seconds_of(storm), tolerance, max_runs
        if not 0 < tolerance < 1:
            raise InputError(f"--tolerance: {tolerance:g} is not between 0 and 1. For 15 %, give 0.15.")
        if not FIRST_SEEDS <= max_runs <= 1000:
            raise InputError(f"--max-runs: a storm takes {FIRST_SEEDS} to 1,000 seeds. Give 24.")
        if any(key.startswith("sea.seed") for key in case.spec.sweep):
            raise InputError("sweep.sea.seed: `extreme` runs through the seeds itself. Remove that sweep.")
        self._storms = [Storm(labels, point, self._seconds) for labels, point in case.points()]
        for one in self._storms:
            _check(one)
        self._seeds: list[int] = []
        """The number of each run's storm."""
        self._is_linear, self._read = is_linear, dict[str, Signals | None]()
        self._found = self._document(
            [self._by_linear_theory(one) for one in self._storms] if is_linear else []
        )
        for n in () if is_linear else range(len(self._storms)):
            self._add(n, FIRST_SEEDS)

    def _add(self, n: int, count: int) -> None:
        storm, done = self._storms[n], self._seeds.count(n)
        for number in range(done, min(done + count, self._max_runs)):
            run_case = single_runs(storm.seeded(number))[0][1]
            assert run_case.spec.sea
            self._runs.append((storm.labels | {"sea.seed": run_case.spec.sea.seed}, run_case))
            self._seeds.append(n)

    def _by_linear_theory(self, storm: Storm) -> tuple[Row, list[str]]:
        """Its seeds cost next to nothing, so it takes them all."""
        storm.case.device.check_python()
        with at_point(storm.labels):
            solution = solve_sea(storm.case)
        linear, depth = LinearStorm(storm.case.device, solution, storm.period), storm.case.device.tank.depth
        seas = (storm.seeded(number).spec.sea for number in range(self._max_runs))
        point = storm.judged(
            [linear.signals(components_of(sea, depth)) for sea in seas], self._tolerance, False
        )
        drift = (
            "Linear theory has no drift, mean or slow, and no snap loads, so its tensions are no design "
            "loads. Leave out --linear for those."
        )
        own = [*solution.row["warnings"], *[drift] * bool(storm.case.device.lines)]
        return point, own + storm.warnings(point, self._tolerance)

    def _document(self, points: list[tuple[Row, list[str]]]) -> Row:
        rows = [{"sweep": point["sweep"], **row} for point, _ in points for row in point["quantities"]]
        return {
            "storm": self._seconds,
            "method": "linear" if self._is_linear else "cfd",
            "tolerance": self._tolerance,
            "points": [
                {key: value for key, value in point.items() if key != "quantities"} for point, _ in points
            ],
            "rows": rows,
            "warnings": list(dict.fromkeys(text for _, texts in points for text in texts)),
        }

    @property
    def found(self) -> Row:
        """So far."""
        return self._found

    def _study(self) -> Row:
        return {"kind": "extreme", "found": self._found}

    def _signals(self, entry: Entry) -> Signals | None:
        """Those of the sea's own cycle, after the flume has filled. None if the run failed or was cut
        short."""
        if entry.run.path.name not in self._read:
            row, record = result_row(entry.run), load_record(entry.run)
            is_whole = "error" not in row and row["settled"] and record is not None
            self._read[entry.run.path.name] = (
                recorded(record.window(row["averaged_periods"])) if is_whole and record else None
            )
        return self._read[entry.run.path.name]

    def _go_on(self, campaign: Campaign, new: int, observer: Observer) -> None:
        check_uncut(campaign)
        points, owners = [], list(self._seeds)
        for n, storm in enumerate(self._storms):
            each = [
                self._signals(entry)
                for entry, owner in zip(campaign.entries, owners, strict=True)
                if owner == n
            ]
            point = storm.judged(sound := [one for one in each if one], self._tolerance)
            lost = (
                f"{len(each) - len(sound)} of {len(each)} seeds failed or drifted out of the flume. They may "
                "be the worst ones, so the largest values are likely too low. Mend those runs first."
            )
            points.append((point, storm.warnings(point, self._tolerance) + [lost] * (len(sound) < len(each))))
            if 2 * len(sound) > len(each) and not (
                point["converged"] and point["drift_resolved"] is not False
            ):
                wanted = len(each) * (min(point["width"] / self._tolerance, 2) ** 2 - 1)
                self._add(n, int(np.clip(math.ceil(wanted), FIRST_SEEDS, len(each))))
        self._found = self._document(points)
        if added := len(self._runs) - len(owners):
            observer.say(f"Adding {added} seeds, to narrow the intervals.")


def _check(storm: Storm) -> None:
    sea = storm.case.spec.sea
    if sea is None:
        raise InputError(
            "sea: the case has none. Add [sea] with the storm's significant_height and peak_period."
        )
    if not sea.repeats:
        raise InputError(
            f"sea.{'record' if sea.record else 'focus'} is one series, and has no seeds. Give a spectrum."
        )
    if sea.spreading:
        raise InputError("sea.spreading: `extreme` takes long-crested seas. Remove it.")
    if storm.case.spec.run.periods:
        raise InputError(
            "run.periods: a storm's runs last as long as their sea. Remove it, or give sea.duration."
        )
    if storm.seconds < 50 * storm.period:
        raise InputError(
            f"--storm: {storm.seconds:g} s is under 50 peak periods, too few for a largest one. Check its "
            "unit."
        )
    if not any(names(storm.case.device)):
        raise InputError("body: the case has no body with a load, a motion or a line. Add one.")
