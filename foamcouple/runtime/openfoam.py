"""One OpenFOAM installation, and how its programs are started."""

import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from foamcouple.errors import MissingToolError
from foamcouple.runtime.process import Program, is_plain

# The solver frees and allocates its temporary fields at every step. By default glibc hands their pages back
# to the kernel each time, and has to fault them in again.
_KEEP_FREED_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**30), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
_MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    # Containers forbid the single-copy mechanism, and side-by-side jobs must not bind to the same cores.
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    # All ranks share one machine, so they need no ssh, no scheduler and no network.
    "OMPI_MCA_plm": "^slurm",
    "OMPI_MCA_plm_rsh_agent": "false",
    "OMPI_MCA_ras": "^slurm",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    # A rank that waits leaves its core to the coupling.
    "OMPI_MCA_mpi_yield_when_idle": "1",
    # The ranks have nothing to save when they are stopped.
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}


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

    def which(self, program: str) -> str | None:
        return shutil.which(program, path=self.environment.get("PATH"))

    def start(
        self, program: str, case: Path, log: Path, ranks: int = 1, options: Sequence[str] = ()
    ) -> Program:
        """Start `program` in `case`, a folder inside a scratch folder."""
        return Program(program, *self.prepare(program, case, ranks, options), log)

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
        project = environment.get("WM_PROJECT_DIR", "")
        if not is_plain(project):
            link = case.parent / "project"
            if not link.is_symlink():
                link.symlink_to(project)
            environment["WM_PROJECT_DIR"] = str(link)
        command = [self._find(program), *options]
        if ranks == 1:
            return command, case, environment
        temporary = dict.fromkeys(("TMPDIR", "OMPI_MCA_btl_vader_backing_directory"), str(case.parent))
        environment = {**_MPI_SETTINGS, **environment, **self.parallel_environment, **temporary}
        command = [self._find("mpirun"), *_placement([*command, "-parallel", "-case", str(case)], ranks)]
        # In parallel, v1912 looks for ../constant/boundaryData from its working folder.
        return command, case / "system", environment

    def check_mpi(self) -> None:
        self._find("mpirun")

    def _find(self, program: str) -> str:
        path = self.which(program)
        if path is None:
            remedy = (
                "Install Open MPI (Debian: apt-get install openmpi-bin), or leave out --ranks"
                if program == "mpirun"
                else "Run `foamcouple doctor`"
            )
            raise MissingToolError(f"{program} is not on PATH. {remedy}.")
        return path


def _placement(command: list[str], ranks: int) -> list[str]:
    """Ranks that fill all our cores get one each. Woken together, they would often queue for the same."""
    cores, taskset = sorted(os.sched_getaffinity(0)), shutil.which("taskset")
    if len(cores) != ranks or taskset is None:
        return ["-np", str(ranks), *command]
    return [word for core in cores for word in (":", "-np", "1", taskset, "-c", str(core), *command)][1:]
