"""Regular waves in water of constant depth: linear theory and Stokes's second order.

The elevation is Re(a exp(i(kx - ωt))), with z up from still water (Dean & Dalrymple 1991, ch. 3, 4, 11).
"""

from dataclasses import dataclass
from functools import cached_property
from math import exp, pi, tanh

import numpy as np
from numpy.typing import ArrayLike

from foamcouple._types import Array

GRAVITY = 9.81


def wavenumber(omega: ArrayLike, depth: float) -> Array:
    """The real root k (1/m) of ω² = g k tanh kh."""
    target = np.asarray(omega, dtype=float) ** 2 * depth / GRAVITY
    kh = target / np.sqrt(np.tanh(target))
    for _ in range(6):
        slope = np.tanh(kh)
        kh = kh - (kh * slope - target) / (slope + kh * (1 - slope**2))
    return kh / depth


def group_velocity(omega: ArrayLike, depth: float) -> Array:
    kh = wavenumber(omega, depth) * depth
    return GRAVITY * (np.tanh(kh) + kh * (1 - np.tanh(kh) ** 2)) / (2 * np.asarray(omega))


def evanescent_wavenumbers(omega: ArrayLike, depth: float, count: int) -> Array:
    """The first `count` roots (1/m) of ω² = -g k tan kh, along a new last axis."""
    target = (np.asarray(omega, dtype=float) ** 2 * depth / GRAVITY)[..., None]
    multiple = pi * np.arange(1, count + 1)
    kh = multiple - np.arctan(target / multiple)
    for _ in range(5):
        kh = kh - (kh - multiple + np.arctan(target / kh)) / (1 - target / (kh**2 + target**2))
    return kh / depth


@dataclass(frozen=True)
class Wave:
    """One regular wave. `height` is twice the amplitude of its first harmonic."""

    omega: float
    height: float
    depth: float

    @cached_property
    def wavenumber(self) -> float:
        return float(wavenumber(self.omega, self.depth))

    @property
    def kh(self) -> float:
        return self.wavenumber * self.depth

    @property
    def amplitude(self) -> float:
        return self.height / 2

    @property
    def period(self) -> float:
        return 2 * pi / self.omega

    @property
    def length(self) -> float:
        return 2 * pi / self.wavenumber

    @property
    def group_velocity(self) -> float:
        slope = tanh(self.kh)
        return 0.5 * self.omega / self.wavenumber * (1 + self.kh * (1 - slope**2) / slope)

    @property
    def breaking_height(self) -> float:
        """Miche's (1944) limit, H = 0.142 λ tanh kh, and at most McCowan's 0.78 h."""
        return min(0.142 * self.length * tanh(self.kh), 0.78 * self.depth)

    @property
    def ursell(self) -> float:
        """H λ² / h³. Above 8π²/3 a second-order Stokes wave grows a false crest in its trough."""
        return self.height * self.length**2 / self.depth**3

    @property
    def bound_harmonic(self) -> float:
        """The second harmonic's amplitude over the square of the first's (1/m)."""
        slope = tanh(self.kh)
        return self.wavenumber * (3 - slope**2) / (4 * slope**3)

    def power(self, density: float) -> float:
        """The mean energy flux for each metre of crest (W/m)."""
        return density * GRAVITY * self.height**2 / 8 * self.group_velocity

    def velocity_profile(self, z: Array) -> Array:
        """Horizontal velocity per unit elevation, ω cosh k(z+h) / sinh kh (1/s)."""
        k, h = self.wavenumber, self.depth
        return self.omega * (np.exp(k * z) + np.exp(-k * (z + 2 * h))) / (1 - exp(-2 * k * h))

    def rise_profile(self, z: Array) -> Array:
        """Vertical velocity per unit rate of rise of the surface, sinh k(z+h) / sinh kh."""
        k, h = self.wavenumber, self.depth
        return (np.exp(k * z) - np.exp(-k * (z + 2 * h))) / (1 - exp(-2 * k * h))

    def bound_velocity_profile(self, z: Array) -> Array:
        """The second harmonic's velocity over a², ¾ ω k cosh 2k(z+h) / sinh⁴ kh (1/(m s))."""
        k, h = self.wavenumber, self.depth
        shape = np.exp(2 * k * (z - h)) + np.exp(-2 * k * (z + 3 * h))
        return 6 * self.omega * k * shape / (1 - exp(-2 * k * h)) ** 4
