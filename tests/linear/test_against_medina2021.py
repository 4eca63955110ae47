"""Medina Rodríguez et al. (2021). Expected values are the "converged" ones of the project's independent
finite-element solution (published.json)."""

import numpy as np
import pytest
from linear.devices import column, paper
from pytest import approx

from foamcouple.linear import solve

ETA_MAX = np.array([0.673716, 0.983907, 0.512969, 0.237017, 0.109972, 0.0514338, 0.024499])


@pytest.mark.parametrize("method", ["eigen", "bem"])
def test_tables_1_to_3(method):
    rows = solve(paper("medina2021"), method)
    assert column(rows, "chambers.owc.eta_max") == approx(ETA_MAX, abs=5e-4)
    assert column(rows, "eta") == approx(ETA_MAX / 2, abs=5e-4)


@pytest.mark.parametrize(("length", "expected"), [("1", 0.472374), ("1/4", 0.61568)])
def test_zero_efficiency_before_a_wall(length, expected):
    points = paper("medina2021-wall").points()
    case = next(case for labels, case in points if labels["variant"] == f"length: {length} h")
    deep = np.linspace(0.4, 0.7, 301)
    rows = solve(case.with_values({"waves.omega": np.sqrt(deep * 9.81 / 7.9).tolist()}))
    eta = column(rows, "eta")
    assert deep[eta.argmin()] == approx(expected, abs=0.002)
    assert eta.min() < 1e-4
    assert eta == approx(column(rows, "chambers.owc.eta_max"), abs=1e-9)
    assert not column(rows, "Kt").any()
