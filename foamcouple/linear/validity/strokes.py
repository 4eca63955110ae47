"""How far each body and each water column may move before the water meets another shape than was solved."""

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from foamcouple._types import Array
from foamcouple.linear.air import dry_areas
from foamcouple.linear.coefficients import point_motion, port_map
from foamcouple.linear.validity import solids
from foamcouple.linear.validity.limit import LARGEST_ANGLE, Limit
from foamcouple.model import Device, wavenumber
from foamcouple.model.cavities import cavity, lip_depth


class Limits:
    def __init__(self, device: Device) -> None:
        joints, chambers = len(device.joints), len(device.chambers)
        found = solids.of_bodies(device) if device.is_spatial else (*_of_bodies(device), *_between(device))
        each = [one._replace(row=np.pad(one.row, (0, chambers))) for one in found if one.row.any()]
        each += solids.of_chambers(device) if device.is_spatial else _of_chambers(device)
        self.each = [one for one in each if one.most > 100 * device.geometric_tolerance]
        self.rows = np.reshape([one.row for one in self.each], (len(self.each), joints + chambers)).T
        """(joints + chambers, limits)"""
        self.is_relative = np.array([bool(one.direction or one.sideways) for one in self.each], dtype=bool)
        self.of_bodies = np.count_nonzero(self.rows[joints:], axis=0) == 0

    def water(self, omega: Array, heading: Array, depth: float) -> Array:
        """The motion of the surface in each limit's direction, in a unit incident wave."""
        k = wavenumber(omega, depth)[:, None]
        x, direction, sideways = np.array([one[3:] for one in self.each], dtype=complex).reshape(-1, 3).T
        turn = np.exp(-1j * heading)[:, None]
        onward = ((direction.real + 1j * sideways) * turn).real
        return (1j * onward / np.tanh(k * depth) + direction.imag) * np.exp(1j * k * (x * turn).real)

    def passed(self, strokes: Array) -> list[tuple[str, Array]]:
        """Each one's warning, and which rows of `strokes` (rows, limits) it applies to."""
        advice = "That is past linear theory's range: use the CFD, or a smaller wave or motion."
        return [(f"{one.text}. {advice}", strokes[:, n] > one.most) for n, one in enumerate(self.each)]


limits_of = lru_cache(maxsize=8)(Limits)


def _of_bodies(device: Device) -> Iterator[Limit]:
    hair, wall = device.geometric_tolerance, device.tank.back_wall
    for index in device.moving:
        body, along = device.bodies[index], partial(point_motion, device, index)
        name, points, centre = f"body.{body.name}", body.shape.vertices @ (1, 1j), complex(*body.centre)
        _, right, low, high = extent = body.shape.extent
        for dof, row in zip(body.dofs, device.modes[index], strict=False):
            if dof.is_rotation and body.joint in ("hinge", "free"):
                text = f"{name} pitches by more than {LARGEST_ANGLE}°"
                yield from (Limit(text, math.radians(LARGEST_ANGLE), sign * row) for sign in (1, -1))
        for way in (1 + 0j, -1 + 0j) if body.joint == "free" else ():
            text = f"{name} surges by more than its own size"
            yield Limit(text, extent.size, along(centre, way), centre.real, way)
        keel, deck = (points[np.abs(points.imag - z) <= hair].tolist() for z in (low, high))
        if low < 0 < high:
            crossings = [(keel, 1j, "its keel leaves the water"), (deck, -1j, "its top goes under water")]
        else:
            crossings = [
                (deck, 1j, "it breaks the surface") if low < 0 else (keel, -1j, "it meets the water")
            ]
        so_far = f"{name} heaves or pitches so far that"
        for corners, way, event in crossings:
            for corner in corners:
                yield Limit(f"{so_far} {event}", abs(corner.imag), along(corner, way), corner.real, way)
        for corner in keel:
            yield Limit(
                f"{so_far} it strikes the bed", low + device.tank.depth_at(corner.real), along(corner, -1j)
            )
        if wall is not None:
            text = f"{name} moves so far that it strikes tank.back_wall"
            for corner in points[points.real >= right - hair].tolist():
                yield Limit(text, wall - corner.real, along(corner, 1))


def _between(device: Device) -> Iterator[Limit]:
    """Where two bodies are nearest."""
    for (a, first), (b, second) in itertools.combinations(enumerate(device.bodies), 2):
        if device.chains[a] != device.chains[b]:
            start, end = (first.shape.nearest(second.shape) @ (1, 1j)).tolist()
            if gap := abs(end - start):
                way = (end - start) / gap
                row = point_motion(device, a, start, way) - point_motion(device, b, end, way)
                yield Limit(f"body.{first.name} and body.{second.name} move so far that they meet", gap, row)


def _of_chambers(device: Device) -> Iterator[Limit]:
    joints, ports, dry = len(device.joints), port_map(device), dry_areas(device)[0]
    for n, chamber in enumerate(device.chambers):
        area, name = device.tank.span * (chamber.x[1] - chamber.x[0]), f"The water in chamber.{chamber.name}"
        rise, lip = np.eye(ports.shape[1])[joints + n] / area, lip_depth(device, chamber.x)
        yield Limit(f"{name} falls below the lip of its wall", lip, -rise, sum(chamber.x) / 2, -1j)
        if (air := cavity(device, chamber.x)) and air.roof is None:
            roof_rise = dry[:, n] @ ports[: len(dry)] / area
            yield Limit(f"{name} rises to its roof", air.corners[:, 1].max(), rise - roof_rise)
