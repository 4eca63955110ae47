"""Stepping an unmodified solver from outside, through files in its case folder.

After each step two `writeObjects` function objects write the fields that we read, and then two small
dictionaries. Their two files are named pipes, and opening a pipe waits for a reader:
the first tells us that the fields are whole, and the second holds the solver until its next boundary
values are. No shell command runs, so this also works for root.

The boundary conditions that read our values list their time folders once, but open each only when its
time comes. So every time folder is a link to one folder that we rewrite, dated a hair after its step.
"""

import os
import re
import select
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from time import sleep

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import RunError
from foamcouple.openfoam.foamfile import FieldFile, header, read_labels, spatial, text_list
from foamcouple.openfoam.mesh import Mesh
from foamcouple.openfoam.polymesh import SIDES

READY, GO = "MRFProperties", "turbulenceProperties"
"""Two dictionaries in constant/, in the order in which the solver writes them. It does without the
first, and reads the second only as it starts."""
DISPLACEMENT = "meshDisplacement"
POLL_MS = 200


def time_name(time: float) -> str:
    return f"{time:.10g}"


class Part:
    """The serial case, or one rank's share of a decomposed one."""

    def __init__(self, folder: Path, mesh: Mesh, decomposed: bool) -> None:
        self.folder = str(folder)
        self.cells: Array | slice = slice(None)
        self.points, signed = np.arange(2 * len(mesh.points)), np.arange(1, len(mesh.owner) + 1)
        if decomposed:
            self.cells, self.points, signed = (
                read_labels((folder / f"constant/polyMesh/{kind}ProcAddressing").read_bytes())
                for kind in ("cell", "point", "face")
            )
        self.faces, self.signs = np.abs(signed) - 1, np.sign(signed)
        self.patches = _patch_ranges((folder / "constant/polyMesh/boundary").read_text())


