"""Everything that is fixed for one run of solids: the device, the grid, the zones and the time step."""

import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.basin.drive import BasinDrive
from foamcouple.basin.layout import PRESETS, BasinLayout
from foamcouple.model import GRAVITY, Device, Wave
from foamcouple.openfoam.flume import FRAMES, Numerics
from foamcouple.surface_methods import SHARP
from foamcouple.waves.plane import ABSORPTION

COURANT = 0.9
"""The most that the foreseen speeds may reach, if they all met in the smallest cell."""
BYTES = 230
"""For each cell: the solver's memory, with the checkpoint that Python holds."""


@dataclass(frozen=True, eq=False)
class Basin:
    numerics: Numerics
    device: Device
    """The case's device with every "optimal" PTO resolved."""
    wave: Wave
    """The experiment's scale, which sizes the grid and the time step."""
    layout: BasinLayout
    drive: BasinDrive
    surface = SHARP
    traps_air = False

    @cached_property
    def lines(self) -> list[Array]:
        """The grid's, along each axis."""
        lines = [axis.lines(self.layout.refinement) for axis in self.layout.axes]
        return [lines[0], lines[1][[0, -1]] if self.layout.is_plane else lines[1], lines[2]]

    @cached_property
    def centres(self) -> list[Array]:
        return [(lines[1:] + lines[:-1]) / 2 for lines in self.lines]

    @cached_property
    def cells(self) -> int:
        return math.prod(self.layout.shape)

    @property
    def dimensions(self) -> int:
        """The axes along which a refinement adds cells."""
        return 3 - self.layout.is_plane

    @property
    def share(self) -> float:
        """With no body, the part of the tank's span that the grid has. Otherwise it is 1."""
        return 1.0 if self.device.bodies else float(np.ptp(self.lines[1])) / self.device.tank.span

    @cached_property
    def gauges(self) -> dict[str, Array]:
        return {group: np.array(places) for group, places in self.layout.gauges.items()}

    @cached_property
    def into_zones(self) -> Array:
        """(x, y): how far each column lies in a zone, from 0 to 1."""
        parts = [
            np.maximum(np.maximum(low - centres, centres - high), 0) / self.layout.zone
            for centres, (low, high) in zip(self.centres, np.reshape(self.layout.calm, (2, 2)), strict=False)
        ]
        return np.minimum(np.hypot.outer(*parts), 1)

    @property
    def rates(self) -> Array:
        """(x, y): those of the relaxation (1/s)."""
        return ABSORPTION * self.wave.group_velocity / self.layout.zone * self.into_zones**2

    @cached_property
    def is_driven(self) -> Array:
        """(x, y): whether a column's zone makes the waves. That at a channel's far end only absorbs."""
        is_before = (self.centres[0] < self.layout.calm[1]) | ("ring" in self.gauges)
        return np.repeat(is_before[:, None], len(self.centres[1]), axis=1)

    @cached_property
    def steps_per_period(self) -> int:
        """Enough for the preset, for the foreseen speeds, and for the shortest gravity wave on the grid."""
        wanted: float | None = self.numerics.steps_per_period
        if wanted is None:
            layout, period = self.layout, self.wave.period
            least = (
                np.array([min(band[2] for band in axis.bands) for axis in layout.axes]) / layout.refinement
            )
            rates = np.array(layout.speeds) / least * (1, not layout.is_plane, 1)
            wanted = max(
                PRESETS[self.numerics.quality].steps_per_period * layout.timestep_factor,
                math.tau * float(np.linalg.norm(rates)) / COURANT,
                2 * period * math.sqrt(GRAVITY / least[[0, 2] if layout.is_plane else slice(3)].min()),
            )
        return FRAMES * math.ceil(wanted / FRAMES)

    @cached_property
    def dt(self) -> float:
        return self.wave.period / self.steps_per_period

    @property
    def length(self) -> float:
        """Of the water between the zones."""
        return float(np.ptp(np.reshape(self.layout.calm, (2, 2)), axis=1).max())

    @property
    def crossing_periods(self) -> int:
        """Until the start of the run can have been felt at every gauge."""
        path = self.length * (1 + (self.device.tank.back_wall is not None))
        return math.ceil((path / self.wave.group_velocity + self.drive.ramp) / self.wave.period)

    @property
    def memory(self) -> int:
        """The bytes that a run needs."""
        return 300 * 10**6 + BYTES * math.prod(count + 4 for count in self.layout.shape)

    def is_out_of_room(self, poses: Array) -> bool:
        """Whether a free body has drifted out of the cells that were made for it."""
        free = [body.joint == "free" for body in self.device.bodies]
        return bool((np.hypot(*poses[free, :2].T) > self.layout.room).any()) if any(free) else False

    def lasting(self, periods: int) -> Self:
        return self

    def coarsened(self, refinement: float) -> Self:
        """With the longest step that is stable."""
        layout = replace(self.layout, refinement=refinement, timestep_factor=0.0)
        return replace(self, layout=layout, numerics=replace(self.numerics, steps_per_period=None))

    def layout_document(self) -> Row:
        return asdict(self.layout)

    def with_layout(self, document: dict[str, Any]) -> Self:
        return replace(self, layout=BasinLayout.from_document(document))
