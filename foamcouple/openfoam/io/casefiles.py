"""The OpenFOAM case folder: dictionaries from templates/, the mesh, and the fields to start from."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from foamcouple._resources import resource
from foamcouple._types import Array
from foamcouple._version import __version__
from foamcouple.model import GRAVITY
from foamcouple.openfoam.closures import AMBIENT
from foamcouple.openfoam.flume import Flume
from foamcouple.openfoam.instruments.bench import fields_read, patches_read
from foamcouple.openfoam.io import overrides
from foamcouple.openfoam.io.exchange import DISPLACEMENT, time_name
from foamcouple.openfoam.io.foamfile import header, nonuniform
from foamcouple.openfoam.io.handshake import GO, READY
from foamcouple.openfoam.io.numbering import Numbering, renumber
from foamcouple.openfoam.io.polymesh import SIDES, write_cell_set, write_polymesh
from foamcouple.openfoam.meshing.mesh import QuadMesh
from foamcouple.openfoam.porous import reservoir_entries, rubble_entries, screens_of
from foamcouple.waves.plane import ABSORPTION

_MOVING_ONLY = ("constant/dynamicMeshDict", "0/pointDisplacement")
INCREMENT = "pressureIncrement"
"""What the last step's pressure added to the velocity. The library goes on from it, on the same mesh."""
_STATE_FIELDS = {
    INCREMENT: ("volVectorField", "[0 1 -1 0 0 0 0]"),
    "phi": ("surfaceScalarField", "[0 3 -1 0 0 0 0]"),
    "Uf": ("surfaceVectorField", "[0 1 -1 0 0 0 0]"),
}


def _heading(kind: str, name: str) -> str:
    notice = f"// Written by foamcouple {__version__}. Change entries in the case file's [openfoam] tables."
    return f"{notice}\n\n{header(kind, name)}"


@cache
def _templates() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(header=_heading, sides=SIDES, gravity=GRAVITY, ambient=AMBIENT)
    return environment


def cell_fields(flume: Flume) -> list[str]:
    """The fields that a restart carries over, with any that the user added."""
    added = [path[2:] for path in overrides.resolve_paths(flume.numerics.entries) if path.startswith("0/")]
    added += flume.numerics.closure.fields
    return sorted({"U", "alpha.water", "p_rgh", "rAU", *added} - {"pointDisplacement"})


def state_fields(flume: Flume) -> list[str]:
    """The cell fields that a restart on the same mesh takes."""
    return cell_fields(flume) + [INCREMENT] * flume.surface.needs_library


def dictionaries(flume: Flume, first: int, last: int, ranks: int) -> dict[str, str]:
    """Each dictionary's text by its path, for a run from step `first` to step `last`."""
    context = {
        "flume": flume,
        "tank": flume.device.tank,
        "air": flume.device.air,
        "patches": list(flume.mesh.patches),
        "chambers": [name for name in flume.mesh.patches if name.startswith("chamber")],
        "start": time_name(first * flume.dt),
        "end": time_name(last * flume.dt),
        "ranks": ranks,
        "gates": (READY, GO),
        "surface": flume.surface,
        "waves2foam": flume.solver == "waveFoam",
        "relaxation": flume.numerics.waves == "relaxation" and _relaxation(flume),
        "reach": min(0.7 * flume.layout.top, 0.95 * flume.mesh.points[:, 1].max(), 0.9 * flume.layout.depth),
        "instrumented": "".join(f" {name}" for name in (*fields_read(flume), *patches_read(flume))),
        "screens": list(screens_of(flume.device).values()),
        "rubble": rubble_entries(flume.device),
        "reservoirs": reservoir_entries(flume.device),
        "displacement": DISPLACEMENT,
        "carried": sorted({*state_fields(flume), *flume.numerics.closure.pictured, "phi", flume.face_field}),
    }
    texts, families = (
        {},
        (
            "flume",
            flume.surface.name,
            "waves2foam" if context["waves2foam"] else "native",
            *flume.numerics.closure.templates,
        ),
    )
    for name in _templates().list_templates():
        family, _, path = name.removesuffix(".j2").partition("/")
        if family in families and (flume.moves or path not in _MOVING_ONLY):
            texts[path] = _templates().get_template(name).render(context)
    return overrides.apply(texts, flume.numerics.entries, list(flume.mesh.patches))


