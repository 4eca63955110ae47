"""The upright planes in which a whole flow is mirrored, so that only one side need be solved."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device
from foamcouple.model.casefile.elements import MooringSpec
from foamcouple.model.kinematics.dofs import SPATIAL
from foamcouple.model.solids.pools import pool_of

_KEPT = {0: np.array([0, 1, 1, 1, 0, 0]), 1: np.array([1, 0, 1, 0, 1, 0])}
"""By the axis across a plane, the motions that are their own mirror images."""


def kept_motions(mirrors: dict[int, float]) -> Array:
    """1 for each of a body's six motions that the planes allow, and 0 for the rest."""
    return np.prod([np.ones(6), *(_KEPT[axis] for axis in mirrors)], axis=0)


def clear_mirrored(bodies: Mapping[str, Any], axes: str) -> None:
    """In a row's `bodies`, what planes across these axes forbid is round-off, and becomes zero."""
    kept = kept_motions(dict.fromkeys(map("xy".index, axes), 0.0))
    names = [
        name
        for dof, is_kept in zip(SPATIAL, kept, strict=True)
        if not is_kept
        for name in (dof.name, *dof.columns[1:])
    ]
    for body in bodies.values():
        keys = {f"{kind}{name}" for kind in ("", "peak_", "mean_", "rms_") for name in names}
        body.update(dict.fromkeys(keys & set(body), 0.0))


def mirror_planes(device: Device, way: tuple[float, float] | None) -> dict[int, float]:
    """The x (under 0) and the y (under 1) of each. `way` is that of the waves, if there are any."""
    planes, tank = {}, device.tank
    for axis in (0, 1) if device.bodies else ():
        place = device.solids[0].mirror_planes.get(axis)
        if place is None or (way is not None and abs(way[axis]) > 1e-9):
            continue
        has_walls = tank.width is not None if axis else tank.back_wall is not None
        if (not has_walls or (axis and abs(place) < 1e-5 * device.size)) and _is_mirrored(
            device, axis, place
        ):
            planes[axis] = 0.0 if has_walls else place
    return planes


def _is_mirrored(device: Device, axis: int, place: float) -> bool:
    hair, kept = 1e-5 * device.size, np.tile(_KEPT[axis], len(device.bodies)).astype(bool)
    for body, shape in zip(device.bodies, device.solids, strict=True):
        if abs(shape.mirror_planes.get(axis, np.inf) - place) > hair or abs(body.centre[axis] - place) > hair:
            return False
        if not all(_has_image(line, body.moorings, axis, place) for line in body.moorings):
            return False
    if device.constant_loads.ravel()[~kept].any():
        return False
    if any(abs(pool_of(device, chamber).centre[axis] - place) > 100 * hair for chamber in device.chambers):
        return False
    masses = device.body_mass_matrix
    if (np.abs(masses) > 1e-6 * np.sqrt(np.outer(*[masses.diagonal()] * 2)))[np.ix_(kept, ~kept)].any():
        return False
    levers = np.array([dof.lever(device.size) for _, dof in device.layout.entries])
    for joint, mode in zip(device.joints, device.modes.reshape(len(kept), -1).T * levers, strict=True):
        if np.abs(mode[~kept]).max() > hair and (
            np.abs(mode[kept]).max() > hair or joint.offset or joint.amplitude or joint.controller
        ):
            return False
    return True


def _has_image(line: MooringSpec, among: tuple[MooringSpec, ...], axis: int, place: float) -> bool:
    ends = np.array([line.fairlead, line.anchor])
    ends[:, axis] = 2 * place - ends[:, axis]
    return any(
        np.abs(ends - [other.fairlead, other.anchor]).max() < 1e-5 * np.ptp(ends, axis=0).max()
        and math.isclose(other.tension, line.tension, rel_tol=1e-6)
        and other.model_copy(update={key: getattr(line, key) for key in ("fairlead", "anchor", "tension")})
        == line
        for other in among
    )
