"""A solver's gauge file joined to those that its restarts left in other time folders."""

import re
from pathlib import Path

import numpy as np

from foamcouple.errors import InputError
from foamcouple.records.columns import Remarks
from foamcouple.records.formats import foam
from foamcouple.records.joining import Series
from foamcouple.records.limits import Tally
from foamcouple.records.table import naming, parse_table
from foamcouple.records.text import read_bytes, text_lines
from foamcouple.records.timebase import Pace, Timing


def solver_series(
    path: Path, source: str, output: foam.SolverOutput, pace: Pace, tally: Tally, remarks: Remarks
) -> Series:
    """`output` is what the file `path` holds."""
    if pace.period:
        raise InputError("a solver's time is in seconds. Leave out --period.")
    files, parts, notes = foam.restarts(path), {}, remarks.notes
    notes += [
        *output.notes,
        *["A solver's file has its own times, so --rate was not used."] * bool(pace.rate),
    ]
    Tally(tally.size).add(size=sum(file.stat().st_size for file in files if not file.samefile(path)))
    for file in files:
        part = output if file.samefile(path) else _restart(file, tally, notes)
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
    units = ("m",) * len(output.names)
    return Series(source, Timing(times), values, output.names, units, positions=output.positions)


def _restart(file: Path, tally: Tally, notes: list[str]) -> foam.SolverOutput | None:
    """None for a restart that stopped before its first row."""
    with naming(file):
        raw = read_bytes(file, tally)
        if not re.search(rb"^[ \t]*\d[^\n]*\n", raw[:1_000_000], re.M):
            return None
        table = parse_table(text_lines(raw, tally), tally)
        notes += [f"{file}: {note}" for note in table.notes]
        if (output := foam.solver_output(table)) is None:
            raise InputError(
                "it lacks the header that its namesakes have. Restore it, or move the file away."
            )
    return output