def _relaxation(flume: Flume) -> dict[str, object]:
    """As library/Zones.H takes it."""
    waves, points, zones = flume.drive.target(), flume.mesh.points, {}
    for name, (low, high) in flume.layout.zones.items():
        ends = (high, low) if name == "inlet" else (low, high)
        zones[name] = *ends, ABSORPTION * flume.wave.group_velocity / (high - low)
    table = np.column_stack([waves.wavenumber, waves.omega, waves.phase, waves.amplitude, waves.speed])
    level = points[:, 1].max() if flume.device.tank.slope else points[:, 1].min()
    lines = np.unique(points[points[:, 1] == level, 0])
    return {"target": waves, "waves": table.tolist(), "zones": zones, "lines": lines.tolist()}


def write_case(
    folder: Path,
    flume: Flume,
    mesh: QuadMesh,
    fields: Mapping[str, Array],
    first: int,
    last: int,
    ranks: int = 1,
) -> Numbering:
    """`mesh` is where the bodies are at step `first`. `fields` holds values by cell, by face (phi, Uf)
    or by face of a patch (U.inlet). Returns the order that the files have."""
    numbering = renumber(mesh, flume.surface.has_direct_solver)
    mesh = numbering.mesh
    start = folder / time_name(first * flume.dt)
    for path, text in dictionaries(flume, first, last, ranks).items():
        target = start / path[2:] if path.startswith("0/") else folder / path
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(text)
    write_polymesh(folder / "constant/polyMesh", mesh, flume.thickness)
    if flume.solver == "waveFoam":
        x = mesh.centres[:, 0]
        inside = np.any([(low < x) & (x < high) for low, high in flume.layout.zones.values()], axis=0)
        write_cell_set(folder / "constant/polyMesh", "relaxationZones", np.flatnonzero(inside))
    (start / "values").mkdir()
    for name in cell_fields(flume):
        if name not in fields:
            continue
        entries = {"internalField": fields[name][numbering.cells]}
        entries |= {
            f"{patch}Values": fields[f"{name}.{patch}"]
            for patch in mesh.patches
            if f"{name}.{patch}" in fields
        }
        text = "".join(f"{key} {nonuniform(values)};\n" for key, values in entries.items())
        (start / "values" / name).write_text(text)
        if f'"values/{name}"' not in (start / name).read_text():
            with (start / name).open("a") as file:
                file.write(f'\n#include "values/{name}"\n')
    if flume.face_field in fields:
        values = fields[flume.face_field][numbering.faces]
        inner = values[: len(mesh.neighbour)]
        (start / flume.face_field).write_text(_state_field(flume.face_field, inner, values, mesh))
    if INCREMENT in fields:
        values = fields[INCREMENT][numbering.cells]
        (start / INCREMENT).write_text(_state_field(INCREMENT, values, values[mesh.owner], mesh))
    return numbering


def _state_field(name: str, inner: Array, values: Array, mesh: QuadMesh) -> str:
    """From its internal field, and its `values` by face."""
    kind, dimensions = _STATE_FIELDS[name]
    patches = "".join(
        f"{patch}\n{{\ntype calculated;\nvalue {nonuniform(values[faces])};\n}}\n"
        for patch, faces in mesh.patches.items()
    )
    oriented = "oriented oriented;\n" if np.ndim(values) == 1 else ""
    return (
        f"{header(kind, name)}dimensions {dimensions};\n{oriented}"
        f"internalField {nonuniform(inner)};\n"
        f"boundaryField\n{{\n{patches}{SIDES}\n{{\ntype empty;\n}}\n}}\n"
    )
