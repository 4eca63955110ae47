"""From a layout and the bodies' outlines to the flume's mesh."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model import Device
from foamcouple.model.outlines.checks import ground
from foamcouple.openfoam.meshing.cutting import STRAIGHT, corners, cut_grid
from foamcouple.openfoam.meshing.grading import Axis, Spacing, spread_anchors
from foamcouple.openfoam.meshing.headroom import chamber_cavities, headroom
from foamcouple.openfoam.meshing.layout import FlumeLayout
from foamcouple.openfoam.meshing.mesh import Labeller, QuadMesh
from foamcouple.openfoam.meshing.rosettes import Rosettes

SLIVER = 0.18
"""A cut cell is too small below this part of an uncut one. A halved cell's pieces have a third."""
SKEWED = 3.0
"""checkMesh allows a skewness of 4, and the mesh has yet to move."""
ROSETTE = 6
"""The reach of a corner's own refinement, in the grid's cells at that corner."""
_TRIALS = ((1.0, 1.0), (1.1, 0.85), (0.92, 1.2), (1.2, 0.72), (0.85, 1.4), (1.3, 1.0), (1.05, 1.6))
"""Factors on the cell sizes and on the top's height."""


def chamber_patch(index: int) -> str:
    return f"chamber{index + 1}"


@dataclass(frozen=True, eq=False)
class Mesher:
    layout: FlumeLayout
    outlines: Sequence[Array]
    chambers: Sequence[shapely.Polygon]
    """The air of each."""
    headroom: float
    porous: Sequence[Array] = ()
    """Outlines that the cells are fine at, and that are no walls."""
    followed: Sequence[Array] = ()
    """Those of them that stay still. The cells follow these, as steps would rub on the flow along them."""
    bed: shapely.Polygon | None = None
    """The ground, if it has a step."""

    @classmethod
    def of(cls, layout: FlumeLayout, device: Device) -> "Mesher":
        chambers = chamber_cavities(device)
        room = headroom(device, chambers, layout)
        return cls(
            replace(layout, top=min(layout.top, room)),
            device.walls,
            [air.shape for air in chambers],
            room,
            [body.outline for body in device.porous.values()],
            [body.outline for body in device.porous.values() if not body.moves],
            ground(device.tank) if device.tank.slope else None,
        )

    @cached_property
    def _digits(self) -> int:
        return 8 - int(np.floor(np.log10(self.layout.depth)))

    @cached_property
    def _bounds(self) -> Array:
        layout = self.layout
        return np.round([layout.left, -layout.depth, layout.right, layout.top], self._digits)

    @cached_property
    def solid(self) -> shapely.Geometry:
        polygons = [shapely.Polygon(outline) for outline in self.outlines if len(outline) > 2]
        polygons += [self.bed & shapely.box(*self._bounds).buffer(self.layout.depth)] if self.bed else []
        # Growing and shrinking by a hair closes the cracks that rounding leaves between touching bodies.
        hair = 10.0 ** -(self._digits - 1)
        grown = shapely.union_all([polygon.buffer(hair, join_style="mitre") for polygon in polygons])
        whole = grown.buffer(-hair, join_style="mitre").simplify(hair) & shapely.box(*self._bounds)
        areas = [part for part in shapely.get_parts(whole) if part.area > 0]
        return shapely.transform(shapely.MultiPolygon(areas), lambda points: points.round(self._digits))

    @cached_property
    def plates(self) -> list[Array]:
        tank = shapely.box(*self._bounds)
        parts = [shapely.LineString(outline) & tank for outline in self.outlines if len(outline) == 2]
        return [shapely.get_coordinates(part).round(self._digits) for part in parts if part.length > 0]

    @cached_property
    def _lines(self) -> list[Array]:
        rings = shapely.get_rings(shapely.get_parts(self.solid))
        return [shapely.get_coordinates(ring) for ring in rings] + self.plates

    @cached_property
    def _guides(self) -> list[Array]:
        """The parts of the `followed` outlines that have cells on both sides."""
        hair, tank = 10.0 ** -(self._digits - 2), shapely.box(*self._bounds)
        taken = shapely.union_all([self.solid, tank.exterior, *map(shapely.LineString, self.plates)]).buffer(
            hair
        )
        rims = [
            shapely.LineString(np.vstack([line, line[:1]]) if len(line) > 2 else line)
            for line in self.followed
        ]
        net = shapely.union_all(rims, grid_size=hair / 100) & tank
        sides = [
            side
            for part in shapely.get_parts(net)
            for side in itertools.pairwise(shapely.get_coordinates(part))
        ]
        kept = [side for side in map(shapely.LineString, sides) if not taken.contains(side.centroid)]
        merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(kept)))
        return [shapely.get_coordinates(line).round(self._digits) for line in merged]

    @cached_property
    def axes(self) -> tuple[Axis, Axis]:
        layout, (left, bed, right, top) = self.layout, self._bounds
        deep = min(layout.depth / 8, 2.5 * layout.far_size)
        fine = min(layout.band, layout.open_band)
        zones = (
            [(left, right, layout.far_size)],
            [(-fine, fine, layout.surface_size), (max(bed, -12 * layout.far_size), 0.0, deep)],
        )
        if fine < layout.band:
            zones[1].append((-layout.band, layout.band, layout.surface_size * layout.band / fine))
        if layout.short_waves:
            zones[0].append((layout.short_waves[0], right, layout.short_waves[1]))
        faces: tuple[list[float], list[float]] = ([], [])
        points = [point for line in self._lines for point in line[corners(line)] if bed < point[1] < top]
        shedding = np.reshape([p for p in points if p[1] < layout.band and self._sheds(p)], (-1, 2))
        for point in shedding:
            size = self._size_at(point, shedding)
            for axis in (0, 1):
                zones[axis].append((point[axis], point[axis], size))
        points += [point for line in self._guides for point in line[corners(line)] if bed < point[1] < top]
        for tip in (
            tip for line in self.porous if len(line) == 2 for tip in line if bed < tip[1] < layout.band
        ):
            points.append(tip)
            for axis in (0, 1):
                zones[axis].append((tip[axis], tip[axis], layout.corner_size))
        for line in (*self._lines, *(np.vstack([line, line[:1]]) for line in self.porous)):
            for start, end in zip(line, line[1:], strict=False):
                low, high = np.minimum(start, end), np.maximum(start, end)
                is_bed = (
                    self.bed is not None
                    and self.bed.distance(shapely.Point((start + end) / 2)) < 1e-6 * layout.depth
                )
                for axis in (0, 1):
                    if low[axis] == high[axis]:
                        faces[axis].append(low[axis])
                    elif is_bed:
                        continue
                    elif low[1] < layout.band and high[1] > bed:
                        slopes = low[1 - axis] < high[1 - axis]
                        size = (2 if slopes else 4) * layout.corner_size
                        if layout.surface.resolves_by_flow and slopes:
                            size = max(size, min(float(np.hypot(*(high - low))) / 12, layout.far_size))
                        zones[axis].append((low[axis], high[axis], size))
                if low[1] < layout.band and high[1] > -layout.band and low[1] < high[1]:
                    part = np.clip(
                        (np.array([-layout.band, layout.band]) - start[1]) / (end - start)[1], 0, 1
                    )
                    x = np.sort(start[0] + part * (end - start)[0])
                    size = float(np.clip(3 * layout.surface_size, layout.corner_size, 2 * layout.corner_size))
                    zones[0].append((x[0], x[1], size))
        axes = []
        for axis, required in enumerate(([left, right], [bed, 0.0, top])):
            spacing = Spacing(zones[axis], layout.growth)
            wanted = [(level, 0.4) for level in faces[axis]] + [(point[axis], 1.0) for point in points]
            spaced = [(level, share * float(spacing(np.array(level)))) for level, share in wanted]
            axes.append(Axis.through(spread_anchors(required, spaced), spacing))
        return axes[0], axes[1]

    def _size_at(self, corner: Array, others: Array) -> float:
        """Two corners that are close, as at the end of a wall, each need room for a rosette."""
        size, gaps = self.layout.corner_size, np.hypot(*(others - corner).T)
        if self.layout.shrinkage == 1:
            return size
        return float(np.clip(gaps[gaps > 0].min(initial=np.inf) / 4, 0.6 * size, size))

    def _sheds(self, corner: Array) -> bool:
        """Whether the flow turns round it. In a nook it is slow and smooth."""
        around = shapely.Point(corner).buffer(1e-4 * self.layout.corner_size)
        open_water = (around & shapely.box(*self._bounds)) - self.solid
        return not self.layout.surface.resolves_by_flow or open_water.area > around.area / 2

    def cell_count(self) -> int:
        """Cells in the whole grid, before the bodies are cut out. Refuses a mesh past the limit."""
        columns, rows = (sum(axis.counts(self.layout.refinement)) for axis in self.axes)
        if columns * rows > self.layout.max_cells:
            raise InputError(
                f"mesh: it would have {columns * rows:,} cells ({columns:,} columns, {rows:,} rows), past "
                f"the limit of {self.layout.max_cells:,}. Lower run.quality, mesh.refinement or "
                "mesh.cells_per_wavelength, enlarge mesh.corner_size, or raise mesh.max_cells."
            )
        return columns * rows

    def build(self) -> QuadMesh:
        """An outline that just misses a grid line or the top leaves slivers, and a curve that bulges into a
        thin cell dents it. Then the grid is shifted."""
        self.cell_count()
        layout, meshes = self.layout, []
        for size, lift in _TRIALS:
            top = min(layout.top * (min(lift, 1.0) if self.chambers else lift), self.headroom)
            sizes = {"corner_size": size * layout.corner_size, "surface_size": size * layout.surface_size}
            trial = replace(self, layout=replace(layout, top=top, **sizes))  # type: ignore[arg-type]
            mesh = trial._cut()
            merit = min(trial._fullness(mesh) / SLIVER, SKEWED / max(mesh.skewness, 1.0))
            if merit > 1 and mesh.widest_angle < STRAIGHT:
                return trial._with_rosettes(mesh)
            meshes.append(((-max(mesh.widest_angle, STRAIGHT), merit), trial, mesh))
        _, trial, mesh = max(meshes, key=lambda entry: entry[0])
        return trial._with_rosettes(mesh)

    def _with_rosettes(self, mesh: QuadMesh) -> QuadMesh:
        layout = self.layout
        if layout.shrinkage == 1 or not self._lines:
            return mesh
        rosettes = Rosettes(
            reach=ROSETTE * layout.corner_size,
            ceiling=-layout.band,
            shrinkage=layout.shrinkage,
            growth=(1 + 1.3 * (layout.growth - 1)) ** (1 / layout.refinement),
        )
        tips = np.vstack([line[corners(line)] for line in self._lines])
        points, quads = rosettes.refine(mesh, tips, shapely.MultiLineString(self._lines))
        return QuadMesh.connect(points, self._in_columns(points, quads), self._label)

    def _fullness(self, mesh: QuadMesh) -> float:
        """The least area of a cell, as a part of the uncut grid's cell there."""
        widths = [
            np.diff(lines)[np.searchsorted(lines, centres).clip(1, len(lines) - 1) - 1]
            for lines, centres in zip(self._grid, mesh.centres.T, strict=True)
        ]
        return float((mesh.areas / (widths[0] * widths[1])).min())

    @cached_property
    def _grid(self) -> list[Array]:
        return [axis.lines(self.layout.refinement) for axis in self.axes]

    def _cut(self) -> QuadMesh:
        x, z = self._grid
        points, quads = cut_grid(x, z, self.solid, self._lines + self._guides)
        quads = self._in_columns(points, quads)
        return QuadMesh.connect(points, _drained(points, quads, self._label, self._bounds[3]), self._label)

    def _in_columns(self, points: Array, quads: Array) -> Array:
        centres = points[quads].mean(axis=1)
        return quads[np.lexsort((centres[:, 1], np.searchsorted(self._grid[0], centres[:, 0])))]

    def _label(self, ends: Array, outer: Array) -> list[str]:
        left, bed, right, top = self._bounds
        hair = 10.0 ** -(self._digits - 1)
        names = np.where(outer, "bodies", "").astype(object)
        for start, end in self.plates:
            local = (ends - start) @ (1, 1j) / ((end - start) @ (1, 1j))
            slack = hair / np.hypot(*(end - start))
            names[((np.abs(local.imag) < slack) & (np.abs(local.real - 0.5) < 0.5 + slack)).all(1)] = "bodies"
        if self.bed is not None:
            names[outer & shapely.dwithin(self.bed, shapely.points(ends.mean(axis=1)), 4 * hair)] = "bed"
        far_end = "backWall" if self.layout.closed else "outlet"
        for name, axis, level in (
            ("inlet", 0, left),
            (far_end, 0, right),
            ("bed", 1, bed),
            ("atmosphere", 1, top),
        ):
            names[outer & (np.abs(ends[..., axis] - level) < hair).all(axis=1)] = name
        x = ends[..., 0].mean(axis=1)
        for index, air in enumerate(self.chambers):
            names[(names == "atmosphere") & shapely.contains_xy(air, x, 0.9999 * top)] = chamber_patch(index)
        return names.tolist()


def _drained(points: Array, quads: Array, label: Labeller, top: float) -> Array:
    """`quads` without the pockets that bodies seal off from the air."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    mesh = QuadMesh.connect(points, quads, label)
    inner = len(mesh.neighbour)
    links = coo_array((np.ones(inner), (mesh.owner[:inner], mesh.neighbour)), shape=(len(quads),) * 2)
    region = connected_components(links, directed=False)[1]
    return quads[np.isin(region, region[mesh.points[mesh.quads][..., 1].max(axis=1) >= top])]
