"""A line of segments, clump weights and buoys, over a bed that may slope and have friction.

It is marched from the fairlead: x towards the anchor, and d downwards. Its tension has the level part H and
the downward part V, which falls by each weight that it passes. A piece of length l that hangs free spans

    Δx = H Δ asinh(V / H) / w + ε l H / T            Δd = l (V₁ + V₂) (1 / (T₁ + T₂) + ε / 2 T)

with the strain ε at its middle tension T. That is exact for a constant EA.

Between two buoys V only falls, so such a *bay* lies on the bed in one stretch at the most. The part of the
tension that points into the bed is a `load`, less the weight that has been passed. The load can only grow
along the line, by the bed's reaction. So each bay caps it, at the value with which that bay just touches.

On the bed the tension falls by w (sin α + μ cos α) for each metre, as in Jonkman (2007, section 2.5): the
friction is that of a line which has just been hauled in.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from foamcouple._types import Array
from foamcouple.model.casefile.elements import MooringSpec, SegmentSpec
from foamcouple.model.moorings.catenary import Hang


class _Piece(NamedTuple):
    length: float
    weight: float
    segment: SegmentSpec
    clump: float
    """At its far end (N). A buoy's is negative."""


class _End(NamedTuple):
    x: float
    drop: float
    deepest: float
    """The furthest that its last bay comes towards the bed."""
    first: float
    last: float
    """V at its two ends."""


