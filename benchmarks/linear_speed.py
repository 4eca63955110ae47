"""The cost of a 200-frequency curve against 200 separate solves by plain dense boundary elements.

    python benchmarks/linear_speed.py

Times are CPU time on one thread. The error is the largest in Kt, Kr and eta, against a tolerance of 1e-6.
Exits with 1 if a curve costs more than a tenth.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from foamcouple._resources import resource
from foamcouple._types import Row
from foamcouple.cli.common import print_table
from foamcouple.linear import solve
from foamcouple.linear.bem.solver import Discretisation
from foamcouple.linear.coefficients import from_potentials
from foamcouple.linear.depth_modes import DepthModes
from foamcouple.model import GRAVITY, Case, load_case

CURVES = [
    ("box.toml", ["eigen", "bem"]),
    ("hinged.toml", ["bem"]),
    ("papers/he2019.toml", ["galerkin", "bem"]),
    ("papers/medina2021.toml", ["eigen", "bem"]),
    ("papers/zheng2018.toml", ["eigen", "bem"]),
    ("papers/renzi2012.toml", ["galerkin"]),
]


def curve(name: str, count: int) -> Case:
    return load_case(resource("cases") / name, {"waves.kh": {"from": 0.1, "to": 10, "count": count}})


def seconds(work: Callable[..., object], *arguments: object, repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def plain_solves(case: Case) -> None:
    """Each frequency on its own mesh, with its own influence matrices and dense factorisations. There is
    no second mesh to estimate the error, and no response, so this is the least that such a solve costs."""
    device, depth = case.device, case.device.tank.depth
    for wave in case.waves:
        omega, deep = np.array([wave.omega]), wave.omega**2 / GRAVITY
        grid = Discretisation(device, max(deep, 1 / depth), case.spec.linear.tolerance)
        modes, matrices = DepthModes.of(omega, depth, grid.mode_count), []
        for basin in grid.basins:
            surface = basin.surface - np.eye(len(basin.surface)) / deep
            matrices.append(basin.matrix - basin.coupling.T @ np.linalg.solve(surface, basin.coupling))
        from_potentials(device, omega, grid.close(matrices, modes)[0], grid.left, grid.right)


def largest_gap(rows: list[Row], exact: list[Row]) -> float:
    return max(abs(a[key] - b[key]) for a, b in zip(rows, exact, strict=True) for key in ("Kt", "Kr", "eta"))


def main() -> int:
    lines = []
    for name, methods in CURVES:
        case = curve(name, 200)
        # No plane method solves a flap in a channel, so it is held against the plane flap.
        plain = seconds(
            plain_solves, case.with_values({"tank.channel_width": case.spec.tank.span}), repeats=1
        )
        exact = solve(case.with_values({"linear.tolerance": 1e-6}), methods[0])
        automatic = solve(case)[0]["method"]
        for method in methods:
            cost = seconds(solve, case, method)
            few, many = (seconds(solve, curve(name, count), method, repeats=1) for count in (800, 3200))
            error = largest_gap(solve(case, method), exact)
            lines.append((name, method, method == automatic, cost, plain, cost / plain, error, many / few))
    print_table(["case", "method", "auto", "curve (s)", "plain (s)", "ratio", "error", "3200 / 800"], lines)
    return int(max(line[5] for line in lines) > 0.1)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
