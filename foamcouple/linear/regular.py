"""A case in its regular waves."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from foamcouple._types import Row
from foamcouple.errors import InputError
from foamcouple.linear.bem.field import Field
from foamcouple.linear.bem.solver import whole_mesh
from foamcouple.linear.coefficients import port_map
from foamcouple.linear.instruments.probes import read_field
from foamcouple.linear.laws.equivalent import in_regular_waves
from foamcouple.linear.methods import in_channel
from foamcouple.linear.refinement import Solution, converge
from foamcouple.linear.rows import add_readings, make_rows
from foamcouple.linear.still_water import decay_rows, forced_rows
from foamcouple.linear.workload import each_point
from foamcouple.model import Case

_thread_pools = cache(ThreadpoolController)


def solve(case: Case, method: str = "auto") -> list[Row]:
    """Solve a case's regular waves, or its decay or forced test, by linear potential theory.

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
    rows = []
    for labels, point in each_point(case, "regular waves"):
        with at_point(labels):
            solver = {"decay": decay_rows, "forced": forced_rows}.get(point.spec.run.experiment, _wave_rows)
            rows += [labelled(labels, row) for row in solver(point, method)]
    return rows


def _wave_rows(point: Case, method: str) -> list[Row]:
    device, options, height = point.device, point.spec.linear, point.spec.waves.height
    solution = solution_of(point, method)
    response = in_regular_waves(device, solution.hydro, height / 2, options)
    rows = make_rows(device, solution, response, height, options)
    if not device.probes or in_channel(device):
        return rows
    for index, unknowns in enumerate(response.unknowns):
        omega = rows[index]["omega"]
        flow = Field(whole_mesh(device, omega, options.tolerance), omega, port_map(device) @ unknowns)
        rows[index] = add_readings(rows[index], read_field(device, flow, unknowns, height / 2))
    return rows


def solution_of(point: Case, method: str) -> Solution:
    omega = np.array([wave.omega for wave in point.waves])
    return converge(point.device, omega, method, point.spec.linear.tolerance)


def labelled(labels: dict[str, Any], row: Row) -> Row:
    return {"sweep": dict(labels), **row} if labels else row


@contextmanager
def at_point(labels: dict[str, Any]) -> Iterator[None]:
    """Name the point of the sweep in an error, and keep to one thread: the matrices are small."""
    try:
        with _thread_pools().limit(limits=1):
            yield
    except InputError as error:
        if not labels:
            raise
        where = ", ".join(f"{key} = {value}" for key, value in labels.items())
        raise InputError(f"With {where}: {error}") from None
