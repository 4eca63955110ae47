"""A uniform elastic catenary (Irvine 1981, chapter 1) over a level bed with no friction.

With w its weight for each metre, H the level part of its tension and V = H sinh θ the upright part, a piece
that hangs free spans

    Δx = H l / EA + H Δθ / w            Δz = Δ(T + V² / 2 EA) / w
"""

import math
from collections.abc import Callable
from typing import NamedTuple


class Hang(NamedTuple):
    level: float
    """H (N)."""
    at_fairlead: float
    """The downward pull there (N), as is the next at the anchor. They differ from the weight by what lies on
    the bed."""
    at_anchor: float


def uniform(
    x: float, z: float, heights: tuple[float, float], length: float, weight: float, stiffness: float
) -> Hang:
    """For a fairlead `x` along from its anchor and `z` above it. The two have `heights` over the bed."""
    free = _hanging(x, z, length, weight, stiffness)
    sag = math.hypot(free.level, free.at_anchor) - free.level + free.at_anchor**2 / (2 * stiffness)
    if min(free.at_fairlead, free.at_anchor) <= 0 or sag <= weight * heights[1]:
        return free
    return _resting(x, heights, length, weight, stiffness, free.level)


def _hanging(x: float, z: float, length: float, weight: float, stiffness: float) -> Hang:
    """Clear of the bed. With d = Δθ / 2 and e = w L / 2 EA, both spans reduce to one equation in d."""
    e = weight * length / (2 * stiffness)

    def excess(log: float) -> tuple[float, float]:
        d = math.exp(log)
        sinh, coth = math.sinh(d), 1 / math.tanh(d)
        up, along = (z / (1 + e * coth)) ** 2, (x * sinh / (d + e)) ** 2
        slope = up * e / sinh**2 / (1 + e * coth) + along * (coth - 1 / (d + e))
        return math.log((up + along) / length**2 + 1e-300) / 2, d * slope / (up + along + 1e-300)

    slack = length**2 - x * x - z * z  # The guess is a parabola's sag, or that of a line which stretches.
    sagging = math.sqrt(3 * max(slack, 0.0)) / (x + 1e-9 * length) + (6 * e) ** (1 / 3)
    guess = min(math.asinh(sagging), 2 * e * length**2 / max(-slack, 1e-300))
    d = math.exp(_root(excess, -40.0, 5.0, math.log(guess), 1e-8))
    middle = weight * z / (2 * (math.tanh(d) + e))
    level, half = x / (length / stiffness + 2 * d / weight), weight * length / 2
    return Hang(level, half + middle, half - middle)


def _resting(
    x: float, heights: tuple[float, float], length: float, weight: float, stiffness: float, most: float
) -> Hang:
    """With its middle on the bed, and its ends at these heights over it. H is below `most`."""

    def lifted(level: float, height: float) -> float:
        lift, soft = weight * height, 1 + level / stiffness
        rise = 2 * lift / (soft + math.sqrt(soft * soft + 2 * lift / stiffness))  # T - H
        return math.sqrt(rise * (rise + 2 * level))

    def excess(level: float) -> tuple[float, float]:
        reach, slope = length * (1 + level / stiffness) - x, length / stiffness
        for height in filter(None, heights):
            up = lifted(level, height)
            whole, angle = math.hypot(level, up), math.asinh(up / level) if level else 0.0
            growth = (whole - level) / (up * (1 + whole / stiffness))
            reach += (level * angle - up) / weight
            slope += (angle - (up + growth * (whole - level)) / whole) / weight
        return reach, slope

    level = _root(excess, 0.0, most, most / 2, 1e-8 * most) if excess(0.0)[0] < 0 else 0.0
    return Hang(level, lifted(level, heights[0]), lifted(level, heights[1]))


def _root(
    rising: Callable[[float], tuple[float, float]], low: float, high: float, guess: float, small: float
) -> float:
    """Of a function that gives its slope too, or else the nearer end. It is Newton's method, kept within the
    bracket and ended by a `small` step, in a third of the time of SciPy's `brentq`."""
    place = min(max(guess, low), high)
    for attempt in range(100):
        value, slope = rising(place)
        low, high = (low, place) if value > 0 else (place, high)
        step = -value / slope if slope > 0 and attempt < 30 else math.inf
        if abs(step) <= small:
            return place + step
        place = place + step if low < place + step < high else (low + high) / 2
        if high - low <= 1e-6 * small:
            break
    return place
