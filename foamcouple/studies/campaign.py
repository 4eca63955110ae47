"""An output folder: the runs that a case asks for, each in a folder named after its flow."""

import contextlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from foamcouple._json import plain
from foamcouple._locks import locked
from foamcouple._types import Labels, Row
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.linear.points import at_point
from foamcouple.model import Case, Device
from foamcouple.model.controller import FAILURE, controller_tables
from foamcouple.model.limits import size_of
from foamcouple.openfoam.flume import Flume
from foamcouple.openfoam.io.casefiles import dictionaries
from foamcouple.runs.documents import read_document, write_document
from foamcouple.runs.folder import OF_ANALYSIS, RunFolder
from foamcouple.runs.identity import flow_name, folder_for, input_files
from foamcouple.runs.planning import check_runnable, plan_run
from foamcouple.surface_methods import STOCK

T = TypeVar("T")
Runs = Sequence[tuple[Labels, Case]]
"""Cases that each make one run, with their labels."""
MANIFEST = "foamcouple.json"
MOST_RUNS = 10_000
MOST_STEPS_IN_ALL = 100_000_000
OUTPUTS = (
    *("results.json", "results.csv", "report.html"),
    *("seas.csv", "power_matrix.csv", "transfer.csv", "extremes.csv", "reproduction.csv"),
)
"""What is written from the runs, and so goes out of date with them."""


@dataclass(frozen=True)
class Entry:
    labels: Labels
    run: RunFolder


@dataclass(frozen=True)
class Campaign:
    path: Path
    case: dict[str, Any]
    """The case as the user gave it."""
    entries: list[Entry]
    study: dict[str, Any]
    """What a convergence or optimisation study adds."""
    superseded: int = 0
    """Runs of the folder's earlier case that the present one does not use."""

    @classmethod
    def open(cls, path: Path) -> "Campaign":
        if not (path / MANIFEST).is_file():
            raise InputError(f"{path} holds no runs. Name the --out folder of an earlier run or study.")
        manifest = read_document(path / MANIFEST)
        entries = [_entry(path.resolve(), run) for run in manifest["runs"]]
        return cls(path.resolve(), manifest["case"], entries, manifest["study"])

    def run_of(self, row: Mapping[str, Any]) -> RunFolder:
        """The run that a row of its results comes from, with that row's own settings."""
        own = [entry for entry in self.entries if f"runs/{entry.run.path.name}" == row["folder"]]
        swept = row.get("sweep", {}).items()
        return next((e for e in own if all(e.labels.get(key) == value for key, value in swept)), own[0]).run

    def devices(self) -> list[Device]:
        """One of each kind, for the units."""
        return [run.case().device for run in of_each_kind((e.labels, e.run) for e in self.entries)]

    def set_aside(self, names: Iterable[str]) -> None:
        """Move these files into earlier/, so that none passes for current."""
        for file in (self.path / name for name in names):
            if file.exists():
                (self.path / "earlier").mkdir(exist_ok=True)
                file.replace(self.path / "earlier" / file.name)

    @classmethod
    @contextlib.contextmanager
    def claim(
        cls, path: Path, case: Case, runs: Runs | None = None, study: Row | None = None
    ) -> Iterator["Campaign"]:
        """Check the case's runs (or these `runs`), lock the folder and write their definitions into it."""
        run_cases = single_runs(case) if runs is None else runs
        for _, run_case in run_cases:
            run_case.device.check_python()
        _check_size(len(run_cases), sum(_steps(run_case) for _, run_case in run_cases))
        _check_each_kind(run_cases, _flume_key, check_runnable)
        changed = [(labels, run_case) for labels, run_case in run_cases if run_case.spec.openfoam]
        _check_each_kind(changed, _dictionaries_key, _write_dictionaries)
        _check_folder(path)
        path.mkdir(parents=True, exist_ok=True)
        with locked(path):
            yield cls(path.resolve(), plain(case.data), [], {}).with_runs(run_cases, study)

    def with_runs(self, run_cases: Runs, study: Row | None = None) -> "Campaign":
        """Make these the folder's runs. The caller holds its lock."""
        earlier = Campaign.open(self.path) if (self.path / MANIFEST).exists() else None
        before = {entry.run for entry in earlier.entries} if earlier else set()
        if earlier and earlier.case != self.case:
            self.set_aside(OUTPUTS)
        cases, defaults = [run_case for _, run_case in run_cases], folder_defaults(self.path)
        names = [flow_name(run_case) for run_case in cases]
        paths = [
            folder_for(run_case, name, self.path / "runs", _resolved)
            for run_case, name in zip(cases, names, strict=True)
        ]
        analyses = [{key: run_case.data.get("run", {}).get(key) for key in OF_ANALYSIS} for run_case in cases]
        entries = [
            Entry(labels, RunFolder(path, run_case.device.allows_python, plain(analysis)))
            for (labels, run_case), path, analysis in zip(run_cases, paths, analyses, strict=True)
        ]
        left = before - {entry.run for entry in entries}
        _take_over(left, entries, cases)
        listed = [{"name": e.run.path.name, "labels": e.labels, "analysis": e.run.analysis} for e in entries]
        write_document(
            self.path / MANIFEST,
            {"case": self.case, "runs": listed, "study": study or {}, "defaults": defaults},
        )
        rows: dict[RunFolder, list[int]] = {}
        for index, entry in enumerate(entries):
            rows.setdefault(entry.run, []).append(index)
        for run, own in rows.items():
            run_case, others = cases[own[0]], {repr(analyses[index]): analyses[index] for index in own}
            flows = [names[index] for index in own]
            run.define(with_defaults(run_case, defaults).data, flows, list(others.values())[1:])
            for file in input_files(run_case):
                run.provide(run.path / file.relative_to(run_case.folder), file.read_bytes())
        superseded = sum((run.path / "record.csv").exists() for run in left)
        return Campaign(self.path, self.case, entries, study or {}, superseded)


