"""A numerical wave flume for wave energy converters and floating breakwaters. See docs/api.md."""

from typing import TYPE_CHECKING, Any

from foamcouple._version import __version__
from foamcouple.errors import FoamcoupleError, InputError, MissingToolError, RunError

if TYPE_CHECKING:
    from foamcouple.api import (
        Case,
        calibrate,
        converge,
        dataset,
        energy,
        gauges,
        gci,
        load_case,
        optimise,
        run,
        sea_state,
        show,
        solve_linear,
        write_report,
    )

# No name here may be a submodule's too: importing the submodule would replace it.
__all__ = [
    "Case",
    "FoamcoupleError",
    "InputError",
    "MissingToolError",
    "RunError",
    "__version__",
    "calibrate",
    "converge",
    "dataset",
    "energy",
    "gauges",
    "gci",
    "load_case",
    "optimise",
    "run",
    "sea_state",
    "show",
    "solve_linear",
    "write_report",
]


def __getattr__(name: str) -> Any:
    """The API loads on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'foamcouple' has no attribute {name!r}")
    from foamcouple import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
