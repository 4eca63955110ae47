"""Each run's last period as a series of VTK files, for ParaView."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np

from foamcouple._files import write_whole
from foamcouple._types import Array, Row
from foamcouple.basin.frames import BasinFrame
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.linear.points import labelled
from foamcouple.runs.frames import Frame, load_basin_frames, load_frames
from foamcouple.studies.campaign import Campaign


def export(campaign: Campaign) -> list[Row]:
    """Write paraview/RUN/flow.pvd for each run that has a checkpoint, finished or not, and list them."""
    written = []
    for entry in campaign.entries:
        load = load_basin_frames if entry.run.case().device.is_in_basin else load_frames
        if frames := load(entry.run):
            series = _write_series(campaign.path / "paraview" / entry.run.path.name, frames)
            found = {
                "omega": experiment_of(run_case := entry.run.case()).scale(run_case).omega,
                "experiment": run_case.spec.run.experiment,
                "series": series,
                "frames": len(frames),
            }
            written.append(labelled(entry.labels, found))
    if not written:
        raise InputError(
            f"No run in {campaign.path} has finished a period, so there is no flow to export. Run it first."
        )
    return written


def _write_series(folder: Path, frames: Sequence[Frame | BasinFrame]) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for index, frame in enumerate(frames):
        if isinstance(frame, BasinFrame):
            meshes = _of_solids(frame)
        else:
            meshes = {"flow": _flow(frame)} | ({"bodies": _bodies(frame)} if frame.outlines else {})
        for part, (name, mesh) in enumerate(meshes.items()):
            file = f"{name}_{index}.vtu"
            mesh.write(folder / file)
            place = {"timestep": f"{frame.time:.9g}", "part": str(part), "name": name, "file": file}
            ElementTree.SubElement(collection, "DataSet", place)
    ElementTree.indent(root)
    write_whole(folder / "flow.pvd", ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n")
    return folder / "flow.pvd"


def _in_space(pairs: Array) -> Array:
    return np.insert(pairs, 1, 0, axis=1)


def _flow(frame: Frame) -> meshio.Mesh:
    fields = {
        "U": _in_space(frame.velocity),
        "alpha.water": frame.water,
        "p_rgh": frame.p_rgh,
        "vorticity_y": frame.vorticity.astype(np.float32),
    } | frame.turbulence
    cell_data = {name: [values] for name, values in fields.items()}
    return meshio.Mesh(_in_space(frame.points), [("quad", frame.quads)], cell_data=cell_data)


def _bodies(frame: Frame) -> meshio.Mesh:
    """A polygon for each body and a line for each plate, numbered in file order."""
    starts = np.cumsum([0, *map(len, frame.outlines)])
    cells = [
        ("line" if end - start == 2 else "polygon", np.arange(start, end)[None])
        for start, end in zip(starts, starts[1:], strict=False)
    ]
    numbers = [np.array([index], dtype=np.int32) for index in range(len(cells))]
    return meshio.Mesh(_in_space(np.vstack(frame.outlines)), cells, cell_data={"body": numbers})


def _of_solids(frame: BasinFrame) -> dict[str, meshio.Mesh]:
    """The cells round the device that hold water, the whole surface, and the bodies' triangles."""
    points = np.stack(np.meshgrid(*frame.lines, indexing="ij"), axis=-1).astype(np.float32)
    is_wet = frame.fields["alpha.water"] > 0
    ring = [(0, 0), (1, 0), (1, 1), (0, 1)]
    steps = np.array([(*corner, up) for up in (0, 1) for corner in ring])
    cells = np.ravel_multi_index(tuple((np.argwhere(is_wet)[:, None] + steps).T), points.shape[:3]).T
    data = {name: [values[is_wet]] for name, values in frame.fields.items()}
    meshes = {"flow": meshio.Mesh(points.reshape(-1, 3), [("hexahedron", cells)], cell_data=data)}

    x, y, levels = frame.surface
    tops = np.dstack([*np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2, indexing="ij"), levels])
    quads = np.argwhere(np.ones(np.subtract(levels.shape, 1)))[:, None] + ring
    quads = np.ravel_multi_index(tuple(quads.T), levels.shape).T
    if len(quads := quads[np.isfinite(levels.ravel()[quads]).all(axis=1)]):
        tops = np.nan_to_num(tops.reshape(-1, 3))
        meshes["surface"] = meshio.Mesh(tops, [("quad", quads)], point_data={"elevation": tops[:, 2]})
    if frame.bodies:
        corners, numbers = (
            np.vstack(frame.bodies).reshape(-1, 3),
            np.arange(len(frame.bodies), dtype=np.int32),
        )
        owners = {"body": [np.repeat(numbers, [*map(len, frame.bodies)])]}
        faces = [("triangle", np.arange(len(corners)).reshape(-1, 3))]
        meshes["bodies"] = meshio.Mesh(corners, faces, cell_data=owners)
    return meshes
