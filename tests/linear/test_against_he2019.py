"""He et al. (2019). Expected values are the "converged" ones of the project's independent finite-element
solution (published.json), also where the paper's own are wrong."""

from functools import cache

import numpy as np
import pytest
from linear.curves import by_point, crossings, highest
from linear.devices import column, paper
from pytest import approx

from foamcouple.linear import level_strategy, solve

TURBINE = 1000 * np.sqrt(9.81 / 20)
"""Makes a turbine dimensionless as in the paper."""


@cache
def study(name):
    return by_point(solve(paper(name), "galerkin"))


def with_back_wall(ratios, kh, method="galerkin"):
    sweep = {"sweep.body.back.outline.0.1": [-3.0 * ratio for ratio in ratios]}
    return solve(paper("he2019", {"waves.kh": kh, **sweep}), method)


@pytest.mark.parametrize(
    ("name", "places", "heights", "spread"),
    [
        (
            "he2019-breadth",
            [5.07816, 4.42267, 4.01725, 3.7311, 3.3367],
            [0.984432, 0.957414, 0.925687, 0.894207, 0.837081],
            0.161022,
        ),
        (
            "he2019-draft",
            [8.80918, 5.85639, 4.42267, 3.57379, 3.01338],
            [0.987298, 0.972992, 0.957414, 0.942027, 0.926702],
            0.648132,
        ),
    ],
)
def test_peaks_and_spread_of_transmission(name, places, heights, spread):
    curves, fine = (
        study(name),
        by_point(solve(paper(name, {"waves.kh": {"from": 2, "to": 10, "count": 401}}))),
    )
    found = np.array([highest(column(rows, "kh"), column(rows, "eta")) for rows in fine])
    assert found[:, 0] == approx(places, abs=0.02)
    assert found[:, 1] == approx(heights, abs=5e-4)
    assert np.abs(column(curves[0], "Kt") - column(curves[-1], "Kt")).max() == approx(spread, abs=5e-4)


def test_where_transmission_falls_below_a_half():
    found = [crossings(column(rows, "kh"), column(rows, "Kt"), 0.5)[-1] for rows in study("he2019-draft")]
    assert found == approx([4.83579, 3.75471, 3.08949, 2.64857, 2.33811], abs=0.02)


@pytest.mark.parametrize("method", ["galerkin", "bem"])
def test_back_wall_draft(method):
    assert column(with_back_wall([1, 2.72], 4, method), "eta") == approx([0.26488, 0.928721], abs=5e-4)
    points = [(7, 1), (6, 1.3), (5, 1.9), (4, 2.2), (3, 3.1)]
    found = [with_back_wall([ratio], kh, method)[0]["Kt"] for kh, ratio in points]
    assert found == approx([0.103727, 0.104361, 0.0667338, 0.11997, 0.116828], abs=5e-4)


def test_best_back_wall_draft():
    ratios = np.arange(26, 51) / 10
    assert ratios[column(with_back_wall(ratios.tolist(), 4), "eta").argmax()] == 3.1


def test_least_transmission():
    rows = by_point(solve(paper("he2019-breadth-shelter", {"waves.kh": 4.3})))[1]
    assert rows[0]["Kt"] == approx(0.210811, abs=5e-4)


def test_levels_by_the_papers_rule():
    [result] = level_strategy(paper("he2019-levels"))
    assert result["levels"][1]["chambers"]["owc"]["turbine"] * TURBINE == approx(0.546142, rel=2e-3)
    rows = study("he2019-breadth")[1]
    peak = highest(column(rows, "kh"), column(rows, "eta"))[0]
    [row] = solve(paper("he2019", {"waves.kh": peak}))
    assert row["chambers"]["owc"]["turbine"] * TURBINE == approx(2.07414, rel=2e-3)
    assert column(result["switches"], "kh") == approx([3.73149, 5.21768], abs=0.02)


def test_two_levels_as_the_paper_switches_them():
    ideal = study("he2019-breadth")[1]
    sweep = {"sweep.chamber.owc.turbine": [2.067 / TURBINE, 0.55 / TURBINE]}
    high, low = by_point(solve(paper("he2019", sweep)))
    kh = column(ideal, "kh")
    assert crossings(kh, column(high, "eta") - column(low, "eta")) == approx([3.73149, 5.21768], abs=0.02)
    middle = (kh > 3.75) & (kh < 5.25)
    for key, expected in {"eta": 0.0777369, "Kt": 0.037746}.items():
        switched = np.where(middle, column(high, key), column(low, key))
        assert np.abs(switched - column(ideal, key)).max() == approx(expected, abs=5e-4)
