"""An irregular wave as a sum of regular ones: η = Re Σ A exp(i(kx - ωt)), with ω a multiple of 2π / cycle."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from foamcouple._types import Array
from foamcouple.waves.bound import bound_waves
from foamcouple.waves.regular import group_velocity, wavenumber
from foamcouple.waves.spectra import Spectrum, tabulated

MADE = (0.001, 0.98)
"""The shares of a spectrum's variance between which waves are made. Shorter ones would not survive the
mesh."""


@dataclass(frozen=True, eq=False)
class WaveComponents:
    orders: Array
    """Whole numbers, one after another."""
    amplitudes: Array
    """A (m)."""
    depth: float
    cycle: float
    """The time (s) after which the sum repeats."""
    lasts: float | None = None
    """The time (s) of a record or a group that is made once, with calm water after it."""
    kept: float = 1.0
    """The part of a record's variance that fading its ends leaves."""

    @property
    def effective_duration(self) -> float:
        """The time (s) over which its energy is averaged. A record's faded ends count for what they hold."""
        return self.kept * (self.lasts or self.cycle)

    @property
    def omega(self) -> Array:
        return self.orders * math.tau / self.cycle

    @property
    def phases(self) -> Array:
        return np.angle(self.amplitudes)

    @cached_property
    def wavenumbers(self) -> Array:
        return wavenumber(self.omega, self.depth)

    @property
    def group_velocities(self) -> Array:
        return group_velocity(self.omega, self.depth)

    def at(self, x: float) -> Array:
        return self.amplitudes * np.exp(1j * self.wavenumbers * x)

    def series(self, amplitudes: Array, count: int) -> Array:
        """Σ amplitudes exp(-iωt) at `count` even times through a cycle. `amplitudes` is (components, ...)."""
        spread = np.zeros((count, *amplitudes.shape[1:]), dtype=complex)
        spread[self.orders] = amplitudes
        return np.fft.fft(spread, axis=0)

    def spectrum(self) -> Spectrum:
        """Its own, over the time that it lasts."""
        step = math.tau / self.cycle
        omega = np.concatenate([[self.omega[0] - step / 2], self.omega, [self.omega[-1] + step / 2]])
        density = np.abs(self.amplitudes) ** 2 / (2 * step) * self.cycle / self.effective_duration
        return tabulated(omega, np.pad(density, 1))

    def bound_at(self, x: float) -> Array:
        """The second-order elevation there, by order from zero."""
        return bound_waves(
            self.orders, self.wavenumbers, self.at(x), self.cycle, self.depth, self.lasts is None
        ).elevation


def _orders(band: tuple[float, float], cycle: float) -> Array:
    first = max(math.ceil(band[0] * cycle / math.tau), 1)
    return np.arange(first, max(math.floor(band[1] * cycle / math.tau), first + 1) + 1)


def _variances(spectrum: Spectrum, band: tuple[float, float], cycle: float) -> tuple[Array, Array]:
    orders = _orders(band, cycle)
    return orders, np.diff(spectrum.below(np.append(orders - 0.5, orders[-1] + 0.5) * math.tau / cycle))


def band_of(spectrum: Spectrum) -> tuple[float, float]:
    return spectrum.quantile(MADE[0]), spectrum.quantile(MADE[1])


def sample(
    spectrum: Spectrum,
    band: tuple[float, float],
    depth: float,
    cycle: float,
    seed: int,
    is_gaussian: bool = False,
) -> WaveComponents:
    """Only the phases are random, so that each cycle has exactly the spectrum's significant height. But that
    has too few high groups, so a sea that `is_gaussian` has Rayleigh's amplitudes (Tucker et al. 1984)."""
    orders, variances = _variances(spectrum, band, cycle)
    variances *= spectrum.significant_height**2 / 16 / variances.sum()
    phases = np.random.RandomState(seed).random_sample(orders[-1] + 1)[orders]  # Its numbers never change.
    if is_gaussian:
        variances *= np.random.RandomState([seed, 1]).standard_exponential(orders[-1] + 1)[orders]
    return WaveComponents(orders, np.sqrt(2 * variances) * np.exp(1j * math.tau * phases), depth, cycle)


def focused(
    spectrum: Spectrum,
    band: tuple[float, float],
    depth: float,
    crest: float,
    x: float,
    time: float,
    lasts: float,
) -> WaveComponents:
    """NewWave (Tromans et al. 1991), scaled so that the `crest` includes the second order."""
    cycle = spectrum.peak_period * max(math.ceil(2 * lasts / spectrum.peak_period), 60)
    orders, variances = _variances(spectrum, band, cycle)
    unit = WaveComponents(orders, variances / variances.sum(), depth, cycle, lasts)
    second = float(unit.bound_at(0.0).real.sum())
    linear = 2 * crest / (1 + math.sqrt(max(1 + 4 * second * crest, 0.25)))
    return replace(unit, amplitudes=linear * unit.at(-x) * np.exp(1j * unit.omega * time))


def recorded(elevations: Array, interval: float, depth: float, x: float) -> WaveComponents:
    """The free waves which, with those bound to them, give these elevations at `x`."""
    period = peak_period(elevations, interval)
    lasts, fade = interval * len(elevations), np.arange(len(elevations)) * interval / (period / 2)
    faded = elevations * np.sin(np.pi / 2 * np.minimum(np.minimum(fade, fade[::-1]), 1)) ** 2
    cycle = period * math.ceil(lasts / period + 60)
    whole = _transform(faded, interval, cycle, math.floor(min(6 / period, 0.5 / interval) * cycle))
    orders = np.arange(len(whole))
    strong = orders >= 0.3 * cycle / period
    low, high = band_of(tabulated(orders[strong] * math.tau / cycle, np.abs(whole[strong]) ** 2))
    orders = _orders((min(low, 0.5 * math.tau / period), max(high, 2.5 * math.tau / period)), cycle)
    orders = orders[orders < len(whole)]
    kept = float(faded @ faded / (elevations @ elevations))
    free = WaveComponents(orders, whole[orders], depth, cycle, lasts, kept)
    for _ in range(2):
        free = replace(free, amplitudes=whole[orders] - free.bound_at(0.0)[orders])
    return replace(free, amplitudes=free.at(-x))


def _transform(signal: Array, interval: float, cycle: float, last: int) -> Array:
    from scipy.signal import czt

    return czt(signal, last + 1, np.exp(1j * math.tau * interval / cycle)) * 2 * interval / cycle


def peak_period(elevations: Array, interval: float) -> float:
    """By Read's (1986) weighting with the fifth power of the spectrum, to three digits."""
    power = np.abs(np.fft.rfft(elevations, 4 * len(elevations))) ** 2
    frequencies = np.fft.rfftfreq(4 * len(elevations), interval)
    power = np.convolve(power * (frequencies * interval * len(elevations) > 2), np.ones(13), "same")
    return float(f"{1 / np.average(frequencies, weights=(power / power.max()) ** 5):.3g}")
