"""What a run, a study and a report ask of an experiment."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from foamcouple._types import Array, Row
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import ResultRow
from foamcouple.analysis.settling import LONGEST_MEAN, is_a_mean, ratios
from foamcouple.basin.basin import Basin
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.model import Case, Wave
from foamcouple.model.limits import FREQUENCIES
from foamcouple.openfoam.flume import Flume
from foamcouple.openfoam.meshing.layout import SizingEstimates
from foamcouple.presentation.blocks import Block
from foamcouple.presentation.panels import Panel, against
from foamcouple.presentation.purpose import Purpose
from foamcouple.presentation.wording import number


@dataclass(frozen=True, eq=False)
class Setup:
    flume: Flume | Basin
    sizing: SizingEstimates | None
    """A flume's."""
    linear: Row
    """Linear theory's answer to the same experiment."""
    least_periods: int
    """The run cannot have its answer sooner."""
    path: Callable[[float], Array] | None = None
    """If a rig drives the joints: their positions, rates and accelerations at a time."""
    is_timed: bool = False
    """Whether it has its answer after just the `least_periods`."""


class Experiment(ABC):
    """It has no state. A `run_case` is a case that makes one run.

    Time is counted in periods of the `scale` wave: a checkpoint follows each, and so does `has_answer`.
    """

    row_type: type = ResultRow
    """The entries of its rows."""
    has_incident_waves = False
    """Whether its rows have Kt, Kr and eta."""
    has_frequency = False
    """Whether a row is the response at its `omega`, which is otherwise only a scale."""
    caption = "Linear theory is in brackets. Dampings are for the whole span."
    """Under the report's table of results."""
    scatter_caption = "After ± stands the 95 % confidence interval of a mean, where the flow does not repeat."
    """What its `scatter` means."""
    unused: tuple[str, ...] = ("sea",)
    """The tables of a case that have no part in it."""

    @property
    def is_a_wave(self) -> bool:
        """Whether a run is one regular wave, in which a device has a response and a best PTO."""
        return self.has_incident_waves and self.has_frequency

    @property
    def has_error_bars(self) -> bool:
        return type(self).quantities is not Experiment.quantities

    def run_cases(self, case: Case) -> list[Case]:
        """The runs that a case with no sweep asks for: by default, one for each of its waves."""
        return [_one_wave(case, wave) for wave in case.waves]

    def scale(self, run_case: Case) -> Wave:
        """The wave whose length, height and period size the mesh and the time step."""
        return run_case.waves[0]

    @abstractmethod
    def check(self, run_case: Case) -> None:
        """Raise InputError if it cannot be run. Quick: nothing is solved."""

    @abstractmethod
    def set_up(self, run_case: Case) -> Setup:
        """The flume, with what drives it."""

    @abstractmethod
    def has_answer(self, record: Record, metadata: RunMetadata) -> bool:
        """Whether the run may stop. `record` holds at least the last `memory` periods."""

    def memory(self, metadata: RunMetadata) -> int:
        """How many of the latest periods `has_answer` needs."""
        return LONGEST_MEAN

    @abstractmethod
    def results(self, run_case: Case, record: Record, metadata: RunMetadata) -> ResultRow:
        """From the whole record of a run that has ended, with its warnings."""

    def companions(self, run_case: Case) -> dict[str, Callable[[Case, RunMetadata], Case]]:
        """What makes the case of each run that is to follow this one, by name. The record has their rows."""
        return {}

    def quantities(self, row: Mapping[str, Any]) -> dict[str, float]:
        """The results that get error bars, by their dotted names. A row of linear theory has them too."""
        return {}

    def tied_scales(self, row: Mapping[str, Any]) -> dict[str, float]:
        """Those quantities whose errors are tied to each other, and so are of a size once each is divided by
        its scale. By default Kt, Kr and eta, which the balance of power ties."""
        return dict.fromkeys(ratios(row), 1.0) if self.has_incident_waves else {}

    def columns(self, row: Mapping[str, Any]) -> list[str]:
        """Those of the report's table of results: by default, those of incident waves. The row may have an
        `error` in place of its numbers."""
        found = {} if "error" in row else self.quantities(row)
        own = [name for name, value in found.items() if value or not name.endswith(("sway", "roll", "yaw"))]
        names = ["omega", "Hi", "Kt", "Kr", "eta", "capture_width", "loss", *own, "beach_reflection"]
        if "error" in row:
            return [name for name in names if name != "capture_width"]
        return [name for name in dict.fromkeys(names) if name in row or name in own]

    def no_results(self, run_case: Case, error: str) -> ResultRow:
        """The row of a run that failed or has not ended."""
        row: Row = dict.fromkeys(self.columns({"error": error}), math.nan)
        return cast(ResultRow, row | {"omega": self.scale(run_case).omega, "settled": False, "error": error})

    def expected(self, row: Mapping[str, Any]) -> dict[str, float]:
        """What stands in brackets beside those columns."""
        names, linear = set(self.columns(row)) - {"omega"}, row["linear"]
        found = {name: value for name, value in linear.items() if name in names} | self.quantities(linear)
        return found | {"Hi": row["height"]} if self.has_incident_waves else found

    def scatter(self, row: Any) -> dict[str, str]:
        """What stands after ± in those columns, where no study has given them error bars."""
        intervals = row["unsettled"] if is_a_mean(row) else {}
        return {name: number(value, 2) for name, value in intervals.items() if value}

    def describe(self, row: Mapping[str, Any]) -> str:
        """A few words that tell the run from the others of its case."""
        return f"ω = {row['omega']:.4g} rad/s"

    def report(self, run_case: Case, row: Any, record: Record) -> tuple[list[Block], list[Block]]:
        """Its own part of a run's section: what stands before the pictures of the flow, and what after."""
        from foamcouple.presentation import instruments, series

        averaged, exponent = row.get("averaged_periods", record.periods), run_case.spec.run.fatigue_exponent
        tables = (instruments.loads, instruments.beams, instruments.crests, instruments.probes)
        return [table(row) for table in tables], series.histories(record, averaged, exponent)

    def brief(
        self, rows: Sequence[ResultRow], purpose: Purpose
    ) -> tuple[list[str], list[list[object]]] | None:
        """The header and the lines of a table for the terminal, if the report's is too wide."""
        return None

    def tables(self, row: Any) -> dict[str, list[Row]]:
        """The row's lines in further CSV files, by the file's name."""
        return {}

    def linear_panels(self, case: Case, rows: Sequence[Row]) -> list[Panel]:
        """The plots of `foamcouple linear`."""
        return against(rows, frequency_key(case), self.columns(rows[0])[1:])


def frequency_key(case: Case) -> str:
    """The way in which it gives its waves."""
    return next(name for name in FREQUENCIES if getattr(case.spec.waves, name))


def alone(case: Case, data: dict[str, Any], **spec: Any) -> Case:
    """A `run_case` of `case`, with this `data` and these changes to its spec. Nothing is checked or built
    again."""
    run_case = replace(
        case, data=data, spec=case.spec.model_copy(update={"sweep": {}, "variant": (), **spec})
    )
    vars(run_case)["device"] = case.device
    return run_case


def _one_wave(case: Case, wave: Wave) -> Case:
    waves = case.spec.waves.model_copy(update={"omega": (wave.omega,), "period": None, "kh": None})
    table = {"height": wave.height, "omega": wave.omega} | (
        {"heading": waves.heading} if waves.heading else {}
    )
    return alone(case, {**case.data, "waves": table}, waves=waves)
