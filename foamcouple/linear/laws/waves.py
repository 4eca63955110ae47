"""The waves that a law is linearised for, and the shape of the motion in them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from foamcouple._types import Array

_MIDDLES = (np.arange(64) + 0.5) / 64


@dataclass(frozen=True, eq=False)
class IncidentWaves:
    """Each frequency alone, in which a motion is a sine, or all together in a sea, in which it is Gaussian.

    Sizes are root mean squares. There is a row of them for each frequency, or one row for a sea.
    """

    omega: Array
    variance: Array
    """Of the elevation at each frequency (m²)."""
    is_sea: bool = False

    @classmethod
    def regular(cls, omega: Array, amplitude: Array | float) -> "IncidentWaves":
        return cls(omega, np.broadcast_to(amplitude, omega.shape) ** 2 / 2)

    def total(self, values: Array) -> Array:
        """Of `values` (frequencies, n) that are per unit variance."""
        each = self.variance[:, None] * values
        return each.sum(axis=0, keepdims=True) if self.is_sea else each

    def size(self, response: Array) -> Array:
        """Of a `response` (frequencies, n) to waves of unit amplitude."""
        return np.sqrt(self.total(np.abs(response) ** 2))

    def amplitude(self, response: Array) -> Array:
        return self.crest * self.size(response)

    @property
    def crest(self) -> float:
        """An amplitude over its size. In a sea it is the significant amplitude."""
        return 2.0 if self.is_sea else math.sqrt(2)

    def moment(self, power: float | Array) -> Array:
        """The mean of |s| to that power, for a motion s of unit size."""
        gaussian = 2 ** (power / 2) * special.gamma((power + 1) / 2) / math.sqrt(math.pi)
        return gaussian if self.is_sea else gaussian / special.gamma(power / 2 + 1)

    def beyond(self, gap: Array) -> Array:
        """The part of its slope that a law keeps if it acts only past ± `gap` sizes (Gelb & Vander Velde
        1968)."""
        if self.is_sea:
            return special.erfc(gap / math.sqrt(2))
        ratio = np.minimum(gap / math.sqrt(2), 1.0)
        return 2 / math.pi * (np.arccos(ratio) - ratio * np.sqrt(1 - ratio**2))

    def slope(self, law: Callable[[Array], Array], size: Array) -> Array:
        """Of the straight line that fits any `law` best, for motions of each `size`."""
        return law(size[:, None] * self.samples) @ self.samples / (size * len(self.samples))

    def mean_square(self, law: Callable[[Array], Array], size: Array) -> Array:
        return (law(size[:, None] * self.samples) ** 2).mean(axis=1)

    @cached_property
    def samples(self) -> Array:
        """Equally likely values of a motion of unit size."""
        samples = special.ndtri(_MIDDLES) if self.is_sea else np.cos(math.pi * _MIDDLES)
        return samples / samples.std()
