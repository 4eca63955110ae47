"""What Slurm's commands get to see of the user's environment.

They take options from variables, and sbatch ranks those above a script's own. A profile's choice of an
account or a partition is a fair default, but nothing may overrule the case or hide a job from the ledger.
"""

import contextlib
import os
from collections.abc import Iterator

from foamcouple.model.casefile.slurm_settings import SlurmSettings
from foamcouple.runtime.process import output_of

_FILTERS = ("SQUEUE_", "SCANCEL_", "SINFO_")
_OURS = (
    *("SBATCH_JOB_NAME", "SBATCH_ARRAY_INX", "SBATCH_INPUT", "SBATCH_OUTPUT", "SBATCH_ERROR"),
    *("SBATCH_OPEN_MODE", "SBATCH_SIGNAL", "SBATCH_REQUEUE", "SBATCH_NO_REQUEUE", "SBATCH_WAIT"),
    *("SBATCH_EXPORT", "SBATCH_GET_USER_ENV", "SBATCH_CONTAINER", "SBATCH_OVERCOMMIT"),
    *("SBATCH_THREADS_PER_CORE", "SBATCH_HINT", "SLURM_HINT"),
    # From a command that is itself an array's task, a single job would inherit these as its own.
    *("SLURM_ARRAY_JOB_ID", "SLURM_ARRAY_TASK_ID"),
)
_BY_KEY = {
    "partition": ["SBATCH_PARTITION"],
    "account": ["SBATCH_ACCOUNT"],
    "qos": ["SBATCH_QOS"],
    "constraint": ["SBATCH_CONSTRAINT"],
    "time": ["SBATCH_TIMELIMIT"],
    "memory": ["SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"],
}


def ask_slurm(command: list[str], remedy: str) -> str:
    """What squeue, scancel or sinfo prints, unfiltered, on the cluster to which sbatch sends the jobs."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_FILTERS)}
    if cluster := environment.get("SBATCH_CLUSTERS"):
        environment["SLURM_CLUSTERS"] = cluster
    return output_of(command, remedy, environment)


@contextlib.contextmanager
def submitting(settings: SlurmSettings) -> Iterator[None]:
    """Put aside the variables that would overrule a submission. submitit gives sbatch our own environment."""
    overruling = [name for key, names in _BY_KEY.items() if getattr(settings, key) for name in names]
    aside = {name: os.environ.pop(name) for name in (*_OURS, *overruling) if name in os.environ}
    try:
        yield
    finally:
        os.environ.update(aside)
