"""The studies that are made of several runs, on a buoy in open water."""

import json

import pytest
from basin.rig import BUOY, case

import foamcouple

pytestmark = [pytest.mark.cfd, pytest.mark.slow]
COARSE = {"mesh.refinement": 0.55, "waves.height": 0.6}


def test_converge_refines_three_axes(openfoam, tmp_path):
    foamcouple.converge(case(BUOY, {"mesh.refinement": 0.75}), tmp_path, max_runs=5)
    (row,) = json.loads((tmp_path / "results.json").read_text())["rows"]
    assert row["runs"]["fine_mesh"]["cells"] / row["runs"]["medium"]["cells"] == pytest.approx(
        1.5**3, rel=0.15
    )
    bar = row["uncertainty"]["bodies.one.rao"]
    assert abs(bar["value"] - bar["linear"]) < max(bar["U"], 0.02) and bar["U"] < 0.1 * bar["value"]


def test_a_calibration_finds_the_loss_at_a_buoys_edge(openfoam, tmp_path):
    run_case = case(
        BUOY | {"damping": 3000}, {"waves.height": 0.6, "waves.period": [3.2, 4.2], "run.max_periods": 10}
    )
    foamcouple.calibrate(run_case, tmp_path, max_runs=5)
    found = json.loads((tmp_path / "calibration.json").read_text())
    assert found["drag_coefficients"]["one"] > 0 and found["error"]["left_out"] < found["error"]["linear"] / 2
    rows = foamcouple.solve_linear(run_case, calibration=tmp_path)
    assert list(rows["loss"]) == pytest.approx(list(rows["eta_far_field"] - rows["eta"]), abs=0.01)


def test_the_best_damper_is_near_linear_theorys(openfoam, tmp_path):
    run_case = case(BUOY | {"damping": "optimal"}, COARSE)
    found, best = foamcouple.optimise(run_case, tmp_path, max_runs=4), foamcouple.solve_linear(run_case)
    assert found["bodies.one.damping"][0] == pytest.approx(best["bodies.one.damping"][0], rel=0.3)


def test_the_richest_sea_of_a_site_is_checked(openfoam, tmp_path):
    (tmp_path / "site.csv").write_text("Hs,Tp\n0.2,4\n0.3,5\n")
    foamcouple.energy(case(BUOY, COARSE), tmp_path / "site.csv", out=tmp_path / "out", check=1)
    (row,) = json.loads((tmp_path / "out/results.json").read_text())["rows"]
    assert row["eta"] == pytest.approx(row["linear"]["eta"], rel=0.2)
    assert f"the CFD has η = {row['eta']:.3f}," in (tmp_path / "out/report.html").read_text("utf-8")
