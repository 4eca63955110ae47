"""From a command or a Python call to its report: claim the folder, do the runs, and write the results."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from foamcouple._json import plain
from foamcouple._locks import locked
from foamcouple.dispatch.observer import Observer
from foamcouple.errors import InputError, RunError
from foamcouple.linear.points import at_point
from foamcouple.model import Case
from foamcouple.report.paper.archive import Archive
from foamcouple.report.paper.figures import check_figures, write_figures
from foamcouple.report.spreadsheet import write_csv
from foamcouple.report.writing import write_report
from foamcouple.studies import measured as measurements
from foamcouple.studies.adaptive import AdaptiveStudy
from foamcouple.studies.campaign import Campaign, single_runs
from foamcouple.studies.design.screening import Screening
from foamcouple.studies.design.stored import calibrated
from foamcouple.studies.design.variation import Designs
from foamcouple.studies.execution import Resources, execute
from foamcouple.studies.optimisation.loop import Optimisation
from foamcouple.studies.optimisation.pto import pto_keys, search_for
from foamcouple.studies.results import collect
from foamcouple.studies.study import Results


def run(
    case: Case, out: Path, resources: Resources, observer: Observer, measured: Path | str | None
) -> Results:
    lines = measurements.read_for(measured, case)
    with Campaign.claim(out, case) as campaign:
        measurements.store(campaign.path, lines)
        execute(campaign, resources, observer)
        return _conclude(campaign)


def carry_out(
    study: AdaptiveStudy,
    out: Path,
    resources: Resources,
    observer: Observer,
    measured: Path | str | None = None,
) -> Results:
    lines = measurements.read_for(measured, study.case)
    with study.claim(out) as campaign:
        measurements.store(campaign.path, lines)
        return _conclude(study.carry_out(campaign, resources, observer))


def optimisation_of(
    case: Case,
    ptos: Sequence[str],
    vary: Mapping[str, Any],
    limits: Mapping[str, float],
    calibration: Path | str | None,
    factor: float,
    tolerance: float,
    max_runs: int | None,
) -> AdaptiveStudy:
    """The study that `optimise` makes of its options."""
    if not 1.1 <= factor <= 10:
        raise InputError(f"--factor: {factor:g} is not from 1.1 to 10. Use 2.")
    if not 0 <= tolerance < 1:
        raise InputError(f"--tolerance: {tolerance:g} is not from 0 to 1. It is a gain in eta; try 0.001.")
    if vary and ptos:
        raise InputError(
            "--pto and --vary are two searches. Give the PTO's key to --vary too, with its range."
        )
    if vary and case.device.is_spatial:
        return Screening(calibrated(case, calibration), vary, plain(dict(limits)), tolerance)
    if vary:
        designs = Designs(calibrated(case, calibration), vary, plain(dict(limits)), tolerance)
        return Optimisation(case, [designs], tolerance, 30 if max_runs is None else max_runs)
    if limits or calibration:
        raise InputError(
            "--limit and --calibration belong to --vary. Add that, or use linear.limit for a PTO."
        )
    searches = []
    for labels, run_case in single_runs(case):
        with at_point(labels):
            searches.append(search_for(run_case, pto_keys(run_case, ptos), factor, labels))
    return Optimisation(case, searches, tolerance, 10 if max_runs is None else max_runs)


def report(
    folder: Path, measured: Path | str | None, figures: Path | None = None, axis: str | None = None
) -> Results:
    check_figures(figures, axis)
    campaign = Campaign.open(folder)
    with locked(campaign.path):
        measurements.add_to(campaign, measured)
        results = _conclude(campaign)
        if figures:
            write_figures(campaign, results, figures, axis)
        return results


def reproduce(file: Path, out: Path, resources: Resources, observer: Observer, allow_python: bool) -> Results:
    with tempfile.TemporaryDirectory(prefix="foamcouple-") as scratch:
        archive = Archive.read(file, Path(scratch), allow_python)
        with Campaign.claim(out, archive.case, archive.runs, archive.study) as campaign:
            execute(campaign, resources, observer)
            results = _conclude(campaign)
    for name, text in results["versions"].items():
        if (before := archive.versions.get(name, text)) != text:
            observer.say(f"The archive was made with {name} {before}, and this is {text}.")
    results["reproduction"] = archive.moves(results)
    write_csv(campaign.path / "reproduction.csv", results["reproduction"])
    return results


def _conclude(campaign: Campaign) -> Results:
    results = collect(campaign)
    try:
        write_report(campaign, results)
    except OSError as error:
        raise RunError(
            f"Cannot write the report into {campaign.path}: {error.strerror or error}. The runs are safe. "
            "Make room or mend the cause, and give the same command again."
        ) from None
    return results
