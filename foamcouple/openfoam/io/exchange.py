"""Stepping an unmodified solver from outside, through files in its case folder.

The boundary conditions that read our values list their time folders once, but open each only when its
time comes. So every time folder is a link to one folder that we rewrite, dated a hair after its step.
"""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.openfoam.io.foamfile import header, read_field, read_labels, spatial, text_list
from foamcouple.openfoam.io.handshake import Handshake
from foamcouple.openfoam.io.numbering import Numbering
from foamcouple.openfoam.io.polymesh import SIDES

DISPLACEMENT = "meshDisplacement"


def time_name(time: float) -> str:
    return f"{time:.10g}"


class Part:
    """The serial case, or one rank's share of a decomposed one. Its items have their original numbers."""

    def __init__(self, folder: Path, numbering: Numbering, decomposed: bool) -> None:
        self.folder, mesh = str(folder), numbering.mesh
        cells = np.arange(len(mesh.quads))
        self.points, signed = np.arange(2 * len(mesh.points)), np.arange(1, len(mesh.owner) + 1)
        if decomposed:
            cells, self.points, signed = (
                read_labels((folder / f"constant/polyMesh/{kind}ProcAddressing").read_bytes())
                for kind in ("cell", "point", "face")
            )
        self.cells, self.signs = numbering.cells[cells], np.sign(signed).astype(float)
        self.faces = numbering.faces.take(np.abs(signed) - 1, mode="clip")
        """Those of the front and the back, which come last, mean nothing."""
        self.patches = _patch_ranges((folder / "constant/polyMesh/boundary").read_text())
        inner = slice(0, min(faces.start for faces in self.patches.values()))
        self.face_lists = {None: inner} | {
            name: faces for name, faces in self.patches.items() if name != SIDES and faces.stop > faces.start
        }
        """The inner faces, and each patch that holds values."""


