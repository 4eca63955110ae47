"""Seas on the real solver."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from campaign.rig import needs

import foamcouple as package
from foamcouple.model import Case, load_case

pytestmark = pytest.mark.cfd
SUNDSDAL = Path(__file__).parents[3] / "shared/data/sundsdal2025/records/1061.csv"
BRIEF = {"run.experiment": "sea", "run.quality": "draft", "sea.peak_period": 1.6, "sea.duration": 12.8}


@pytest.fixture
def run(cases, openfoam, tmp_path):
    def row(example, values, out="out", **options):
        package.run(load_case(cases / f"{example}.toml", values, **options), tmp_path / out)
        return json.loads((tmp_path / out / "results.json").read_text())["rows"][0]

    return row


def test_an_empty_flume_makes_and_absorbs_its_sea_and_resumes(run, tmp_path):
    values = BRIEF | {"sea.significant_height": 0.08}
    assert not run("empty", values | {"run.periods": 2})["settled"]
    row = run("empty", values)
    assert row["settled"] and row["Hi"] == pytest.approx(0.08, rel=0.03)
    assert row["Kt"] == pytest.approx(1, abs=0.03) and row["Kr"] < 0.05
    assert pd.read_csv(tmp_path / "out/transfer.csv")["Kt"].median() == pytest.approx(1, abs=0.02)
    assert all(
        f">{part}</h" in (tmp_path / "out/report.html").read_text("utf-8")
        for part in ("Spectra", "Time series")
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "size"), [("hinged", "bodies.floater.rms_motion"), ("owc_step", "chambers.owc.rms_pressure")]
)
def test_a_low_sea_meets_linear_theory(example, size, cases, openfoam, tmp_path):
    row = package.run(
        load_case(cases / f"{example}.toml", BRIEF | {"sea.significant_height": 0.01}), tmp_path
    ).iloc[0]
    for name in ("Kt", "Kr", "eta"):
        assert row[name] == pytest.approx(row[f"linear.{name}"], abs=0.04), name
    assert row[size] == pytest.approx(row[f"linear.{size}"], rel=0.05)
    assert 0 < row["sampling_error.power"] < 0.03 * row["power"]


@pytest.mark.slow
@pytest.mark.parametrize("example", ["reactive", "moored"])
def test_the_laws_of_force_work_in_a_sea_that_resumes(run, example, tmp_path):
    values = BRIEF | {"sea.significant_height": 0.03, "mesh.refinement": 0.7}
    run(example, values | {"run.periods": 3}, allow_python=True)
    row = run(example, values, allow_python=True)
    (body,), (linear,) = row["bodies"].values(), row["linear"]["bodies"].values()
    assert body["rms_motion"] == pytest.approx(linear["rms_motion"], rel=0.15)
    assert body.get("del_pto_force") or body["moorings"]["2"]["del_tension"] > 0
    assert "Exceedance" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_group_focuses(run):
    row = run(
        "empty", {"run.experiment": "sea", "sea": {"peak_period": 1.6, "focus": {"crest": 0.07, "x": 2.0}}}
    )
    assert row["crest"] == pytest.approx(0.07, rel=0.05)


@pytest.mark.slow
@pytest.mark.skipif(not SUNDSDAL.exists(), reason="Sundsdal's records are not beside the project")
def test_sundsdals_record_is_reproduced_down_the_flume(openfoam, tmp_path):
    record = {"file": str(SUNDSDAL), "column": "WP_2", "x": 4.95, "start": 18.0, "end": 46.0}
    data = {"tank": {"depth": 1.0}, "sea": {"record": record}, "probe": [{"name": "WP6", "x": 8.5}]}
    own = pd.read_csv(tmp_path / package.run(Case.from_data(data), tmp_path).loc[0, "folder"] / "record.csv")
    measured = pd.read_csv(SUNDSDAL).set_index("Time [s]").loc[18:45, "WP_6 [m]"]
    miss = np.interp(measured.index - 18, own["time"], own["probes.WP6.elevation"]) - measured
    assert np.linalg.norm(miss) < 0.1 * np.linalg.norm(measured)


@pytest.mark.slow
def test_converge_gives_a_sea_error_bars(cases, openfoam, tmp_path):
    values = BRIEF | {"mesh.refinement": 0.5, "sea.significant_height": 0.04}
    row = package.converge(load_case(cases / "sea.toml", values), tmp_path, ratio=1.3).iloc[0]
    assert row["uncertainty.power.value"] == pytest.approx(row["linear.power"], rel=0.15)
    assert row["uncertainty.eta.U"] >= row["sampling_error.eta"] > 0


@pytest.mark.slow
def test_waves2foam_gets_the_same_components(run):
    needs("waveFoam")
    row = run("empty", BRIEF | {"sea.significant_height": 0.04, "run.waves": "waves2foam"})
    assert row["Hi"] == pytest.approx(0.04, rel=0.08) and row["Kr"] < 0.15
