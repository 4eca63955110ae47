"""The blank test: a run's experiment again with no device, which shows what the flume itself does."""

import shutil
from collections.abc import Callable

from foamcouple.analysis.results import OF_EMPTY_FLUME
from foamcouple.errors import InputError, RunError
from foamcouple.experiments import experiment_of
from foamcouple.model import Case
from foamcouple.runs.documents import write_document
from foamcouple.runs.folder import RunFolder
from foamcouple.runs.outcome import BLANK, result_row


def run_blank(run: RunFolder, single: Case, simulate: Callable[[RunFolder], None]) -> None:
    """Once `run` has ended. Only the results are kept; one that fails does not fail the run."""
    metadata = run.metadata()
    if metadata is None or metadata.periods < metadata.least_periods or (run.path / BLANK).exists():
        return
    if (case := experiment_of(single).blank(single, metadata)) is None:
        return
    blank = RunFolder(run.path / "blank")
    blank.define(case.data)
    try:
        simulate(blank)
    except (InputError, RunError):
        return
    row = result_row(blank)
    write_document(run.path / BLANK, {"results": {name: row[name] for name in OF_EMPTY_FLUME}})
    shutil.rmtree(blank.path)
