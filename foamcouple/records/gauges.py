"""Surface elevations in metres against time in seconds, from any gauge file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.records import foam
from foamcouple.records.headings import LENGTHS, read_headings, stated_unit
from foamcouple.records.table import Table, naming, read_table
from foamcouple.records.timebase import find_times, surviving_rows

NO_READING = (-999.0, -999.9, -999.99, -9999.0, -99999.0)
"""What loggers write for a failed sample. The solvers write -1e15 or -1e300."""


@dataclass(frozen=True, eq=False)
class GaugeRecord:
    times: Array
    """Strictly rising (s), but not always evenly."""
    elevations: Array
    """(times, gauges) in metres, with the file's own datum. NaN marks a missing sample."""
    names: tuple[str, ...]
    positions: tuple[float, ...] | None
    """The gauges' x (m), where the file gives them, as the solvers' files do."""
    units: tuple[str | None, ...]
    """What each column was saved in. Where that is unknown (None) or no length, it is left unscaled."""
    notes: tuple[str, ...]

    def index(self, gauge: str | int) -> int:
        """The column of a gauge given by name, or by its number among the gauges, from 1."""
        word = _simple(str(gauge))
        named = [index for index, name in enumerate(self.names) if _simple(name) == word]
        if len(named) == 1 and not isinstance(gauge, int):
            return named[0]
        if word.isdecimal() and 1 <= int(word) <= len(self.names):
            return int(word) - 1
        fault = "several gauges are" if named else "no gauge is"
        raise InputError(f"{fault} called {gauge!r}. Use a name or number from: {self.listing()}.")

    def listing(self, columns: Sequence[int] | None = None) -> str:
        chosen = range(len(self.names)) if columns is None else columns
        items = [f"{index + 1} {self.names[index]!r}" for index in chosen]
        return ", ".join(items[:12] + ["…"] * (len(items) > 12))


def read_gauges(path: str | Path, rate: float | None = None, unit: str | None = None) -> GaugeRecord:
    """Read a laboratory's file, waves2Foam's surfaceElevation.dat or OpenFOAM's height.dat.

    `rate` (Hz) and `unit` stand in for a time column and a unit that the file lacks. A solver's file is
    joined to its namesakes in the other time folders, and `path` may be the folder that holds those.
    """
    path = Path(path)
    if unit is not None and unit not in LENGTHS:
        raise InputError(f"--unit {unit!r} is unknown. Use one of {', '.join(LENGTHS)}.")
    with naming(path):
        path = foam.file_in(path) if path.is_dir() else path
        files = foam.restarts(path) if path.exists() else []
    table = read_table(path)
    with naming(path):
        output = foam.solver_output(table)
        if output is None:
            return _laboratory(table, rate, unit)
        if unit not in (None, "m"):
            raise InputError("a solver's output is in metres. Leave out --unit.")
    return _solver(path, table, output, files)


def _laboratory(table: Table, rate: float | None, unit: str | None) -> GaugeRecord:
    headings, notes = read_headings(table), list(table.notes)
    times, others = find_times(table, headings, rate, notes)
    columns = [i for i, kind in enumerate(table.dialect.kinds) if kind == "number" and i not in others]
    names = tuple(headings[i].name or f"gauge {number}" for number, i in enumerate(columns, start=1))
    for index, kind in enumerate(table.dialect.kinds):
        if kind == "text" and (name := headings[index].name) and index not in others:
            notes.append(f"Column {index + 1}, {name!r}, holds no numbers and is not counted as a gauge.")
    units = [headings[i].unit for i in columns]
    if unit and (stated := {given for given in units if given in LENGTHS} - {unit}):
        raise InputError(f"its headings say {stated.pop()}, but --unit says {unit}. Correct one of them.")
    shared = {given for given in units if given in LENGTHS}
    if unit:
        units = [unit] * len(units)
    elif None in units:
        default = stated_unit(table) or (shared.pop() if len(shared) == 1 else None)
        units = [given or default for given in units]
    values = table.values[:, columns]
    for column in values.T:
        failed = np.isin(column, NO_READING)
        if failed.any() and not np.any(column[~failed] < -900):
            column[failed] = np.nan
    values *= [LENGTHS.get(given or "", 1.0) for given in units]
    if np.count_nonzero(np.diff(times) < 0) > len(times) / 2:
        times, values = times[::-1], values[::-1]
    return _record(times, values, names, None, tuple(units), notes)


def _solver(path: Path, table: Table, output: foam.SolverOutput, files: list[Path]) -> GaugeRecord:
    parts, notes = {}, [*table.notes, *output.notes]
    for file in files:
        part = output if file.samefile(path) else _restart(file, notes)
        if part is None or not len(part.times):
            continue
        start = foam.folder_time(file)
        if start is not None and part.times[0] < start * (1 - 1e-5):
            parts = {path: output}  # These folders are numbered runs, not times.
            break
        if (part.names, part.positions) != (output.names, output.positions):
            raise InputError(
                f"{file} has other gauges than {path}, so the two cannot be joined. Copy the one you want "
                "out of its time folder."
            )
        parts[file] = part
    if len(parts) > 1:
        notes.append(f"Joined {len(parts)} files from the time folders of {path.absolute().parent.parent}.")
    chosen = list(parts.values()) or [output]
    times, values = np.concatenate([p.times for p in chosen]), np.vstack([p.elevations for p in chosen])
    return _record(times, values, output.names, output.positions, ("m",) * len(output.names), notes)


def _restart(file: Path, notes: list[str]) -> foam.SolverOutput | None:
    """None for a restart that stopped before its first row."""
    with naming(file), file.open("rb") as stream:
        head = stream.read(1_000_000)
    if not re.search(rb"^[ \t]*\d[^\n]*\n", head, re.M):
        return None
    table = read_table(file)
    notes += [f"{file}: {note}" for note in table.notes]
    with naming(file):
        if (output := foam.solver_output(table)) is None:
            raise InputError(
                "it lacks the header that its namesakes have. Restore it, or move the file away."
            )
    return output


def _record(
    times: Array,
    values: Array,
    names: tuple[str, ...],
    positions: tuple[float, ...] | None,
    units: tuple[str | None, ...],
    notes: list[str],
) -> GaugeRecord:
    rows, timed = surviving_rows(times), np.count_nonzero(np.isfinite(times))
    if timed < len(times):
        notes.append(f"{len(times) - timed} rows have no time and were left out.")
    if len(rows) < timed:
        notes.append(f"The time repeats or steps back: later rows replaced {timed - len(rows)} earlier ones.")
    values = np.where(np.abs(values[rows]) < 1e10, values[rows], np.nan)
    return GaugeRecord(times[rows], values, names, positions, units, tuple(notes))


def _simple(name: str) -> str:
    return "".join(name.casefold().split())
