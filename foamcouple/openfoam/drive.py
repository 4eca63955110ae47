"""What an experiment does to the flume: how it starts, and how its ends move."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from foamcouple._types import Array
from foamcouple.waves.plane import PlaneWaves
from foamcouple.waves.wavemaker import EndLaw, EndSite


@dataclass(frozen=True)
class LinearSolution:
    """The flow by linear theory, as complex amplitudes in SI units with the time factor exp(-iωt)."""

    motion: Array
    """Of each joint."""
    pressure: Array
    """Of each chamber, as is `flux`."""
    flux: Array
    elevation: Callable[[Array], Array]
    velocity: Callable[[Array], Array]


class Drive(Protocol):
    @property
    def ramp(self) -> float:
        """The time (s) over which it grows from rest, or zero if it starts in full."""

    def joints(self) -> tuple[Array, Array]:
        """The joints' positions and rates at t = 0."""

    def chambers(self) -> tuple[Array, Array]:
        """The complex amplitudes of the chambers' pressures and fluxes at t = 0."""

    def elevation(self, x: Array) -> Array:
        """The surface at t = 0."""

    def velocity(self, points: Array, linear: Array, time: float) -> Array:
        """(u, w) at `points` (n, 2), where the linear solution has the complex amplitudes `linear`."""

    def target(self) -> PlaneWaves:
        """The waves of a relaxation zone at the inlet."""

    def end_law(self, site: EndSite) -> EndLaw:
        """How one of the flume's ends moves."""
