"""A new mesh round the bodies where they now are, and the flow carried over to it."""

from collections.abc import Mapping

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.model import Device, geometry
from foamcouple.openfoam.deformation import Deformation, body_shares, spread
from foamcouple.openfoam.flume import Flume
from foamcouple.openfoam.mesh import Mesh
from foamcouple.openfoam.mesher import Mesher


def is_outgrown(fresh: Mesh, moved: Mesh, strain: float) -> bool:
    """Whether a cell has changed its area by more than the factor `strain`, or the mesh is badly sheared."""
    ratio = moved.areas / fresh.areas
    sheared = moved.non_orthogonality > max(72.0, fresh.non_orthogonality + 8)
    return bool(sheared or ratio.min() < 1 / strain or ratio.max() > strain)


def remesh(flume: Flume, poses: Array) -> tuple[Mesh, Deformation]:
    device, layout = flume.device, flume.layout
    drawn = [_outline_in_detail(device, index, layout.corner_size) for index in range(len(device.bodies))]
    placed = [_place(device, outline, poses) for outline in drawn]
    mesh = Mesher(layout, placed, [chamber.x for chamber in device.chambers]).build()
    skin = np.unique(mesh.edges[mesh.patches["bodies"]])
    origins = mesh.points.copy()
    origins[skin] = _as_drawn(mesh.points[skin], drawn, placed)
    shift = poses[:, 0].min(), poses[:, 0].max()
    ends = layout.left + 2 * layout.far_size, layout.right - 2 * layout.far_size * (not layout.closed)
    low, high = np.clip(np.add(layout.moving, shift), *ends)
    return mesh, spread(mesh, device, poses, origins, (low, high))


def _outline_in_detail(device: Device, index: int, size: float) -> Array:
    """With extra points if the outline bends, as it does where a hinge's rotation is blended in."""
    body = device.bodies[index]
    if body.is_plate or not body.moves:
        return body.outline
    points = shapely.get_coordinates(geometry.shape(body.outline).segmentize(size))[:-1]
    return body.outline if (body_shares(device, points)[:, index] == 1).all() else points


def _place(device: Device, points: Array, poses: Array) -> Array:
    shares = body_shares(device, points)
    moves = [body.place(points, pose) - points for body, pose in zip(device.bodies, poses, strict=True)]
    return points + np.einsum("pb,bpc->pc", shares, np.array(moves))


def _as_drawn(points: Array, drawn: list[Array], placed: list[Array]) -> Array:
    """Where these points of the placed outlines lie on the drawn ones."""
    start, end, origin, finish = (
        np.vstack([np.roll(outline, -step, axis=0) for outline in outlines]) @ (1, 1j)
        for outlines in (placed, drawn)
        for step in (0, 1)
    )
    local = (points @ (1, 1j))[:, None] - start
    part = np.clip((local / (end - start)).real, 0, 1)
    nearest = np.abs(local - part * (end - start)).argmin(axis=1)
    found = origin[nearest] + part[np.arange(len(points)), nearest] * (finish - origin)[nearest]
    return np.column_stack([found.real, found.imag])


def map_fields(old: Mesh, new: Mesh, fields: Mapping[str, Array], device: Device) -> dict[str, Array]:
    """Cell fields averaged over the cells' overlaps, which conserves water and momentum."""
    from scipy.sparse import coo_array, diags_array
    from scipy.spatial import KDTree

    before, after = (shapely.make_valid(shapely.polygons(mesh.points[mesh.quads])) for mesh in (old, new))
    rows, columns = shapely.STRtree(before).query(after)
    overlaps = shapely.area(shapely.intersection(after[rows], before[columns]))
    # A trace of the nearest old cell gives a value to cells that overlap none, under a lid that has risen.
    rows = np.concatenate([rows, np.arange(len(after))])
    columns = np.concatenate([columns, KDTree(old.centres).query(new.centres)[1]])
    by_area = coo_array(
        (np.concatenate([overlaps, 1e-12 * new.areas]), (rows, columns)), (len(after), len(before))
    )
    density = device.air.density + (device.tank.density - device.air.density) * fields["alpha.water"].clip(
        0, 1
    )
    by_mass = by_area @ diags_array(density)
    mapped = {}
    for name, values in fields.items():
        weights = by_mass if name in ("U", "rAU") else by_area
        mapped[name] = diags_array(1 / weights.sum(axis=1)) @ (weights @ values)
    return mapped
