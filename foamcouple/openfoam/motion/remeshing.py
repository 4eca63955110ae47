"""A new mesh round the bodies where they now are, and the flow carried over to it."""

from dataclasses import replace

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.errors import RunError
from foamcouple.model import Device, geometry
from foamcouple.model.cavities import cavity, enclosed_water, walls_of
from foamcouple.model.kinematics.dofs import PLANAR
from foamcouple.model.shapes.section import CrossSection
from foamcouple.openfoam.flume import Flume
from foamcouple.openfoam.meshing.headroom import deck_limits
from foamcouple.openfoam.meshing.mesh import QuadMesh
from foamcouple.openfoam.meshing.mesher import Mesher
from foamcouple.openfoam.motion.deformation import Deformation, body_shares, spread
from foamcouple.openfoam.motion.gaps import closing_gap
from foamcouple.openfoam.motion.sliding import free_groups


def is_outgrown(fresh: QuadMesh, moved: QuadMesh, strain: float) -> bool:
    """Whether a cell has changed its area by more than the factor `strain`, or the mesh is badly sheared."""
    ratio = moved.areas / fresh.areas
    sheared = moved.non_orthogonality > max(72.0, fresh.non_orthogonality + 8)
    return bool(sheared or ratio.min() < 1 / strain or ratio.max() > strain)


def has_drifted(flume: Flume, deformation: Deformation, poses: Array) -> bool:
    """Whether a free body has left the place for which the mesh was made, by more than its waves explain.

    Columns that slide only grow wider behind it. Those that cannot soon lean enough to change Kt by 0.01.
    """
    for body in free_groups(flume.device).keys() - flume.device.porous.keys():
        room = flume.wave.length / 6 if body in deformation.sliding else flume.wave.depth / 10
        if abs(poses[body, 0] - deformation.poses[body, 0]) > 2 * flume.swings[body] + room:
            return True
    return False


def next_mesh(flume: Flume, poses: Array) -> tuple[QuadMesh, Deformation] | None:
    """None if it has to wait. If that will do, the bodies are meshed upright and then moved, as at the
    start: cutting the grid along a wall that leans a little would leave wedges all along it."""
    tried = flume.device.layout.zeros()
    for kinds in (("surge",), ("surge", "heave")):
        upright = _shifted(flume.device, poses, kinds)
        is_new, tried = (upright != tried).any(), upright
        if is_new and closing_gap(flume.device, upright) is None and has_headroom(flume, upright):
            mesh, deformation = remesh(flume, upright)
            moved = mesh.moved(deformation.displacement(poses))
            if not is_outgrown(mesh, moved, flume.numerics.remesh_strain):
                return mesh, deformation
    if (device := flume.device).layout.shape[1] > len(PLANAR):  # Beams are meshed straight, and then bent.
        position = device.linkage.locate(poses, 0 * poses)[0]
        position[len(device.rigid_joints) :] = 0.0
        poses = device.kinematics(position)[0]
    return remesh(flume, poses) if has_headroom(flume, poses) else None


def _shifted(device: Device, poses: Array, kinds: tuple[str, ...]) -> Array:
    """The poses in which the joints of these `kinds` bring their bodies as far, and the others rest."""
    own = [j for j, joint in enumerate(device.joints) if joint.kind in kinds]
    modes, along = device.modes[..., own].reshape(poses.size, len(own)), np.zeros((len(own), *poses.shape))
    for row, joint in zip(along, (device.joints[j] for j in own), strict=True):
        row[joint.body, :2] = joint.dof.axis[::2]
    rows = along.reshape(len(own), poses.size)
    return (modes @ np.linalg.solve(rows @ modes, rows @ poses.ravel())).reshape(poses.shape)


def has_headroom(flume: Flume, poses: Array) -> bool:
    """A roof that has sunk with its body would hold a new mesh's top below the crests, or be sealed in."""
    there = placed(flume, poses)
    room = Mesher.of(flume.layout, there).headroom
    if not flume.seals_air and room > min(deck_limits(there), default=np.inf):
        return False
    return room >= min(flume.layout.least_top, 0.95 * flume.mesh.points[:, 1].max())


