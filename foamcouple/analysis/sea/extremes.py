"""The largest value that a signal reaches in a storm, from records that are shorter than the storm.

Peaks that stand a `gap` apart count as independent. Over a threshold u they come at the rate ν, and their
heights x over the mean follow the tail of a Weibull distribution, with the survival function S. That is exact
for a Gaussian signal, whose shape is 2, and it holds the long tail of a line that snaps taut. The largest in
a time T is then below x with the probability

    F(x) = exp(-ν T S(x) / S(u))

The most probable largest is where F = 1 / e (Ochi 1973). The intervals are those of the likelihood, with flat
priors on the logarithms of the rate, the shape and the scale.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from foamcouple._types import Array

SHAPES = np.geomspace(0.25, 12, 240)
SHARE, FEWEST = 0.5, 20
"""The part of the peaks that is fitted, and the fewest that will do."""
INDEPENDENT = 2 / 3
"""The part of them that counts towards the intervals, as high peaks come in groups that outlast the gap."""
DRAWS, CONFIDENCE = 4000, 0.95
CHANCES = {"most_probable": 1 / math.e, "percentile_90": 0.9}


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @property
    def width(self) -> float:
        """Half that of its interval, over its value."""
        return (self.high - self.low) / (2 * abs(self.value)) if self.high > self.low else 0.0


def largest(records: Sequence[Array], dt: float, gap: float, storm: float) -> dict[str, Estimate] | None:
    """For each of `CHANCES`, or None if the records hold too few peaks. Times are in s."""
    from scipy.signal import find_peaks
    from scipy.stats import weibull_min

    peaks = np.sort(
        np.concatenate([_tops(one, find_peaks(one, distance=max(gap / dt, 1))[0]) for one in records])
    )
    mean, lasts = np.concatenate(records).mean(), dt * sum(map(len, records))
    count = min(round(SHARE * len(peaks)), int(np.count_nonzero(peaks > mean)) - 1)
    if count < FEWEST:
        return None
    threshold = peaks[-count - 1] - mean
    ratios = (peaks[-count:] - mean) / threshold
    if ratios[count // 2] > 0.999 * ratios[-1]:  # A limit holds it.
        return dict.fromkeys(CHANCES, Estimate(*[float(peaks[-1])] * 3))
    sums, weight = INDEPENDENT * (ratios ** SHAPES[:, None] - 1).sum(axis=1), INDEPENDENT * count
    logs = weight * (np.log(SHAPES / sums) + SHAPES * np.log(ratios).mean())
    weights, random = np.exp(logs - logs.max()), np.random.default_rng(0)
    picks = random.choice(len(SHAPES), DRAWS, p=weights / weights.sum())
    shapes, powers = SHAPES[picks], random.gamma(weight, 1 / sums[picks])
    tails, clusters = (
        weibull_min(shapes, scale=powers ** (-1 / shapes)),
        random.gamma(weight, storm / lasts / INDEPENDENT, DRAWS),
    )
    found, levels = {}, (0.5, (1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
    for name, chance in CHANCES.items():
        beyond = np.maximum(tails.sf(1.0) * -math.log(chance) / clusters, 1e-300)
        found[name] = Estimate(
            *np.quantile(mean + threshold * tails.isf(np.minimum(beyond, 1)), levels).tolist()
        )
    return found


def _tops(record: Array, places: Array) -> Array:
    """Those of the parabolas through three samples."""
    before, at, after = (record[places + shift] for shift in (-1, 0, 1))
    return at + (after - before) ** 2 / (8 * np.maximum(2 * at - before - after, 1e-300)) * (
        2 * at > before + after
    )


def slow_share(records: Sequence[Array], dt: float, period: float) -> float:
    """The part of their variance at periods over three times this one."""
    slow = whole = 0.0
    for record in records:
        power = np.abs(np.fft.rfft(record - record.mean())) ** 2
        slow, whole = (
            slow + power[np.fft.rfftfreq(len(record), dt) < 1 / (3 * period)].sum(),
            whole + power.sum(),
        )
    return slow / whole if whole else 0.0