class Exchange:
    def __init__(self, case: Path, numbering: Numbering, ranks: int, times: list[float], dt: float) -> None:
        """`times` are the start and the end of every step that the solver will take."""
        self.case, self._mesh = case, numbering.mesh
        folders = [case / f"processor{rank}" for rank in range(ranks)] if ranks > 1 else [case]
        self._parts = [Part(folder, numbering, ranks > 1) for folder in folders]
        self._cell_order = _order([part.cells for part in self._parts])
        self._is_in_order = ranks == 1 and (np.diff(self._cell_order) == 1).all()
        self._face_order = _order([p.faces[faces] for p in self._parts for faces in p.face_lists.values()])
        self._patch_orders = {
            name: _order([part.faces[part.patches[name]] for part in self._parts])
            for name in self._mesh.patches
        }
        self._dates = [time_name(times[0])] + [f"{time + 1e-5 * dt:.15g}" for time in times[1:]]
        self._before = f"{times[0] + 1e-5 * dt:.15g}"
        self._latest = ""
        self._displacements: list[tuple[Array, Array]] = []
        self._patch_files: dict[str, int] = {}
        self._handshake = Handshake(folders)

    def drive_patches(self, field: str, names: Sequence[str]) -> None:
        """Prepare for `write_patches`. The patches share a folder, and each finds its own faces in it."""
        if not names:
            return
        folder = self.case / "constant/boundaryData" / field
        (folder / "next").mkdir(parents=True)
        centres = np.vstack([self._mesh.face_centres[self._mesh.patches[name]] for name in names])
        (folder / "points").write_text(text_list(spatial(centres)))
        _link(folder, self._dates)
        for name in names:
            folder.with_name(name).symlink_to(folder.name)
        self._patch_files[field] = os.open(folder / "next" / field, os.O_WRONLY | os.O_CREAT, 0o644)

    def write_patches(self, field: str, text: bytes) -> None:
        """`text` lists a value for every face of the driven patches, in their order."""
        # Not truncated: the solver reads only to the list's end.
        os.pwrite(self._patch_files[field], text, 0)

    def drive_points(self, basis: Array) -> None:
        """Prepare for `write_points`, with the deformation's basis."""
        for part in self._parts:
            Path(part.folder, "next").mkdir()
            # The library's motion solver has no such field, and reads `next` itself.
            if Path(part.folder, self._dates[0], "pointDisplacement").exists():
                _link(Path(part.folder), [self._before, *self._dates[1:]])
            head = header("pointVectorField", DISPLACEMENT, binary=True) + "dimensions [0 1 0 0 0 0 0];\n"
            opening = f"internalField nonuniform List<vector> {len(part.points)}("
            head += opening.rjust(len(opening) + -len(head + opening) % 8)
            tail = "".join(f"    {name} {{ type {_condition(name)}; }}\n" for name in part.patches)
            path = Path(part.folder, "next", DISPLACEMENT)
            path.write_bytes(
                head.encode() + bytes(24 * len(part.points)) + f");\nboundaryField\n{{\n{tail}}}\n".encode()
            )
            values = np.asarray(np.memmap(path, np.float64, "r+", len(head), (len(part.points), 3)))
            moving = np.flatnonzero(basis[part.points // 2].any(axis=1))
            span = slice(moving.min(), moving.max() + 1) if len(moving) else slice(0, 0)
            self._displacements.append((values[span], basis[part.points[span] // 2]))

    def write_points(self, coefficients: Array) -> None:
        for values, basis in self._displacements:
            displacement = basis.dot(coefficients)
            values[:, 0], values[:, 2] = displacement.real, displacement.imag

    def step(self, time: float, waiting: Callable[[], None]) -> None:
        """Let the solver reach `time`. `waiting` is called five times a second until it has."""
        name = time_name(time)
        if self._latest:
            for part in self._parts:
                os.rename(f"{part.folder}/{self._latest}", f"{part.folder}/{name}")  # noqa: PTH104
            self._handshake.allow_step(waiting)
        else:
            self._handshake.await_first_step(name, waiting)
        self._latest = name

    def read_patch(self, field: str, patch: str) -> Array:
        pieces = []
        for part in self._parts:
            if faces := part.face_lists.get(patch):
                values = read_field(part.folder, self._latest, field).locate(patch)
                pieces.append(_filled(values, faces.stop - faces.start))
        return np.concatenate(pieces).take(self._patch_orders[patch], axis=0)

    def read_cells(self, field: str) -> Array:
        pieces = [
            _filled(read_field(part.folder, self._latest, field).internal, len(part.cells))
            for part in self._parts
        ]
        values = np.concatenate(pieces)
        return values if self._is_in_order else values.take(self._cell_order, axis=0)

    def read_faces(self, field: str) -> Array:
        """A flux (turned to the mesh's own normals) or a vector on every face but the front and back."""
        pieces = []
        for part in self._parts:
            content = read_field(part.folder, self._latest, field)
            for name, faces in part.face_lists.items():
                piece = _filled(content.locate(name), faces.stop - faces.start)
                pieces.append(piece if piece.ndim == 2 else piece * part.signs[faces])
        return np.concatenate(pieces).take(self._face_order, axis=0)

    def close(self) -> None:
        while self._patch_files:
            os.close(self._patch_files.popitem()[1])


def _order(numbers: list[Array]) -> Array:
    """Where each of the mesh's items first stands in these lists, laid end to end."""
    return np.unique(np.concatenate(numbers), return_index=True)[1]


def _condition(patch: str) -> str:
    return "empty" if patch == SIDES else "processor" if patch.startswith("procB") else "zeroGradient"


def _filled(values: Array, count: int) -> Array:
    return values if len(values) == count else np.repeat(values, count, axis=0)


def _link(folder: Path, names: list[str]) -> None:
    for name in names:
        os.symlink("next", f"{folder}/{name}")  # noqa: PTH211


def _patch_ranges(boundary: str) -> dict[str, slice]:
    entries = re.findall(r"(\w+)\s*\{[^{}]*?nFaces\s+(\d+);\s*startFace\s+(\d+);", boundary)
    return {name: slice(int(start), int(start) + int(count)) for name, count, start in entries}
