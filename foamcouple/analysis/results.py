"""A run's results, nested as in results.json. docs/report.md defines each entry."""

from typing import Any, TypedDict

from foamcouple._types import Row


class BodyResult(TypedDict, total=False):
    power: float
    eta: float
    damping: float | str
    rao: float
    surge: float
    heave: float
    pitch: float
    drift: float
    pto_force: float
    reaction_x: float
    reaction_z: float
    reaction_moment: float


class ChamberResult(TypedDict, total=False):
    pressure: float
    pressure_rao: float
    flux: float
    power: float
    eta: float
    turbine: float | str | None


class RunSummary(TypedDict):
    quality: str
    cells: int
    steps_per_period: int
    time_step: float
    retries: int
    ranks: int
    seconds: float
    coupling_seconds: float
    versions: dict[str, str]
    courant: float
    non_orthogonality: float
    lid_wetting: float
    level_change: float
    remeshes: int
    remesh_volume_error: float


class ResultRow(TypedDict, total=False):
    """A run that has no results has its `error`, and NaN for the numbers that every row has."""

    sweep: dict[str, Any]
    omega: float
    period: float
    kh: float
    height: float
    Hi: float
    Kt: float
    Kr: float
    eta: float
    loss: float
    beach_reflection: float
    separation_misfit: float
    higher_harmonics: float
    bodies: dict[str, BodyResult]
    chambers: dict[str, ChamberResult]
    Kr_two_point: float
    Kt_single_gauge: float
    periods: int
    settled: bool
    unsettled: dict[str, float]
    creep: float
    linear: Row
    run: RunSummary
    warnings: list[str]
    error: str
    folder: str
    uncertainty: dict[str, Row]
    """This and the next two come from a convergence study."""
    recommendation: Row
    runs: dict[str, Row]
    optimisation: Row
