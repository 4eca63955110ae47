"""The static pull of a mooring. Points and forces are complex, in its plane (`kinematics.fairleads`).

`depth` is that of the level bed under it. A uniform line has a closed form, which is thirty times as quick as
the march along a line of several parts.
"""

import math

import numpy as np

from foamcouple._types import Array
from foamcouple.model.casefile.elements import MooringSpec
from foamcouple.model.kinematics.fairleads import in_plane, plane_axes
from foamcouple.model.moorings.catenary import Hang, uniform
from foamcouple.model.moorings.composite import composite


def as_drawn(line: MooringSpec) -> complex:
    """Its fairlead, in its plane."""
    return in_plane(line.fairlead, line.anchor)


def anchor_of(line: MooringSpec) -> complex:
    return complex(line.anchor[0], line.anchor[-1])


def pull(line: MooringSpec, fairlead: complex, depth: float, anchor: complex | None = None) -> complex:
    """Its force on the body (N). The `anchor` is given where it is on another body."""
    return pulls(line, fairlead, depth, anchor)[0]


def pulls(
    line: MooringSpec, fairlead: complex, depth: float, anchor: complex | None = None
) -> tuple[complex, complex]:
    """That, and its force on a body that holds its other end."""
    span = (anchor_of(line) if anchor is None else anchor) - fairlead
    if line.stiffness is not None:
        force = tension(line, fairlead, depth, anchor) * span / (abs(span) or 1.0)
        return force, -force
    level, down, at_anchor = hang(line, fairlead, depth, anchor)
    level = math.copysign(level, span.real)
    return complex(level, -down), complex(-level, -at_anchor)


def tension(line: MooringSpec, fairlead: complex, depth: float, anchor: complex | None = None) -> float:
    """At the fairlead (N). That of a spring is negative while it pushes."""
    if line.stiffness is None:
        return abs(pull(line, fairlead, depth, anchor))
    chord = abs((anchor_of(line) if anchor is None else anchor) - fairlead)
    return line.tension + line.stiffness * (chord - math.dist(line.fairlead, line.anchor))


def hang(line: MooringSpec, fairlead: complex, depth: float, anchor: complex | None = None) -> Hang:
    anchor = anchor_of(line) if anchor is None else anchor
    x, z = abs(fairlead.real - anchor.real), fairlead.imag - anchor.imag
    if line.is_straight:
        chord = math.hypot(x, z)
        slope = line.parts[0].tension_at(chord / line.whole_length - 1) / (chord or 1.0)
        return Hang(slope * x, slope * z, -slope * z)
    heights = max(fairlead.imag + depth, 0.0), max(anchor.imag + depth, 0.0)
    if line.length and line.axial_stiffness and not (line.bed_slope or line.bed_friction):
        return uniform(x, z, heights, line.length, line.weight, line.axial_stiffness)
    return composite(line).hang(x, z, heights, -fairlead.imag)


def shape(line: MooringSpec, depth: float, count: int = 400) -> Array:
    """Points along it as drawn, from the fairlead."""
    ends = np.array([line.fairlead, line.anchor])
    if line.stiffness is not None or line.is_straight:
        return ends
    fairlead, anchor = as_drawn(line), anchor_of(line)
    span, heights = anchor - fairlead, (max(fairlead.imag + depth, 0.0), max(anchor.imag + depth, 0.0))
    path = composite(line).path(abs(span.real), -span.imag, heights, -fairlead.imag, count)
    path[:, 0] *= span.real / (path[-1, 0] or 1.0)  # What a slack line has to spare is gathered.
    return ends[0] + path * (1, -1) @ plane_axes(line.fairlead, line.anchor)


def wet_share(line: MooringSpec, depth: float) -> float:
    """The part of it that is under still water as drawn."""
    heights = shape(line, depth)[:, -1]
    return float(np.mean((np.linspace(heights[0], heights[1], 400) if len(heights) == 2 else heights) < 0))
