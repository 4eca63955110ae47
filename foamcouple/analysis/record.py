"""The time series of one run (`coupling.channels` names its columns)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from foamcouple._types import Array, Row
from foamcouple.model import Device, Wave
from foamcouple.model.shelter import in_the_lee
from foamcouple.surface_methods import STOCK, SurfaceMethod


@dataclass(frozen=True, eq=False)
class Record:
    device: Device
    wave: Wave
    gauges: Mapping[str, Array]
    """Positions by group."""
    steps_per_period: int
    names: list[str]
    values: Array
    """A row for each step and a column for each name. It may lack the run's early rows."""
    surface: SurfaceMethod = STOCK
    companions: Mapping[str, Row] = field(default_factory=dict)
    """The results of the runs that followed it, by name."""
    analysed: dict[float, Any] = field(default_factory=dict)
    """The results of single periods, by the time at which each ends, so that none is analysed twice."""
    breadth: float | None = None
    """Among solids, that of the waves to whose power eta refers (m)."""

    @property
    def width(self) -> float:
        """That, or else the span."""
        return self.breadth or self.device.tank.span

    def wave_at(self, group: str) -> Wave:
        """The wave in the depth of a group of gauges."""
        return in_the_lee(self.device, self.wave) if group in ("lee", "single") else self.wave

    @property
    def periods(self) -> int:
        """Whole periods in `values`."""
        return (len(self.values) - 1) // self.steps_per_period

    def __getitem__(self, name: str) -> Array:
        return self.values[:, self.names.index(name)]

    def group(self, group: str) -> Array:
        """The elevations at a group of gauges, a column for each."""
        first = self.names.index(f"gauges.{group}.1")
        return self.values[:, first : first + len(self.gauges[group])]

    def window(self, periods: int, skip: int = 0) -> "Record":
        """The last `periods` periods, or those that end `skip` periods earlier."""
        end = len(self.values) - skip * self.steps_per_period
        values = self.values[end - periods * self.steps_per_period : end]
        return replace(self, values=values)
