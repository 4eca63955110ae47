"""What an experiment does to the basin: how it starts, and the waves that its zones make."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array
from foamcouple.model import GRAVITY
from foamcouple.waves.plane import PlaneWaves


@dataclass(frozen=True, eq=False)
class BasinDrive:
    positions: Array
    """The joints' at t = 0, as are the `rates`."""
    rates: Array
    air: Array
    """(2, chambers): the complex amplitudes of their pressures and their fluxes."""
    waves: PlaneWaves | None = None
    ramp: float = 0.0
    """The time (s) over which they grow from rest, or zero if they start in full."""
    scattered: Callable[[Array], Array] | None = None
    """The complex elevation that the device adds to them at places (n, 2), by linear theory."""

    def joints(self) -> tuple[Array, Array]:
        return self.positions.copy(), self.rates.copy()

    def chambers(self) -> tuple[Array, Array]:
        return self.air[0], self.air[1]

    def surface(self, places: Array, incident: Array, scattered: Array) -> tuple[Array, Array]:
        """The elevation at t = 0 and the potential there, with these parts of the two kinds of wave."""
        if self.waves is None or self.ramp:
            return np.zeros(len(places)), np.zeros(len(places))
        level, potential = self.waves.surface(places)
        more = np.zeros(len(places), dtype=complex)
        if self.scattered:
            more[scattered > 0] = self.scattered(places[scattered > 0]) * scattered[scattered > 0]
        return incident * level + more.real, incident * potential + GRAVITY / self.waves.omega[0] * more.imag
