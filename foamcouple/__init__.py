"""A numerical wave flume for wave energy converters and floating breakwaters. See docs/api.md."""

import importlib
from typing import TYPE_CHECKING, Any

from foamcouple._version import __version__
from foamcouple.errors import FoamcoupleError, InputError, MissingToolError, RunError

if TYPE_CHECKING:
    # fmt: off
    from foamcouple.api import (  # noqa: I001
        archive, calibrate, compare, converge, dataset, energy, extreme, gauges, gci, open_results, optimise,
        reproduce, run, sea_state, show, solve_linear, write_report,
    )
    from foamcouple.model import Case, load_case
    from foamcouple.model.tables import (
        Air, Body, Box, Chamber, Circle, Coefficients, Controller, Cylinder, Drain, Focus, Gauges, Generator,
        Hydraulic, Linear, Mbdyn, Mesh, Moordyn, Mooring, Outline, Probe, Record, Run, Sea, Segment, Slats,
        Slurm, Solid, Sphere, Stops, Tank, Variant, Waves, Wedge,
    )
    # fmt: on

# No name here may be a submodule's too: importing the submodule would replace it.
__all__ = [
    "Air", "Body", "Box", "Case", "Chamber", "Circle", "Coefficients", "Controller", "Cylinder", "Drain",
    "Focus", "Gauges", "Generator", "Hydraulic", "Linear", "Mbdyn", "Mesh", "Moordyn", "Mooring", "Outline",
    "Probe", "Record", "Run", "Sea", "Segment", "Slats", "Slurm", "Solid", "Sphere", "Stops", "Tank",
    "Variant", "Waves", "Wedge",
    "FoamcoupleError", "InputError", "MissingToolError", "RunError", "__version__", "archive", "calibrate",
    "compare", "converge", "dataset", "energy", "extreme", "gauges", "gci", "load_case", "open_results",
    "optimise", "reproduce", "run", "sea_state", "show", "solve_linear", "write_report",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """The API loads on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'foamcouple' has no attribute {name!r}")
    home = "model" if name in ("Case", "load_case") else "model.tables" if name.istitle() else "api"
    return getattr(importlib.import_module(f"foamcouple.{home}"), name)


def __dir__() -> list[str]:
    return __all__
