"""A user's measurements beside a campaign's rows: which line belongs to which run, and how they differ."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from foamcouple._json import flat
from foamcouple._types import Row
from foamcouple.analysis.instruments import LOADS, OF_PROBES
from foamcouple.analysis.results import BodyResult, ChamberResult, ResultRow, applies
from foamcouple.coupling.channels import line_keys
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.model import GRAVITY, Case, Wave
from foamcouple.model.casefile.messages import meant_key
from foamcouple.model.kinematics.dofs import DOFS
from foamcouple.records.measurements import Measurement, read_measurements
from foamcouple.runs.documents import read_document, write_document
from foamcouple.studies.campaign import Campaign

STORED = "measured.json"
SAME = 0.01
"""A measurement belongs to a run whose frequency and swept numbers are within this part of its own."""
PLACES = ("omega", "period", "kh", "line")


def read_for(path: Path | str | None, case: Case) -> list[Measurement]:
    """The file's lines, checked against the case. One that gives omega, period or kh gets all three."""
    if path is None:
        return []
    path = Path(path)
    points = list(islice(case.points(), 50))
    known = set().union(*(_result_names(run_case) for _, run_case in points))
    swept = {f"sweep.{key}" for labels, _ in points for key in labels}
    names = {_folded(name): name for name in (*known, *swept, *PLACES)}
    names |= {_folded(name.removeprefix("sweep.")): name for name in swept}
    variants = {_folded(variant.name): variant.name for variant in case.spec.variant}
    given, lines = read_measurements(path), []
    numeric = {name for line in given for name, value in line.items() if not isinstance(value, str)}
    for cells in given:
        line: Measurement = {}
        for heading, value in cells.items():
            where = f"--measured {path}: on line {cells['line']}, {heading}"
            name = names.get(_folded(heading))
            if name is None and heading not in numeric and "variant" not in _folded(heading):
                continue  # A column of remarks.
            if name is None:
                of_others = (n for n in sorted(known) if n.split(".")[::2] == heading.split(".")[::2])
                close = meant_key(heading, set(names.values())) or next(of_others, None)
                raise InputError(
                    f"--measured {path}: {heading!r} is neither a result of this case nor a swept key. Name "
                    f"the columns and units as in results.csv{f', such as {close}' if close else ''}."
                )
            if name == "sweep.variant":
                value = variants.get(_folded(str(value).removesuffix(".0")), value)
                if value not in variants.values():
                    raise InputError(f"{where} is {value!r}. Use one of: {', '.join(variants.values())}.")
            elif isinstance(value, str) and name not in swept:
                raise InputError(
                    f"{where} is {value[:40]!r}. Write a number with no unit, or leave it empty."
                )
            line[name] = value
        lines.append(_with_frequencies(line, points[0][1], path))
    if not any(map(results_in, lines)):
        raise InputError(f"--measured {path}: it has no column of results. Add one, such as Kt.")
    return lines


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()


def _result_names(case: Case) -> set[str]:
    device, own = case.device, set(BodyResult.__annotations__)
    entries = experiment_of(case).row_type.__annotations__
    top = {name for name, kind in entries.items() if kind is float and name != "height"}
    own |= top | {f"{motion}_{name}" for motion in DOFS for name in own | top}
    sized = (*DOFS, *LOADS, *(f"{motion}_{name}_force" for motion in DOFS for name in ("pto", "stop")))
    own |= {f"{kind}_{name}" for kind in ("rms", "peak", "del") for name in sized}
    parts = (
        ("bodies", device.bodies, own),
        ("chambers", device.chambers, ChamberResult.__annotations__),
        ("probes", device.probes, OF_PROBES),
    )
    of_parts = {
        f"{kind}.{part.name}.{name}" for kind, those, names in parts for part in those for name in names
    }
    tensions = ("tension", "mean_tension", "peak_tension", "least_tension", "del_tension")
    return top | of_parts | {f"{key}.{name}" for key in line_keys(device) for name in tensions}


def _with_frequencies(line: Measurement, case: Case, path: Path) -> Measurement:
    tank = case.spec.tank
    depth = float(line.get("sweep.tank.depth", tank.depth)) + float(line.get("sweep.tank.tide", tank.tide))
    name = next((name for name in PLACES[:3] if name in line), None)
    if name is None:
        if len(case.waves) > 1 and experiment_of(case).has_frequency:
            raise InputError(f"--measured {path}: line {line['line']} has no omega, period or kh. Add one.")
        return line
    if not 1e-4 < (value := float(line[name])) < 1e4:
        raise InputError(
            f"--measured {path}: on line {line['line']}, {name} = {value:g} is no wave's. Correct it."
        )
    omega = {"omega": value, "period": math.tau / value}.get(name) or math.sqrt(
        GRAVITY * value * math.tanh(value) / depth
    )
    return line | {"omega": omega, "period": math.tau / omega, "kh": Wave(omega, 0.0, depth).kh}


def store(folder: Path, lines: Sequence[Measurement]) -> None:
    """With no lines, the folder keeps those that it has."""
    if lines:
        write_document(folder / STORED, {"lines": lines})


def add_to(campaign: Campaign, path: Path | str | None) -> None:
    """The caller holds the folder's lock."""
    if path is not None:
        if not campaign.entries:
            raise InputError(
                f"--measured: {campaign.path} has no CFD runs to compare with. Give a folder of `foamcouple "
                "run`."
            )
        store(campaign.path, read_for(path, Case.stored(campaign.case, campaign.entries[0].run.path)))


def stored(folder: Path) -> list[Measurement]:
    return read_document(folder / STORED)["lines"] if (folder / STORED).exists() else []


def results_in(line: Measurement) -> dict[str, float]:
    return {
        name: float(value)
        for name, value in line.items()
        if name not in PLACES and not name.startswith("sweep.")
    }


def fits(line: Measurement, place: Mapping[str, Any]) -> bool:
    """Whether it agrees with each of omega and the `sweep.` keys that both it and `place` have."""
    for name, value in line.items():
        if (name == "omega" or name.startswith("sweep.")) and name in place:
            if isinstance(value, str) or not isinstance(place[name], int | float):
                if str(place[name]) != re.sub(r"\.0$", "", str(value)):
                    return False
            elif not math.isclose(value, place[name], rel_tol=SAME):
                return False
    return True


def place_of(row: Mapping[str, Any]) -> Row:
    swept = {f"sweep.{key}": value for key, value in row.get("sweep", {}).items()}
    return swept | {"omega": row["omega"]} if experiment_of(row).has_frequency else swept


def compared(row: ResultRow, lines: Sequence[Measurement]) -> ResultRow:
    """With what was `measured` at its place, as the mean of any repeats, and its `difference` from that."""
    own = [results_in(line) for line in lines if fits(line, place_of(row))]
    if "error" in row or not own:
        return row
    values, names = flat(row), dict.fromkeys(name for line in own for name in line)
    measured = {name: float(np.mean([line[name] for line in own if name in line])) for name in names}
    known = {
        name: values[name] for name in names if isinstance(values.get(name), float) and applies(name, row)
    }
    return row | {"measured": measured, "difference": {name: known[name] - measured[name] for name in known}}
