"""Grid lines along one axis: through given anchors, with spacing that grows away from fine spots."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array


@dataclass(frozen=True)
class Spacing:
    """The wanted cell size: `size` on each (low, high, size) zone, growing by `growth` a cell outside."""

    zones: Sequence[tuple[float, float, float]]
    growth: float

    def __call__(self, positions: Array) -> Array:
        sizes = np.full(np.shape(positions), np.inf)
        for low, high, size in self.zones:
            distance = np.maximum(0, np.maximum(low - positions, positions - high))
            sizes = np.minimum(sizes, size + (self.growth - 1) * distance)
        return sizes


@dataclass(frozen=True)
class Axis:
    """The stretches between anchors, each with samples of position against cells counted so far."""

    stretches: list[tuple[Array, Array]]

    @classmethod
    def through(cls, anchors: Sequence[float], spacing: Spacing) -> "Axis":
        ordered, stretches = sorted(anchors), []
        for low, high in zip(ordered, ordered[1:], strict=False):
            positions = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, 1000))) / 2
            positions[-1] = high
            cells = np.diff(positions) / spacing((positions[1:] + positions[:-1]) / 2)
            stretches.append((positions, np.concatenate([[0], np.cumsum(cells)])))
        return cls(stretches)

    def counts(self, refinement: float) -> list[int]:
        """Cells in each stretch: even, as the mesher cuts a grid of twice the size and then splits it."""
        return [2 * max(1, round(max(cells[-1] / 2, 1) * refinement + 0.1)) for _, cells in self.stretches]

    def lines(self, refinement: float) -> Array:
        parts = [
            np.interp(np.linspace(0, cells[-1], count + 1)[1:], cells, positions)
            for (positions, cells), count in zip(self.stretches, self.counts(refinement), strict=True)
        ]
        return np.concatenate([self.stretches[0][0][:1], *parts])


def spread_anchors(required: Sequence[float], wanted: Sequence[tuple[float, float]]) -> list[float]:
    """`required`, and each wanted (position, clearance) that keeps that far from those before it."""
    anchors = list(required)
    for position, clearance in wanted:
        inside = min(required) < position < max(required)
        if inside and min(abs(position - other) for other in anchors) >= clearance:
            anchors.append(position)
    return anchors
