"""A regular wave from the inlet, started from rest or in the flow of linear theory."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Wave
from foamcouple.openfoam.drive import LinearSolution
from foamcouple.waves.plane import PlaneWaves
from foamcouple.waves.steady_end import SteadyEnd
from foamcouple.waves.stream_function import steady_wave
from foamcouple.waves.wavemaker import EndLaw, EndSite, StokesEnd

RAMP = 1.5
"""Periods, for a start from rest."""


@dataclass(frozen=True)
class StokesDrive:
    wave: Wave
    linear: LinearSolution
    from_rest: bool
    behind: Wave | None = field(default=None, kw_only=True)
    """The same wave in the lee, if the depth differs there."""

    @property
    def lee(self) -> Wave:
        return self.behind or self.wave

    @property
    def ramp(self) -> float:
        return RAMP * self.wave.period * self.from_rest

    def joints(self) -> tuple[Array, Array]:
        motion = self._started(self.linear.motion)
        return motion.real, (-1j * self.wave.omega * motion).real

    def chambers(self) -> tuple[Array, Array]:
        return self._started(self.linear.pressure), self._started(self.linear.flux)

    def elevation(self, x: Array) -> Array:
        return self._started(self.linear.elevation(x)).real

    def velocity(self, points: Array, linear: Array, time: float) -> Array:
        return self._started(linear * np.exp(-1j * self.wave.omega * time)).real

    def end_law(self, site: EndSite) -> EndLaw:
        return StokesEnd(self.wave if site.is_inlet else self.lee, site, self.ramp, self._outgoing(site))

    def target(self) -> PlaneWaves:
        return PlaneWaves.steady(self.wave, (1, 0), (0, 0))

    def _outgoing(self, site: EndSite) -> complex:
        """The wave that is already leaving at the start, as its complex amplitude at the end's gauge."""
        x, wave = np.array([site.gauge_x]), self.wave
        incident = wave.amplitude * np.exp(1j * wave.wavenumber * x) * site.is_inlet
        return complex(self._started(self.linear.elevation(x) - incident)[0])

    def _started(self, amplitudes: Array) -> Array:
        return amplitudes * (not self.from_rest)


@dataclass(frozen=True)
class SteadyDrive(StokesDrive):
    """Away from the device, each of the linear flow's plane waves starts as a stream-function wave."""

    device_ends: tuple[float, float] | None
    """The x of its front and back, or None in an empty flume. The waves keep their linear phases there."""
    reflection: complex
    transmission: complex

    def elevation(self, x: Array) -> Array:
        more = np.zeros(len(x))
        for wave, _, weight, linear, own in self._trains(x):
            steady = steady_wave(wave)
            more += weight * (steady.strengths(own).dot(steady.elevations) - linear).real
        return super().elevation(x) + more

    def velocity(self, points: Array, linear: Array, time: float) -> Array:
        (x, z), turn = points.T, np.exp(-1j * self.wave.omega * time)
        velocity = super().velocity(points, linear, time)
        for wave, way, weight, plane, own in self._trains(x):
            steady, below = steady_wave(wave), np.clip(z, -wave.depth, 0)
            along, up = steady.profiles(np.clip(z, -wave.depth, 1.2 * steady.crest))
            strengths, plane = steady.strengths(own * turn), plane * turn
            u = (along * strengths.real).sum(axis=1) + steady.current * np.abs(strengths[:, 0]) ** 2
            w = (up * strengths.imag).sum(axis=1)
            velocity[:, 0] += way * weight * (u - plane.real * wave.velocity_profile(below))
            velocity[:, 1] += weight * (w - plane.imag * wave.omega * wave.rise_profile(below))
        return velocity

    def end_law(self, site: EndSite) -> EndLaw:
        x, steady = np.array([site.gauge_x]), steady_wave(self.wave if site.is_inlet else self.lee)
        incoming = self._train(x, 1, 1.0, 0)[1][0] * site.is_inlet
        way, part, end = (-1, self.reflection, 0) if site.is_inlet else (1, self.transmission, 1)
        outgoing = self._started(self._train(x, way, part, end)[1])[0]
        return SteadyEnd(steady, site, self.ramp, complex(incoming), complex(outgoing))

    def target(self) -> PlaneWaves:
        return PlaneWaves.steady(self.wave, (1, 0), (self.device_ends[0] if self.device_ends else 0.0, 0.0))

    def _trains(self, x: Array) -> Iterator[tuple[Wave, int, Array, Array, Array]]:
        """Each plane wave, its direction, its weight at `x`, and its linear and steady first harmonics."""
        if self.from_rest:
            return
        if self.device_ends is None:
            yield self.wave, 1, np.ones(len(x)), *self._train(x, 1, 1.0, 0)
            return
        front, back = self.device_ends
        before, behind = (
            np.sin(np.clip(d / self.wave.length, 0, 0.25) * 2 * np.pi) ** 2 for d in (front - x, x - back)
        )
        yield self.wave, 1, before, *self._train(x, 1, 1.0, 0)
        yield self.wave, -1, before, *self._train(x, -1, self.reflection, 0)
        yield self.lee, 1, behind, *self._train(x, 1, self.transmission, 1)

    def _train(self, x: Array, way: int, part: complex, end: int) -> tuple[Array, Array]:
        wave, anchor = (self.wave, self.lee)[end], (self.device_ends or (0.0, 0.0))[end]
        linear = self.wave.amplitude * part * np.exp(1j * way * wave.wavenumber * x)
        shift = steady_wave(wave).wavenumber_at(self.wave.amplitude * abs(part)) - wave.wavenumber
        return linear, linear * np.exp(1j * way * shift * (x - anchor))
