"""A case in its regular waves."""

import numpy as np

from foamcouple._types import Row
from foamcouple.linear import methods, pto
from foamcouple.linear.response import System
from foamcouple.linear.rows import make_rows
from foamcouple.model import Case


def solve(case: Case, method: str = "auto") -> list[Row]:
    """A row for each wave at each point of the sweep."""
    rows = []
    for labels, point in case.points():
        device, options, height = point.device, point.spec.linear, point.spec.waves.height
        chosen = methods.choose(device, method)
        hydro = methods.coefficients(
            device, np.array([w.omega for w in point.waves]), chosen, options.tolerance
        )
        system = System.of(device, hydro)
        settings = pto.resolve(device, system, height / 2, options)
        for row in make_rows(device, hydro, system, settings, height, chosen):
            rows.append({"sweep": dict(labels), **row} if labels else row)
    return rows
