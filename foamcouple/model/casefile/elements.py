"""The tables of a body that each give one law of force: moorings, drains, stops and controllers. SI units."""

import bisect
import math
from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from foamcouple.model.casefile.fields import CaseTable, Count, NotNegative, Number, Place, Point, Positive


class LineDynamics(CaseTable):
    """What MoorDyn needs to give a line its own inertia and drag."""

    diameter: Positive
    """The diameter of a round line that displaces as much water (m)."""
    drag: NotNegative = 1.2
    """The drag coefficient across the line, on that diameter."""
    axial_drag: NotNegative = 0.0
    """The drag coefficient along the line, on its circumference."""
    added_mass: NotNegative = 1.0
    """The added-mass coefficient across the line."""
    segments: Annotated[Count, Field(ge=2, le=200)] = 20
    """The number of pieces that it is cut into."""


def _check_curve(points: tuple[Point, ...]) -> tuple[Point, ...]:
    points = points if points[0] == (0, 0) else ((0.0, 0.0), *points)
    if len(points) < 2 or any(b[0] <= a[0] or b[1] <= a[1] for a, b in zip(points, points[1:], strict=False)):
        raise ValueError("its strains and its tensions must both rise from zero; list them in order")
    if points[-1][0] > 2:
        raise ValueError("its pairs are [strain, tension in N], and a strain of 5 % is 0.05; correct them")
    return points


Curve = Annotated[tuple[Point, ...], Field(min_length=1, max_length=200), AfterValidator(_check_curve)]


def _between(points: tuple[Point, ...], known: int, value: float) -> float:
    """The other coordinate where that one has this value: straight between the points, and on past them."""
    n = min(max(bisect.bisect(points, value, key=lambda point: point[known]), 1), len(points) - 1)
    low, high = points[n - 1], points[n]
    return low[1 - known] + (high[1 - known] - low[1 - known]) * (value - low[known]) / (
        high[known] - low[known]
    )


class SegmentSpec(CaseTable):
    """One stretch of chain or rope, with what hangs at its end towards the anchor."""

    length: Positive
    """Its length when it bears no load (m)."""
    weight: NotNegative = 0.0
    """Its weight in water (N/m)."""
    axial_stiffness: Positive | None = None
    """Its EA: its tension over its strain (N)."""
    tension_curve: Curve | None = None
    """A rope's pairs [strain, tension in N], in place of `axial_stiffness`."""
    clump: NotNegative = 0.0
    """The weight in water of a clump at that end (N)."""
    buoy: NotNegative = 0.0
    """The net lift of a buoy there, when it is under water (N)."""

    def strain_at(self, tension: float) -> float:
        if self.tension_curve:
            return _between(self.tension_curve, 1, tension)
        return tension / (self.axial_stiffness or 1.0)

    def tension_at(self, strain: float) -> float:
        if self.tension_curve and strain > 0:
            return _between(self.tension_curve, 0, strain)
        return max(strain, 0.0) * (self.axial_stiffness or 0.0)

    @property
    def least_weight(self) -> float:
        """Any less (N/m) is lost in the round-off of its tension."""
        return 1e-10 * self.tension_at(1e-3) / self.length

    @model_validator(mode="after")
    def _has_one_stiffness(self) -> Self:
        if (self.axial_stiffness is None) == (self.tension_curve is None):
            raise ValueError("give exactly one of axial_stiffness (N) and tension_curve")
        return self


