"""A study as one small zip file, and its runs again from that.

All that is read back is `archive.json`. The other members are for people, and are never unpacked.
"""

import base64
import contextlib
import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path, PurePosixPath
from typing import Any

from packaging.requirements import Requirement

from foamcouple._files import write_whole
from foamcouple._json import dumps, plain
from foamcouple._types import Row
from foamcouple.analysis.results import applies
from foamcouple.errors import InputError
from foamcouple.model import Case
from foamcouple.presentation.wording import as_toml
from foamcouple.report.outputs import check_output
from foamcouple.report.paper.methods import methods_of
from foamcouple.report.spreadsheet import as_csv
from foamcouple.runs.documents import FORMAT
from foamcouple.runs.estimate import barred
from foamcouple.runs.identity import input_files
from foamcouple.studies.campaign import MOST_RUNS, Campaign, Runs
from foamcouple.studies.results import collect
from foamcouple.studies.study import Results

INDEX = "archive.json"
LARGEST = 50_000_000
"""Bytes: of the file, and of its index unpacked."""
STUDIES = (None, "convergence", "optimisation")


def write_archive(folder: Path, out: Path) -> None:
    check_output("--out", out)
    campaign = Campaign.open(folder)
    if (kind := campaign.study.get("kind")) not in STUDIES:
        raise InputError(
            f"{folder} holds a study of the kind {kind!r}, and an archive takes plain runs, a convergence "
            "study or the search for a PTO. Run the cases that you quote as one of those."
        )
    results, bodies, runs, files = collect(campaign), dict[str, int](), [], dict[str, str]()
    if failed := sum("error" in row for row in results["rows"]):
        raise InputError(
            f"{folder}: {failed} runs have no result. Finish them, or leave them out of the case."
        )
    for entry in campaign.entries:
        data = _portable(entry.run.data())
        # A solid's triangles are stored once, however many runs it is in.
        numbers = [bodies.setdefault(json.dumps(body), len(bodies)) for body in data.pop("body", ())]
        runs.append({"labels": entry.labels, "case": data, "bodies": numbers})
        for file in input_files(entry.run.case()):
            files[file.relative_to(entry.run.path).as_posix()] = base64.b64encode(file.read_bytes()).decode()
    index = {
        "format": FORMAT,
        "versions": results["versions"],
        "case": _portable(campaign.case),
        "study": campaign.study,
    }
    index |= {
        "runs": runs,
        "bodies": [*map(json.loads, bodies)],
        "files": files,
        "values": [*map(_values, results["rows"])],
    }
    members: dict[str, str | bytes] = {INDEX: json.dumps(plain(index)), "results.csv": as_csv(results)}
    members |= {
        "results.json": dumps(results | {"case": index["case"]}),
        "case.toml": as_toml(_portable(campaign.case)),
    }
    members |= {"requirements.txt": "".join(_pinned(results))}
    members |= {f"inputs/{name}": base64.b64decode(text) for name, text in files.items()}
    if methods := methods_of(campaign, results):
        members |= {"methods.txt": methods.text + "\n", "references.bib": methods.bibtex}
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content.encode(errors="replace") if isinstance(content, str) else content)
    if max(len(members[INDEX]), stream.tell()) > LARGEST:
        raise InputError(
            f"{folder} would make an archive of over 50 MB. Archive fewer runs, or coarser solids."
        )
    write_whole(out, stream.getvalue())


def _portable(case: Row) -> Row:
    """Without the [slurm] table, which is one cluster's, and holds its commands."""
    return {key: value for key, value in case.items() if key != "slurm"}


def _values(row: Any) -> Row:
    """Each result that has an error bar or could have one, and that bar or else its iterative uncertainty."""
    bars, unsettled = row.get("uncertainty", {}), row.get("unsettled", {})
    return {
        name: [value, bars[name]["U"] if name in bars else unsettled.get(name)]
        for name, value in barred(row).items()
        if applies(name, row)
    }


