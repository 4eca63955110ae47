"""The flap in a channel of Renzi & Dias (2012), against the project's independent solution
(published.json) and the closed forms of the plane problem."""

import numpy as np
import pytest
from linear.devices import column, imbalance, paper
from pytest import approx

from foamcouple.errors import InputError
from foamcouple.linear import flap, solve
from foamcouple.model import Case, Wave

# Period, torque per unit amplitude, added inertia, damping.
CONVERGED = [
    [4, 9257280, 6271840, 66177700],
    [5, 13390700, 34344500, 78907000],
    [5.7, 15916400, 66101400, 69410500],
    [7, 11997500, 72087000, 28754600],
    [9, 9398260, 73010000, 10629800],
    [12, 6155070, 63264200, 2379210],
]


def flap_rows(period, **tank):
    return solve(paper("renzi2012", {"waves.period": period} | {f"tank.{k}": v for k, v in tank.items()}))


def test_coefficients():
    period, torque, inertia, damping = np.transpose(CONVERGED)
    rows = flap_rows(period.tolist())
    for key, expected in {
        "excitation.0": torque,
        "added_mass.0.0": inertia,
        "radiation_damping.0.0": damping,
    }.items():
        assert column(rows, key) == approx(expected, rel=2e-3)
    assert 0.3 * rows[2]["excitation"][0] == approx(4774930, rel=2e-3)
    assert column(rows, "excitation_haskind.0") == approx(torque, rel=2e-3)
    assert column(rows, "radiation_damping_far_field.0.0") == approx(damping, rel=2e-3)
    assert imbalance(rows) < 1e-6


@pytest.mark.parametrize("cut_off", [9.62147, 5.69549, 4.47234])
def test_the_torque_has_a_kink_at_each_cut_off(cut_off):
    period = cut_off + 0.002 * np.arange(-25, 26)
    bend = np.abs(np.diff(column(flap_rows(period.tolist()), "excitation.0"), 2))
    assert period[1 + bend.argmax()] == approx(cut_off, abs=0.0021)


@pytest.mark.parametrize("span", [18.0, 70.0])
@pytest.mark.parametrize("mode", [1, 2, 3])
def test_exactly_at_a_cut_off(span, mode):
    kh = 2 * np.pi * mode / 91.6 * 10.9 * (1 + np.array([-1e-12, 0, 1e-12]))
    rows = solve(paper("renzi2012", {"waves.kh": kh.tolist(), "tank.span": span}))
    assert column(rows, "excitation.0") == approx(rows[1]["excitation"][0], rel=1e-4)
    assert imbalance(rows) < 1e-6
    if (span, mode) == (18.0, 2):
        assert 0.3 * rows[1]["excitation"][0] == approx(4.839e6, rel=2e-3)


@pytest.mark.parametrize(("period", "bound"), [(5.7, 0.986594), (12, 2.54444)])
def test_a_tuned_flap_reaches_the_bound_on_the_capture_factor(period, bound):
    [row] = flap_rows(period)
    stiffness = row["omega"] ** 2 * (4.5e6 + row["added_mass"][0][0])
    [tuned] = solve(paper("renzi2012", {"waves.period": period, "body.flap.stiffness": stiffness}))
    assert tuned["capture_factor"] == approx(bound, abs=5e-4)
    assert tuned["capture_factor"] == approx(
        tuned["power"] / (18 * Wave(row["omega"], 0.6, 10.9).power(1000))
    )


def test_a_flap_that_fills_the_channel_has_the_plane_torque():
    rows = flap_rows([4.0, 8.0, 2000.0], channel_width=18.0)
    k, h, c = column(rows, "kh") / 10.9, 10.9, 1.5
    shape = (h - c) * np.tanh(k * h) / k + (np.cosh(k * c) - np.cosh(k * h)) / (k**2 * np.cosh(k * h))
    assert column(rows, "excitation.0") == approx(2 * 9810 * 18 * shape, rel=1e-6)
    assert 0.3 * rows[2]["excitation"][0] == approx(4680780, rel=2e-3)


@pytest.mark.parametrize("gap", [60.0, 10.0, 1e-2, 1e-10])
def test_long_waves_leak_past_a_locked_flap_as_through_lambs_grating(gap):
    """Lamb (1932, art. 306). The plane flap, with Kt = 0, is approached only as the logarithm of the gap."""
    channel = 18 + gap
    values = {"waves.period": 200.0, "tank.channel_width": channel, "body.flap.damping": "locked"}
    [row] = solve(paper("renzi2012", values))
    blockage = -channel / np.pi * np.log(np.sin(np.pi * (channel - 18) / (2 * channel)))
    assert row["Kr"] / row["Kt"] == approx(row["kh"] / 10.9 * blockage, rel=1e-3)


def test_the_jump_and_the_gap_formulations_agree():
    squared = np.array([-(9.0**2), -(2.0**2), 0.5, 30.0])
    narrow, wide = (flap.strip(squared, 0.5 + side * 1e-12, 1.0, 4.0) for side in (-1, 1))
    assert np.abs(narrow) == approx(np.abs(wide), rel=1e-6)
    assert narrow[:, 0] == approx(wide[:, 0], rel=1e-6)


def test_a_missing_foundation_is_assumed_and_said_so():
    whole = paper("renzi2012", {"waves.period": 7})
    [row] = solve(Case.from_data(whole.data | {"body": whole.data["body"][:1]}))
    assert row["excitation"] == approx(solve(whole)[0]["excitation"])
    assert "1.5 m under the flap" in row["warnings"][0]


@pytest.mark.parametrize(
    ("values", "method", "words"),
    [
        ({}, "bem", "--method galerkin"),
        ({"tank.back_wall": 30.0}, "auto", "no back wall"),
        ({"body.foundation.outline": [[0, -10.9], [0, -10]]}, "auto", "no gap"),
        ({"body.foundation.outline": [[-1, -10.9], [1, -10.9], [0, -9.4]]}, "auto", "upright plates"),
    ],
)
def test_what_is_no_thin_flap_is_refused(values, method, words):
    with pytest.raises(InputError, match=words):
        solve(paper("renzi2012", values), method)
