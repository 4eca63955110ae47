"""Evenly spaced times that were saved with too few digits, made even again."""

from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array

TIMER_JITTER = 0.02
"""How late (s) a computer may stamp a row. The timer of Windows ticks every 16 ms."""


@dataclass(frozen=True)
class Ticks:
    """A straight line through the rows at which a coarse clock moves on, in the clock's unit."""

    start: float
    step: float
    slack: float
    """How far `step` may be out, as a part of itself."""
    stray: int | None
    """The row at which the clock leaves the line most abruptly, if it does leave it."""


def fit_ticks(stamps: Array, jitter: float) -> Ticks | None:
    """None for a clock that moves on less than twice.

    A line through all rows would be too flat, because the stamps stand still at both ends.
    """
    rows = np.flatnonzero(np.diff(stamps)) + 1
    if len(rows) < 2:
        return None
    elapsed = stamps[rows] - stamps[0]
    step, start = np.polyfit(rows, elapsed, 1)
    off = elapsed - (start + step * rows)
    even = np.ptp(off) <= 1.5 * abs(step) + jitter
    stray = None if even else int(rows[np.abs(np.diff(off)).argmax() + 1])
    return Ticks(float(stamps[0] + start), float(step), 1 / float(rows[-1] - rows[0]), stray)


def unrounded(times: Array, notes: list[str]) -> Array:
    """For times that seldom repeat, such as 30 Hz to 0.01 s. Times that are truly uneven stay as they are."""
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


def time_text(seconds: float) -> str:
    """With enough digits for --start and --end, even where the clock began in 1970."""
    return f"{seconds:.{max(8, len(f'{abs(seconds):.0f}') + 4)}g}"
