"""Starting ranks: on this machine alike under MPICH, Open MPI 4 and Open MPI 5, or on several by Slurm."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from foamcouple.runtime.machine import usable_cores

# There may be more ranks than cores, and side-by-side jobs must not bind to the same ones. All ranks share
# one machine, so they need no ssh and no network. Open MPI 4 and 5 name the same settings differently.
_LAUNCHER = {
    "rmaps_base_oversubscribe": "1",
    "hwloc_base_binding_policy": "none",
    "plm_rsh_agent": "false",
    "oob_tcp_if_include": "lo",
    "odls_base_sigkill_timeout": "0",  # The ranks have nothing to save when they are stopped.
}
_OPEN_MPI = {
    **{f"OMPI_MCA_{name}": value for name, value in _LAUNCHER.items()},
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "PRTE_MCA_plm_ssh_agent": "false",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    # Containers forbid the single-copy mechanism.
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_smsc": "^cma",
    "OMPI_MCA_mpi_yield_when_idle": "1",  # A rank that waits leaves its core to the coupling.
}
_MPICH = {"HYDRA_LAUNCHER": "fork", "HYDRA_IFACE": "lo"}
_SCHEDULERS = ("SLURM_", "PBS_", "LSB_", "PE_HOSTFILE", "PMI_", "HYDRA_BOOTSTRAP", "HYDRA_LAUNCHER")
"""With these, mpirun would ask the scheduler to start the ranks, and only as many as the job has tasks."""


def environment(given: Mapping[str, str], temporary: Path) -> dict[str, str]:
    """The whole environment of mpirun. The user's own MPI settings in `given` overrule ours."""
    kept = {name: value for name, value in given.items() if not name.startswith(_SCHEDULERS)}
    folders = dict.fromkeys(("TMPDIR", "OMPI_MCA_btl_vader_backing_directory"), str(temporary))
    return {**_OPEN_MPI, **_MPICH, **kept, **folders}


def placement(command: list[str], ranks: int) -> list[str]:
    """mpirun's arguments. Ranks that fill all our cores, or all their threads, get one each.

    Woken together, they would often queue for the same.
    """
    cores, taskset = usable_cores(), shutil.which("taskset")
    seats = cores if len(cores) == ranks else [[cpu] for core in cores for cpu in core]
    if len(seats) != ranks or taskset is None:
        return ["-np", str(ranks), *command]
    bound = ([":", "-np", "1", taskset, "-c", ",".join(map(str, seat)), *command] for seat in seats)
    return [word for words in bound for word in words][1:]


def nodes() -> int:
    """Those of the Slurm job on whose first node this process runs."""
    is_first = os.environ.get("SLURM_NODEID") == "0" and "SLURMD_NODENAME" in os.environ
    return int(os.environ.get("SLURM_JOB_NUM_NODES", 1)) if is_first else 1


def across_nodes(command: list[str], ranks: int) -> list[str]:
    """In blocks, so that neighbours share a node and the first rank is on ours. MPICH speaks PMI-2, and
    SLURM_MPI_TYPE names another way."""
    return [
        *("srun", f"--ntasks={ranks}", f"--nodes={min(nodes(), ranks)}", "--distribution=block", "--chdir=/"),
        *("--kill-on-bad-exit", "--export=ALL", f"--mpi={os.environ.get('SLURM_MPI_TYPE', 'pmi2')}"),
        *command,
    ]
