"""The section of a case file that steers Slurm. What is left out, the cluster chooses."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from foamcouple.model.casefile.fields import Count, Section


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


class SlurmSettings(Section):
    partition: Word | None = None
    account: Word | None = None
    qos: Word | None = None
    constraint: Features | None = None
    time: Time | None = None
    memory: Memory | None = None
    ranks: Annotated[Count, Field(le=512)] = 1
    array_size: Count = 1000
