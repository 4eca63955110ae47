"""An end wall that makes a second-order Stokes wave and absorbs what comes back.

The wall moves with the target wave's velocity. What a gauge beside it reads beyond the target is taken
for a wave on its way out, and the wall adds that wave's velocity too. The velocity profile is exact at
the wave's frequency and, through running Fourier coefficients, for free and bound second harmonics.
A uniform return current cancels the Stokes drift, as in a closed flume.
"""

import cmath
import math

import numpy as np

from foamcouple._types import Array
from foamcouple.model import GRAVITY, Wave


class EndWall:
    def __init__(
        self,
        wave: Wave,
        z: Array,
        *,
        x: float,
        gauge_x: float,
        crest: float,
        dt: float,
        lead: float,
        makes_waves: bool,
        ramp: float,
    ) -> None:
        """`z` are the faces' heights. A velocity acts `lead` seconds after the reading that it answers."""
        self._wave, self._dt, self._lead, self._ramp = wave, dt, lead, ramp
        self._inward = math.copysign(1, gauge_x - x)
        self._amplitude = wave.amplitude if makes_waves else 0.0
        self._phase, self._offset = wave.wavenumber * x, wave.wavenumber * abs(gauge_x - x)
        self._bound = wave.bound_harmonic
        level = np.minimum(z, crest)
        first = wave.velocity_profile(level)
        free = Wave(2 * wave.omega, wave.height, wave.depth).velocity_profile(np.minimum(z, 0))
        bound = wave.bound_velocity_profile(level)
        profiles = np.zeros((len(z), 2, 5))
        profiles[:, 0, :4] = self._inward * np.column_stack([first, free - first, bound, np.ones_like(z)])
        # Water that flowed in without its vertical velocity would roll up into vortices.
        profiles[:, 1, 4] = wave.rise_profile(level)
        self._profiles = profiles.reshape(-1, 5)
        # Two readings a step apart give a sinusoid's value `ahead` radians later.
        step, ahead = wave.omega * dt, wave.omega * lead - self._offset
        self._taps = math.sin(step + ahead) / math.sin(step), -math.sin(ahead) / math.sin(step)
        self._rate = 2 * dt / wave.period
        self._last, self._first, self._second, self._mean = 0.0, 0j, 0j, 0.0

    def expect(self, outgoing: complex) -> None:
        """Start with a wave already on its way out, of this complex amplitude at the gauge."""
        self._first = outgoing
        self._last = (outgoing * cmath.exp(1j * self._wave.omega * self._dt)).real

    def velocity(self, time: float, elevation: float) -> Array:
        """The next velocities, x and z for each face in turn, after the gauge read `elevation` at `time`."""
        wave = self._wave
        turn = cmath.exp(-1j * wave.omega * time)
        incoming = self._target(time, self._offset)
        leaving = self._first * turn
        excess = elevation - incoming.real - self._bound * (incoming**2 + leaving**2).real
        error = excess - leaving.real - (self._second * turn**2).real - self._mean
        self._first += self._rate * error / turn
        self._second += self._rate * error / turn**2
        self._mean += self._rate * error / 2

        later = turn * cmath.exp(1j * (self._offset - wave.omega * self._lead))
        outgoing = self._taps[0] * excess + self._taps[1] * self._last
        self._last = excess
        incoming, leaving = self._target(time + self._lead, 0.0), self._first * later
        free = self._second * later**2 * cmath.exp(2j * self._offset)
        drift = GRAVITY * wave.wavenumber / (2 * wave.omega) * (abs(incoming) ** 2 - abs(leaving) ** 2)
        return self._profiles @ (
            incoming.real - outgoing,
            -free.real,
            (incoming**2 - leaving**2).real,
            -drift / wave.depth,
            wave.omega * (incoming + leaving).imag,
        )

    def _target(self, time: float, offset: float) -> complex:
        grown = 0.5 - 0.5 * math.cos(math.pi * time / self._ramp) if time < self._ramp else 1.0
        return grown * self._amplitude * cmath.exp(1j * (self._phase + offset - self._wave.omega * time))

    def state(self) -> Array:
        return np.array([self._last, self._first, self._second, self._mean])

    def resume(self, state: Array) -> None:
        last, self._first, self._second, mean = state.tolist()
        self._last, self._mean = last.real, mean.real
