"""The loss that CFD adds to linear theory, against the laboratory's drag on plates."""

import pytest

from foamcouple import load_case, solve_linear


@pytest.fixture
def barrier(script):
    return script("edge_loss").barrier


def test_the_estimate_is_linear_theory_in_a_vanishing_wave(barrier, cases):
    linear = solve_linear(load_case(cases / "barrier.toml", {"tank.depth": 3.0})).iloc[0]
    expected = {"Kt": linear["Kt"], "Kr": linear["Kr"], "loss": 0}
    assert barrier(1e-12, 5.5, 0.2) == pytest.approx(expected, abs=1e-3)


def test_the_estimate_conserves_energy(barrier):
    found = barrier(0.04, 5.5, 0.2)
    assert found["Kt"] ** 2 + found["Kr"] ** 2 + found["loss"] == pytest.approx(1)


@pytest.mark.cfd
def test_a_thin_barrier_loses_what_measured_drag_predicts(barrier, run):
    for row in run("barrier", options=["--sweep", "waves.height=0.005,0.02"]):
        expected = barrier(row["height"], row["omega"], 0.2)
        assert {name: row[name] for name in expected} == pytest.approx(expected, abs=0.03)
        assert row["linear"]["Kt"] - row["Kt"] > 0.03
