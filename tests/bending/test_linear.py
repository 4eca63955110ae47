"""Beams in linear theory, against closed forms, rigid bodies and two published solutions."""

import numpy as np
import pytest
from bending.beams import BAFFLE, FLOATER, HINGE, case_of, raft
from scipy.linalg import eigh
from scipy.special import gamma

from foamcouple._json import flat
from foamcouple.errors import InputError
from foamcouple.linear import sea_state, solve
from foamcouple.studies.extremes.signals import slow_period

RATIOS = ("Kt", "Kr", "eta")
DRY = {"name": "b", "outline": [[0, -0.5], [0.6, -0.5]], "mass": 3.0, "bending_stiffness": 1e4}
PUBLISHED = {
    "Khabakhpasheva": "1.204 0.606 0.662 0.379 0.433 0.398 0.435 0.392 0.440 0.386 0.462 0.422 0.850",
    "Riyansyah": "1.312 0.577 0.652 0.361 0.424 0.372 0.417 0.366 0.421 0.363 0.437 0.387 0.823",
}
"""The deflection of Khabakhpasheva and Korobkin's hinged beam, as they and Riyansyah et al. computed it: at
x / L = 0 and 0.08, and from 0.2 to 1 in steps of 0.08."""


@pytest.mark.parametrize(
    ("keys", "roots"),
    [
        ({}, [1.87510, 4.69409, 7.85476]),
        ({"joint": "hinge", "pivot": [0, -0.5], "preload": True}, [3.92660, 7.06858]),
        ({"joint": "free", "preload": True}, [4.73004, 7.85320, 10.99561]),
    ],
)
def test_dry_modes(keys, roots):
    device = case_of(DRY | keys).device
    squares = eigh(device.stiffness_matrix, device.mass_matrix)[0][len(device.rigid_joints) :]
    exact = np.square(roots) * np.sqrt(1e4 / 5 / 0.6**4)
    assert np.sqrt(squares[: len(roots)]) == pytest.approx(exact, rel=0.005)


def test_a_column_buckles_under_its_own_weight_at_greenhills_length():
    critical = 5 * 9.81 * 0.6**3 / 7.837
    column = DRY | {"outline": [[0, -1], [0, -0.4]]}
    assert eigh(case_of(column | {"bending_stiffness": 1.02 * critical}).device.stiffness_matrix)[0][0] > 0
    with pytest.raises(InputError, match="buckle"):
        case_of(column | {"bending_stiffness": 0.98 * critical})


@pytest.mark.parametrize("joint", [{}, HINGE])
def test_a_very_stiff_beam_is_the_rigid_body(joint):
    rigid, stiff = (
        solve(case_of(FLOATER, BAFFLE | joint | keys))[0] for keys in ({}, {"bending_stiffness": 1e6})
    )
    assert [stiff[name] for name in RATIOS] == pytest.approx([rigid[name] for name in RATIOS], abs=1e-4)
    moments = [row["bodies"]["baffle"]["bending_moment"] for row in (stiff, rigid)]
    assert moments[0] == pytest.approx(moments[1], abs=0.005 * max(moments[1]))


def test_the_moment_at_a_hinge_is_its_dampers_and_at_a_clamp_its_reaction():
    baffle = solve(case_of(FLOATER, BAFFLE | HINGE))[0]["bodies"]["baffle"]
    assert baffle["bending_moment"][0] == pytest.approx(2.0 * 4.0 * baffle["rao"] * 0.01, rel=0.005)
    wall = solve(case_of({"name": "w", "outline": [[0, -1], [0, -0.2]]}))[0]["bodies"]["w"]
    locked = {"name": "w", "outline": [[0, -1], [0, -0.2]], "joint": "hinge", "pivot": [0, -1]}
    (row,) = solve(case_of(locked | {"damping": 1e7}))
    held = 1e7 * 4.0 * row["bodies"]["w"]["rao"] * 0.01
    assert wall["bending_moment"][0] == pytest.approx(held, rel=0.005)


