"""The flume's mesh in the x-z plane, with its faces in OpenFOAM's order."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from foamcouple._types import Array

Labeller = Callable[[Array, Array], list[str]]
"""Names the patch of each edge from its two ends (n, 2, 2) and whether it has a cell on one side only.
An empty name leaves an edge between two cells open."""


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Array
    quads: Array
    """Anticlockwise."""
    edges: Array
    """(faces, 2): inner faces, then each patch's. The owner lies to the left of an edge."""
    owner: Array
    neighbour: Array
    patches: dict[str, slice]

    @classmethod
    def connect(cls, points: Array, quads: Array, label: Labeller) -> "Mesh":
        """Find the faces. Points are put in order of x; cells keep their order."""
        used = np.unique(quads)
        order = used[np.lexsort(points[used].T[::-1])]
        number = np.zeros(len(points), dtype=int)
        number[order] = np.arange(len(order))
        points, quads = points[order], number[quads]
        sides = np.stack([quads, np.roll(quads, -1, axis=1)], axis=-1).reshape(-1, 2)
        cell = np.repeat(np.arange(len(quads)), 4)
        key = sides.min(axis=1) * len(points) + sides.max(axis=1)
        _, edge, uses = np.unique(key, return_inverse=True, return_counts=True)
        names = np.array(label(points[sides], uses[edge] == 1))
        inner = np.flatnonzero(names == "")
        first, second = inner[np.argsort(key[inner], kind="stable")].reshape(-1, 2).T
        upper = np.lexsort((cell[second], cell[first]))
        faces, patches = [first[upper]], {}
        for name in sorted(set(names.tolist()) - {""}):
            start = sum(map(len, faces))
            faces.append(np.flatnonzero(names == name))
            patches[name] = slice(start, start + len(faces[-1]))
        chosen = np.concatenate(faces)
        return cls(points, quads, sides[chosen], cell[chosen], cell[second[upper]], patches)

    def moved(self, displacement: Array) -> "Mesh":
        return replace(self, points=self.points + displacement)

    @cached_property
    def areas(self) -> Array:
        return quad_areas(self.points[self.quads])

    @cached_property
    def centres(self) -> Array:
        start = self.points[self.quads]
        middle = start.mean(axis=1)
        start = start - middle[:, None]
        end = np.roll(start, -1, axis=1)
        cross = start[..., 0] * end[..., 1] - start[..., 1] * end[..., 0]
        return middle + (cross[..., None] * (start + end)).sum(axis=1) / (6 * self.areas[:, None])

    @cached_property
    def face_centres(self) -> Array:
        return self.points[self.edges].mean(axis=1)

    @cached_property
    def normals(self) -> Array:
        """Out of the owner, as long as the face."""
        along = self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]
        return along[:, ::-1] * (1.0, -1.0)

    @cached_property
    def non_orthogonality(self) -> float:
        """The largest angle (degrees) between an inner face's normal and the line between its cells."""
        inner = len(self.neighbour)
        between = (self.centres[self.neighbour] - self.centres[self.owner[:inner]]) @ (1, 1j)
        return float(np.degrees(np.abs(np.angle(between / (self.normals[:inner] @ (1, 1j)))).max()))

    def arrays(self) -> dict[str, Array]:
        """The mesh for storage. `from_arrays` reads it back."""
        ranges = {f"patch.{name}": np.array([part.start, part.stop]) for name, part in self.patches.items()}
        return {name: getattr(self, name) for name in _STORED} | ranges

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array]) -> "Mesh":
        patches = {
            key.removeprefix("patch."): slice(*value.tolist())
            for key, value in sorted(arrays.items())
            if key.startswith("patch.")
        }
        return cls(**{name: arrays[name] for name in _STORED}, patches=patches)


_STORED = ("points", "quads", "edges", "owner", "neighbour")


def quad_areas(corners: Array) -> Array:
    first, second = corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]
    return (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2
