"""A regular wave from the inlet, started from rest or in the flow of linear theory."""

from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Wave
from foamcouple.openfoam.drive import LinearSolution
from foamcouple.waves.wavemaker import EndLaw, EndSite, StokesEnd

RAMP = 1.5
"""Periods, for a start from rest."""


@dataclass(frozen=True)
class StokesDrive:
    wave: Wave
    linear: LinearSolution
    from_rest: bool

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
        return StokesEnd(self.wave, site, self.ramp, self._outgoing(site))

    def _outgoing(self, site: EndSite) -> complex:
        """The wave that is already leaving at the start, as its complex amplitude at the end's gauge."""
        x, wave = np.array([site.gauge_x]), self.wave
        incident = wave.amplitude * np.exp(1j * wave.wavenumber * x) * site.is_inlet
        return complex(self._started(self.linear.elevation(x) - incident)[0])

    def _started(self, amplitudes: Array) -> Array:
        return amplitudes * (not self.from_rest)