def of_each_kind(points: Iterable[tuple[Labels, T]]) -> list[T]:
    """One for each way in which the points' joints may differ. A swept number changes no joint."""
    kinds = {
        repr([value for value in labels.values() if not isinstance(value, int | float)]): point
        for labels, point in points
    }
    return list(kinds.values())


def _entry(path: Path, listed: Row) -> Entry:
    """Up to 0.4.0, only its labels told a row's own settings."""
    swept = {key: listed["labels"][f"run.{key}"] for key in OF_ANALYSIS if f"run.{key}" in listed["labels"]}
    analysis = listed.get("analysis", swept)
    return Entry(listed["labels"], RunFolder(path / "runs" / listed["name"], analysis=analysis))


def _resolved(run_case: Case) -> Device:
    return plan_run(run_case).flume.device


def _take_over(earlier: set[RunFolder], entries: Sequence[Entry], run_cases: Sequence[Case]) -> None:
    """A run that its controller ended goes on under the mended one, though that gives it a new name."""

    def but_for_code(data: Mapping[str, Any]) -> str:
        data = plain(data)
        for table in controller_tables(data).values():
            table.pop("source", None)
        data["run"] = {k: v for k, v in data.get("run", {}).items() if k not in OF_ANALYSIS}
        return json.dumps(data, sort_keys=True)

    ended = {but_for_code(r.data()): r for r in earlier if r.status().get("error", "").startswith(FAILURE)}
    for entry, run_case in zip(entries, run_cases, strict=True) if ended else ():
        if not entry.run.path.exists() and (run := ended.pop(but_for_code(run_case.data), None)):
            run.path.rename(entry.run.path)


def folder_defaults(path: Path) -> dict[str, Any]:
    """The [run] keys that a folder's runs share, unless their case gives them. A folder from before 0.4
    keeps its surface, so that no curve or study mixes two."""
    if not (path / MANIFEST).exists():
        return {}
    return read_document(path / MANIFEST).get("defaults", {"surface": STOCK.name})


def with_defaults(run_case: Case, defaults: Mapping[str, Any]) -> Case:
    missing = {
        f"run.{key}": value for key, value in defaults.items() if key not in run_case.data.get("run", {})
    }
    return run_case.with_values(missing) if missing else run_case


def single_runs(case: Case) -> list[tuple[Labels, Case]]:
    """One case for each wave at each point of the sweep, with that point's labels."""
    _, count = size_of(case.data)
    _check_size(count, count * _steps(next(case.points())[1]))
    runs = []
    for labels, point in case.points():
        runs += [(labels, one) for one in experiment_of(point).run_cases(point)]
    return runs


def _steps(case: Case) -> int:
    """Those that one run asks for. One that ends when it has settled is taken to need ten periods."""
    run = case.spec.run
    return (run.periods or min(run.max_periods, 10)) * (run.steps_per_period or 100)


def _check_size(runs: int, steps: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(
            f"waves and sweep: {runs:,} CFD runs are past the limit of {MOST_RUNS:,} for one folder. Give "
            "fewer waves or swept values; `foamcouple linear` can screen them first."
        )
    if steps > MOST_STEPS_IN_ALL:
        raise InputError(
            f"run.periods times run.steps_per_period, over {runs:,} runs, is past the limit of "
            f"{MOST_STEPS_IN_ALL:,} time steps for one folder. Lower them, or ask for fewer runs."
        )


def _check_each_kind(runs: Runs, kind: Callable[[Case], str], check: Callable[[Case], None]) -> None:
    for labels, run_case in {kind(run_case): (labels, run_case) for labels, run_case in runs}.values():
        with at_point(labels):
            check(run_case)


def _flume_key(run_case: Case) -> str:
    """Runs that differ only in the size of a damping can be meshed and run alike."""
    bodies = [
        {**body, "damping": True}
        if isinstance(body.get("damping"), int | float) and body["damping"]
        else body
        for body in run_case.data.get("body", ())
    ]
    return repr({**run_case.data, "body": bodies})


def _dictionaries_key(run_case: Case) -> str:
    """Runs that agree in this have the same keywords in their OpenFOAM dictionaries."""
    spec, device = run_case.spec, run_case.device
    parts = bool(device.bodies), bool(device.joints), len(device.chambers), device.tank.back_wall is None
    return repr((spec.openfoam, spec.run.waves, parts))


def _write_dictionaries(run_case: Case) -> None:
    """The user's entries are judged against the generated ones, and those need a flume."""
    if isinstance(flume := plan_run(run_case).flume, Flume):
        dictionaries(flume, 0, 1, 1)


def _check_folder(path: Path) -> None:
    if path.exists() and not path.is_dir():
        raise InputError(f"--out {path} is a file. Name a new or empty folder.")
    own = {".lock", f".{MANIFEST}.partial"}
    if path.is_dir() and not (path / MANIFEST).exists() and {item.name for item in path.iterdir()} - own:
        raise InputError(
            f"--out {path} holds other files, which foamcouple will not touch. Name a new or empty folder."
        )
