"""The cost of a 200-frequency curve against 200 separate solves by plain dense boundary elements.

    python benchmarks/linear_speed.py

Times are the process's CPU time on one thread. Exits with 1 if a curve costs more than a tenth.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from foamcouple._resources import resource
from foamcouple.linear import solve
from foamcouple.linear.bem.solver import Discretisation
from foamcouple.linear.coefficients import from_potentials
from foamcouple.linear.depth_modes import DepthModes
from foamcouple.linear.refinement import change, converge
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
        modes, total = DepthModes.of(omega, depth, grid.mode_count), []
        for basin in grid.basins:
            surface = basin.surface - np.eye(len(basin.surface)) / deep
            matrix = basin.matrix - basin.coupling.T @ np.linalg.solve(surface, basin.coupling)
            total.append(grid.close(basin, matrix[None], modes)[0])
        from_potentials(device, omega, np.sum(total, axis=0), grid.left, grid.right)


def true_error(case: Case, method: str) -> float:
    """Against the same method at a thirtieth of the tolerance, on every fifth frequency."""
    omega, tolerance = np.array([wave.omega for wave in case.waves[::5]]), case.spec.linear.tolerance
    usual, finer = (
        converge(case.device, omega, method, value).hydro for value in (tolerance, tolerance / 30)
    )
    return float(change(case.device, usual, finer).max())


def main() -> int:
    print(
        f"{'case':24}{'method':10}{'curve (s)':>10}{'plain (s)':>10}{'ratio':>8}{'error':>9}{'3200/800':>10}  auto"
    )
    worst = 0.0
    for name, methods in CURVES:
        case = curve(name, 200)
        # No plane method solves a flap in a channel, so it is held against the plane flap.
        plane = case.with_values({"tank.channel_width": case.spec.tank.span})
        plain = seconds(plain_solves, plane, repeats=1)
        automatic = solve(case)[0]["method"]
        for method in methods:
            cost = seconds(solve, case, method)
            growth = [seconds(solve, curve(name, count), method, repeats=1) for count in (800, 3200)]
            worst = max(worst, cost / plain)
            print(
                f"{name:24}{method:10}{cost:10.3f}{plain:10.2f}{cost / plain:8.3f}{true_error(case, method):9.0e}"
                f"{growth[1] / growth[0]:10.1f}  {'yes' if method == automatic else ''}"
            )
    return int(worst > 0.1)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
