"""The tutorial's case file and commands, taken from its page, give what the page says."""

import json

import pandas as pd
import pytest

COARSE = ["--quality", "draft", "--set", "mesh.refinement=0.5"]


def rows_in(folder):
    return json.loads((folder / "results.json").read_text("utf-8"))["rows"]


def test_drawing_and_screening(generate, foamcouple, tmp_path):
    show, sweep, optimal, run, converge, *_, netcdf = generate.tutorial_commands(tmp_path)
    foamcouple(*netcdf, cwd=tmp_path)
    assert (tmp_path / "buoy.nc").exists()
    assert (run[0], converge[0]) == ("run", "converge")
    assert "warning" not in foamcouple(*show, cwd=tmp_path).stderr
    curves, best = (foamcouple(*words, "--json", cwd=tmp_path).json["rows"] for words in (sweep, optimal))
    assert {file.name for file in tmp_path.glob("*.png")} == {"drawing.png", "curves.png"}
    peak = max(curves, key=lambda row: row["eta"])
    assert (peak["sweep"], round(peak["eta"], 1), round(peak["omega"])) == (
        {"body.buoy.damping": 400},
        0.8,
        6,
    )
    assert best[-1]["eta"] > peak["eta"]


@pytest.mark.cfd
@pytest.mark.slow
def test_the_runs_on_a_coarse_mesh(generate, foamcouple, openfoam, tmp_path):
    for words, periods in zip(generate.tutorial_commands(tmp_path)[3:5], (1, 3), strict=True):
        foamcouple(*words, *COARSE, "--set", f"run.periods={periods}", cwd=tmp_path)
    assert [row["omega"] for row in rows_in(tmp_path / "results")] == [4, 5, 6]
    page = (tmp_path / "results/report.html").read_text("utf-8")
    assert all(f">{part}</h" in page for part in ("Results", "What limits trust", "Comparison", "Vorticity"))
    assert 0 < rows_in(tmp_path / "study")[0]["uncertainty"]["Kt"]["U"] < 1


@pytest.mark.cfd
@pytest.mark.slow
def test_the_design_on_a_coarse_mesh(generate, foamcouple, openfoam, tmp_path):
    calibrate, linear, energy, optimise = generate.tutorial_commands(tmp_path)[5:9]
    short = [*COARSE, "--set", "run.periods=3"]
    foamcouple(*calibrate, *short, "--max-runs", "5", cwd=tmp_path)
    assert all(0 < row["loss"] < 0.3 for row in foamcouple(*linear, "--json", cwd=tmp_path).json["rows"])
    foamcouple(*energy, cwd=tmp_path)
    assert (tmp_path / "year/power_matrix.csv").exists()
    foamcouple(*optimise, *short, "--max-runs", "2", cwd=tmp_path)
    assert "sweep" in rows_in(tmp_path / "best")[0]


@pytest.mark.slow
def test_the_marinas_drawing_and_screening(generate, foamcouple, tmp_path):
    show, curves, storm, *_ = generate.tutorial_commands(tmp_path, "marina")
    assert "warning" not in foamcouple(*show, cwd=tmp_path).stderr
    rows = foamcouple(*curves, "--json", cwd=tmp_path).json["rows"]
    rests = {row["sweep"]["tank.tide"]: row["bodies"]["pontoon"]["rest_z"] for row in rows}
    assert rests == pytest.approx({-1.5: -1.5, 0: 0, 1.5: 1.5}, abs=0.03)
    assert "no design loads" in foamcouple(*storm, "--max-runs", "4", cwd=tmp_path).stderr


@pytest.mark.cfd
@pytest.mark.slow
def test_the_marinas_runs_on_a_coarse_mesh(generate, foamcouple, openfoam, tmp_path):
    run, storm = generate.tutorial_commands(tmp_path, "marina")[3:]
    foamcouple(*run, *COARSE, "--set", "run.periods=2", cwd=tmp_path)
    assert [row["sweep"]["tank.tide"] for row in rows_in(tmp_path / "waves")] == [-1.5, 0, 1.5]
    page = (tmp_path / "waves/report.html").read_text("utf-8")
    results = page[page.index(">Results</h") :].partition("</table>")[0]
    assert "peak tension" in results and ">eta" not in results and "omega" not in results
    short = [*COARSE, "--set", "sea.duration=100", "--sweep", "tank.tide=1.5", "--max-runs", "4"]
    foamcouple(*storm, *short, cwd=tmp_path)
    table = pd.read_csv(tmp_path / "storm/extremes.csv").set_index("quantity")
    assert table.loc["bodies.pontoon.moorings.1.tension", "largest_seen"] > 5000
    assert "to do" not in foamcouple(*storm, *short, cwd=tmp_path).stderr
