"""Stream-function waves meet the conditions at the surface, and carry no water through a closed flume."""

import numpy as np
import pytest

from foamcouple.model import GRAVITY, Wave
from foamcouple.waves.stream_function import steady_wave

WAVES = {"steep": Wave(5.712, 0.19, 1.0), "shallow": Wave(1.8, 0.09, 0.4), "low": Wave(4.0, 0.005, 1.0)}
PHASES = (np.arange(64) + 0.5) * np.pi / 64


def flow(steady, phase, z):
    along, up = steady.profiles(np.atleast_1d(z))
    return steady.current + along @ np.cos(steady.orders * phase), up @ np.sin(steady.orders * phase)


def surface(steady):
    return np.cos(np.outer(PHASES, steady.orders)) @ steady.elevations


@pytest.mark.parametrize("name", WAVES)
def test_the_pressure_is_the_same_all_along_the_surface(name):
    wave = WAVES[name]
    steady = steady_wave(wave)
    u, w = np.array([flow(steady, *at) for at in zip(PHASES, surface(steady), strict=True)])[..., 0].T
    head = surface(steady) + ((u - wave.omega / steady.wavenumber) ** 2 + w**2) / (2 * GRAVITY)
    assert steady.exact and steady.elevations[0] == pytest.approx(wave.amplitude, rel=1e-4)
    assert np.ptp(head) < 0.005 * wave.height


@pytest.mark.parametrize("name", WAVES)
def test_no_water_passes_on_the_mean(name):
    wave, (nodes, weights) = WAVES[name], np.polynomial.legendre.leggauss(30)
    steady = steady_wave(wave)
    halves = (surface(steady) + wave.depth) / 2
    passing = [
        half * weights @ flow(steady, phase, half * (1 + nodes) - wave.depth)[0]
        for phase, half in zip(PHASES, halves, strict=True)
    ]
    assert abs(np.mean(passing)) < 0.01 * abs(steady.current) * wave.depth


def test_a_wave_past_the_highest_says_so():
    assert not steady_wave(Wave(1.0, 0.3, 0.4)).exact
