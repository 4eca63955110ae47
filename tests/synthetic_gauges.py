"""Gauge records with a known reflection, made without the package's own wave theory."""

import numpy as np
from scipy.optimize import brentq

DEPTH = 0.8
POSITIONS = (0.0, 0.4, 0.95)


def wavenumber(frequency, depth=DEPTH):
    return brentq(
        lambda k: 9.81 * k * np.tanh(k * depth) - (2 * np.pi * frequency) ** 2, 1e-6, 1e4, xtol=1e-13
    )


def regular(times, positions=POSITIONS, height=0.06, reflection=0.3, period=1.6):
    kx, phase = wavenumber(1 / period) * np.array(positions), 2 * np.pi / period * times[:, None]
    return height / 2 * (np.cos(kx - phase) + reflection * np.cos(-kx - phase + 1))


def jonswap(positions, reflection, seed, rate=20, duration=600, peak=0.6, hm0=0.08):
    """A stretch cut from a longer sea, so that it is not periodic: times, elevations, and the incident
    and reflected waves alone at x = 0. `reflection` is a function of the frequency."""
    rng, count = np.random.default_rng(seed), int(1.37 * rate * duration)
    f = np.fft.rfftfreq(count, 1 / rate)
    live = (f > 0.4 * peak) & (f < 4 * peak)
    f = f[live]
    width = np.where(f < peak, 0.07, 0.09) * peak
    density = f**-5 * np.exp(-1.25 * (peak / f) ** 4) * 3.3 ** np.exp(-((f - peak) ** 2) / (2 * width**2))
    incident = hm0 / 4 * np.sqrt(2 * density / density.sum()) * np.exp(2j * np.pi * rng.random(len(f)))
    k = np.array([wavenumber(frequency) for frequency in f])
    reflected = incident * reflection(f) * np.exp(-6j * k)

    def signal(amplitudes):
        full = np.zeros(len(live), dtype=complex)
        full[live] = amplitudes
        return np.fft.irfft(full, count)[: rate * duration] * count / 2

    gauges = [signal(incident * np.exp(-1j * k * x) + reflected * np.exp(1j * k * x)) for x in positions]
    return np.arange(rate * duration) / rate, np.column_stack(gauges), signal(incident), signal(reflected)


def rows(values, delimiter=",", form="{:.6f}"):
    return "".join(delimiter.join(map(form.format, row)) + "\n" for row in values)
