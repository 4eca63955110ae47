"""One OpenFOAM installation, and how its programs are started."""

import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from foamcouple.errors import MissingToolError
from foamcouple.runtime.process import Program, is_plain

_MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    # Containers forbid the single-copy mechanism, and side-by-side jobs must not bind to the same cores.
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}


@dataclass(frozen=True)
class OpenFoam:
    origin: str
    """Where it comes from, in words."""
    environment: dict[str, str]
    """The variables that run it, on top of the user's own."""
    parallel_environment: dict[str, str]
    """What changes under MPI."""

    def which(self, program: str) -> str | None:
        return shutil.which(program, path=self.environment.get("PATH"))

    def start(
        self, program: str, case: Path, log: Path, ranks: int = 1, options: Sequence[str] = ()
    ) -> Program:
        """Start `program` in `case`, a folder inside a scratch folder."""
        environment = {
            **os.environ,
            **self.environment,
            "FOAM_SIGFPE": "true",
            "FOAM_FILEHANDLER": "uncollated",
        }
        project = environment.get("WM_PROJECT_DIR", "")
        if not is_plain(project):
            link = case.parent / "project"
            if not link.is_symlink():
                link.symlink_to(project)
            environment["WM_PROJECT_DIR"] = str(link)
        command = [self._find(program), *options]
        if ranks > 1:
            environment = {
                **_MPI_SETTINGS,
                **environment,
                **self.parallel_environment,
                "TMPDIR": str(case.parent),
            }
            command = [self._find("mpirun"), "-np", str(ranks), *command, "-parallel"]
        return Program(program, command, case, environment, log)

    def _find(self, program: str) -> str:
        path = self.which(program)
        if path is None:
            remedy = (
                "Install Open MPI (Debian: apt-get install openmpi-bin)"
                if program == "mpirun"
                else "Run `foamcouple doctor`"
            )
            raise MissingToolError(f"{program} is not on PATH. {remedy}.")
        return path
