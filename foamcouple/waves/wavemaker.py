"""The law by which an end of the flume makes a second-order Stokes wave and absorbs what comes back.

With η the elevation that a gauge beside the wall reads, and η_t the target's there, the wall's inward
velocity is

    u(z, t) = (η_t - (η - η_t)) ω cosh k(z + h) / sinh kh + terms of second order

What the gauge reads beyond the target is so taken for a wave on its way out. The profile is exact at the
wave's frequency and, through running Fourier coefficients, for free and bound second harmonics. A uniform
return current cancels the Stokes drift, as in a closed flume.
"""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from foamcouple._types import Array
from foamcouple.waves.regular import GRAVITY, Wave


@dataclass(frozen=True)
class EndSite:
    """Where an end wall stands, and how the solver takes its velocities."""

    x: float
    z: Array
    """The middles of its faces, which are `heights` high."""
    heights: Array
    gauge_x: float
    crest: float
    """The highest that the surface should reach (m)."""
    dt: float
    lead: float
    """A velocity acts this long (s) after the reading that it answers."""

    @property
    def is_inlet(self) -> bool:
        return self.gauge_x > self.x


class EndLaw(Protocol):
    def velocities(self, time: float, elevation: float) -> Array:
        """The next (u, w) of each face (m/s), after the gauge read `elevation` (m) at `time`."""

    def state(self) -> Array:
        """What it has learnt of the waves, whatever its faces."""

    def resume(self, state: Array) -> None: ...


def grown(time: float, ramp: float) -> float:
    """The part of its height that a wave has at `time`, if it grows from rest over `ramp` seconds."""
    return 0.5 - 0.5 * math.cos(math.pi * time / ramp) if time < ramp else 1.0


class _Strengths(NamedTuple):
    """The multipliers of a `StokesEnd`'s five profiles."""

    first_harmonic: float
    """The elevation (m) that comes in, less that which leaves."""
    free_second_harmonic: float
    """The part of that (m) which has twice the frequency, and so another profile."""
    bound_second_harmonic: float
    """The squares of the complex amplitudes (m²), likewise."""
    return_current: float
    """m/s."""
    rise: float
    """The surface's vertical speed (m/s)."""


class StokesEnd:
    def __init__(self, wave: Wave, site: EndSite, ramp: float, outgoing: complex) -> None:
        """`outgoing` is the complex amplitude, at the gauge, of a wave that is leaving at t = 0."""
        x, z, gauge_x, crest, dt, lead = site.x, site.z, site.gauge_x, site.crest, site.dt, site.lead
        self._wave, self._dt, self._lead, self._ramp = wave, dt, lead, ramp
        self._inward = math.copysign(1, gauge_x - x)
        offset = wave.wavenumber * abs(gauge_x - x)
        self._target = cmath.rect(wave.amplitude * site.is_inlet, wave.wavenumber * x + offset)
        """At the gauge. The next two are a wave's turns of phase from the wall to there, and in `lead`."""
        self._reach, self._delay = cmath.rect(1.0, offset), cmath.rect(1.0, -wave.omega * lead)
        self._return_current = -GRAVITY * wave.wavenumber / (2 * wave.omega * wave.depth)
        self._bound = wave.bound_harmonic
        level = np.minimum(z, crest)
        first = wave.velocity_profile(level)
        free = Wave(2 * wave.omega, wave.height, wave.depth).velocity_profile(np.minimum(z, 0))
        bound = wave.bound_velocity_profile(level)
        profiles = np.zeros((len(z), 2, 5))
        profiles[:, 0, :4] = self._inward * np.column_stack([first, free - first, bound, np.ones_like(z)])
        # Water that flowed in without its vertical velocity would roll up into vortices.
        profiles[:, 1, 4] = wave.rise_profile(level)
        self._profiles = profiles
        # Two readings a step apart give a sinusoid's value `ahead` radians later.
        step, ahead = wave.omega * dt, wave.omega * lead - offset
        self._taps = math.sin(step + ahead) / math.sin(step), -math.sin(ahead) / math.sin(step)
        self._rate = 2 * dt / wave.period
        self._first, self._second, self._mean = outgoing, 0j, 0.0
        self._last = (outgoing * cmath.exp(1j * wave.omega * dt)).real

    def velocities(self, time: float, elevation: float) -> Array:
        return self._profiles.dot(self._strengths(time, elevation))

    def _strengths(self, time: float, elevation: float) -> _Strengths:
        omega, first, second = self._wave.omega, self._first, self._second
        turn = cmath.rect(1.0, -omega * time)
        incoming, leaving = self._target * grown(time, self._ramp) * turn, first * turn
        excess = elevation - (incoming + self._bound * (incoming * incoming + leaving * leaving)).real
        change = self._rate * (excess - (leaving + second * turn * turn).real - self._mean)
        self._first = first = first + change / turn
        self._second = second = second + change / (turn * turn)
        self._mean += change / 2

        outgoing = self._taps[0] * excess + self._taps[1] * self._last
        self._last = excess
        later = turn * self._delay
        incoming = self._target * grown(time + self._lead, self._ramp) * later / self._reach
        leaving = first * later * self._reach
        return _Strengths(
            incoming.real - outgoing,
            -(second * (later * self._reach * self._reach) ** 2).real,
            (incoming * incoming - leaving * leaving).real,
            self._return_current * (abs(incoming) ** 2 - abs(leaving) ** 2),
            omega * (incoming + leaving).imag,
        )

    def state(self) -> Array:
        return np.array([self._last, self._first, self._second, self._mean])

    def resume(self, state: Array) -> None:
        last, self._first, self._second, mean = state.tolist()
        self._last, self._mean = last.real, mean.real
