"""The gauge files of OpenFOAM and waves2Foam, and the folders that their restarts leave."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.records.table import Table

USUAL_NAMES = ("surfaceElevation.dat", "height.dat")

_NUMBER = r"[+-]?\d+(?:\.\d*)?(?:e[+-]?\d+)?"
_LOCATION = re.compile(rf"#\s*(Probe|Location) +(\d+)[\s:]*\(\s*({_NUMBER})\s")


@dataclass(frozen=True, eq=False)
class SolverOutput:
    times: Array
    elevations: Array
    names: tuple[str, ...]
    positions: tuple[float, ...]
    notes: tuple[str, ...] = ()


def solver_output(table: Table) -> SolverOutput | None:
    """The gauges of a solver's file, or None for any other file."""
    values, head = table.values, "\n".join(table.preamble)
    if values[:3, 0].tolist() == [-1, -2, -3] and not np.any(values[3:4, 0] == -4):
        names = table.preamble[-1].split()[1:] if table.preamble else []
        if len(names) != values.shape[1] - 1:
            names = [str(number) for number in range(1, values.shape[1])]
        rows = values[values[:, 0] >= 0]
        return SolverOutput(rows[:, 0], rows[:, 1:], tuple(names), tuple(values[0, 1:].tolist()))
    if re.search(r"^#\s*CofR\b", head, re.M):
        raise InputError("it holds forces, not surface elevations. Name the wave gauges' file.")
    places = _LOCATION.findall(head)
    if not places:
        return None
    count, data, notes = len(places), values[:, 1:], []
    if places[0][0] == "Probe" and data.shape[1] == count:
        notes.append("OpenFOAM's probes sample a field; this one was taken to be the surface elevation.")
    elif places[0][0] == "Location" and data.shape[1] == 2 * count:
        data = data[:, 1::2]
    elif places[0][0] == "Location" and data.shape[1] == 3 * count:
        points = data.reshape(len(data), count, 3)
        data = points[:, :, np.ptp(points, axis=0).sum(axis=0).argmax()]
    else:
        raise InputError(
            f"its {count} locations have {data.shape[1]} numbers a row, so it holds no surface elevations. "
            "Name the output of interfaceHeight or surfaceElevation."
        )
    labels = tuple(f"{kind} {number}" for kind, number, _ in places)
    return SolverOutput(values[:, 0], data, labels, tuple(float(x) for *_, x in places), tuple(notes))


def folder_time(path: Path) -> float | None:
    """The start time that names the folder of the file `path`."""
    name = path.absolute().parent.name
    return float(name) if re.fullmatch(_NUMBER, name) else None


def restarts(path: Path) -> list[Path]:
    """The file's namesakes in all time folders, in the order in which they count.

    A second start from the same time leaves height_<time>.dat beside height.dat.
    """
    if folder_time(path) is None:
        return [path]
    path = path.absolute()
    stem = re.sub(rf"_{_NUMBER}$", "", path.stem)
    pattern = re.compile(rf"{re.escape(stem)}(?:_({_NUMBER}))?{re.escape(path.suffix)}")
    found = [
        (time, float(match[1] or "-inf"), other)
        for other in path.parent.parent.glob("*/*")
        if (match := pattern.fullmatch(other.name)) and (time := folder_time(other)) is not None
    ]
    return [other for *_, other in sorted(found)] or [path]


def file_in(folder: Path) -> Path:
    """The gauge file of a function object's folder, or of one of its time folders."""
    files = [path for path in (*folder.glob("*"), *folder.glob("*/*")) if folder_time(path) is not None]
    for path in sorted(files):
        if path.name in USUAL_NAMES:
            return path
    raise InputError(
        f"it is a folder with no {' or '.join(USUAL_NAMES)} in a time folder. Name the gauges' files."
    )
