"""Circular arcs as the corners of a polygon."""

import cmath
import math

SIDES = 96
"""Of a whole circle. The corners lie on the arc, so the polygon has 0.07 % less area."""


def sides(angle: float) -> int:
    """How many straight sides stand for an arc through `angle` (rad)."""
    return max(1, math.ceil(abs(angle) * SIDES / math.tau - 1e-6))


def arc(centre: complex, radius: float, start: float, angle: float) -> list[tuple[float, float]]:
    """(x, z) from the direction `start`, anticlockwise through `angle` (rad), with both ends."""
    count = sides(angle)
    spokes = [cmath.rect(1, start + angle * index / count) for index in range(count + 1)]
    points = [centre + radius * complex(round(spoke.real, 15), round(spoke.imag, 15)) for spoke in spokes]
    return [(point.real, point.imag) for point in points]


def fillet(before: complex, corner: complex, after: complex, radius: float) -> list[tuple[float, float]]:
    """The arc that rounds a corner at which an outline turns left. It is tangent to both sides."""
    entering = (corner - before) / abs(corner - before)
    turn = cmath.phase((after - corner) / entering)
    centre = corner + radius * entering * complex(-math.tan(turn / 2), 1)
    return arc(centre, radius, cmath.phase(-1j * entering), turn)
