"""A convergence study's runs for one wave. The first five are those of Wei et al. (2024), Table 1."""

import math
from collections.abc import Collection

from foamcouple._types import Row
from foamcouple.analysis.settling import COMPARED
from foamcouple.basin.basin import Basin
from foamcouple.errors import InputError
from foamcouple.model import Case
from foamcouple.openfoam.flume import FRAMES, Flume
from foamcouple.runs.planning import check_runnable, plan_run
from foamcouple.studies.campaign import with_defaults

MESHES = ("fine_mesh", "medium", "coarse_mesh")
STEPS = ("fine_step", "medium", "coarse_step")
ROLES = ("coarse_mesh", "coarse_step", "medium", "fine_step", "fine_mesh")
"""In the order of their cost, in which they run."""
LEAST_REFINEMENT = 0.25


def roles_of(kind: str, runs: Collection[str]) -> list[str]:
    """Those of `runs` that refine the "mesh" or the "step", fine first. The fourth mesh is mesh_4."""
    further = [role for number in range(len(runs), 3, -1) if (role := f"{kind}_{number}") in runs]
    return [*further, *(MESHES if kind == "mesh" else STEPS)]


def five_runs(run_case: Case, ratio: float, defaults: Row | None = None) -> tuple[dict[str, Case], list[int]]:
    """The cases by role, and the steps a period that each mesh needs, fine first."""
    run, refinement = run_case.spec.run, run_case.spec.mesh.refinement
    if (periods := run.periods or run.max_periods) < COMPARED:
        raise InputError(
            f"run.{'periods' if run.periods else 'max_periods'}: {periods} is too few to tell how far the "
            f"results have settled. Give at least {COMPARED}, or remove the key."
        )
    if refinement / ratio < LEAST_REFINEMENT:
        raise InputError(
            f"mesh.refinement: the coarse mesh would have {refinement / ratio:.3g}, and {LEAST_REFINEMENT} "
            "is the least. Raise mesh.refinement or lower --ratio."
        )
    refinements = [float(f"{refinement * ratio:.6g}"), refinement, float(f"{refinement / ratio:.6g}")]
    flumes = [_flume(with_defaults(run_case, defaults or {}), value) for value in refinements]
    cells, stable = [flume.cells for flume in flumes], [flume.steps_per_period for flume in flumes]
    if not cells[0] > 1.1 * cells[1] > 1.21 * cells[2]:
        raise InputError(
            f"--ratio: meshes of {cells[0]}, {cells[1]} and {cells[2]} cells are too much alike, as so "
            "coarse a mesh can lose no more cells. Raise mesh.refinement, --quality or --ratio."
        )
    coarse = whole_steps(max(stable[1], run.steps_per_period or 0))
    shared = max(whole_steps(coarse * ratio), *stable)
    steps = [whole_steps(shared * ratio), shared, coarse]

    def at(mesh: float, step: int) -> Case:
        return run_case.with_values({"mesh.refinement": mesh, "run.steps_per_period": step})

    five = {role: at(value, shared) for role, value in zip(MESHES, refinements, strict=True)}
    five |= {role: at(refinement, step) for role, step in zip(STEPS, steps, strict=True)}
    if whole_steps(run.steps_per_period or stable[1]) == coarse:
        five["coarse_step"] = run_case  # the very run that `foamcouple run` makes, so that it is shared
    return five, stable


def finer_mesh(finest: Case, ratio: float, defaults: Row) -> tuple[Case, int]:
    """The next mesh, and the steps a period that it needs. It keeps the others' step if that is enough."""
    refinement = float(f"{finest.spec.mesh.refinement * ratio:.6g}")
    stable = _flume(with_defaults(finest, defaults), refinement).steps_per_period
    steps = max(stable, finest.spec.run.steps_per_period or 0)
    return finest.with_values({"mesh.refinement": refinement, "run.steps_per_period": steps}), stable


def finer_step(finest: Case, ratio: float) -> Case:
    return finest.with_values(
        {"run.steps_per_period": whole_steps(ratio * (finest.spec.run.steps_per_period or 0))}
    )


def _flume(run_case: Case, refinement: float) -> Flume | Basin:
    """With the time step left for the mesh to choose."""
    case = run_case.with_values({"mesh.refinement": refinement, "run.steps_per_period": None})
    check_runnable(case)
    return plan_run(case).flume


def whole_steps(steps: float) -> int:
    """Rounded up, so that a period has whole steps between its frames."""
    return FRAMES * math.ceil(steps / FRAMES - 1e-9)
