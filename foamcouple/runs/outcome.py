"""A run's row of results, from what its folder stores."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from foamcouple._types import Array
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import ResultRow
from foamcouple.basin.symmetry import clear_mirrored
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.model import Case
from foamcouple.model.shelter import kt_applies
from foamcouple.model.statics import add_rest
from foamcouple.openfoam.io.overrides import warnings_of
from foamcouple.runs.corrections import corrections, drifted
from foamcouple.runs.documents import read_document
from foamcouple.runs.duration import Duration
from foamcouple.runs.estimate import COARSE, estimates
from foamcouple.runs.folder import RunFolder
from foamcouple.surface_methods import METHODS


def make_record(run_case: Case, metadata: RunMetadata, names: list[str], values: Array) -> Record:
    device = run_case.device.with_ptos(metadata.dampings, metadata.turbines)
    gauges = {group: np.array(x) for group, x in metadata.gauges.items()}
    wave = experiment_of(run_case).scale(run_case)
    record = Record(device, wave, gauges, metadata.steps_per_period, names, values, METHODS[metadata.surface])
    return replace(record, breadth=metadata.linear.get("width"))


def load_record(run: RunFolder) -> Record | None:
    """The time series that the run's row is made from, or all that is stored of an unfinished run."""
    return _own_part(run, run.case())[0] if run.metadata() else None


def _own_part(run: RunFolder, run_case: Case) -> tuple[Record, RunMetadata]:
    """As they were when the row's own settings would have ended the run."""
    stored, duration, status = run.metadata(), Duration.of(run_case), run.status()
    assert stored is not None, "the run has a checkpoint"
    (names, values), answers = run.read_record(stored), duration.answers_in(status, stored)
    periods = duration.end(stored, answers) or stored.periods
    is_cut = stored.out_of_room and periods == stored.periods
    metadata = replace(stored, periods=periods, tolerance=duration.tolerance, out_of_room=is_cut)
    return make_record(run_case, metadata, names, values[: periods * stored.steps_per_period + 1]), metadata


def analysed(run: RunFolder) -> ResultRow:
    """The results of a run that has a checkpoint."""
    experiment = experiment_of(run_case := run.case())
    record, metadata = _own_part(run, run_case)
    due = experiment.companions(run_case) if metadata.periods >= metadata.least_periods else {}
    files = {name: run.path / f"{name}.json" for name in due}
    companions = {name: read_document(file)["results"] for name, file in files.items() if file.exists()}
    row = experiment.results(run_case, replace(record, companions=companions), metadata)
    clear_mirrored(row.get("bodies", {}), metadata.mirrors)
    add_rest(row.get("bodies", {}), run_case.device)
    if "Kt" in row:
        row["Kt_applies"] = kt_applies(run_case.device, row["Kt"])
    given = corrections(run_case.device, metadata.versions, drifted(record), metadata.remeshes)
    given += row.get("warnings", [])
    row["warnings"] = given + [new for new in warnings_of(run_case) if new not in "\n".join(given)]
    row["experiment"] = run_case.spec.run.experiment
    if "error_bars" in Duration.of(run_case).companions and metadata.periods >= metadata.least_periods:
        _add_estimates(row, RunFolder(run.path / COARSE, analysis={"periods": metadata.periods}))
    return row


def _add_estimates(row: ResultRow, coarse: RunFolder) -> None:
    failure = coarse.status().get("error")
    try:
        if (stored := coarse.metadata()) and (stored.periods >= row["periods"] or stored.out_of_room):
            row["uncertainty"], failure = cast(Any, estimates(row, analysed(coarse))), None
    except InputError as damage:
        failure = str(damage)
    if failure:
        row["warnings"].append(
            f"There is no error bar, as the coarser run for its estimate has no result. {failure} "
            "`foamcouple converge` gives one in another way."
        )


def result_row(run: RunFolder) -> ResultRow:
    """The results of a finished run. Any other run gets a row with its `error`, and no numbers."""
    status = run.status()
    error = status.get("error") or f"The run is {status['state']}. Give the same command again to finish it."
    try:
        if run.metadata() is not None and status["state"] == "done":
            return analysed(run)
    except InputError as damage:
        error = str(damage)
    return failed_row(run.case(), error)


def failed_row(run_case: Case, error: str) -> ResultRow:
    return experiment_of(run_case).no_results(run_case, error) | {"experiment": run_case.spec.run.experiment}