def test_the_hinged_floating_beam_is_as_near_each_solution_as_they_are_to_each_other():
    draft, length = 8.36 / 1025, 12.5
    front = raft("a", 0, 2.5, draft, 47100, joint="free")
    back = raft("b", 2.5, length, draft, 471, joint="hinge", parent="a", pivot=[2.5, 0], mass=83.6)
    waves = {"height": 0.002, "kh": 2 * np.pi / (0.249 * length) * 1.1}
    (row,) = solve(case_of(front, back, tank={"depth": 1.1, "density": 1025}, waves=waves))
    found = np.array([*row["bodies"]["a"]["deflection"][:5:4], *row["bodies"]["b"]["deflection"]])
    first, second = (np.array(values.split(), float) for values in PUBLISHED.values())
    assert np.abs(found - second).max() < 0.035 < np.abs(first - second).max()
    assert np.abs(found - first)[1:].max() < 0.035
    assert row["Kt"] ** 2 + row["Kr"] ** 2 == pytest.approx(1, abs=1e-4)


def test_structural_damping_takes_what_the_waves_lose():
    case = case_of(raft("r", -0.6, 0.6, 0.04, 10.0, joint="free", structural_damping=0.3))
    (row,) = solve(case.with_values({"waves.omega": 6.0}))
    assert 0.005 < row["loss"] == pytest.approx(1 - row["Kt"] ** 2 - row["Kr"] ** 2)
    assert row["eta"] == 0


def test_more_modes_change_nothing():
    coarse, fine = (
        solve(case_of(raft("r", -1, 1, 0.02, 3.0, joint="free", mode_tolerance=tolerance)))[0]["bodies"]["r"]
        for tolerance in (1e-3, 1e-6)
    )
    assert coarse["deflection"] == pytest.approx(fine["deflection"], abs=2e-3)


def test_a_narrow_sea_has_its_waves_stress_and_rayleighs_damage():
    baffle = BAFFLE | {"bending_stiffness": 50.0, "section_modulus": 1.5e-4}
    period, spectrum = np.pi / 2, [[0.62, 0.0], [2 / np.pi, 0.01], [0.654, 0.0]]
    (sea,) = sea_state(case_of(FLOATER, baffle, sea={"densities": spectrum}))
    regular = solve(case_of(FLOATER, baffle))[0]["bodies"]["baffle"]
    size = regular["stress"][0] / 0.01 * sea["significant_height"] / 4
    assert sea["peak_period"] == pytest.approx(period, rel=0.01)
    assert sea["bodies"]["baffle"]["rms_stress"][0] == pytest.approx(size, rel=0.01)
    assert sea["bodies"]["baffle"]["del_stress"] == pytest.approx(
        8**0.5 * size * gamma(2.5) ** (1 / 3), rel=0.01
    )


def test_a_bend_too_large_is_warned_of():
    (row,) = solve(case_of(FLOATER, BAFFLE | {"bending_stiffness": 5.0}, waves={"height": 0.2, "omega": 4}))
    assert any("too far for its modes" in text for text in row["warnings"])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (FLOATER | {"bending_stiffness": 1.0}, "a beam is a plate, or a rectangle"),
        (DRY | {"centre": [0.1, -0.5]}, "spread evenly"),
        (DRY | {"span": 0.5}, "only a plane section"),
        (DRY | {"bending_stiffness": 1e-7}, "over 60 modes"),
        (FLOATER | {"structural_damping": 0.02}, "add bending_stiffness"),
    ],
)
def test_what_is_no_beam_is_refused(body, words):
    with pytest.raises(InputError, match=words):
        case_of(body)


def test_a_moored_raft_keeps_its_rigid_rows_and_its_slow_drift():
    line = {"length": 1.65, "weight": 8.0, "axial_stiffness": 1e4}
    lines = [line | {"fairlead": [0.6 * side, 0], "anchor": [1.8 * side, -1]} for side in (-1, 1)]
    stiff = raft("r", -0.6, 0.6, 0.04, 1e5, joint="free", mooring=lines)
    cases = [case_of(body) for body in (stiff, stiff | {"bending_stiffness": None})]
    bent, rigid = (solve(case)[0] for case in cases)
    assert np.array(bent["added_mass"]) == pytest.approx(np.array(rigid["added_mass"]), rel=0.01, abs=0.05)
    for name in ("moorings", "bending_moment"):
        found, expected = (list(flat(row["bodies"]["r"][name]).values()) for row in (bent, rigid))
        assert found == pytest.approx(expected, abs=0.01 * max(expected))
    periods = [slow_period(case.device, 0 * case.device.body_mass_matrix) for case in cases]
    assert periods[0] == pytest.approx(periods[1], rel=0.001)