def remesh(flume: Flume, poses: Array) -> tuple[QuadMesh, Deformation]:
    device, layout = flume.device, flume.layout
    there = placed(flume, poses)
    mesh = Mesher.of(layout, there).build()
    if "bodies" not in mesh.patches:
        raise RunError("The device has left the water. Check its mass, its springs and any controller.")
    skin = np.unique(mesh.edges[mesh.patches["bodies"]])
    origins = mesh.points.copy()
    origins[skin] = _as_drawn(mesh.points[skin], _outlines(flume), [body.outline for body in there.bodies])
    shift = poses[:, 0].min(), poses[:, 0].max()
    ends = layout.left + 2 * layout.far_size, layout.right - 2 * layout.far_size * (not layout.closed)
    low, high = np.clip(np.add(layout.moving, shift), *ends)
    held = spread(mesh, device, poses, origins, (low, high), layout.rosette_area)
    return mesh, held.with_sliding(mesh, device, layout, flume.swings)


def placed(flume: Flume, poses: Array) -> Device:
    """The device's shape at `poses`, with each chamber over the water that now lies between its walls."""
    device = flume.device
    if not poses.any():
        return device
    bodies = tuple(
        body.with_shape(
            CrossSection(
                body.place(outline, pose) if body.medium else _place(device, outline, poses), device.tank.span
            ),
            body.centre + pose[:2],
        )
        for body, outline, pose in zip(device.bodies, _outlines(flume), poses, strict=True)
    )
    there, chambers = replace(device, bodies=bodies), []

    def joints(walls: list[int | None]) -> list[tuple[int, ...]]:
        return [() if wall is None else device.chains[wall] for wall in walls]

    for chamber in device.chambers:
        ends = np.column_stack([chamber.x, (0.0, 0.0)])
        owners = walls_of(device, chamber.x)
        middle = np.mean(
            [
                end[0] if b is None else device.bodies[b].place(end, poses[b])[0]
                for end, b in zip(ends, owners, strict=True)
            ]
        )
        water = next((x for x in enclosed_water(there) if x[0] < middle < x[1]), None)
        if water is None or joints(walls_of(there, water)) != joints(owners) or cavity(there, water) is None:
            raise RunError(
                f"A wall of chamber.{chamber.name} has sunk, lifted clear of the water or met the other, so "
                "the chamber holds no air. Draw the walls taller and deeper, or lower waves.height."
            )
        chambers.append(chamber.model_copy(update={"x": water}))
    return replace(there, chambers=tuple(chambers))


def _outlines(flume: Flume) -> list[Array]:
    """With extra points if an outline bends, as it does where a hinge's rotation is blended in."""
    outlines = [body.outline for body in flume.device.bodies]
    for index, body in enumerate(flume.device.bodies):
        if body.moves and not body.is_plate:
            detailed = geometry.shape(body.outline).segmentize(flume.layout.corner_size)
            points = shapely.get_coordinates(detailed)[:-1]
            if (body_shares(flume.device, points)[:, index] != 1).any():
                outlines[index] = points
    return outlines


def _place(device: Device, points: Array, poses: Array) -> Array:
    shares = body_shares(device, points)
    moves = [body.place(points, pose) - points for body, pose in zip(device.bodies, poses, strict=True)]
    return points + np.einsum("pb,bpc->pc", shares, np.array(moves))


def _as_drawn(points: Array, drawn: list[Array], moved: list[Array]) -> Array:
    """Where these points of the placed outlines lie on the drawn ones."""
    start, end, origin, finish = (
        np.vstack([np.roll(outline, -step, axis=0) for outline in outlines]) @ (1, 1j)
        for outlines in (moved, drawn)
        for step in (0, 1)
    )
    local = (points @ (1, 1j))[:, None] - start
    part = np.clip((local / (end - start)).real, 0, 1)
    nearest = np.abs(local - part * (end - start)).argmin(axis=1)
    found = origin[nearest] + part[np.arange(len(points)), nearest] * (finish - origin)[nearest]
    return np.column_stack([found.real, found.imag])
