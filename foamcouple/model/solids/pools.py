"""The still water that solids close in, such as a moonpool, and the air over it.

The air fills the space that the bodies close in. If they leave it open, a roof at rest closes it at the top
of its lowest wall.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model.casefile.in_water import ChamberSpec
from foamcouple.model.device import Device
from foamcouple.model.outlines.arcs import SIDES
from foamcouple.model.shapes import Shape, triangles
from foamcouple.model.shapes.solid import Solid, as_solids
from foamcouple.model.shapes.swept import Prism, Revolved

_POLYGON = SIDES * math.sin(math.tau / SIDES) / 2
"""The area of the polygon that stands for a unit circle."""


@dataclass(frozen=True, eq=False)
class Pool:
    outline: shapely.Polygon
    """In (x, y). A circle is a polygon here."""
    radii: tuple[float, float] | None
    """The inner and the outer, if it is round."""

    @property
    def area(self) -> float:
        return math.pi * (self.radii[1] ** 2 - self.radii[0] ** 2) if self.radii else self.outline.area

    @property
    def centre(self) -> tuple[float, float]:
        return self.outline.centroid.coords[0]


def _surroundings(device: Device) -> Array:
    """The two corners of a box round all the bodies, which ends at any wall."""
    corners, tank = np.vstack([shape.bounds for shape in device.solids]), device.tank
    low, high = corners.min(axis=0) - device.size, corners.max(axis=0) + device.size
    high[0] = high[0] if tank.back_wall is None else tank.back_wall
    if tank.width is not None:
        low[1], high[1] = -tank.width / 2, tank.width / 2
    return np.array([low, high])


def pools(device: Device) -> list[Pool]:
    """From the weather side."""
    (low, high), hair = _surroundings(device), 1e-5 * min(device.size, device.tank.depth)
    walls = [shape.waterline().buffer(hair, join_style="mitre") for shape in device.solids]
    found, lee = [], high[0] if device.tank.back_wall is None else math.inf
    for part in shapely.get_parts(shapely.box(*low[:2], *high[:2]) - shapely.union_all(walls)):
        if low[0] < part.bounds[0] and part.bounds[2] < lee:
            outline = part.buffer(hair, join_style="mitre") & shapely.box(*low[:2], *high[:2])
            found.append(Pool(outline, _radii(outline, device.solids)))
    return sorted(found, key=lambda pool: pool.outline.bounds)


def _radii(outline: shapely.Polygon, shapes: Sequence[Solid]) -> tuple[float, float] | None:
    hair, exact = 1e-4 * math.sqrt(outline.area), []
    for shape in shapes:
        if isinstance(shape, Revolved) and math.dist(shape.axis, outline.centroid.coords[0]) < hair:
            exact += shape.waterline_radii().ravel().tolist()
    radii = [0.0]
    for ring in (*outline.interiors, outline.exterior):
        radius = math.sqrt(shapely.Polygon(ring).area / _POLYGON)
        if not (matches := [one for one in exact if abs(one - radius) < hair]) or len(radii) > 2:
            return None
        radii.append(matches[0])
    return radii[-2], radii[-1]


def pool_of(device: Device, chamber: ChamberSpec) -> Pool:
    """The one that its stretch of water crosses."""
    found, line = pools(device), shapely.LineString([(x, chamber.y) for x in chamber.x])
    crossed = [pool for pool in found if (pool.outline & line).length > 1e-3 * line.length]
    if len(crossed) == 1:
        return crossed[0]
    choices = " or ".join(map(_keys, found[:6]))
    raise InputError(
        f"chamber.{chamber.name}.x = {list(chamber.x)} at y = {chamber.y:g} is not a stretch of water within "
        "one pool that the bodies close in all round. "
        + (f"Use {choices}." if found else "Draw a tube or a moonpool, or walls that span a channel.")
    )


def _keys(pool: Pool) -> str:
    left, _, right, _ = pool.outline.bounds
    y = round(pool.centre[1], 6) + 0
    left, _, right, _ = (pool.outline & shapely.LineString([(left, y), (right, y)])).bounds
    return f"x = [{left:.6g}, {right:.6g}] with y = {y:g}"


def checked_chambers(device: Device) -> Iterator[ChamberSpec]:
    taken: dict[tuple[float, ...], str] = {}
    for chamber in device.chambers:
        first = taken.setdefault(pool_of(device, chamber).outline.bounds, chamber.name)
        if first != chamber.name:
            raise InputError(f"chamber.{chamber.name}.x is in the pool of chamber.{first}. Remove one.")
        yield chamber


def _block(low: Array, high: Array) -> Any:
    (left, near, bottom), (right, far, top) = low, high
    outline = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    return Prism(outline, far - near, (near + far) / 2).manifold()


def air_loads(device: Device, chamber: ChamberSpec) -> Array:
    """The load on each moving body for a unit pressure. It is also the volume that a unit motion opens."""
    loads = device.layout.zeros()
    if not device.moving:
        return loads
    pool, (low, high) = pool_of(device, chamber), _surroundings(device)
    walls, hair = [shape.manifold().as_original() for shape in device.solids], 1e-4 * device.size
    low[2], lee = 0.0, high[0] - hair if device.tank.back_wall is None else math.inf
    speck = np.array([*pool.outline.representative_point().coords[0], hair])
    tops = {shape.extent.top for shape in device.solids}
    levels = np.unique(np.concatenate([shape.vertices[:, 2] for shape in device.solids]))
    roofs = sorted({*tops, *levels[:: len(levels) // 12 + 1].tolist()}, reverse=True)
    for roof in (high[2], *(level - hair for level in roofs if level > 3 * hair)):
        air = _block(low, np.array([*high[:2], roof]))
        for wall in walls:
            air -= wall
        for part in air.decompose():
            left, _, _, right, *_ = part.bounding_box()
            if low[0] + hair < left and right < lee and (part ^ _block(speck - hair / 2, speck)).volume():
                mesh, (vertices, faces) = part.to_mesh64(), triangles.of_manifold(part)
                owners = np.repeat(mesh.run_original_id, np.diff(np.array(mesh.run_index, dtype=int)) // 3)
                for index in device.moving:
                    own = vertices[faces[owners == walls[index].original_id()]]
                    loads[index] = device.bodies[index].load_at(own.mean(axis=1), triangles.areas(own)).sum(0)
                return loads * pool.area / pool.outline.area
    return loads


def held_water(shapes: Sequence[Shape]) -> float:
    """The volume of still water that these solids cut off from the rest, as an open hull does its hold."""
    solids = as_solids(shapes)
    cut = shapely.union_all([shape.waterline().buffer(1e-5 * shape.size) for shape in solids])
    if not shapely.get_num_interior_rings(shapely.get_parts(cut)).any():
        return 0.0
    corners = np.vstack([shape.bounds for shape in solids])
    low, high = corners.min(axis=0) - 1, corners.max(axis=0) + 1
    water = _block(low, high * (1, 1, 0))
    for shape in solids:
        water -= shape.manifold()
    return sum(max(part.volume(), 0.0) for part in water.decompose() if part.bounding_box()[0] > low[0] + 0.5)
