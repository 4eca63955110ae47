"""Sea states, sorted into the bins of a power matrix."""

from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError

MOST_CELLS = 2500
FEW = 30
"""Up to so many different heights or periods are kept as they are."""


@dataclass(frozen=True, eq=False)
class Site:
    heights: Array
    """What each bin stands for: its significant height (m), as are `periods` (s) of the `kind` Tp, Te or
    Tz."""
    periods: Array
    kind: str
    shares: Array
    """(heights, periods): the parts of the time. What they lack of one is calm."""
    notes: tuple[str, ...] = ()


def binned(heights: Array, periods: Array, kind: str, weights: Array | None = None) -> Site:
    """Sea states that come with weights keep their own values as the bins. A calm needs no period."""
    counts = np.ones(len(heights)) if weights is None else weights
    usable = (heights >= 0) & (periods > 0) & (counts >= 0) & np.isfinite(heights + periods + counts)
    known = usable | ((heights == 0) & (counts >= 0) & np.isfinite(counts))
    if not (counts[usable] * heights[usable]).any():
        raise InputError("it has no sea state with a height and a period. Check its columns.")
    (down, rows), (across, columns) = (
        _bins(values[usable], widest if weights is None else None)
        for values, widest in ((heights, 0.5), (periods, 1.0))
    )
    if len(down) * len(across) > 100 * MOST_CELLS or len(set(zip(rows, columns, strict=True))) > MOST_CELLS:
        raise InputError(
            f"its different seas pass the limit of {MOST_CELLS:,} bins. Check its units, make its bins "
            "wider, or give it as a series with no weights."
        )
    shares, whole, notes = np.zeros((len(down), len(across))), counts[known].sum(), []
    np.add.at(shares, (rows, columns), counts[usable])
    if not known.all():
        notes.append(
            f"{np.count_nonzero(~known):,} of its {len(known):,} lines lack a sea state, and are left out."
        )
    if (counts[known] % 1).any() and (0.5 < whole < 0.99 or 50 < whole < 99):
        notes.append(
            f"Its weights add up to {whole:.3g}, and are scaled up to the whole year. If the rest is calm, "
            "add a line that begins with Calm."
        )
    return Site(down, across, kind, shares / whole, tuple(notes))


def _bins(values: Array, widest: float | None) -> tuple[Array, Array]:
    """What each bin stands for, and each value's bin. The `widest` are IEC 62600-100's; low seas get
    finer."""
    found = np.unique(values, return_inverse=True)
    if widest is None or len(found[0]) <= FEW:
        return found
    width, usual = widest, np.quantile(values, 0.99)
    while usual < 10 * width and np.ptp(values) < 30 * width:
        width /= 2
    index = np.floor(values / width + 1e-9).astype(int)
    # Rounded values sit on the bins' lower edges, and so below their middles on the whole.
    middle = round(float(np.mean(values / width - index)), 1)
    axis = (np.arange(index.min(), min(index.max(), 10 * MOST_CELLS) + 1) + middle) * width
    return axis, np.minimum(index - index.min(), len(axis) - 1)
