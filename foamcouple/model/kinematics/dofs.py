"""Degrees of freedom: what each is, and where each body's lie in the vectors of body space."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from foamcouple._types import Array
from foamcouple.model.kinematics.rotations import composed


class Dof(NamedTuple):
    name: str
    axis: tuple[float, float, float]
    """The unit vector (x, y, z) that it runs along or turns about."""
    is_rotation: bool
    columns: tuple[str, str, str]
    """What a record calls a body's displacement, the fluid's load and the joint's reaction in it."""

    @property
    def unit(self) -> str:
        return "rad" if self.is_rotation else "m"

    @property
    def load_unit(self) -> str:
        return "N m" if self.is_rotation else "N"

    def lever(self, size: float) -> float:
        """How far a unit of it moves the points of a body of this size (m)."""
        return size if self.is_rotation else 1.0


SPATIAL = (
    Dof("surge", (1, 0, 0), False, ("x", "force_x", "reaction_x")),
    Dof("sway", (0, 1, 0), False, ("y", "force_y", "reaction_y")),
    Dof("heave", (0, 0, 1), False, ("z", "force_z", "reaction_z")),
    Dof("roll", (1, 0, 0), True, ("angle_x", "moment_x", "reaction_moment_x")),
    Dof("pitch", (0, 1, 0), True, ("angle", "moment", "reaction_moment")),
    Dof("yaw", (0, 0, 1), True, ("angle_z", "moment_z", "reaction_moment_z")),
)
"""Those of a rigid solid, at its centre of mass and in the ground's axes. The last three of a pose are a
rotation vector, and of a velocity the angular velocity."""
PLANAR = SPATIAL[::2]
"""Those of a rigid section: surge, heave and pitch."""
DOFS = {dof.name: dof for dof in SPATIAL}


def bend(mode: int) -> Dof:
    """A beam's, counted from 0. It is the largest deflection in that mode."""
    name = f"bend_{mode + 1}"
    return Dof(name, (0, 0, 0), False, (name, f"{name}_force", f"{name}_reaction"))


class DofLayout:
    """The bodies' degrees of freedom in one list. A vector has its `size`, or its `shape`: a row a body."""

    def __init__(self, dofs: Mapping[int, tuple[Dof, ...]]) -> None:
        self._dofs, self.entries = dofs, [(body, dof) for body, own in dofs.items() for dof in own]
        self.size = len(self.entries)
        self.shape = len(dofs), max(map(len, dofs.values()), default=len(PLANAR))
        self._places = {(body, dof.name): place for place, (body, dof) in enumerate(self.entries)}
        self._solids = [row for row, own in enumerate(dofs.values()) if own[: len(SPATIAL)] == SPATIAL]
        """The rows whose rotations do not add."""

    def index(self, body: int, name: str) -> int:
        return self._places[body, name]

    def rows(self, *bodies: int) -> list[int]:
        return [self._places[body, dof.name] for body in bodies for dof in self._dofs[body]]

    def only(self, bodies: Iterable[int]) -> "DofLayout":
        """That of a shorter vector, in which these bodies keep their numbers."""
        return DofLayout({body: self._dofs[body] for body in bodies})

    def zeros(self) -> Array:
        """No load, or the poses as drawn."""
        return np.zeros(self.shape)

    def displaced(self, poses: Array, step: Array) -> Array:
        """`poses` after a `step`, such as a velocity times a time. A solid turns about the ground's axes."""
        moved = poses + step
        for row in self._solids:
            moved[row, 3:6] = composed(poses[row, 3:6], step[row, 3:6])
        return moved

    def step(self, start: Array, end: Array) -> Array:
        """The one that leads from the first poses to the second."""
        step = end - start
        for row in self._solids:
            step[row, 3:6] = composed(-start[row, 3:6], end[row, 3:6])
        return step
