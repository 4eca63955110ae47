"""The waves towards which a relaxation zone draws the water."""

from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array
from foamcouple.waves.components import WaveComponents
from foamcouple.waves.regular import GRAVITY, Wave
from foamcouple.waves.stream_function import steady_wave

ABSORPTION = 10.0
"""A zone's greatest rate, times the time in which the waves' energy crosses it. It grows as the square of the
distance, so a wave that passes it twice keeps a thousandth of its height."""


@dataclass(frozen=True, eq=False)
class PlaneWaves:
    """A sum of waves along one `way`, on a uniform `current`. With θ = k s - ωt + phase at a distance s that
    way, each has the elevation `amplitude` cos θ and the speed `speed` cos θ cosh k(z + h) / cosh kh."""

    way: tuple[float, float]
    depth: float
    wavenumber: Array
    omega: Array
    phase: Array
    amplitude: Array
    speed: Array
    current: float
    crest: float

    @property
    def highest(self) -> float:
        """The velocity does not grow above this."""
        return self.crest + 1 / float(self.wavenumber.max())

    @classmethod
    def steady(cls, wave: Wave, way: tuple[float, float], anchor: tuple[float, float]) -> "PlaneWaves":
        """A stream-function wave, which has the linear one's phase at `anchor`."""
        steady = steady_wave(wave)
        orders, phase = steady.orders, (wave.wavenumber - steady.wavenumber) * float(np.dot(way, anchor))
        k, omega, phases = np.outer((steady.wavenumber, wave.omega, phase), orders)
        sizes = steady.elevations, steady.speeds
        return cls(way, wave.depth, k, omega, phases, *sizes, steady.current, 1.3 * steady.crest)

    @classmethod
    def of_sea(cls, waves: WaveComponents, way: tuple[float, float]) -> "PlaneWaves":
        """By linear theory. The bound waves of the second order form as they leave the zone."""
        k, sizes = waves.wavenumbers, np.abs(waves.amplitudes)
        speeds = GRAVITY * k * sizes / waves.omega
        return cls(way, waves.depth, k, waves.omega, waves.phases, sizes, speeds, 0.0, 0.0)

    def profiles(self, z: Array) -> tuple[Array, Array]:
        """The amplitudes of the level and the upward velocity (m/s), with a row for each wave."""
        k, z = self.wavenumber[:, None], np.minimum(z, self.highest)
        near, far = np.exp(k * z), np.exp(-k * (z + 2 * self.depth))
        scale = self.speed[:, None] / (1 + np.exp(-2 * k * self.depth))
        return scale * (near + far), scale * (near - far)

    def surface(self, places: Array) -> tuple[Array, Array]:
        """The elevation at t = 0 and the potential there, at `places` (n, 2)."""
        along = places @ self.way
        theta = np.outer(self.wavenumber, along) + self.phase[:, None]
        level = self.amplitude @ np.cos(theta)
        potential = (1 / self.wavenumber) @ (self.profiles(level)[0] * np.sin(theta))
        return level, potential + self.current * (along - along.mean())

    def tables(self, lines: Array) -> dict[str, Array]:
        """As basin/solver/Zones.H takes them, for these grid lines along z."""
        k = self.wavenumber
        waves = np.column_stack([np.outer(k, self.way), self.omega, self.phase, self.amplitude])
        waves = np.column_stack([np.vstack([waves, np.zeros(5)]), np.tile(self.way, (len(k) + 1, 1))])
        along, up = self.profiles((lines[1:] + lines[:-1]) / 2)[0], self.profiles(lines[:-1])[1]
        along, up = np.vstack([along, np.full(len(lines) - 1, self.current)]), np.vstack([up, 0 * up[0]])
        return {"waves": waves, "along": along.astype(np.float32), "up": up.astype(np.float32)}
