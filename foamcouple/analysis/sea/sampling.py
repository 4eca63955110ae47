"""How far a mean over one cycle of a sea may lie from the mean over all its phases.

With fixed amplitudes, whatever is linear in the waves has the same mean for any phases. So only the rest
scatters. It is found by taking the best smooth linear response out of the signal, and its standard error
follows from its means over blocks of a few periods (overlapping batch means: Meketon & Schmeiser 1984).
"""

import numpy as np
from numpy.polynomial import chebyshev

from foamcouple._types import Array

BLOCK = 5
"""Peak periods: about a group of waves."""


def linear_part(response: Array, incident: Array, theory: Array) -> Array:
    """Of a `response`'s amplitudes: `theory`'s for unit waves times a quartic in frequency, plus a
    constant."""
    bends = chebyshev.chebvander(np.linspace(-1, 1, len(response)), 4)
    basis = incident[:, None] * np.column_stack(
        [theory[:, None] * bends / (np.abs(theory).max() or 1), bends[:, 0]]
    )
    return basis @ np.linalg.lstsq(basis, response, rcond=1e-9)[0]


def standard_error(signal: Array, control: Array, steps_per_period: int) -> float:
    """Of the mean of `signal`, where that of `control` does not depend on the phases. Both repeat."""
    blocks = max(len(signal) / (BLOCK * steps_per_period), 4)
    window = np.fft.rfft(np.ones(width := int(len(signal) / blocks)) / width, len(signal))
    means, known = (np.fft.irfft(np.fft.rfft(x - x.mean()) * window, len(x)) for x in (signal, control))
    rest = means - known * (means @ known / (known @ known or 1.0))
    return float(np.sqrt(rest.var() / (blocks - 2)))