def _pinned(results: Results) -> Iterator[str]:
    """The programs as comments, and each package that these runs need."""
    versions, is_solid = (
        results["versions"],
        any(row["run"].get("dimensions") == 3 for row in results["rows"]),
    )
    yield from (
        f"# {name} {versions[name]}\n" for name in ("python", "openfoam", "mbdyn") if name in versions
    )
    extras = ["", *["solids"] * is_solid, *["moordyn"] * ("moordyn" in versions)]
    names = ["foamcouple"]
    for one in map(Requirement, requires("foamcouple") or ()):
        if not one.marker or any(one.marker.evaluate({"extra": extra}) for extra in extras):
            names.append(one.name)
    for name in dict.fromkeys(names):
        with contextlib.suppress(PackageNotFoundError):
            yield f"{name}=={version(name)}\n"


@dataclass(frozen=True)
class Archive:
    case: Case
    runs: Runs
    study: Row
    versions: dict[str, str]
    values: list[Row]

    @classmethod
    def read(cls, file: Path, scratch: Path, allow_python: bool) -> "Archive":
        """Its input files go into the empty folder `scratch`, and are needed until its runs are defined."""
        index = _index(file)
        try:
            if len(index["runs"]) > MOST_RUNS:
                raise InputError(f"it has over {MOST_RUNS:,} runs, the limit of one folder.")
            for name, text in index["files"].items():
                _check_inside(name)
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).write_bytes(base64.b64decode(text, validate=True))
            runs = []
            for run in index["runs"]:
                data = _portable(run["case"]) | {"body": [index["bodies"][n] for n in run["bodies"]]}
                _check_is_data(data, allow_python)
                runs.append((dict(run["labels"]), Case.from_data(data, scratch, allow_python=allow_python)))
            values = [
                {name: (float(a), b and float(b)) for name, (a, b) in row.items() if a is not None}
                for row in index["values"]
            ]
            if index["study"].get("kind") not in STUDIES:
                raise InputError("it holds a kind of study that cannot be run again.")
            case = replace(runs[0][1], data=_portable(index["case"]))
            return cls(case, runs, index["study"], dict(index["versions"]), values)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        except (KeyError, IndexError, TypeError, ValueError, AttributeError):
            raise InputError(f"{file}: its {INDEX} is damaged. Get another copy.") from None

    def moves(self, results: Results) -> list[Row]:
        """How far each result is from the archive's. It is `within` if that is inside the bar of either."""
        lines = []
        for number, (row, before) in enumerate(zip(results["rows"], self.values, strict=False), start=1):
            now = {} if "error" in row else _values(row)
            for name in (name for name in now if name in before):
                (value, own), (archived, other) = now[name], before[name]
                bar = max(
                    (float(one) for one in (own, other) if one is not None and math.isfinite(one)),
                    default=None,
                )
                moved = float(value - archived)
                line = {"run": number, "quantity": name, "archived": archived, "value": value, "moved": moved}
                lines.append(
                    line
                    | {"U": bar, "within": None if bar is None else abs(moved) <= bar + 1e-6 * abs(archived)}
                )
        return lines


def _index(file: Path) -> Row:
    if not file.is_file():
        raise InputError(f"{file} is no file. Name the zip that `foamcouple archive` wrote.")
    too_large = InputError(f"{file} is past the limit of 50 MB for an archive, packed or unpacked.")
    if file.stat().st_size > LARGEST:
        raise too_large
    try:
        with zipfile.ZipFile(file) as packed:
            if packed.getinfo(INDEX).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with packed.open(INDEX) as member:
                content = member.read(LARGEST + 1)
        if len(content) > LARGEST:
            raise too_large
        stored = int((index := json.loads(content))["format"])
    except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError, EOFError, RuntimeError):
        raise InputError(f"{file} is damaged, or is no archive of foamcouple's. Get another copy.") from None
    if stored > FORMAT:
        raise InputError(f"{file} has format {stored}, from a later release. Upgrade foamcouple to open it.")
    return index


def _check_inside(name: str) -> None:
    path = PurePosixPath(name.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or not path.parts:
        raise InputError(f"it names the file {name!r}, which lies outside its own folder. Do not trust it.")


def _check_is_data(case: Row, is_allowed: bool) -> None:
    """A model for MBDyn and entries for OpenFOAM can make those programs load code and write files."""
    model = case.get("mbdyn", {}).get("model")
    if model is not None:
        _check_inside(model)
    if not is_allowed and (key := "mbdyn.model" if model else "[openfoam]" if case.get("openfoam") else None):
        raise InputError(
            f"its {key} can do anything that you can. Read it in the archive's case.toml and inputs, and "
            "then allow it with --allow-python."
        )
