"""Refining the linear optimum of one or two PTOs by CFD, in rounds of runs.

Each round follows from the results of those before. So the same command again retraces the search through
the runs that it finds finished, and goes on from there.
"""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from foamcouple._types import Labels, Row
from foamcouple.dispatch.observer import Observer
from foamcouple.errors import InputError
from foamcouple.linear.points import at_point
from foamcouple.model import Case
from foamcouple.runs.rows import run_row
from foamcouple.studies.campaign import Campaign, single_runs
from foamcouple.studies.execution import Resources, execute
from foamcouple.studies.optimisation_rows import trial_of
from foamcouple.studies.optimisation_search import Search, pto_keys, search_for


@dataclass(frozen=True)
class Goal:
    ptos: Sequence[str]
    """Names of bodies or chambers; none for the case's own choice."""
    factor: float
    tolerance: float
    max_runs: int
    """For each wave."""

    def __post_init__(self) -> None:
        if not 1.1 <= self.factor <= 10:
            raise InputError(f"--factor: {self.factor:g} is not from 1.1 to 10. Use 2.")
        if not 0 <= self.tolerance < 1:
            raise InputError(
                f"--tolerance: {self.tolerance:g} is not from 0 to 1. It is a gain in eta; try 0.001."
            )


class Optimisation:
    def __init__(self, case: Case, goal: Goal) -> None:
        self._case, self._goal = case, goal
        self._searches: list[tuple[Labels, Search]] = []
        self._runs: list[tuple[Labels, Case]] = []
        self._waves: list[Row] = []
        for labels, single in single_runs(case):
            with at_point(labels):
                search = search_for(single, pto_keys(single, goal.ptos), goal.factor)
                self._check(labels, search)
                self._searches.append((labels, search))
                self._waves.append({"labels": labels, "keys": search.keys, "runs": []})
                for trial in search.first_trials():
                    self._add(len(self._waves) - 1, search.values(trial))

    def _check(self, labels: Labels, search: Search) -> None:
        if self._goal.max_runs < (least := 2 * len(search.keys) + 1):
            raise InputError(f"--max-runs: the first round alone takes {least} runs. Give at least that.")
        for key in search.keys:
            if key in labels:
                raise InputError(f"sweep: {key} cannot be both swept and optimised. Remove its sweep.")

    def _add(self, wave: int, values: dict[str, float]) -> None:
        labels, search = self._searches[wave]
        self._waves[wave]["runs"].append(len(self._runs))
        self._runs.append((labels | values, search.case(values)))

    @contextlib.contextmanager
    def claim(self, out: Path) -> Iterator[Campaign]:
        with Campaign.claim(out, self._case, self._runs) as campaign:
            yield self._recorded(campaign)

    def carry_out(self, campaign: Campaign, resources: Resources, observer: Observer) -> Campaign:
        """The caller holds `claim`. The waves' searches advance together, so that their runs can too."""
        done = 0
        while done < len(self._runs):
            campaign = self._recorded(campaign)
            execute(replace(campaign, entries=campaign.entries[done:], superseded=0), resources, observer)
            going = [index for index, wave in enumerate(self._waves) if wave["runs"][-1] >= done]
            done = len(self._runs)
            for index in going:
                self._propose(campaign, index)
        return campaign

    def _propose(self, campaign: Campaign, wave: int) -> None:
        search, entries = self._searches[wave][1], [campaign.entries[n] for n in self._waves[wave]["runs"]]
        rows = [run_row(entry.run, entry.labels) for entry in entries]
        if len(rows) < self._goal.max_runs and not any("error" in row for row in rows):
            surface = search.surface([trial_of(search, row) for row in rows])
            if (trial := surface.next_trial(self._goal.tolerance)) is not None:
                self._add(wave, search.values(trial))

    def _recorded(self, campaign: Campaign) -> Campaign:
        aims = {"factor": self._goal.factor, "tolerance": self._goal.tolerance}
        return campaign.with_runs(self._runs, {"kind": "optimisation", **aims, "waves": self._waves})
