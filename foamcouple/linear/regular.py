"""A case in its regular waves."""

from functools import partial

import numpy as np

from foamcouple._types import Row
from foamcouple.errors import InputError
from foamcouple.linear.bem.field import Field
from foamcouple.linear.bem.solver import whole_mesh
from foamcouple.linear.instruments.probes import with_readings
from foamcouple.linear.laws.equivalent import FrequencyResponse, in_regular_waves
from foamcouple.linear.laws.stepped import with_true_laws
from foamcouple.linear.methods import in_channel
from foamcouple.linear.points import over_points
from foamcouple.linear.refinement import Solution, converge
from foamcouple.linear.rows import make_rows
from foamcouple.linear.sea import solve_sea
from foamcouple.linear.solids.arrays import add_interaction
from foamcouple.linear.solids.field import SolidField
from foamcouple.linear.solids.readings import with_solid_readings
from foamcouple.linear.still_water import decay_rows, forced_rows
from foamcouple.model import Case, Device
from foamcouple.model.casefile.linear_settings import LinearSettings


def solve(case: Case, method: str = "auto") -> list[Row]:
    """Solve a case's regular waves, or its other experiment, by linear potential theory.

    Args:
        case: The device and its waves, with any sweep and variants.
        method: "eigen", "galerkin", "bem", or "auto" for the fastest that fits the device.

    Returns:
        A row for each wave at each point of the sweep, nested as `foamcouple linear --json` prints it.

    Raises:
        InputError: The method does not fit the device, or the work is past a limit.

    Example:
        >>> rows = solve(load_case("cases/box.toml"))
        >>> best = max(rows, key=lambda row: row["eta"])
    """
    return over_points(case, "regular waves", lambda point: _rows(point, method))


def _rows(point: Case, method: str) -> list[Row]:
    experiment = point.spec.run.experiment
    solver = {"decay": decay_rows, "forced": forced_rows, "sea": _sea_rows}.get(experiment, _wave_rows)
    return [row | {"experiment": experiment} for row in solver(point, method)]


def check_one_experiment(case: Case, option: str) -> None:
    """For a file or a picture, which has one experiment's axes."""
    kinds = dict.fromkeys(point.spec.run.experiment for _, point in case.points())
    if len(kinds) > 1:
        raise InputError(
            f"{option} takes one experiment at a time, as each has its own axes, but run.experiment is "
            f"{' and '.join(kinds)} here. Give the command once for each, or use --csv, which takes them all."
        )


def _sea_rows(point: Case, method: str) -> list[Row]:
    return [solve_sea(point, method).row]


def _wave_rows(point: Case, method: str) -> list[Row]:
    device, options, height = point.device, point.spec.linear, point.spec.waves.height
    solution, response = response_of(point, method)
    rows = make_rows(device, solution, response, height, options)
    add_interaction(rows, device, options, partial(_powers, point, method))
    if not device.probes or in_channel(device) or device.losses or device.coefficients:
        return rows
    for index, unknowns in enumerate(response.unknowns):
        omega = rows[index]["omega"]
        if device.is_spatial:
            around = SolidField(
                device, omega, unknowns, solution.hydro.heading[index].item(), options.tolerance
            )
            rows[index] = with_solid_readings(rows[index], around, height / 2)
        else:
            flow = Field(
                whole_mesh(device, omega, options.tolerance), omega, unknowns, 1.0, response.seepage_at(index)
            )
            rows[index] = with_readings(rows[index], flow, height / 2)
    return rows


def response_of(point: Case, method: str) -> tuple[Solution, FrequencyResponse]:
    solution, device = solution_of(point, method), point.device
    equivalent = in_regular_waves(device, solution.hydro, point.spec.waves.height / 2, point.spec.linear)
    return solution, with_true_laws(device, equivalent)


def _powers(point: Case, method: str, device: Device, options: LinearSettings) -> list[float]:
    amplitude = point.spec.waves.height / 2
    response = in_regular_waves(device, solution_of(point, method, device).hydro, amplitude, options)
    return (with_true_laws(device, response).power().sum(axis=1) * amplitude**2).tolist()


def solution_of(point: Case, method: str, device: Device | None = None) -> Solution:
    """Of its own device, or of another in its waves."""
    omega, headings = np.array([wave.omega for wave in point.waves]), np.radians([point.spec.waves.heading])
    return converge(device or point.device, omega, method, point.spec.linear.tolerance, headings)
