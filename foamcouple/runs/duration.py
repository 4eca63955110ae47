"""How long a row's run lasts. Rows that differ only in this share one run, and each reads its own part."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from foamcouple._version import __version__
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.model import Case
from foamcouple.openfoam.meshing.layout import PRESETS
from foamcouple.surface_methods import METHODS

Answers = dict[str, int | None]
"""By tolerance, the first period at which a run had its answer, or None if it has had none."""
SHORT_LIMIT = 40
"""In place of the default run.max_periods: that of 0.4.0, whose runs are not to be taken up again, and that
of solids, whose periods are dear."""


def is_of_this_release(metadata: RunMetadata) -> bool:
    """Only then can a companion have the run's kind of mesh and its numerics."""
    return metadata.versions["foamcouple"] == __version__


@dataclass(frozen=True)
class Duration:
    periods: int | None
    max_periods: int
    tolerance: float
    companions: frozenset[str] = frozenset()
    """The keys of [run] by which it asks for one."""
    has_own_limit: bool = True

    @classmethod
    def of(cls, case: Case) -> "Duration":
        run = case.spec.run
        has_bars = run.quality != "draft" if run.error_bars is None else run.error_bars
        return cls(
            run.periods,
            run.max_periods,
            run.tolerance or PRESETS[run.quality].tolerance,
            frozenset(["error_bars"] * has_bars + ["empty_flume"] * run.empty_flume),
            "max_periods" in case.data.get("run", {}),
        )

    @property
    def longest(self) -> int:
        return self.periods or self.max_periods

    def expected(self, settling: float) -> int:
        """Of a run that is thought to settle in so many periods."""
        return self.periods or min(math.ceil(settling), self.max_periods)

    def end(self, metadata: RunMetadata, answers: Answers) -> int | None:
        """The period at which it ends, or None if the stored ones do not tell."""
        if not self.periods and str(self.tolerance) not in answers:
            return None
        is_short = METHODS[metadata.surface].creeps or metadata.is_of_old_scheme or metadata.dimensions == 3
        most = SHORT_LIMIT if is_short and not self.has_own_limit else self.max_periods
        wanted = self.periods or min(answers[str(self.tolerance)] or most, most)
        return min(wanted, metadata.periods) if wanted <= metadata.periods or metadata.out_of_room else None

    def is_served(self, status: Mapping[str, Any], metadata: RunMetadata) -> bool:
        """Whether a finished run has the periods and the companions that it asks for. One of an earlier
        release is taken as it is."""
        if not (end := self.end(metadata, self.answers_in(status, metadata))):
            return False
        followed = status.get("followed") if is_of_this_release(metadata) else None
        if followed is None or end < metadata.least_periods:
            return True
        return all(followed.get(key, 0) >= end for key in self.companions)

    def answers_in(self, status: Mapping[str, Any], metadata: RunMetadata) -> Answers:
        """Those of a finished run. Up to 0.4.0, its status spoke only of its last period."""
        last = metadata.periods if status.get("settled") else None
        return status.get("answers", {str(status.get("tolerance", self.tolerance)): last})
