"""The grid lines along one axis."""

from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array

Band = tuple[float, float, float]
"""Where it begins and ends, and the size that no cell in it may exceed (m)."""


@dataclass(frozen=True)
class Spacing:
    ends: tuple[float, float]
    bands: tuple[Band, ...]
    """Away from each, cells grow by the ratio `growth`."""
    growth: float
    anchors: tuple[float, ...] = ()
    """The places that get a line, the most wanted first. One that is too near to an earlier one gets none."""

    def size_at(self, places: Array) -> Array:
        low, high, size = np.array(self.bands).T[..., None]
        return (size + np.log(self.growth) * np.maximum(np.maximum(low - places, places - high), 0)).min(
            axis=0
        )

    def _stretches(self) -> list[tuple[Array, Array]]:
        """Between each two lines that are fixed: some places, and the number of cells up to each."""
        fixed = list(self.ends)
        for anchor in self.anchors:
            gap = min(abs(anchor - line) for line in fixed)
            if self.ends[0] < anchor < self.ends[1] and gap > 0.7 * self.size_at(np.array([anchor]))[0]:
                fixed.append(anchor)
        found, crowded = [], np.sin(np.linspace(0, np.pi / 2, 2000)) ** 2
        for low, high in zip(sorted(fixed), sorted(fixed)[1:], strict=False):
            places = low + (high - low) * crowded
            cells = np.diff(places) / self.size_at((places[1:] + places[:-1]) / 2)
            found.append((places, np.append(0, cells.cumsum())))
        return found

    def count(self, refinement: float) -> int:
        return sum(_whole(cells[-1] * refinement) for _, cells in self._stretches())

    def lines(self, refinement: float) -> Array:
        parts = [
            np.interp(np.linspace(0, cells[-1], _whole(cells[-1] * refinement) + 1)[1:], cells, places)
            for places, cells in self._stretches()
        ]
        return np.concatenate([self.ends[:1], *parts])


def _whole(cells: float) -> int:
    return max(round(cells), 1)