class Exchange:
    def __init__(self, case: Path, mesh: Mesh, ranks: int, times: list[float], dt: float) -> None:
        """`times` are the start and the end of every step that the solver will take."""
        self._case, self._mesh = str(case), mesh
        folders = [case / f"processor{rank}" for rank in range(ranks)] if ranks > 1 else [case]
        self._parts = [Part(folder, mesh, ranks > 1) for folder in folders]
        self._dates = [time_name(times[0])] + [f"{time + 1e-5 * dt:.15g}" for time in times[1:]]
        self._before = f"{times[0] + 1e-5 * dt:.15g}"
        self._latest = ""
        self._displacements: list[tuple[Array, Array]] = []
        for folder in folders:
            os.mkfifo(folder / "constant" / READY)

    def drive_patches(self, field: str, names: Sequence[str]) -> None:
        """Prepare for `write_patches`. The patches share a folder, and each finds its own faces in it."""
        if not names:
            return
        folder = Path(self._case, "constant/boundaryData", field)
        (folder / "next").mkdir(parents=True)
        centres = np.vstack([self._mesh.face_centres[self._mesh.patches[name]] for name in names])
        (folder / "points").write_text(text_list(spatial(centres)))
        _link(folder, self._dates)
        for name in names:
            folder.with_name(name).symlink_to(folder.name)

    def write_patches(self, field: str, text: str) -> None:
        """`text` lists a value for every face of the driven patches, in their order."""
        path = f"{self._case}/constant/boundaryData/{field}/next/{field}"
        # Not truncated: the solver reads only to the list's end.
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT, 0o644)
        try:
            os.write(descriptor, text.encode())
        finally:
            os.close(descriptor)

    def drive_points(self, basis: Array) -> None:
        """Prepare for `write_points`, with the deformation's basis."""
        for part in self._parts:
            Path(part.folder, "next").mkdir()
            _link(Path(part.folder), [self._before, *self._dates[1:]])
            head = header("pointVectorField", DISPLACEMENT, binary=True) + "dimensions [0 1 0 0 0 0 0];\n"
            opening = f"internalField nonuniform List<vector> {len(part.points)}("
            head += opening.rjust(len(opening) + -len(head + opening) % 8)
            kinds = {
                name: "empty"
                if name == SIDES
                else "processor"
                if name.startswith("procB")
                else "zeroGradient"
                for name in part.patches
            }
            tail = "".join(f"    {name} {{ type {kind}; }}\n" for name, kind in kinds.items())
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
            displacement = basis @ coefficients
            values[:, 0], values[:, 2] = displacement.real, displacement.imag

    def step(self, time: float, waiting: Callable[[], None]) -> None:
        """Let the solver reach `time`. `waiting` is called five times a second until it has."""
        name = time_name(time)
        if self._latest:
            for part in self._parts:
                os.rename(f"{part.folder}/{self._latest}", f"{part.folder}/{name}")  # noqa: PTH104
            self._pass(GO, waiting)
        else:
            self._lay_second_pipe(name, waiting)
        self._pass(READY, waiting)
        self._latest = name

    def _lay_second_pipe(self, first_time: str, waiting: Callable[[], None]) -> None:
        """Once the first step's folders show that every rank has read its dictionaries."""
        polls = 0
        while not all(Path(part.folder, first_time).exists() for part in self._parts):
            sleep(POLL_MS / 20_000)
            polls += 1
            if polls % 20 == 0:
                waiting()
        for part in self._parts:
            Path(part.folder, "constant", GO).unlink(missing_ok=True)
            os.mkfifo(Path(part.folder, "constant", GO))

    def _pass(self, gate: str, waiting: Callable[[], None]) -> None:
        pipes = [
            os.open(f"{part.folder}/constant/{gate}", os.O_RDONLY | os.O_NONBLOCK) for part in self._parts
        ]
        try:
            for pipe in pipes:
                closed = select.poll()
                closed.register(pipe, select.POLLHUP)
                while not closed.poll(POLL_MS):
                    waiting()
        finally:
            for pipe in pipes:
                os.close(pipe)

    def _files(self, field: str) -> Iterator[tuple[Part, FieldFile]]:
        for part in self._parts:
            try:
                content = FieldFile(_read(f"{part.folder}/{self._latest}/{field}"))
            except FileNotFoundError:
                raise RunError(f"The solver wrote no {field} for t = {self._latest} s.") from None
            if content.time != self._latest:
                raise RunError(f"The solver's {field} is of t = {content.time} s, not {self._latest} s.")
            yield part, content

    def read_cells(self, field: str) -> Array:
        pieces = [(part.cells, content.internal) for part, content in self._files(field)]
        if len(pieces) == 1 and len(pieces[0][1]) > 1:
            return pieces[0][1]
        values = np.empty((len(self._mesh.quads), *pieces[0][1].shape[1:]))
        for cells, piece in pieces:
            values[cells] = piece
        return values

    def read_patch(self, field: str, patch: str) -> Array:
        """The scalar values on one patch."""
        faces = self._mesh.patches[patch]
        values = np.empty(faces.stop - faces.start)
        if len(self._parts) == 1:
            values[:] = next(self._files(field))[1].patch(patch)
            return values
        for part, content in self._files(field):
            own = part.faces[part.patches[patch]]
            if len(own):
                values[own - faces.start] = content.patch(patch)
        return values

    def read_faces(self, field: str) -> Array:
        """A flux (turned to the mesh's own normals) or a vector on every face but the front and back."""
        values = np.zeros((len(self._mesh.owner), 3))
        for part, content in self._files(field):
            pieces = [(slice(0, min(faces.start for faces in part.patches.values())), content.internal)]
            pieces += [
                (faces, content.patch(name))
                for name, faces in part.patches.items()
                if name != SIDES and faces.stop > faces.start
            ]
            for faces, piece in pieces:
                values[part.faces[faces]] = piece if piece.ndim == 2 else (piece * part.signs[faces])[:, None]
        return values if piece.ndim == 2 else values[:, 0]


def _read(path: str) -> bytes:
    """Without a file object, as this runs at every step."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        return os.pread(descriptor, os.lseek(descriptor, 0, os.SEEK_END), 0)
    finally:
        os.close(descriptor)


def _link(folder: Path, names: list[str]) -> None:
    for name in names:
        os.symlink("next", f"{folder}/{name}")  # noqa: PTH211


def _patch_ranges(boundary: str) -> dict[str, slice]:
    entries = re.findall(r"(\w+)\s*\{[^{}]*?nFaces\s+(\d+);\s*startFace\s+(\d+);", boundary)
    return {name: slice(int(start), int(start) + int(count)) for name, count, start in entries}
