"""The reflection analysis of a gauge file: which columns are which gauges, and whether that adds up."""

import math
import re
from collections.abc import Sequence
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path

import numpy as np

from foamcouple._types import Row
from foamcouple.analysis.wave_heights import WaveHeights, wave_heights
from foamcouple.errors import InputError
from foamcouple.records import GaugeRecord, read_gauges
from foamcouple.records.headings import LENGTHS
from foamcouple.waves.regular import Wave

Gauges = Sequence[str | int]


def analyse_gauge_file(
    path: str | Path,
    depth: float,
    positions: Sequence[float] | None = None,
    *,
    rate: float | None = None,
    band: Sequence[float] | None = None,
    columns: Gauges | None = None,
    lee: Gauges | None = None,
    lee_positions: Sequence[float] | None = None,
    unit: str | None = None,
    start: float | None = None,
    end: float | None = None,
    waves: str = "auto",
    method: str = "auto",
) -> Row:
    """What `foamcouple gauges --json` prints: the fields of `WaveHeights`, `gauges` and `notes`.

    The arguments are that command's options. Gauges are given by name, or by number from 1.
    """
    record = read_gauges(path, rate, unit)
    behind = _lee_columns(record, lee, lee_positions, columns)
    front = [i for i in range(len(record.names)) if i not in behind]
    if columns is not None:
        front = [record.index(gauge) for gauge in columns]
    used = front + behind
    if len(set(used)) < len(used):
        raise InputError("A gauge is named twice in --columns and --lee. Name each once.")
    weather_x, lee_x = _positions(record, front, behind, positions, lee_positions)
    if columns is None and record.positions is None:
        _check_order(record, front)
    for index in used:
        if record.units[index] not in (None, *LENGTHS):
            raise InputError(
                f"{record.names[index]!r} is in {record.units[index]}, which is no length. Calibrate it "
                "to an elevation (if that is done, give --unit), or leave it out with --columns."
            )
    names = [f"Gauge {record.listing([index])}" for index in used]
    rows = _rows(record, start, end)
    elevations = record.elevations[rows][:, used]
    result = wave_heights(
        record.times[rows],
        elevations,
        depth,
        weather_x,
        lee_x,
        band=band,
        waves=waves,
        method=method,
        names=names,
    )
    notes = list(record.notes)
    if any(record.units[index] is None for index in used):
        _check_metres(result, depth)
        notes.append("The file gives no unit, so elevations were taken as metres; --unit changes that.")
    places = [*weather_x, *(lee_x or ())]
    gauges = [
        {
            "name": record.names[i],
            "x": x,
            "side": "lee" if i in behind else "weather",
            "unit": record.units[i],
        }
        for i, x in zip_longest(used, places)
    ]
    return asdict(result) | {"gauges": gauges, "notes": notes}


def _lee_columns(
    record: GaugeRecord, lee: Gauges | None, lee_positions: Sequence[float] | None, columns: Gauges | None
) -> list[int]:
    if lee is not None:
        return [record.index(gauge) for gauge in lee]
    if lee_positions is None:
        return []
    if columns is not None:
        raise InputError("With --columns, --lee-positions needs --lee too. Name the lee gauges.")
    return list(range(len(record.names)))[-len(lee_positions) :]


def _positions(
    record: GaugeRecord,
    front: list[int],
    behind: list[int],
    positions: Sequence[float] | None,
    lee_positions: Sequence[float] | None,
) -> tuple[list[float], list[float] | None]:
    """`positions` may be those of the weather gauges, or of all the file's gauges."""
    everywhere = record.positions
    if positions is not None and len(positions) != len(front):
        if len(positions) != len(record.names):
            raise InputError(
                f"--positions has {len(positions)} numbers, but there are {len(front)} weather gauges: "
                f"{record.listing(front)}. Give an x for each, or choose among them with --columns and --lee."
            )
        everywhere, positions = tuple(positions), None
    if positions is None:
        if everywhere is None:
            raise InputError(f"Give --positions, the x in metres of each of: {record.listing(front)}.")
        positions = [everywhere[index] for index in front]
    if lee_positions is None and everywhere is not None and behind:
        lee_positions = [everywhere[index] for index in behind]
    return list(positions), None if lee_positions is None else list(lee_positions)


def _rows(record: GaugeRecord, start: float | None, end: float | None) -> slice:
    times = record.times
    if not len(times):
        raise InputError("The file has a header but no samples. Let the run go on, or name another file.")
    first = 0 if start is None else int(np.searchsorted(times, start - 1e-9))
    stop = len(times) if end is None else int(np.searchsorted(times, end + 1e-9))
    if first >= stop or math.isnan(end or 0.0):
        raise InputError(
            f"--start and --end leave no samples. Choose times from {times[0]:.12g} to {times[-1]:.12g} s."
        )
    return slice(first, stop)


def _check_metres(result: WaveHeights, depth: float) -> None:
    limit = Wave(2 * math.pi / result.period, result.Hi, depth).breaking_height
    height = max(result.Hi, result.Hr)
    if height > 1.5 * limit:
        raise InputError(
            f"The file gives no unit, and in metres its waves would be {height:.4g} m high, but they "
            f"break at {limit:.3g} m. Give --unit mm, --unit cm or --unit m, and check the depth and rate."
        )


def _check_order(record: GaugeRecord, front: list[int]) -> None:
    """When WG3 stands before WG1, positions could follow either the columns or the numbers."""
    found = [re.fullmatch(r"(\D*)(\d{1,6})\D*", record.names[index]) for index in front]
    labels = [int(match[2]) for match in found if match and found[0] and match[1] == found[0][1]]
    if len(labels) == len(front) and labels != sorted(labels):
        raise InputError(
            f"The gauges do not stand in the order of their names ({record.listing(front)}), so it is "
            "unclear which position is whose. Name them with --columns, in the order of --positions."
        )
