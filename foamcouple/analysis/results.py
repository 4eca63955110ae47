"""A run's results, nested as in results.json. docs/report.md defines each entry."""

from collections.abc import Mapping
from typing import Any, Literal, NotRequired, TypedDict

from foamcouple._types import Labels, Row

OF_EMPTY_FLUME: tuple[Literal["Hi", "Kt", "Kr", "loss"], ...] = ("Hi", "Kt", "Kr", "loss")


class Series(TypedDict):
    """The meshes or the time steps, fine first. Its first three entries are those of the finest triple."""

    convergence: str
    order: float | None
    extrapolated: float | None
    values: list[float]
    verdict: str
    needs_finer: bool
    fit: NotRequired[dict[str, float | None]]


class Estimate(TypedDict):
    """The error bar of one quantity of a plain run. docs/convergence.md defines it, and the next four."""

    value: float
    U: float
    U_G: float
    U_I: float
    coarse: float
    bounded: bool
    estimate: bool


class Uncertainty(TypedDict):
    """That of a convergence study."""

    value: float
    U: float
    U_G: float
    U_T: float
    U_I: float
    bounded: bool
    estimate: bool
    extrapolated: float | None
    mesh: Series
    step: Series
    linear: float
    gap: float
    gap_exceeds_U: bool


class Recommendation(TypedDict):
    tolerance: float
    met: bool
    refinement: float
    steps_per_period: int
    relative_cost: float
    beyond_the_study: bool
    bounded: bool
    least_certain: str
    uncertainty: float
    limited_by: str


class StudyRun(TypedDict):
    refinement: float
    cells: int
    steps_per_period: int
    time_step: float
    seconds: float
    periods: int
    settled: bool
    folder: str


class Trial(TypedDict):
    settings: dict[str, float]
    value: float
    linear: float
    unsettled: float
    settled: bool
    folder: str


class Optimum(TypedDict):
    objective: str
    best: dict[str, float]
    linear_optimum: dict[str, float]
    estimated_optimum: dict[str, float]
    gain: float
    gain_exceeds_unsettled: bool
    gain_left: float
    converged: bool
    factor: float
    trials: list[Trial]


class BodyResult(TypedDict, total=False):
    """A free body repeats some of these for each motion, as in `surge_damping`."""

    joint: str
    """Only of a body that is "fixed"."""
    power: float
    eta: float
    damping: float | str
    rao: float
    surge: float
    sway: float
    heave: float
    roll: float
    pitch: float
    yaw: float
    drift: float
    rest_x: float
    rest_y: float
    rest_z: float
    rest_angle: float
    rest_angle_x: float
    rest_angle_z: float
    pto_force: float
    reaction_x: float
    reaction_z: float
    reaction_moment: float
    force_x: float
    force_z: float
    moment: float
    force_y: float
    moment_x: float
    moment_z: float
    peak_force_x: float
    peak_force_y: float
    peak_force_z: float
    peak_moment: float
    peak_moment_x: float
    peak_moment_z: float
    mean_force_x: float
    mean_force_y: float
    run_up: float
    overtopping: float
    crests: dict[str, dict[str, float]]
    drained: float
    reservoir_level: float
    hydraulic_power: float
    electrical_power: float
    drive_loss: float
    deflection: list[float]
    bending_moment: list[float]
    stress: list[float]
    friction_power: float
    input_power: float
    bearing_power: float
    stop_power: float
    wasted_power: float
    peak_position: float
    peak_pto_force: float
    peak_stop_force: float
    del_pto_force: float
    del_stop_force: float
    del_reaction_x: float
    del_reaction_z: float
    rms_motion: float
    peak_motion: float
    moorings: dict[str, dict[str, float]]


class ChamberResult(TypedDict, total=False):
    pressure: float
    pressure_rao: float
    rms_pressure: float
    peak_pressure: float
    flux: float
    power: float
    eta: float
    turbine: float | str | None


class RunSummary(TypedDict):
    quality: str
    surface: str
    turbulence: str
    cells: int
    dimensions: int
    mirrors: str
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
    limiters: dict[str, int]


class ResultRow(TypedDict, total=False):
    """Those of a regular wave, and all that any row has. Another experiment adds its own in a subclass.

    A run that has no results has its `error`, and NaN for the numbers that every row of its kind has.
    """

    sweep: Labels
    omega: float
    period: float
    kh: float
    height: float
    Hi: float
    Hi_rings: float
    Kt: float
    Kt_applies: bool
    Kr: float
    eta: float
    eta_electrical: float
    electrical_power: float
    capture_width: float
    capture_factor: float
    width: float
    heading: float
    loss: float
    beach_reflection: float
    separation_misfit: float
    higher_harmonics: float
    Kt2: float
    Kt3: float
    Kr2: float
    Kr3: float
    Kt_energy: float
    Kr_energy: float
    dissipation: float
    eddy_dissipation: float
    momentum: dict[str, float]
    empty_flume: dict[str, float]
    bodies: dict[str, BodyResult]
    chambers: dict[str, ChamberResult]
    probes: dict[str, Row]
    measured: dict[str, float]
    difference: dict[str, float]
    Kr_two_point: float
    Kt_single_gauge: float
    periods: int
    averaged_periods: int
    settled: bool
    repeats: bool
    unsettled: dict[str, float]
    creep: float
    linear: Row
    run: RunSummary
    warnings: list[str]
    error: str
    experiment: str
    folder: str
    uncertainty: dict[str, Uncertainty]
    """A plain run has an `Estimate` in the place of each. The next two come from a convergence study."""
    recommendation: Recommendation
    runs: dict[str, StudyRun]
    optimisation: Optimum
    calibrated: dict[str, float]
    """Kt, Kr and eta by a calibration, and by one that was fitted without this run."""
    left_out: dict[str, float]


def applies(name: str, row: Mapping[str, Any]) -> bool:
    """Whether a result means anything. Before a wall or a shore, no wave is transmitted by any device,
    and open water has neither Kt nor Kr."""
    if name in ("Kt", "Kr") and "capture_width" in row and name not in row:
        return False
    return row.get("Kt_applies", True) or name not in ("Kt", "Kt2", "Kt3", "Kt_energy")


def is_estimated(row: Mapping[str, Any]) -> bool:
    """Whether its error bars come from one coarser run."""
    return any(bar.get("estimate") for bar in row.get("uncertainty", {}).values())
