"""Zheng & Zhang (2018). Expected values are the "converged" ones of the project's independent
finite-element solution (published.json)."""

import numpy as np
import pytest
from linear.curves import crossings, highest, peaks
from linear.devices import column, paper
from pytest import approx

from foamcouple.linear import solve

KH = np.linspace(1, 10, 181)


def efficiency(name, method, variant=None, kh=KH):
    points = paper(name, {"waves.kh": list(kh)}).points()
    case = next(case for labels, case in points if labels.get("variant") == variant)
    return column(solve(case, method), "eta")


@pytest.mark.parametrize("method", ["eigen", "bem"])
def test_the_hybrid_and_its_parts(method):
    hybrid, lone, owc = (efficiency(f"zheng2018{part}", method) for part in ("", "-float", "-owc"))
    assert highest(KH, owc)[0] == approx(5.99848, abs=0.02)
    assert highest(KH, owc)[1] == approx(0.869432, abs=5e-4)
    assert crossings(KH, owc, 0.8) == approx([5.59296, 6.39255], abs=0.02)
    assert lone.max() == approx(0.305254, abs=5e-4)
    assert crossings(KH, hybrid, 0.8) == approx([4.45342, 8.66297], abs=0.02)
    assert hybrid[(KH > 7.099) & (KH < 8.001)].min() == approx(0.995778, abs=5e-4)
    assert crossings(KH, hybrid - lone - owc) == approx([1.64432, 5.05501, 6.68244, 9.03366], abs=0.02)


@pytest.mark.parametrize(
    ("variant", "place", "height"), [("D: 75 cm", 1.52153, 0.496917), ("D: 200 cm", 5.34581, 0.892521)]
)
def test_first_peaks_of_figure_16(variant, place, height):
    kh = np.linspace(1, 6, 501)
    first = peaks(kh, efficiency("zheng2018-distance", "auto", variant, kh))[0]
    assert first[0] == approx(place, abs=0.02)
    assert first[1] == approx(height, abs=5e-4)


@pytest.mark.parametrize(("variant", "place"), [("a: 50 cm", 6.61566), ("a: 150 cm", 5.18068)])
def test_second_peaks_of_figure_12(variant, place):
    assert peaks(KH, efficiency("zheng2018-chamber", "auto", variant))[1, 0] == approx(place, abs=0.02)


def test_figure_13():
    assert efficiency("zheng2018-walls", "auto", "d2: 100 cm", [5.8]) == approx([0.795152], abs=5e-4)
