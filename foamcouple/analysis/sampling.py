"""Making a gauge record even, and finding the faults in it that would spoil a result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.records.rounding import time_text

FEWEST_SAMPLES = 16
LONGEST_GAP = 1 / 6
"""The longest stretch without samples that is bridged, as a part of the wave period."""


@dataclass(frozen=True, eq=False)
class EvenRecord:
    start: float
    rate: float
    signals: Array
    gap: tuple[float, float]
    """The times on either side of the longest stretch in which some gauge has no sample."""
    missing: int

    @property
    def duration(self) -> float:
        return len(self.signals) / self.rate


def make_even(times: Array, elevations: Array, names: Sequence[str]) -> EvenRecord:
    """Resample by cubic splines where the times are uneven or samples are missing (NaN)."""
    valid = np.isfinite(elevations)
    for name, column, present in zip(names, elevations.T, valid.T, strict=True):
        if present.sum() < FEWEST_SAMPLES:
            raise InputError(
                f"{name} has only {present.sum()} samples in the time analysed. Give a longer record, or "
                "leave that gauge out with --columns."
            )
        if np.ptp(column[present]) == 0:
            raise InputError(f"{name} never changes, so it saw no waves. Leave it out with --columns.")
    first, last = valid.argmax(axis=0).max(), len(times) - valid[::-1].argmax(axis=0).max()
    if last - first < FEWEST_SAMPLES or valid[first:last].sum(axis=0).min() < FEWEST_SAMPLES:
        raise InputError("The gauges were hardly ever recorded at the same time. Choose others by --columns.")
    grid = np.linspace(times[first], times[last - 1], last - first)
    step = (grid[-1] - grid[0]) / (len(grid) - 1)
    even = np.abs(grid - times[first:last]).max() < 1e-3 * step
    signals, gap = elevations[first:last].copy(), (0.0, 0.0)
    for signal, column, present in zip(signals.T, elevations.T, valid.T, strict=True):
        known = times[present]
        inside = known[(known >= grid[0]) & (known <= grid[-1])]
        widest = int(np.diff(inside).argmax())
        gap = max(gap, (float(inside[widest]), float(inside[widest + 1])), key=lambda ends: ends[1] - ends[0])
        if not even or not present[first:last].all():
            from scipy.interpolate import CubicSpline

            signal[:] = CubicSpline(known, column[present])(grid)
    return EvenRecord(float(grid[0]), float(1 / step), signals, gap, int(np.count_nonzero(~valid)))


def check_sampling(record: EvenRecord, period: float) -> None:
    before, after = record.gap
    if after - before > max(LONGEST_GAP * period, 1.5 / record.rate):
        last, first = time_text(before), time_text(after)
        raise InputError(
            f"Samples are missing between {last} and {first} s, too long to bridge in waves of "
            f"{period:.3g} s. Analyse one side of it, with --end {last} or --start {first}."
        )
    if record.duration < 2.5 * period:
        raise InputError(
            f"The record lasts {record.duration:.3g} s, under 2.5 periods of its strongest oscillation "
            f"({period:.3g} s). Give a longer one; or, if that oscillation is a drift, give --band."
        )
    if period < 0.05:
        raise InputError(
            f"The strongest oscillation has a period of {period:.3g} s, too short for a gravity wave. Check "
            "--rate and the time's unit; if it is hum or noise, give the waves' frequencies with --band."
        )
    if period * record.rate < 3:
        raise InputError(
            f"The strongest oscillation ({period:.3g} s) has under three samples a period, so it is noise or "
            "too coarsely sampled. Give the waves' frequencies with --band, or sample faster."
        )


def signal_faults(record: EvenRecord, names: Sequence[str]) -> list[str]:
    """Warnings of spikes and clipping."""
    warnings = []
    for name, signal in zip(names, record.signals.T, strict=True):
        low, middle, high = np.percentile(signal, [2, 50, 98])
        wild = np.flatnonzero(np.abs(signal - middle) > 3 * (high - low))
        if len(wild):
            warnings.append(
                f"{name} has {len(wild)} samples far outside its waves, the first at "
                f"{time_text(record.start + wild[0] / record.rate)} s. If they are spikes, replace them "
                "by NaN."
            )
        for extreme, inward in ((signal.max(), -1), (signal.min(), 1)):
            # A true crest spends about as long just below its top as at it.
            depth = inward * (signal - extreme) / np.ptp(signal)
            stuck = np.count_nonzero((depth[1:] == 0) & (depth[:-1] == 0))
            if stuck > 0.02 * len(signal) and stuck > np.count_nonzero((depth > 0) & (depth < 0.05)):
                warnings.append(
                    f"{name} stays at {extreme:.4g} m for {100 * stuck / len(signal):.0f} % of the time. If "
                    "it was out of range there, leave it out with --columns."
                )
    return warnings


def unsteadiness(record: EvenRecord, signals: Array, frequency: float) -> list[str]:
    """A warning if regular waves grow or fade, with the longest stretch in which they do not."""
    size = round(2 * record.rate / frequency)
    count = len(signals) // size
    if count < 2:
        return []
    turn = np.exp(2j * np.pi * frequency * np.arange(size) / record.rate) * np.hanning(size + 2)[1:-1]
    heights = np.abs(np.einsum("s,bsg->bg", turn, signals[: count * size].reshape(count, size, -1)))
    usual = np.median(heights[heights.sum(axis=1) >= heights.sum(axis=1).max() / 2], axis=0)
    change = np.abs(heights - usual).max(axis=1) / usual.max()
    if change.max() <= 0.1:
        return []
    warning = (
        f"The waves are not steady: their height departs by up to {100 * change.max():.0f} % from its usual "
        "value, and the result is an average over all of it. Choose a steady stretch with --start and --end"
    )
    stretches = runs(change <= 0.05)
    first, last = max(stretches, key=lambda run: run[1] - run[0], default=(0, 0))
    if last > first:
        start, end = record.start + np.array([first, last + 1]) * size / record.rate
        warning += f", such as --start {start:.2f} --end {end:.2f}"
    return [warning + "."]


def runs(mask: Array) -> list[tuple[int, int]]:
    """The first and last index of each unbroken run of true values."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], mask.astype(int), [0]])))
    return [(int(first), int(stop) - 1) for first, stop in edges.reshape(-1, 2)]
