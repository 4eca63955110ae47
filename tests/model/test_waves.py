"""Wave theory against root finders, textbook formulas and the conditions that the waves must meet."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from foamcouple.model import GRAVITY, Wave, wavenumber
from foamcouple.waves.regular import evanescent_wavenumbers


def wave(kh, depth=2.0, height=0.1):
    return Wave(np.sqrt(GRAVITY * kh / depth * np.tanh(kh)), height, depth)


def test_the_dispersion_relation_over_the_whole_allowed_range():
    kh = np.logspace(-4, 4, 400)
    assert wavenumber(np.sqrt(GRAVITY * kh / 3 * np.tanh(kh)), 3.0) == pytest.approx(kh / 3, rel=1e-13)


@pytest.mark.parametrize("target", [1e-8, 0.01, 1, 2.5, 10, 300, 1e4])
def test_evanescent_roots(target):
    expected = [
        brentq(lambda x: x * np.sin(x) + target * np.cos(x), (n - 0.5) * np.pi, n * np.pi + 1e-9, xtol=1e-14)
        for n in range(1, 61)
    ]
    assert 2 * evanescent_wavenumbers(np.sqrt(target * GRAVITY / 2), 2.0, 60) == pytest.approx(
        expected, rel=1e-12
    )
    assert evanescent_wavenumbers(np.ones((2, 3)), 2.0, 4).shape == (2, 3, 4)


@pytest.mark.parametrize("kh", [0.05, 0.7, 2.0, 9.0])
def test_group_velocity_power_and_velocities(kh):
    w = wave(kh)
    k, h = kh / 2, 2.0
    assert (w.kh, w.length, w.period * w.omega) == pytest.approx((kh, 2 * np.pi / k, 2 * np.pi))
    assert w.group_velocity == pytest.approx((wave(kh + 1e-6).omega - wave(kh - 1e-6).omega) / 1e-6)
    assert quad(w.velocity_profile, -h, 0)[0] == pytest.approx(w.omega / k)  # conservation of volume

    def work(z):
        pressure = 1025 * GRAVITY * w.amplitude * np.cosh(k * (z + h)) / np.cosh(kh)
        return pressure * w.amplitude * w.velocity_profile(z) / 2

    assert w.power(1025) == pytest.approx(quad(work, -h, 0)[0])


@pytest.mark.parametrize("kh", [0.4, 1.0, 3.0])
def test_the_second_order_meets_both_surface_conditions(kh):
    """The second harmonics of the kinematic and the dynamic condition, per unit amplitude squared."""
    w = wave(kh)
    k, omega = w.wavenumber, w.omega
    u1, u2 = w.velocity_profile(0.0), w.bound_velocity_profile(0.0)
    flux = quad(w.bound_velocity_profile, -w.depth, 0)[0] + u1 / 2
    assert flux == pytest.approx(omega / k * w.bound_harmonic)
    assert GRAVITY * w.bound_harmonic == pytest.approx(omega / k * u2 + omega**2 / 2 - (u1**2 - omega**2) / 4)


def test_limits():
    deep, shallow = wave(5000.0), wave(0.01)
    assert deep.velocity_profile(np.array([0.0, -2.0])) == pytest.approx([deep.omega, 0])
    assert deep.bound_velocity_profile(0.0) == 0
    assert deep.bound_harmonic == pytest.approx(deep.wavenumber / 2)
    assert deep.breaking_height / deep.length == pytest.approx(1 / 7, rel=0.01)
    assert shallow.breaking_height == pytest.approx(0.78 * 2)
    # The trough grows a crest when the second harmonic is a quarter of the first.
    limit = wave(0.01, height=0.5 / shallow.bound_harmonic)
    assert limit.ursell == pytest.approx(8 * np.pi**2 / 3, rel=1e-3)
