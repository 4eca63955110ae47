"""A sea from the inlet. At the start linear theory's plane waves already fill the flume, but near the
device."""

import math
from dataclasses import dataclass, replace

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device, Wave
from foamcouple.model.shelter import in_the_lee
from foamcouple.waves.components import WaveComponents
from foamcouple.waves.plane import PlaneWaves
from foamcouple.waves.sea_end import SeaEnd, Train, orbits
from foamcouple.waves.wavemaker import EndLaw, EndSite

RAMP = 2.0
"""Peak periods, for a start from rest."""


@dataclass(frozen=True, eq=False)
class SeaDrive:
    waves: WaveComponents
    peak: Wave
    device: Device
    device_ends: tuple[float, float] | None
    """The x of its front and back, or None in an empty flume."""
    reflection: Array
    """Linear theory's for each component, with the phase at x = 0, as is `transmission`."""
    transmission: Array
    from_rest: bool
    rises: bool

    @property
    def ramp(self) -> float:
        return RAMP * self.peak.period * self.from_rest

    def joints(self) -> tuple[Array, Array]:
        return np.zeros(len(self.device.joints)), np.zeros(len(self.device.joints))

    def chambers(self) -> tuple[Array, Array]:
        rest = np.zeros(len(self.device.chambers), dtype=complex)
        return rest, rest

    def elevation(self, x: Array) -> Array:
        return self._flow(np.column_stack([x, 0 * x]), 0.0)[:, 0]

    def velocity(self, points: Array, linear: Array, time: float) -> Array:
        return self._flow(points, time)[:, 1:]

    def end_law(self, site: EndSite) -> EndLaw:
        peak = self.peak if site.is_inlet else in_the_lee(self.device, self.peak)
        return SeaEnd(self._trains(site.is_inlet), peak, site, self.ramp, rises=self.rises)

    def target(self) -> PlaneWaves:
        return PlaneWaves.of_sea(self.waves, (1, 0))

    def _trains(self, on_the_weather_side: bool) -> list[Train]:
        waves = self.waves
        if self.device_ends is None:
            return [(1, waves)]
        if on_the_weather_side:
            return [(1, waves), (-1, replace(waves, amplitudes=waves.amplitudes * self.reflection))]
        return [
            (
                1,
                replace(
                    waves, amplitudes=waves.amplitudes * self.transmission, depth=self.device.tank.depths[1]
                ),
            )
        ]

    def _flow(self, points: Array, time: float) -> Array:
        """The elevation, u and w."""
        (x, z), flow = points.T, np.zeros((len(points), 3))
        front, back = self.device_ends or (math.inf, math.inf)
        for is_weather, room in () if self.from_rest else ((True, front - x), (False, x - back)):
            filled = np.sin(np.pi * np.clip(room / self.peak.length - 0.05, 0, 0.5)) ** 2
            for way, waves in self._trains(is_weather) if filled.any() else ():
                for omega, k, amplitude in zip(
                    waves.omega, way * waves.wavenumbers, waves.amplitudes, strict=True
                ):
                    local = filled * amplitude * np.exp(1j * (k * x - omega * time))
                    u, w = orbits(
                        np.array([omega]), np.array([k]), np.minimum(z, self.peak.height), waves.depth
                    )
                    flow += np.column_stack([local, local * u[0], local * w[0]]).real
        return flow
