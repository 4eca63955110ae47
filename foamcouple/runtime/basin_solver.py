"""The program that solves the flow round solids: `foamcouple/basin/solver`, compiled on first use.

It is linked to OpenFOAM for its MPI, so like the library it is compiled once for each OpenFOAM that it meets.
"""

import os
import shlex
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from foamcouple.errors import MissingToolError
from foamcouple.runtime import library
from foamcouple.runtime.install.cache import Progress, installing
from foamcouple.runtime.openfoam import OpenFoam

NAME = "foamcouple-basin"
SOURCES = Path(__file__).resolve().parents[1] / "basin/solver"
_FLAGS = ("-O3", "-fopenmp-simd", "-fno-trapping-math", "-fno-math-errno")
_LINKED = ("-lOpenFOAM", "-lPstream", "-Wl,--allow-shlib-undefined,--enable-new-dtags")


def with_compiled_basin_solver(openfoam: OpenFoam) -> OpenFoam:
    """`openfoam` with that solver, if the cache has it. Nothing is fetched or compiled."""
    program = _folder(openfoam) / NAME
    return replace(openfoam, basin_solver=program) if program.is_file() else openfoam


def _folder(openfoam: OpenFoam) -> Path:
    return library.folder_for(openfoam, library.sources_in(SOURCES) | {"": repr((_FLAGS, _LINKED)).encode()})


def provide_basin_solver(
    openfoam: OpenFoam, progress: Progress = lambda *_: None, say: Callable[[str], None] = lambda _: None
) -> OpenFoam:
    """`openfoam` with that solver, which is compiled if the cache lacks it."""
    if openfoam.basin_solver or (openfoam := with_compiled_basin_solver(openfoam)).basin_solver:
        return openfoam
    if openfoam.library is None:
        raise MissingToolError(
            "Solids need foamcouple's own solver, which cannot be compiled for this OpenFOAM. "
            f"{library.why_no_library(openfoam)}"
        )
    sources, folder = library.sources_in(SOURCES), _folder(openfoam)
    command, libraries = library.compiler_command(openfoam, progress), library.libraries_of(openfoam)
    # An image has the cache in another place, so the libraries are found from the program's own.
    searched = [os.path.relpath(libraries / part, folder.resolve()) for part in (".", "sys-mpich", "dummy")]
    options = [
        f"-L{libraries / 'dummy'}",
        *_LINKED,
        "-Xlinker",
        "-rpath=" + ":".join(f"$ORIGIN/{path}" for path in searched),
    ]
    with installing(folder, NAME, 0.1, "library") as work:
        if not (folder / NAME).is_file():
            say(f"Compiling {NAME}. This takes about 20 s, once.")
            if fault := library.compile_in(work, openfoam, sources, [*command, *_FLAGS], options, NAME):
                errors = [line for line in fault.splitlines() if "error" in line] or fault.splitlines()[-1:]
                raise MissingToolError(
                    f"{shlex.quote(command[0])} could not compile {NAME}: {errors[0][:300]}"
                )
    return with_compiled_basin_solver(openfoam)
