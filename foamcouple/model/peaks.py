"""The period and the damping of a free decay, from its peaks. CFD and linear theory share it.

For x'' + p₁ x' + p₂ x'|x'| + ω² x = 0, a half cycle of amplitude X has the logarithmic decrement δ with

    4 δ / T = p₁ + 16 X p₂ / 3T          (Faltinsen 1990, section 7)

Amplitudes are half the swing from one peak to the next, so that a shift of the rest position cancels.
"""

import math

import numpy as np

from foamcouple._types import Array

MOST_PEAKS = 11
SMALLEST = 0.08
"""The part of the offset at which the swings end. Below it, the ends' reflections would count."""
NAMES = ("natural_period", "damping_ratio", "linear_damping", "quadratic_damping")


def peaks_of(time: Array, position: Array) -> tuple[Array, bool]:
    """The time and the position of the release and of each peak after it, and whether that is all of them."""
    from scipy.signal import find_peaks

    size, found = abs(position[0]), [(time[0], position[0])]
    indices = [i for sign in (1, -1) for i in find_peaks(sign * position, prominence=0.02 * size)[0]]
    for index in sorted(indices):
        before, top, after = position[index - 1 : index + 2]
        if (top - found[-1][1]) * position[0] * (-1) ** len(found) <= 0:
            continue
        shift = (before - after) / (2 * (before - 2 * top + after) or 1.0)
        found.append((time[index] + shift * (time[1] - time[0]), top - (before - after) * shift / 4))
        if len(found) == MOST_PEAKS or (len(found) > 3 and abs(top - found[-2][1]) < 2 * SMALLEST * size):
            return np.array(found), True
    is_still = np.ptp(position[len(position) // 2 :]) < 0.02 * size
    return np.array(found), bool(is_still and abs(position[-1]) < 0.5 * size)


def fit_decay(peaks: Array, stiffness: float) -> dict[str, float]:
    """Under `NAMES`, and NaN for a motion too damped to swing. The dampings are p₁ and p₂ times the inertia
    that this `stiffness` and the period imply. Each half cycle weighs as its amplitude."""
    from scipy.optimize import nnls

    if len(peaks) < 3:
        return dict.fromkeys(NAMES, math.nan)
    # The water has no waves yet at the release, so the first swing is unlike the others.
    times, places = peaks[int(len(peaks) > 4) :].T
    swings = np.abs(np.diff(places)) / 2
    period = 2 * float(np.average(np.diff(times), weights=swings))
    decrements, sizes = -np.diff(np.log(swings)), np.sqrt(swings[:-1] * swings[1:])
    decrement = float(np.average(decrements, weights=sizes))
    ratio = decrement / math.hypot(math.pi, decrement)
    terms = np.column_stack([np.ones(len(sizes)), 16 * sizes / (3 * period) * (len(sizes) > 1)])
    rates = nnls(terms * np.sqrt(sizes)[:, None], 4 * decrements / period * np.sqrt(sizes))[0]
    inertia = stiffness * (period / math.tau) ** 2 * (1 - ratio**2)
    return dict(zip(NAMES, (period, ratio, *(inertia * rates).tolist()), strict=True))
