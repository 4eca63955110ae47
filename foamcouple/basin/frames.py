"""The flow round solids at one instant, as a checkpoint keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device


@dataclass(frozen=True, eq=False)
class BasinFrame:
    """Its arrays are whole: the side of a mirror plane that was not solved is filled in."""

    device: Device
    stored: Mapping[str, Array]

    @property
    def time(self) -> float:
        return float(self.stored["time"])

    @cached_property
    def bodies(self) -> list[Array]:
        """The triangles of each, where it is at this time."""
        placed = zip(self.device.bodies, self.device.solids, self.stored["pose"], strict=True)
        return [body.place(shape.facets, pose) for body, shape, pose in placed]

    @cached_property
    def surface(self) -> tuple[Array, Array, Array]:
        """The grid lines along x and y of the whole basin, and each column's level: NaN if it has none."""
        return self._lines(0, 0, None), self._lines(1, 0, None), self._whole(self.stored["levels"])

    @cached_property
    def lines(self) -> list[Array]:
        """The grid's round the device, between which the `fields` lie."""
        first, shape = self.stored["first"], self.stored["P"].shape
        return [*(self._lines(a, first[a], first[a] + shape[a] + 1) for a in (0, 1)), self.stored["z"]]

    @cached_property
    def fields(self) -> dict[str, Array]:
        """By OpenFOAM's names. A cell with no water has no velocity and no pressure."""
        water, density = self._whole(self.stored["water"]), self.device.tank.density
        velocity = np.stack(
            [self._whole(self.stored[name], axis) for axis, name in enumerate("uvw")], axis=-1
        )
        has_pressure = (water > 0) & (np.roll(water, -1, axis=2) + (water > 0.5) > 0)
        pressure = density * self._whole(self.stored["P"]) * has_pressure
        return {
            "U": velocity * (water > 0)[..., None],
            "alpha.water": water,
            "p_rgh": pressure.astype(np.float32),
        }

    def _lines(self, axis: int, first: int, end: int | None) -> Array:
        lines = self.stored["xy"[axis]][first:end]
        return np.append(2 * lines[0] - lines[:0:-1], lines) if self.stored["mirrors"][axis] else lines

    def _whole(self, values: Array, odd: int | None = None) -> Array:
        """`odd` is the axis across whose plane they change their sign."""
        for axis in np.flatnonzero(self.stored["mirrors"]).tolist():
            values = np.concatenate([np.flip(values, axis) * (-1 if axis == odd else 1), values], axis)
        return values
