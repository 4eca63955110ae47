"""The section of a case file that steers Slurm. What is left out, the cluster chooses."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from foamcouple.model.casefile.fields import CaseTable, Count


def _matching(pattern: str, remedy: str) -> BeforeValidator:
    """These values go into a batch script, so each may hold only what Slurm expects of it."""

    def check(value: Any) -> str:
        if isinstance(value, bool) or not re.fullmatch(pattern, str(value), flags=re.ASCII):
            raise ValueError(remedy)
        return str(value)

    return BeforeValidator(check)


Word = Annotated[str, _matching(r"\w[\w.,@+:-]*", "give a name of letters, digits and . , _ - + @ :")]
Time = Annotated[
    str,
    _matching(
        r"(?=.*[1-9])(\d+-)?\d+(:\d\d?){0,2}",
        'give whole minutes, or text such as "12:00:00" or "2-00:00:00" (days-hours:minutes:seconds)',
    ),
]
Memory = Annotated[str, _matching(r"\d+[KMGT]?", 'give megabytes, or text such as "4G"')]
Features = Annotated[str, _matching(r"[\w.,&|*()\[\]-]+", 'give node features such as "avx2&ib"')]


class SlurmSettings(CaseTable):
    partition: Word | None = None
    """The partition for the jobs."""
    account: Word | None = None
    """The account that they are charged to."""
    qos: Word | None = None
    """Their quality of service."""
    constraint: Features | None = None
    """The features that their nodes must have."""
    time: Time | None = None
    """The limit for one job: minutes, "HH:MM:SS" or "D-HH:MM:SS"."""
    memory: Memory | None = None
    """The memory for one job on each node: megabytes, or text such as "4G"."""
    ranks: Annotated[Count, Field(le=512)] = 1
    """The cores for each run."""
    nodes: Count = 1
    """The nodes over which the ranks of a run of solids are spread."""
    mpi: Word | None = None
    """How `srun` starts ranks on several nodes. By default it is "pmi2", for MPICH; Open MPI takes "pmix"."""
    array_size: Count = 1000
    """The most runs in one job array."""

    @property
    def bytes(self) -> int:
        """Those of `memory`. Zero, as to Slurm, is all that a node has."""
        text = self.memory or "0"
        return int(text.rstrip("KMGT")) * 1024 ** {"K": 1, "G": 3, "T": 4}.get(text[-1], 2)
