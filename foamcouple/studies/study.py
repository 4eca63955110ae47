"""What a kind of study owns: how its runs become rows, what else it finds, and its part of the report."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NotRequired, TypedDict

from foamcouple._types import Row
from foamcouple.analysis.results import ResultRow
from foamcouple.experiments import run_name
from foamcouple.model import Case
from foamcouple.presentation.blocks import Block, Section
from foamcouple.runs.rows import run_row
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.comparison import detailed


class Results(TypedDict):
    """The content of results.json. A study's `findings` stand in it too, under the name of its kind."""

    format: int
    study: NotRequired[str]
    rows: list[ResultRow]
    versions: dict[str, str]
    case: Row
    """As the user gave it."""
    reproduction: NotRequired[list[Row]]
    """Only as `reproduce` returns it: how far each result is from its archive's."""


def findings(results: Results) -> Row:
    return results.get(results.get("study", "")) or {}  # type: ignore[return-value]


def plain_rows(campaign: Campaign) -> list[ResultRow]:
    return [run_row(entry.run, entry.labels) for entry in campaign.entries]


@dataclass(frozen=True)
class Study:
    rows: Callable[[Campaign], list[ResultRow]] = plain_rows
    findings: Callable[[Campaign], Row | None] = lambda _: None
    """What belongs to no one row, with its `warnings`."""
    sections: Callable[[Results, Campaign | None], list[Section]] = lambda *_: []
    """With no campaign they have no pictures, as for the terminal."""
    tables: Callable[[Results], dict[str, list[Row]]] = lambda _: {}
    """Further CSV files, by name."""
    is_compared: bool = False
    """Whether its rows are drawn on the curves of linear theory."""
    leads: bool = False
    """Whether its sections are its answer, and its rows only the means to that."""


def study_warnings(results: Results) -> list[str]:
    """Those that belong to no one row."""
    return findings(results).get("warnings", [])


def section_for_each_row(
    title: str, tables: Callable[..., list[Block]], picture: Callable[[ResultRow, Case], Block]
) -> Callable[[Results, Campaign | None], list[Section]]:
    """A study's `sections`. `tables` takes the row, and on a page its device too, for the units."""

    def sections(results: Results, campaign: Campaign | None) -> list[Section]:
        found, drawn = [], detailed(results["rows"])
        for index, row in enumerate(results["rows"], start=1):
            if "error" not in row:
                cases = [campaign.run_of(row).case()] if campaign else []
                blocks = tables(row, *(case.device for case in cases))
                blocks += [picture(row, case) for case in cases if index in drawn]
                found.append(Section(f"{title} of run {index}: {run_name(row)}", blocks))
        return found

    return sections
