"""The frequency content of evenly sampled signals, given as (samples, gauges). Frequencies are in Hz.

An amplitude A stands for the signal Re(A exp(-iωt)), whose variance is |A|²/2.
"""

from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array

HARMONICS = 4
LINE_WIDTH = 0.05
"""What lies within this part of a regular wave's frequency belongs to that wave."""


@dataclass(frozen=True, eq=False)
class Lines:
    """A periodic signal fitted to a record."""

    frequency: float
    amplitudes: Array
    """(harmonics, gauges), the first harmonic first."""
    rest: Array
    """The record without those harmonics, its mean and its drift."""


def detrend(signals: Array) -> Array:
    ramp = np.linspace(-1, 1, len(signals))
    return signals - signals.mean(axis=0) - np.outer(ramp, ramp @ signals / (ramp @ ramp))


def repeats(signals: Array) -> bool:
    """Whether the end runs smoothly into the start, as in one whole cycle of a wave maker's signal."""
    seam = np.diff(np.vstack([signals[-4:], signals[:4]]), 4, axis=0)
    return bool(np.all(np.abs(seam) <= 4 * np.diff(signals, 4, axis=0).std(axis=0)))


def spectrum(signals: Array, rate: float, taper: float = 0.1) -> tuple[Array, Array]:
    """The frequencies above zero and their amplitudes, scaled so that the variance is kept.

    A cosine fades `taper` of the record, half at each end; 1 gives Hann's window. Without it, waves that
    have passed only some of the gauges when the record starts or ends would count as reflected.
    """
    count = len(signals)
    from_end = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    window = np.sin(np.pi / 2 * np.minimum(from_end / max(taper * count / 2, 0.5), 1)) ** 2
    transform = np.fft.rfft(signals * window[:, None], axis=0)[1 : (count + 1) // 2]
    frequencies = np.arange(1, len(transform) + 1) * rate / count
    return frequencies, transform.conj() * 2 / np.sqrt(count * (window @ window))


def energy(amplitudes: Array) -> Array:
    """The variance at each frequency, averaged over the gauges."""
    return np.mean(np.abs(amplitudes) ** 2, axis=-1) / 2


def strongest_frequency(signals: Array, rate: float, band: tuple[float, float] | None = None) -> float:
    """The highest peak of the spectrum, within `band` if given, to a fraction of its resolution."""
    frequencies, amplitudes = spectrum(signals, rate, taper=1.0)
    power = energy(amplitudes)
    low, high = band or (0.0, np.inf)
    peak = int(
        np.argmax(power * (frequencies > low - frequencies[0]) * (frequencies < high + frequencies[0]))
    )
    near = slice(max(peak - 2, 0), peak + 3)
    return float(frequencies[near] @ power[near] / power[near].sum())


def is_peaked(frequencies: Array, power: Array, frequency: float) -> bool:
    """Whether the waves could be regular: a quick test that spares long irregular records a fit."""
    near = np.abs(frequencies - frequency) <= max(LINE_WIDTH * frequency, 3 * frequencies[0])
    around = np.abs(frequencies / frequency - 1) < 0.6
    return bool(power[near].sum() > 0.8 * power[around].sum())


def fit_lines(signals: Array, rate: float, frequency: float, leading: int) -> Lines:
    """Fit a mean, a drift and harmonics, refining `frequency` by Gauss-Newton on the `leading` gauges.

    Unlike a Fourier transform, this needs no whole number of periods.
    """
    duration = len(signals) / rate
    times = np.arange(len(signals)) / rate
    centred = times / duration - 0.5
    count = int(np.clip(0.45 * rate / frequency, 1, HARMONICS))
    basis = np.empty((2 * count + 2, len(times)))
    basis[-2], basis[-1] = 1.0, centred
    for remaining in reversed(range(10)):
        turn = power = np.exp(2j * np.pi * frequency * times)
        for harmonic in range(count):
            basis[harmonic], basis[count + harmonic] = power.real, power.imag
            power = power * turn
        inverse = np.linalg.pinv(basis @ basis.T)
        weights = inverse @ (basis @ signals)
        rest = signals - basis.T @ weights
        slope = basis[[0, count]].T @ np.array([weights[count], -weights[0]])[:, :leading] * centred[:, None]
        slope -= basis.T @ (inverse @ (basis @ slope))
        # The phase (rad) by which the fit falls behind over the whole record.
        drift = np.clip(np.vdot(slope, rest[:, :leading]) / np.vdot(slope, slope), -1.0, 1.0)
        if abs(drift) < 1e-6 or not remaining:
            break
        frequency += float(drift) / (2 * np.pi * duration)
    return Lines(frequency, weights[:count] + 1j * weights[count : 2 * count], rest)


def is_regular(frequencies: Array, power: Array, lines: Lines, rest: Array, leading: int) -> bool:
    """Whether one frequency and its harmonics hold nearly all that is not drift or high-frequency noise.

    A steady wave is judged by the fit, and one that starts or fades by the width of its peaks.
    """
    multiple = frequencies / lines.frequency
    waves = (multiple > 0.3) & (multiple < HARMONICS + 0.5)
    fitted = energy(lines.amplitudes[:, :leading])
    total = fitted.sum() + energy(rest[waves, :leading]).sum()
    if fitted.sum() > 0.95 * total:
        return bool(fitted[0] > 0.6 * total)
    order = np.maximum(np.round(multiple), 1)
    near = waves & (np.abs(multiple / order - 1) <= LINE_WIDTH)
    total = power[waves].sum()
    return bool(power[near].sum() > 0.9 * total and power[near & (order == 1)].sum() > 0.6 * total)


def smoothed(frequencies: Array, power: Array, width: float) -> Array:
    """A running mean over `width` Hz."""
    half = max(round(width / (frequencies[1] - frequencies[0]) / 2), 1)
    sums = np.cumsum(np.pad(power, (half + 1, half)))
    return (sums[2 * half + 1 :] - sums[: -2 * half - 1]) / (2 * half + 1)


def peak_frequency(frequencies: Array, power: Array, rough: float) -> float:
    """The centroid of the top fifth of the spectrum's peak, smoothed over a tenth of a `rough` value."""
    if len(frequencies) == 1:
        return float(frequencies[0])
    level = smoothed(frequencies, power, 0.1 * rough)
    top = (level >= 0.8 * level.max()) & (np.abs(frequencies / frequencies[level.argmax()] - 1) < 0.2)
    return float(frequencies[top] @ level[top] / level[top].sum())


def peak_and_band(frequencies: Array, power: Array, strongest: float) -> tuple[float, tuple[float, float]]:
    """An irregular sea's peak frequency, and the band in which it stands clear of the noise.

    That is where the smoothed spectrum exceeds 0.2 % of its peak, from a third of the peak frequency to
    four times it.
    """
    level = smoothed(frequencies, power, 0.1 * strongest)
    peak = peak_frequency(frequencies, power, strongest)
    noise = np.median(level[frequencies > 4 * peak]) if frequencies[-1] > 5 * peak else 0.0
    floor = min(max(0.002 * level.max(), 4 * noise), 0.5 * level.max())
    clear = frequencies[(level > floor) & (frequencies >= peak / 3) & (frequencies <= 4 * peak)]
    return peak, (float(clear[0]), float(clear[-1]))