class MooringSpec(CaseTable):
    """From `fairlead` on the body to `anchor`: a straight spring, or a line that only pulls."""

    fairlead: Place
    """The end on the body, [x, z] or [x, y, z] (m)."""
    anchor: Place
    """The other end, likewise. It is fixed, unless it is on the body `to`."""
    to: str | None = None
    """The name of another body, which carries the `anchor`."""
    stiffness: NotNegative | None = None
    """A spring's force for each metre of stretch (N/m)."""
    tension: NotNegative = 0.0
    """A spring's force as drawn (N)."""
    length: Positive | None = None
    """A line's length when it bears no load (m), in place of `stiffness`."""
    weight: NotNegative = 0.0
    """A line's weight in water (N/m). With none it is straight while it is taut."""
    axial_stiffness: Positive | None = None
    """A line's EA: its tension over its strain (N)."""
    tension_curve: Curve | None = None
    """A rope's pairs [strain, tension in N], in place of `axial_stiffness`."""
    segments: Annotated[tuple[SegmentSpec, ...], Field(max_length=20)] = ()
    """A line's parts, from the fairlead to the anchor, in place of the last four keys."""
    bed_slope: Annotated[Number, Field(gt=-45, lt=45)] | None = None
    """The angle at which the bed rises from the anchor towards the fairlead (degrees)."""
    bed_friction: Annotated[NotNegative, Field(le=5)] = 0.0
    """The coefficient of friction along the bed."""
    damping: NotNegative = 0.0
    """A power take-off along it (N s/m). That of a line acts while it is taut, and never pushes."""
    moordyn: LineDynamics | None = None
    """A line's own dynamics, by MoorDyn."""

    @property
    def parts(self) -> tuple[SegmentSpec, ...]:
        """A spring has none."""
        if self.length is None:
            return self.segments
        return (_segment(self.length, self.weight, self.axial_stiffness, self.tension_curve),)

    @property
    def whole_length(self) -> float:
        """Zero for a spring."""
        return self.length or sum(part.length for part in self.segments)

    @property
    def is_straight(self) -> bool:
        """Whether it is a line of one part that weighs nothing."""
        return len(parts := self.parts) == 1 and parts[0].weight < parts[0].least_weight

    @model_validator(mode="after")
    def _is_a_spring_or_a_line(self) -> Self:
        if self.fairlead == self.anchor:
            raise ValueError("fairlead and anchor are the same point; move the anchor away")
        uniform = self.length or self.weight or self.axial_stiffness or self.tension_curve
        on_the_bed = self.bed_friction or self.bed_slope is not None
        if (uniform or self.segments or on_the_bed or self.moordyn) and (
            self.stiffness is not None or self.tension
        ):
            raise ValueError(
                "a line's tension follows from its length, weight and axial_stiffness; remove stiffness "
                "and tension, which are a spring's"
            )
        if self.segments and uniform:
            raise ValueError(
                "each of its segments has its own length, weight and stiffness; move those there"
            )
        if self.axial_stiffness and self.tension_curve:
            raise ValueError("axial_stiffness and tension_curve are both given; remove one")
        is_whole = self.segments or (self.length and (self.axial_stiffness or self.tension_curve))
        if self.stiffness is None and not is_whole:
            raise ValueError("give a spring its stiffness (N/m), or a line its length and axial_stiffness")
        if self.segments and (self.segments[-1].clump or self.segments[-1].buoy):
            raise ValueError(
                "the last segment ends at the anchor, where a clump or a buoy does nothing; list the "
                "segments from the fairlead, and give it to the one before"
            )
        reach = math.hypot(*(a - b for a, b in zip(self.fairlead[:-1], self.anchor[:-1], strict=False)))
        rise = self.fairlead[-1] - self.anchor[-1]
        if self.bed_slope is not None and rise <= reach * math.tan(math.radians(self.bed_slope)):
            raise ValueError("bed_slope puts the bed above the fairlead; lessen it, or turn its sign")
        if self.to is not None and on_the_bed:
            raise ValueError(
                "a line to another body lies on a level bed with no friction; remove bed_slope and "
                "bed_friction"
            )
        for key in ("segments", "tension_curve", "to", "bed_slope", "damping") if self.moordyn else ():
            if getattr(self, key):
                raise ValueError(
                    f"moordyn takes a uniform line to a level bed, with no {key}; remove one of them"
                )
        return self


@lru_cache(maxsize=256)
def _segment(length: float, weight: float, stiffness: float | None, curve: Any) -> SegmentSpec:
    return SegmentSpec(length=length, weight=weight, axial_stiffness=stiffness, tension_curve=curve)


class SlatsSpec(CaseTable):
    """The level slats of an upright screen that stays where it is."""

    spacing: Positive
    """From the middle of one to that of the next (m)."""
    thickness: NotNegative = 0.0
    """Along the flow (m)."""


class DrainSpec(CaseTable):
    """An outlet that passes `area` √(2 g h), for the level h of the reservoir over still water."""

    x: Point
    """The ends [left, right] (m) of the reservoir that it drains."""
    area: Positive
    """Its area times its discharge coefficient, for the whole span (m²)."""


class StopsSpec(CaseTable):
    """The ends of a joint's stroke. A free joint takes a table of them by motion."""

    at: Point
    """The positions [low, high] at which they are met (m or rad), from where the body is drawn."""
    stiffness: Positive
    """The force for each unit of travel past them (N/m, or N m/rad)."""
    damping: NotNegative = 0.0
    """A damper that acts while they are pressed (N s/m, or N m s/rad). It never pulls."""

    @model_validator(mode="after")
    def _hold_the_rest_position(self) -> Self:
        if not (self.at[0] <= 0 <= self.at[1] and self.at[0] < self.at[1]):
            raise ValueError(
                "at is [low, high] from where the body is drawn, so zero lies between; write it like "
                "at = [-0.05, 0.05]"
            )
        return self


class ControllerSpec(CaseTable):
    """A Python function that sets the PTO's force. A free joint takes a table of them by motion."""

    file: str
    """The Python file, relative to the case file."""
    function: str = "control"
    """The function's name."""
    parameters: dict[str, Any] = {}
    """Its keyword arguments."""
    source: str | None = None
    """The file's text. foamcouple fills it in, so that a results folder stands alone."""