class Composite:
    """Each root is sought near the last one, which only saves time."""

    def __init__(self, line: MooringSpec) -> None:
        self._pieces = [
            _Piece(part.length, max(part.weight, part.least_weight), part, part.clump - part.buoy)
            for part in line.parts
        ]
        self._friction, self._slope = line.bed_friction, math.radians(line.bed_slope or 0.0)
        self._sin, self._cos = math.sin(self._slope), math.cos(self._slope)
        self._has_own_bed = line.bed_slope is not None
        self._lightest = min(piece.length * piece.weight for piece in self._pieces)
        self._guesses: dict[object, float] = {"level": math.log(self._lightest)}

    def hang(self, x: float, z: float, heights: tuple[float, float], dry: float) -> Hang:
        """For a fairlead `x` along from its anchor and `z` above it. The two have `heights` over a level bed.
        Still water is `dry` above the fairlead."""
        pieces, level, loads = self._afloat(x, z, heights, dry)
        end = self._march(pieces, level, loads)
        return Hang(level, end.first, -end.last)

    def path(self, x: float, z: float, heights: tuple[float, float], dry: float, count: int) -> Array:
        """About `count` points (x, d) along it."""
        pieces, level, loads = self._afloat(x, z, heights, dry)
        cuts, points = math.ceil(count / len(pieces)), [(0.0, 0.0)]
        short = [
            piece._replace(length=piece.length / cuts, clump=piece.clump * (n == cuts))
            for piece in pieces
            for n in range(1, cuts + 1)
        ]
        self._march(short, level, loads, points)
        return np.array(points)

    def _afloat(
        self, x: float, z: float, heights: tuple[float, float], dry: float
    ) -> tuple[list[_Piece], float, list[float]]:
        """A buoy that comes to the surface lifts only as much as keeps it there."""
        from scipy.optimize import brentq

        pieces = list(self._pieces)
        buoys = [n for n, piece in enumerate(pieces) if piece.clump < 0]
        heights = (z * self._cos - x * self._sin, 0.0) if self._has_own_bed else heights

        def under(share: float, n: int) -> float:
            pieces[n] = pieces[n]._replace(clump=max(share, 1e-12) * self._pieces[n].clump)
            self._march(pieces, *self._solve(pieces, x, heights), points := list[tuple[float, float]]())
            return points[n][1] + dry

        for _ in range(30):
            before = [piece.clump for piece in pieces]
            for n in buoys:
                if under(1.0, n) < 0 < under(0.0, n):
                    under(brentq(under, 0.0, 1.0, (n,), xtol=1e-11), n)
            if len(buoys) < 2 or np.allclose(before, [piece.clump for piece in pieces], rtol=1e-9, atol=0):
                break
        return pieces, *self._solve(pieces, x, heights)

    def _solve(
        self, pieces: Sequence[_Piece], x: float, heights: tuple[float, float]
    ) -> tuple[float, list[float]]:
        """H at the fairlead, and the load before each bay's lowest point and at the anchor."""

        def excess(log: float) -> float:
            level = math.exp(log)
            return self._march(pieces, level, self._loads(pieces, level, heights)).x - x

        level = math.exp(self._root("level", excess, math.log(1e-9 * self._lightest)))
        return level, self._loads(pieces, level, heights)

    def _loads(self, pieces: Sequence[_Piece], level: float, heights: tuple[float, float]) -> list[float]:
        scale, caps = level + self._lightest, list[float]()
        room = max(heights[0], 1e-9 * pieces[0].length)

        def capped(turn: float) -> list[float]:
            load = scale * math.sinh(turn)
            return [*(min(cap, load) for cap in caps), load]

        def sunk(turn: float, bays: int) -> float:
            loads = capped(turn)
            return self._march(pieces[:bays], level, [*loads, loads[-1]]).deepest - room

        def short(turn: float) -> float:
            end = self._march(pieces, level, capped(turn))
            return end.drop * self._cos - end.x * self._sin + heights[1] - room

        for n, piece in enumerate(pieces, start=1):
            if piece.clump < 0 or n == len(pieces):
                caps = capped(self._root(n, lambda turn, n=n: sunk(turn, n)))  # type: ignore[misc]
        return capped(self._root("anchor", short)) if heights[1] > 1e-9 * room else [*caps, math.inf]

    def _root(self, name: object, rising: Callable[[float], float], least: float = -200.0) -> float:
        from scipy.optimize import brentq

        known: dict[float, float] = {}

        def value(place: float) -> float:
            return known[place] if place in known else known.setdefault(place, rising(place))

        near = far = self._guesses.get(name, 0.0)
        step = math.copysign(0.01, -value(near))
        while value(far) * value(near) > 0 and (far > least or step > 0) and (far < 200 or step < 0):
            near, far, step = far, min(max(far + step, least), 200.0), 5 * step
        root = far if value(far) * value(near) >= 0 else brentq(value, near, far, xtol=1e-13, maxiter=300)
        self._guesses[name] = root
        return root

    def _march(
        self,
        pieces: Sequence[_Piece],
        level: float,
        loads: Sequence[float],
        points: list[tuple[float, float]] | None = None,
    ) -> _End:
        """`points` gains the end of each piece."""
        sin, cos, grip, tiny = self._sin, self._cos, self._friction, 1e-12 * self._lightest
        first = down = (loads[0] + level * sin) / cos
        x = drop = deepest = 0.0
        bay, reaction = 0, loads[1] - loads[0]
        for number, (length, weight, segment, clump) in enumerate(pieces, start=1):
            falling = min(max((down * cos - level * sin) / (weight * cos), 0.0), length)
            lying = min(length - falling, reaction / (weight * cos))
            if falling:
                along, fall, down = _hanging(level, down, falling, weight, segment)
                x, drop = x + along, drop + fall
                deepest = max(deepest, drop * cos - x * sin)
            if lying:
                tension, loss = level * cos + down * sin, weight * lying * (sin + grip * cos)
                mean = tension - loss / 2 if loss <= tension else tension * tension / (2 * loss)
                reach, tension = lying * (1 + segment.strain_at(mean)), max(tension - loss, tiny)
                x, drop, level, down = x + reach * cos, drop + reach * sin, tension * cos, tension * sin
                reaction = max(reaction - weight * cos * lying, 0.0)
            if (rising := length - falling - lying) > 0:
                along, fall, down = _hanging(level, down, rising, weight, segment)
                x, drop = x + along, drop + fall
            if points is not None:
                points.append((x, drop))
            if number == len(pieces):
                break
            down -= clump
            into = down * cos - level * sin
            if borne := reaction if clump < 0 else min(reaction, max(-into, 0.0)):
                tension, into = max(level * cos + down * sin - grip * borne, tiny), into + borne
                level, down = max(tension * cos - into * sin, tiny), tension * sin + into * cos
                reaction -= borne
            if clump < 0:
                bay += 1
                deepest, reaction = drop * cos - x * sin, loads[bay + 1] - loads[bay]
        return _End(x, drop, deepest, first, down)


def _hanging(
    level: float, down: float, length: float, weight: float, segment: SegmentSpec
) -> tuple[float, float, float]:
    """Δx, Δd and the last V. The difference of two asinh is written so that it keeps its digits."""
    last = down - weight * length
    upper, lower = math.hypot(level, down), math.hypot(level, last)
    if down * last > 0:
        turn = math.asinh(weight * length * (down + last) / (down * lower + last * upper))
    else:
        turn = math.asinh(down / level) - math.asinh(last / level)
    middle = math.hypot(level, (down + last) / 2)
    give = length * segment.strain_at(middle) / middle
    return level * (turn / weight + give), (down + last) * (length / (upper + lower) + give / 2), last


composite = lru_cache(maxsize=256)(Composite)
