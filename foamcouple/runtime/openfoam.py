"""One OpenFOAM installation, and how its programs are started."""

import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from foamcouple.errors import MissingToolError
from foamcouple.runtime import mpi
from foamcouple.runtime.process import Program, is_plain

# The solver frees and allocates its temporary fields at every step. By default glibc hands their pages back
# to the kernel each time, and has to fault them in again.
_KEEP_FREED_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**30), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
_FILES = ("library", "basin_solver")


def _plainly(folder: Path, link: Path) -> Path:
    """`folder`, or if OpenFOAM would refuse a space or an accent in its path, `link` to it."""
    if is_plain(str(folder)):
        return folder
    if not link.is_symlink():
        link.symlink_to(folder.absolute())
    return link


@dataclass(frozen=True)
class OpenFoam:
    origin: str
    """Where it comes from, in words."""
    environment: dict[str, str]
    """The variables that run it, on top of the user's own."""
    parallel_environment: dict[str, str]
    """What changes under MPI."""
    versions: dict[str, str] = field(default_factory=dict)
    """What the results should name beside the solver's own version."""
    library: Path | None = None
    """libfoamcouple.so, if it could be compiled for this OpenFOAM. Its programs find it by that name."""
    basin_solver: Path | None = None
    """The program that solves the flow round solids, once that has been looked for."""

    def with_library(self, library: Path) -> Self:
        def searching(variables: dict[str, str]) -> dict[str, str]:
            others = {**os.environ, **self.environment, **variables}.get("LD_LIBRARY_PATH", "")
            return variables | {"LD_LIBRARY_PATH": f"{library.parent}:{others}".rstrip(":")}

        serial, parallel = searching(self.environment), searching(self.parallel_environment)
        return replace(self, environment=serial, parallel_environment=parallel, library=library)

    def with_variables(self, **variables: str) -> Self:
        return replace(self, environment=self.environment | variables)

    def to_data(self) -> dict[str, Any]:
        """What crosses a container's wall as JSON."""
        data = {name: getattr(self, name) for name in OpenFoam.__dataclass_fields__}
        return data | {name: data[name] and str(data[name]) for name in _FILES}

    @classmethod
    def from_data(cls, data: dict[str, Any], **more: Any) -> Self:
        fields: dict[str, Any] = {
            **data,
            **{name: Path(data[name]) for name in _FILES if data.get(name)},
            **more,
        }
        return cls(**fields)

    def which(self, program: str) -> str | None:
        return shutil.which(program, path=self.environment.get("PATH"))

    def start(
        self, program: str, case: Path, log: Path, ranks: int = 1, options: Sequence[str] = ()
    ) -> Program:
        """Start `program` in `case`, a folder inside a scratch folder."""
        return Program(Path(program).name, *self.prepare(program, case, ranks, options), log)

    def start_basin_solver(self, socket: Path, log: Path, ranks: int) -> Program:
        """`socket` lies in a scratch folder, which only the first rank needs."""
        assert self.basin_solver is not None
        if ranks == 1 or mpi.nodes() == 1:
            (case := socket.with_name("case")).joinpath("system").mkdir(parents=True)
            return self.start(str(self.basin_solver), case, log, ranks, [str(self._seen(socket))])
        command = self._wrapped([str(self.basin_solver), str(socket), "-parallel"], socket.parent.parent)
        return Program(self.basin_solver.name, mpi.across_nodes(command, ranks), Path("/"), os.environ, log)

    def _seen(self, file: Path) -> Path:
        """One of a scratch folder, as its programs see it."""
        return file

    def _wrapped(self, command: list[str], scratch_place: Path) -> list[str]:
        """A rank's own command, on any node."""
        variables = _KEEP_FREED_MEMORY | self.environment | self.parallel_environment
        return ["/usr/bin/env", *(f"{name}={value}" for name, value in variables.items()), *command]

    def prepare(
        self, program: str, case: Path, ranks: int, options: Sequence[str]
    ) -> tuple[list[str], Path, dict[str, str]]:
        """The command that runs `program`, its working folder and its whole environment."""
        environment = {
            **_KEEP_FREED_MEMORY,
            **os.environ,
            **self.environment,
            "FOAM_SIGFPE": "true",
            "FOAM_FILEHANDLER": "uncollated",
        }
        if project := environment.get("WM_PROJECT_DIR"):
            environment["WM_PROJECT_DIR"] = str(_plainly(Path(project), case.parent / "project"))
        found = Path(self._find(program))
        command = [
            str(_plainly(found.parent, case.parent / f"folder-of-{found.name}") / found.name),
            *options,
        ]
        if ranks == 1:
            return command, case, environment
        environment = mpi.environment(environment | self.parallel_environment, case.parent)
        command = [self._find("mpirun"), *mpi.placement([*command, "-parallel", "-case", str(case)], ranks)]
        # In parallel, v1912 looks for ../constant/boundaryData from its working folder.
        return command, case / "system", environment

    def check_mpi(self) -> None:
        self._find("mpirun")

    def _find(self, program: str) -> str:
        path = self.which(program)
        if path is None:
            remedy = (
                "Install the MPI that this OpenFOAM was built with (for Debian's: openmpi-bin), or leave "
                "out --ranks"
                if program == "mpirun"
                else "Run `foamcouple doctor`"
            )
            raise MissingToolError(f"{program} is not on PATH. {remedy}.")
        return path
