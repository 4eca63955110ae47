"""The vertical eigenfunctions of open water, each with ∫ Z² dz = 1, for many frequencies at once.

Mode n varies as exp(-κₙ|x|) away from its source. Mode 0 is the travelling wave, with κ₀ = -ik.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foamcouple._types import Array
from foamcouple.waves.regular import evanescent_wavenumbers, wavenumber


@dataclass(frozen=True, eq=False)
class DepthModes:
    depth: float
    k: Array
    """(frequencies,)"""
    evanescent: Array
    """(frequencies, count)"""

    @classmethod
    def of(cls, omega: Array, depth: float, count: int) -> "DepthModes":
        return cls(depth, wavenumber(omega, depth), evanescent_wavenumbers(omega, depth, count))

    @cached_property
    def decay(self) -> Array:
        """κ: (frequencies, 1 + count)."""
        return np.column_stack([-1j * self.k, self.evanescent])

    @cached_property
    def surface_value(self) -> Array:
        """Z₀(0)."""
        kh = self.k * self.depth
        fall = np.exp(-2 * kh)
        return np.sqrt(2 * self.k / (np.tanh(kh) + 4 * kh * fall / (1 + fall) ** 2))

    @cached_property
    def wave_scale(self) -> Array:
        """Z₀ is this times exp(kz) + exp(-k(z + 2h)), a form that cannot overflow."""
        return self.surface_value / (1 + np.exp(-2 * self.k * self.depth))

    @cached_property
    def scales(self) -> Array:
        """Zₙ is this times cos κₙ(z + h)."""
        return (self.depth / 2 + np.sin(2 * self.evanescent * self.depth) / (4 * self.evanescent)) ** -0.5

    def at(self, z: Array) -> tuple[Array, Array]:
        """Z and dZ/dz: (frequencies, 1 + count, points)."""
        k, kappa = self.k[:, None, None], self.evanescent[..., None]
        rising, falling = self.wave_scale[:, None, None] * np.exp([k * z, -k * (z + 2 * self.depth)])
        phase, scales = kappa * (z + self.depth), self.scales[..., None]
        return (
            np.concatenate([rising + falling, scales * np.cos(phase)], axis=1),
            np.concatenate([k * (rising - falling), -kappa * scales * np.sin(phase)], axis=1),
        )
