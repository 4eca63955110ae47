"""What is done in the flume. Sweeps, convergence studies, resuming, containers and Slurm serve them all."""

import math
from collections.abc import Mapping
from typing import Any

from foamcouple.experiments.experiment import Experiment
from foamcouple.experiments.regular.experiment import Regular
from foamcouple.experiments.sea.experiment import Irregular
from foamcouple.experiments.still_water.decay import Decay
from foamcouple.experiments.still_water.forced import Forced
from foamcouple.model import Case
from foamcouple.presentation.wording import settings

EXPERIMENTS: dict[str, Experiment] = {
    "regular": Regular(),
    "decay": Decay(),
    "forced": Forced(),
    "sea": Irregular(),
}
"""By the value of run.experiment."""


def experiment_of(source: Case | Mapping[str, Any]) -> Experiment:
    """Of a case, or of a row of results."""
    name = source.spec.run.experiment if isinstance(source, Case) else source.get("experiment", "regular")
    return EXPERIMENTS[name]


def run_name(row: Mapping[str, Any], by_period: bool = False) -> str:
    experiment = experiment_of(row)
    own = (
        f"T = {math.tau / row['omega']:.4g} s"
        if by_period and experiment.has_frequency
        else experiment.describe(row)
    )
    return ", ".join(filter(None, [settings(row.get("sweep", {})), own]))
