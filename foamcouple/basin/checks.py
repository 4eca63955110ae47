"""What a run of solids cannot take."""

from foamcouple.basin.basin import Basin
from foamcouple.errors import InputError
from foamcouple.model import Case
from foamcouple.model.casefile.slurm_settings import SlurmSettings
from foamcouple.runtime.machine import memory_size

MOST_CELLS = 20_000_000
"""In place of the default mesh.max_cells, which is a section's."""
THINNEST = 3
"""A rank's slab, in cells."""
_OF_SECTIONS = {
    "mesh": ("corner_refinement", "remesh_strain"),
    "run": ("eddy_life",),
    "gauges": ("two_point", "single"),
}
_OF_CHANNELS = {"mesh": ("weather_length", "lee_length"), "gauges": ("weather", "lee")}
_ONLY = {"waves": ("native", "relaxation"), "surface": (None, "sharp"), "turbulence": (None, "laminar")}


def check_keys(case: Case) -> None:
    spec, device = case.spec, case.device
    for key, allowed in _ONLY.items():
        if (value := getattr(spec.run, key)) not in allowed:
            raise InputError(
                f'run.{key} = "{value}" is for sections. Solids have a sharp surface, relaxation zones and '
                "no "
                "model of turbulence. Remove that key."
            )
    is_open = device.is_spatial and device.tank.width is None
    for keys, place in (
        (_OF_SECTIONS, "sections"),
        (_OF_CHANNELS if is_open else {}, "a flume or a channel"),
    ):
        for table, key in ((table, key) for table, own in keys.items() for key in own):
            if key in getattr(spec, table).model_dump(exclude_defaults=True):
                raise InputError(f"{table}.{key} is for {place}, and means nothing to this case. Remove it.")
    if spec.openfoam:
        raise InputError("[openfoam]: the solver of solids reads no OpenFOAM dictionary. Remove that table.")
    if spec.run.experiment == "sea" and spec.sea and spec.sea.spreading:
        raise InputError(
            "sea.spreading: the CFD makes only long-crested seas. Remove it, or use `foamcouple linear`."
        )
    if is_open and device.tank.back_wall is not None:
        raise InputError(
            "tank.back_wall: the CFD of solids takes one only in a channel. Give tank.channel_width, or use "
            "`foamcouple linear`."
        )


def check_size(case: Case, basin: Basin) -> None:
    mesh = case.spec.mesh
    most = mesh.max_cells if "max_cells" in case.data.get("mesh", {}) else MOST_CELLS
    remedy = "Lower mesh.refinement or run.quality, or raise mesh.corner_size"
    if basin.cells > most:
        raise InputError(
            f"The grid would have {basin.cells:,} cells, past mesh.max_cells = {most:,}. {remedy}."
        )


def check_room(basin: Basin, ranks: int, nodes: int, slurm: SlurmSettings | None) -> None:
    """On this machine, or else in a job with these settings."""
    if ranks > (most := basin.layout.shape[0] // THINNEST):
        raise InputError(
            f"ranks: each takes a slab at least {THINNEST} cells thick, so this grid has room for {most}. "
            "Give fewer, or raise mesh.refinement."
        )
    needed = basin.memory * (1 + 1 / nodes) / 2  # The first node holds the checkpoint too.
    size, remedy = (slurm.bytes, "raise slurm.memory") if slurm else (memory_size(), "use a larger machine")
    if size and needed > size:
        raise InputError(
            f"This run needs about {needed / 1e9:.2g} GB of memory, and has {size / 1e9:.2g} GB. Lower "
            f"mesh.refinement or run.quality, or {remedy}."
        )
