"""Optimisation by CFD: run some trials, correct linear theory by them, and run what then promises most.

A `SearchSpace` says what may vary: one wave's PTOs (`pto`), or a design (`design.variation`).
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from foamcouple._types import Labels, Row
from foamcouple.analysis.results import ResultRow
from foamcouple.dispatch.observer import Observer
from foamcouple.errors import InputError
from foamcouple.model import Case
from foamcouple.runs.rows import run_row
from foamcouple.studies.adaptive import AdaptiveStudy, check_uncut
from foamcouple.studies.campaign import Campaign

Values = dict[str, float]
"""Those of a trial, by case key."""
Tried = list[tuple[Values, list[int]]]
"""Each trial of a search so far, with the places of its runs in the campaign."""


@dataclass(eq=False)
class SearchSpace(ABC):
    base: Case
    goes_round_failures = False

    @property
    def objective(self) -> str:
        """The result that is to be greatest (eta) or least (Kt)."""
        aim = self.base.spec.linear.objective
        if aim == "electrical" and self.base.device.has_drive:
            return "eta_electrical"
        return "Kt" if aim == "transmission" else "eta"

    @property
    def sign(self) -> int:
        return -1 if self.objective == "Kt" else 1

    @abstractmethod
    def start(self) -> list[Values]:
        """The trials of the first round."""

    @abstractmethod
    def runs_of(self, values: Values, number: int) -> list[tuple[Labels, Case]]:
        """Those of its trial of that number, from 1."""

    @abstractmethod
    def propose(self, rows: list[list[ResultRow]], tolerance: float, observer: Observer) -> Values | None:
        """From each trial's rows. None if no more than `tolerance` is to be gained, or if it cannot go on."""

    @abstractmethod
    def stored(self, searches: Sequence[tuple[Self, Tried]], tolerance: float) -> Row:
        """What the folder's manifest says of a study of such spaces."""


class Optimisation(AdaptiveStudy):
    """Its searches advance together, so that their runs can too. Each may have `max_runs`."""

    def __init__(self, case: Case, spaces: Sequence[SearchSpace], tolerance: float, max_runs: int) -> None:
        super().__init__(case)
        self._tolerance, self._max_runs = tolerance, max_runs
        self._searches: list[tuple[SearchSpace, Tried]] = [(space, []) for space in spaces]
        for space, tried in self._searches:
            for values in space.start():
                self._add(space, tried, values)
            if max_runs < (least := sum(len(runs) for _, runs in tried)):
                raise InputError(f"--max-runs: the first round alone takes {least} runs. Give at least that.")

    def _add(self, space: SearchSpace, tried: Tried, values: Values) -> None:
        runs = space.runs_of(values, len(tried) + 1)
        tried.append((values, list(range(len(self._runs), len(self._runs) + len(runs)))))
        self._runs += runs

    def _go_on(self, campaign: Campaign, new: int, observer: Observer) -> None:
        for space, tried in self._searches:
            if space.goes_round_failures:
                check_uncut(campaign)
            if tried[-1][1][0] >= new:
                rows = [rows_of(campaign, runs) for _, runs in tried]
                values = space.propose(rows, self._tolerance, observer)
                if values is not None and (len(rows) + 1) * len(rows[0]) <= self._max_runs:
                    self._add(space, tried, values)

    def _study(self) -> Row:
        return self._searches[0][0].stored(self._searches, self._tolerance)


def rows_of(campaign: Campaign, runs: Sequence[int]) -> list[ResultRow]:
    return [run_row(campaign.entries[n].run, campaign.entries[n].labels) for n in runs]


def caveats(rows: Sequence[ResultRow], stopped: str, gain: float, uncertainty: float) -> Iterator[str]:
    """The warnings of any search. One that was `stopped` with more to gain says so in that sentence."""
    if stopped:
        yield (f"{stopped} Raise --max-runs and give the same command again: the search goes on.")
    if 0 < gain <= uncertainty:
        yield (
            f"The gain over the first trial, {gain:.2g}, is less than the iterative uncertainty of the two. "
            "Either may be the better; lower run.tolerance to tell."
        )
    if any(not row["linear"].get("in_range", True) for row in rows if "error" not in row):
        yield (
            "Linear theory, which guides the search, is out of its range in some trials. Their results are "
            "the CFD's own, but a better one may have been missed. Sweep round the best to check."
        )
