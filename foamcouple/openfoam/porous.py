"""What the library needs for screens, rubble and drains, and what it returns (library/Porous.H, Drains.H)."""

from dataclasses import astuple
from pathlib import Path

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model import Device, geometry
from foamcouple.model.device import RigidBody
from foamcouple.model.porosity import Rubble, Screen

LEAD = 0.75
"""The part of a step by which a screen's velocity is foreseen: the `implicitness` of library/Porous.H."""


def screens_of(device: Device) -> dict[int, Screen]:
    """By the body's number."""
    return {n: body.medium for n, body in device.porous.items() if isinstance(body.medium, Screen)}


def rubble_entries(device: Device) -> list[list[float]]:
    heaps = ((body.medium, body.outline) for body in device.porous.values())
    return [[*astuple(one), *outline.ravel().tolist()] for one, outline in heaps if isinstance(one, Rubble)]


def reservoir_entries(device: Device) -> list[list[float]]:
    return [_reservoir(device, device.bodies[index]) for index in device.drained]


def _reservoir(device: Device, body: RigidBody) -> list[float]:
    assert body.drain
    (left, right), key, top = body.drain.x, f"body.{body.name}.drain", body.shape.extent.top
    solid = shapely.union_all(
        [geometry.shape(wall).buffer(device.geometric_tolerance) for wall in device.walls]
    )
    room = shapely.box(left, -max(device.tank.depths), right, top + device.size) - solid
    hollows = [part for part in shapely.get_parts(room) if part.bounds[3] > top and left < right]
    is_over = body.shape.extent.left < right and left <= body.shape.extent.right + device.geometric_tolerance
    if body.moves or len(hollows) != 1 or not is_over or hollows[0].bounds[1] >= top:
        raise InputError(
            f"{key}.x = {list(body.drain.x)} is not a reservoir: an open hollow on or behind a fixed body, "
            "under its crest. Give the x of the hollow's two ends, from left to right."
        )
    floor = hollows[0].bounds[1]
    levels = np.append(np.linspace(floor, top, 21), top + device.size)
    held = [(hollows[0] & shapely.box(left, floor - 1, right, level)).area for level in levels]
    return [
        left,
        right,
        body.drain.area / device.tank.span,
        *np.column_stack([levels, held]).ravel().tolist(),
    ]


class PorousExchange:
    def __init__(self, device: Device, thickness: float) -> None:
        self._device, self._screens, self._thickness = device, list(screens_of(device)), thickness
        self.is_needed = bool(self._screens or device.drained)

    def write(self, case: Path, pose: Array, velocity: Array) -> None:
        """Each screen's ends, and their velocities."""
        rows = []
        for index in self._screens:
            body = self._device.bodies[index]
            ends = body.place(body.outline, pose[index])
            arms = ends - body.centre - pose[index, :2]
            rows += [ends, velocity[index, :2] + velocity[index, 2] * geometry.swing(arms)]
        (case / "screens").write_bytes(np.array(rows, dtype=float).tobytes())

    def read(self, case: Path, pose: Array) -> tuple[Array, Array]:
        """The load on the bodies; and each drain's discharge (m³/s) and level."""
        device, loads = self._device, self._device.layout.zeros()
        of_screens, of_drains = np.split(np.fromfile(case / "porousReadings"), [3 * len(self._screens)])
        for index, own in zip(self._screens, of_screens.reshape(-1, 3), strict=True):
            centre = device.bodies[index].centre + pose[index, :2]
            loads[index, :3] = *own[:2], own[2] - geometry.moment(centre, own[:2])
        return loads * device.tank.span / self._thickness, of_drains.reshape(-1, 2) * (device.tank.span, 1)
