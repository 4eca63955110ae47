"""What the calls of the API share."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from foamcouple._flags import for_caller, keep_as_written
from foamcouple._json import plain
from foamcouple.errors import InputError
from foamcouple.model import Case, load_case
from foamcouple.report.spreadsheet import columns

if TYPE_CHECKING:
    from foamcouple.studies.adaptive import AdaptiveStudy
    from foamcouple.studies.execution import Resources
    from foamcouple.studies.study import Results

log = logging.getLogger("foamcouple")
Runtime = Literal["local", "docker", "podman", "apptainer"]


def _in_the_callers_terms(record: logging.LogRecord) -> bool:
    record.msg, record.args = for_caller(record.getMessage(), is_message=True), ()
    return True


log.addFilter(_in_the_callers_terms)


class Log:
    """A study's messages go to the logger, and its progress too at the level DEBUG."""

    def say(self, message: str) -> None:
        log.info("%s", message)

    def show(self, label: str, done: float, total: float, detail: str) -> None:
        log.debug("%s: %s", label, detail)

    def show_bytes(self, label: str, done: int, total: int) -> None:
        log.debug("%s: %d of %d bytes", label, done, total)


def case_of(case: Case | str | Path, calibration: str | Path | None = None) -> Case:
    if not isinstance(case, Case | str | os.PathLike):
        raise InputError(f"case: give a Case or the path of a case file, not a {type(case).__name__}.")
    case = case if isinstance(case, Case) else load_case(case)
    keep_as_written(case.data, case.folder)
    if calibration is None:
        return case
    from foamcouple.studies.design.stored import calibrated

    return calibrated(case, calibration)


def resources_of(
    ranks: int | None, jobs: int | None, runtime: str, slurm: bool, image: str | None
) -> "Resources":
    from foamcouple.studies.execution import Resources

    return Resources(plain(ranks), plain(jobs), runtime, slurm, image)


def table_of(results: "Results") -> pd.DataFrame:
    from foamcouple.studies.results import study_of
    from foamcouple.studies.study import findings, study_warnings

    keep_as_written(results["case"])
    # A study with no runs may have linear theory's. One that leads has rows of its own.
    own = findings(results).get("rows", [])
    rows = own if study_of(results).leads else results["rows"] or own
    frame = frame_of([row | {"error": row.get("error", "")} for row in rows])
    frame.attrs |= {"versions": results["versions"], "case": results["case"]}
    frame.attrs |= for_caller({key: value for key, value in results.items() if key == results.get("study")})
    warn(study_warnings(results))
    return frame


def frame_of(rows: Sequence[Mapping[str, Any]], logged: bool = True) -> pd.DataFrame:
    """What is amiss is logged too, so that a script that never reads those columns still hears of it."""
    if logged:
        warn(text for row in rows for text in row.get("warnings", ()))
        warn((row["error"] for row in rows if row.get("error")), logging.ERROR)
    names, lines = columns(
        [
            for_caller(row) if row.get("warnings") or row.get("error") or "notes" in row else row
            for row in rows
        ]
    )
    known = [{name: value for name, value in line.items() if value is not None} for line in lines]
    return pd.DataFrame(known, columns=names)


def warn(texts: Iterable[str], level: int = logging.WARNING) -> None:
    for text in dict.fromkeys(texts):
        log.log(level, "%s", text)


def carry_out(study: "AdaptiveStudy", out: str | Path, resources: "Resources") -> pd.DataFrame:
    from foamcouple import workflow

    return table_of(workflow.carry_out(study, Path(out), resources, Log()))
