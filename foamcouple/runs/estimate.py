"""A plain run's error bars, estimated from a companion that is coarser in mesh and time step together."""

import math
from collections.abc import Mapping
from typing import Any

from foamcouple.analysis.forces.loads import felt, loads
from foamcouple.analysis.gci import two_grid_uncertainties
from foamcouple.analysis.results import Estimate, applies
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.model import Case
from foamcouple.openfoam.flume import FRAMES
from foamcouple.runs.planning import plan_run

COARSE = "coarse"
"""The companion's folder, inside the run's."""
RATIO, LEAST_RATIO = 1.5, 1.2
LEAST_REFINEMENT, FEWEST_STEPS = 0.25, 24


def coarse_case(run_case: Case, metadata: RunMetadata) -> Case:
    """Its step is longer by the same ratio as its cells, or as far as is stable."""
    flume = plan_run(run_case).flume
    if flume.cells != metadata.cells:
        raise InputError("The run has another kind of mesh than this release makes.")
    refinement = max(float(f"{run_case.spec.mesh.refinement / RATIO:.6g}"), LEAST_REFINEMENT)
    flume = flume.coarsened(refinement)
    if metadata.cells < LEAST_RATIO**flume.dimensions * flume.cells:
        raise InputError("So coarse a mesh can lose no more cells. Raise mesh.refinement.")
    steps = FRAMES * math.ceil(max(metadata.steps_per_period / RATIO, FEWEST_STEPS) / FRAMES)
    return run_case.with_values(
        {
            "mesh.refinement": refinement,
            "run.steps_per_period": min(max(steps, flume.steps_per_period), metadata.steps_per_period),
            "run.surface": metadata.surface,
            "run.error_bars": False,
            "run.empty_flume": False,
        }
    )


def barred(row: Mapping[str, Any]) -> dict[str, float]:
    """All the results of a row that get error bars, by their dotted names."""
    values = loads(row)
    return experiment_of(row).quantities(row) | {
        name: values[name] for name in felt(values, row.get("height", 0.0))
    }


def estimates(row: Mapping[str, Any], coarse: Mapping[str, Any]) -> dict[str, Estimate]:
    """For each result that both rows have."""
    experiment, values = experiment_of(row), barred(row)
    others = experiment.quantities(coarse) | loads(coarse)
    pairs = {
        name: (value, others[name])
        for name, value in values.items()
        if math.isfinite(value - others.get(name, math.nan))
    }
    tied = {name: scale for name, scale in experiment.tied_scales(row).items() if applies(name, row)}
    ratio = (row["run"]["cells"] / coarse["run"]["cells"]) ** (1 / row["run"].get("dimensions", 2))
    return {
        name: Estimate(
            value=values[name],
            U=math.hypot(span, iterative := row.get("unsettled", {}).get(name, 0.0)),
            U_G=span,
            U_I=iterative,
            coarse=others[name],
            bounded=row["settled"],
            estimate=True,
        )
        for name, span in two_grid_uncertainties(pairs, ratio, tied).items()
    }
