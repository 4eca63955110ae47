"""When each row of a table was sampled: from a time column or a rate, and across restarts."""

import re
from collections.abc import Sequence

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.records.headings import DURATIONS, Heading
from foamcouple.records.table import Table

_TIME = re.compile(
    r"t|s|secs?|seconds|.*(?<![a-z])(time(stamp)?|datetime|elapsed|zeit|temps|tiempo|tempo|tijd|tid)(?![a-z]).*",
    re.I,
)


def find_times(
    table: Table, headings: Sequence[Heading], rate: float | None, notes: list[str]
) -> tuple[Array, set[int]]:
    """The time (s) of each row, and the columns that tell time or count rows instead of being gauges."""
    if rate is not None and not 1e-3 <= rate <= 1e7:
        raise InputError(f"--rate {rate:g} is not from 0.001 to 1e7. Give the samples a second, in Hz.")
    clocks, counters = [], []
    for index, (heading, kind) in enumerate(zip(headings, table.dialect.kinds, strict=True)):
        column = table.values[:, index]
        if kind == "text":
            continue
        if kind == "clock" or heading.unit in DURATIONS or _TIME.fullmatch(heading.name):
            clocks.append(index)
        elif _counts(column):
            counters.append(index)
        elif index - len(counters) == table.dialect.kinds.index("number") and _runs_one_way(column):
            clocks.append(index)
    steady = [index for index in clocks if _runs_one_way(table.values[:, index])]
    if steady:  # "Time series 1" is a gauge.
        clocks = [index for index in clocks if index in steady or table.dialect.kinds[index] == "clock"]
    if clocks:
        best = max(clocks, key=lambda index: np.count_nonzero(np.diff(table.values[:1000, index])))
        times = _seconds(table, best, headings[best], rate, notes)
    elif rate is None:
        raise InputError("it has no time column. Give the sampling rate, as in --rate 100.")
    elif counters:
        times = (table.values[:, counters[0]] - np.nanmin(table.values[:, counters[0]])) / rate
    else:
        times = np.arange(len(table.values)) / rate
    dates = (index for index, heading in enumerate(headings) if heading.name.lower() in ("date", "datum"))
    return times, {*clocks, *counters, *dates}


def surviving_rows(times: Array) -> Array:
    """The rows that no later row supersedes: a restart replaces everything from its own time on."""
    rows = np.flatnonzero(np.isfinite(times))
    earliest_later = np.minimum.accumulate(np.append(times[rows], np.inf)[::-1])[::-1][1:]
    return rows[times[rows] < earliest_later]


def _counts(column: Array) -> bool:
    return len(column) > 2 and bool(np.mean(np.abs(np.diff(column)) == 1) > 0.9) and _runs_one_way(column)


def _runs_one_way(column: Array) -> bool:
    """Waves fall about as often as they rise; time does not."""
    steps = np.diff(column[np.isfinite(column)])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(rises + falls > max(2, len(steps) / 200) and min(rises, falls) <= 0.02 * (rises + falls))


def _seconds(table: Table, index: int, heading: Heading, rate: float | None, notes: list[str]) -> Array:
    column, clock = table.values[:, index].copy(), table.dialect.kinds[index] == "clock"
    known = np.isfinite(column)
    if clock:
        column[known] = np.unwrap(column[known], period=86400 if column[known].max() >= 3600 else 3600)
    steps = np.diff(column[known])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if min(rises, falls) >= 0.3 * max(rises, falls) and len(steps):
        raise InputError(
            f"column {index + 1} should hold the time, but it does not rise steadily. Sort the rows by "
            "time, or remove that column and give --rate."
        )
    column[known] = _unrounded(column[known], notes)
    if not len(steps):
        return column
    step = abs(float(np.median(np.diff(column[known]))))
    scale = 1.0 if clock else DURATIONS.get(heading.unit or "")
    if rate is None and scale is None and step >= 1:
        raise InputError(
            f"its time column rises by {step:g} a row and has no unit, so it may hold seconds, milliseconds "
            "or sample numbers. Give --rate, or put (s) or (ms) in its heading."
        )
    if rate is not None:
        choices = [scale] if scale else [*DURATIONS.values(), 1 / rate]
        scale = next((choice for choice in choices if abs(choice * step * rate - 1) < 0.02), None)
        if scale is None:
            raise InputError(
                f"its time column rises by {step:g} a row, which contradicts --rate {rate:g}. Leave out "
                "--rate, or remove the column if it is wrong."
            )
    return column * (scale or 1.0)


def _unrounded(times: Array, notes: list[str]) -> Array:
    """Evenly spaced times that were saved with too few digits, such as 128 Hz to 0.01 s, made even again."""
    steps = np.abs(np.diff(times))
    if len(steps) < 20:
        return times
    offsets = times[:5000] - times[0]
    for quantum in 10.0 ** -np.arange(5):
        if np.abs(offsets / quantum - np.round(offsets / quantum)).max() < 0.01:
            break
    else:
        return times
    if np.count_nonzero(np.abs(steps - np.median(steps)) > quantum / 2) < 5:
        return times
    rows = np.arange(len(times))
    even = np.polyval(np.polyfit(rows, times - times[0], 1), rows) + times[0]
    if np.abs(even - times).max() > 0.75 * quantum:
        return times
    if quantum > 0.2 * abs(even[1] - even[0]):
        notes.append(f"The times are rounded to {quantum:g}; the rows were taken as evenly spaced.")
    return even
