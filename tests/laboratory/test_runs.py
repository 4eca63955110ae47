"""Instruments, rigs and the still-water experiments, on the real solver."""

import json

import numpy as np
import pandas as pd
import pytest
from campaign.rig import needs

import foamcouple as package
from foamcouple.model import Case, load_case

pytestmark = pytest.mark.cfd
DRAFT = {"run.quality": "draft"}
RIG = {
    "body.cylinder.joint": "free",
    "body.cylinder.dofs": ["surge", "heave"],
    "body.cylinder.damping": {"surge": 100.0, "heave": 200.0},
    "body.cylinder.stiffness": {"surge": 500.0},
    "waves.omega": 4.5,
}


@pytest.fixture
def cylinder(cases, openfoam, tmp_path):
    def row(values, out="out", **options):
        package.run(
            load_case(cases / "cylinder.toml", values | {"run.error_bars": False}), tmp_path / out, **options
        )
        return json.loads((tmp_path / out / "results.json").read_text())["rows"][0]

    return row


@pytest.mark.slow
def test_a_rig_and_its_instruments_meet_linear_theory(cylinder, tmp_path):
    (tmp_path / "tests.csv").write_text("omega,Kt,bodies.cylinder.force_z\n4.5,0.7,9\n5,0.6,8\n")
    row = cylinder(RIG | DRAFT, measured=tmp_path / "tests.csv")
    own, linear = row["bodies"]["cylinder"], row["linear"]["bodies"]["cylinder"]
    for name in ("surge", "heave", "surge_power", "heave_power", "force_x", "force_z", "run_up"):
        assert own[name] == pytest.approx(linear[name], rel=0.06), name
    for name, probe in row["probes"].items():
        assert probe["harmonics"][0] == pytest.approx(row["linear"]["probes"][name]["harmonics"][0], rel=0.04)
    assert own["pitch"] == own["overtopping"] == 0
    assert row["difference"]["Kt"] == pytest.approx(row["Kt"] - 0.7)
    assert "Crosses are your measurements" in (tmp_path / "out/report.html").read_text("utf-8")
    assert package.write_report(tmp_path / "out").loc[0, "measured.bodies.cylinder.force_z"] == 9


def test_a_decay_meets_linear_theory_and_resumes(cylinder, tmp_path):
    values = DRAFT | {"run.experiment": "decay"}
    assert not cylinder(values | {"run.periods": 1})["settled"]
    row = cylinder(values)
    for name in ("natural_period", "damping_ratio"):
        assert row[name] == row["bodies"]["cylinder"][name] == pytest.approx(row["linear"][name], rel=0.05)
    assert row["settled"] and "The decay" in (tmp_path / "out/report.html").read_text("utf-8")
    assert len(pd.read_csv(tmp_path / "out/results.csv").columns) < 80


@pytest.mark.slow
def test_a_forced_motion_meets_linear_theory_and_resumes(cylinder):
    values = {"run.experiment": "forced", "waves.omega": 5.0}
    cylinder(values | {"run.periods": 1})
    row = cylinder(values)
    for name in ("added_mass", "fluid_damping", "radiation_damping"):
        assert row[name] == pytest.approx(row["linear"][name], rel=0.05), name


@pytest.mark.slow
def test_a_viscous_fluid_drags_a_driven_plate_as_stokes_found(openfoam, tmp_path):
    """Along itself it makes no waves and no pressure, and each face bears ρ √(νω) times its speed."""
    plate = {
        "name": "plate",
        "outline": [[0, -0.4], [0, -1.6]],
        "joint": "heave",
        "amplitude": 0.005,
        "mass": 1.0,
    }
    data = {"tank": {"depth": 2.0, "viscosity": 2e-3}, "waves": {"omega": 3.0}, "body": [plate]}
    data |= {
        "run": {"experiment": "forced", "quality": "draft", "periods": 4},
        "mesh": {"corner_size": 0.016},
    }
    row = package.run(Case.from_data(data), tmp_path).iloc[0]
    impedance = np.hypot(row["fluid_damping"], 3 * row["added_mass"])
    assert impedance == pytest.approx(2 * 1.2 * 1000 * np.sqrt(2e-3 * 3), rel=0.08)


def test_what_overtops_a_wall_fills_the_basin_behind_it(openfoam, tmp_path):
    wall = {"name": "wall", "outline": [[-0.3, -0.4], [0.1, -0.4], [0.1, 0.03], [0.09, 0.03]]}
    data = {"tank": {"depth": 0.4, "back_wall": 1.1, "span": 2.0}, "waves": {"height": 0.06, "period": 1.3}}
    probes = [{"name": f"p{n}", "x": 0.15 + 0.1 * n} for n in range(10)]
    data |= {"body": [wall], "probe": probes, "run": {"quality": "draft", "periods": 4}}
    row = package.run(Case.from_data(data), tmp_path).iloc[0]
    record = pd.read_csv(tmp_path / row["folder"] / "record.csv")
    passed = record["bodies.wall.overtopping"].cumsum() * row["run.time_step"] / 2.0
    held = record.filter(regex=r"probes\.p").mean(axis=1)
    last = slice(-row["run.steps_per_period"], None)
    assert passed[last].mean() == pytest.approx(held[last].mean(), rel=0.05)
    assert row["bodies.wall.overtopping"] > 1e-3


@pytest.mark.slow
def test_mbdyn_runs_the_rig_as_the_builtin_solver_does(cylinder):
    needs("mbdyn")
    values = RIG | DRAFT | {"run.periods": 3}
    builtin, mbdyn = (cylinder(values | {"run.structure": name}, name) for name in ("builtin", "mbdyn"))
    for name in ("surge", "heave", "power"):
        assert mbdyn["bodies"]["cylinder"][name] == pytest.approx(
            builtin["bodies"]["cylinder"][name], rel=0.01
        )


@pytest.mark.slow
@pytest.mark.parametrize(("experiment", "name"), [("decay", "natural_period"), ("forced", "added_mass")])
def test_converge_gives_them_error_bars(experiment, name, foamcouple, openfoam, cases, tmp_path):
    options = ["--experiment", experiment, "--quality=draft", "--ratio=1.3", "--json", "--out", tmp_path]
    sets = ["--set=mesh.refinement=0.6", "--set=waves.omega=5", "--set=run.periods=4"]
    (row,) = foamcouple("converge", cases / "cylinder.toml", *options, *sets).json["rows"]
    bar = row["uncertainty"][name]
    assert bar["value"] == pytest.approx(bar["linear"], rel=0.08) and bar["U"] > 0


@pytest.mark.slow
def test_sundsdals_fixed_section_is_as_measured(openfoam, cases, tmp_path):
    case = load_case(
        cases / "laboratories/sundsdal_fixed.toml", {"waves.omega": 6.063, "run.error_bars": False}
    )
    row = package.run(case, tmp_path, measured=cases / "laboratories/sundsdal_fixed.csv").iloc[0]
    assert max(abs(row["difference.Kt"]), abs(row["difference.Kr"])) < 0.04
    for name, bound in (("force_x", 0.1), ("force_z", 0.1), ("mean_force_x", 0.2)):
        assert row[f"bodies.hull.{name}"] == pytest.approx(row[f"measured.bodies.hull.{name}"], rel=bound)
