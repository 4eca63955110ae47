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
from foamcouple.waves.regular import GRAVITY, Wave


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
        offset = wave.wavenumber * abs(gauge_x - x)
        self._target = cmath.rect(wave.amplitude * makes_waves, wave.wavenumber * x + offset)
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
        self.profiles = profiles.reshape(-1, 5)
        """Five shapes of the velocity: x and z for each face in turn."""
        # Two readings a step apart give a sinusoid's value `ahead` radians later.
        step, ahead = wave.omega * dt, wave.omega * lead - offset
        self._taps = math.sin(step + ahead) / math.sin(step), -math.sin(ahead) / math.sin(step)
        self._rate = 2 * dt / wave.period
        self._last, self._first, self._second, self._mean = 0.0, 0j, 0j, 0.0

    def expect(self, outgoing: complex) -> None:
        """Start with a wave already on its way out, of this complex amplitude at the gauge."""
        self._first = outgoing
        self._last = (outgoing * cmath.exp(1j * self._wave.omega * self._dt)).real

    def strengths(self, time: float, elevation: float) -> tuple[float, ...]:
        """The next multipliers of `profiles`, after the gauge read `elevation` at `time`."""
        omega, first, second = self._wave.omega, self._first, self._second
        turn = cmath.rect(1.0, -omega * time)
        incoming, leaving = self._target * self._grown(time) * turn, first * turn
        excess = elevation - (incoming + self._bound * (incoming * incoming + leaving * leaving)).real
        change = self._rate * (excess - (leaving + second * turn * turn).real - self._mean)
        self._first = first = first + change / turn
        self._second = second = second + change / (turn * turn)
        self._mean += change / 2

        outgoing = self._taps[0] * excess + self._taps[1] * self._last
        self._last = excess
        later = turn * self._delay
        incoming = self._target * self._grown(time + self._lead) * later / self._reach
        leaving = first * later * self._reach
        return (
            incoming.real - outgoing,
            -(second * (later * self._reach * self._reach) ** 2).real,
            (incoming * incoming - leaving * leaving).real,
            self._return_current * (abs(incoming) ** 2 - abs(leaving) ** 2),
            omega * (incoming + leaving).imag,
        )

    def _grown(self, time: float) -> float:
        return 0.5 - 0.5 * math.cos(math.pi * time / self._ramp) if time < self._ramp else 1.0

    def state(self) -> Array:
        return np.array([self._last, self._first, self._second, self._mean])

    def resume(self, state: Array) -> None:
        last, self._first, self._second, mean = state.tolist()
        self._last, self._mean = last.real, mean.real
