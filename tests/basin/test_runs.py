"""Whole runs of solids in small waves, on coarse grids, against linear theory and their own balance of
power."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from basin.rig import BUOY, case, row_of
from scipy.special import h1vp
from structure_rig import needs_mbdyn

import foamcouple
from foamcouple._json import flat
from foamcouple.report.paraview import export
from foamcouple.studies.campaign import Campaign

pytestmark = pytest.mark.cfd
SHORT = {"run.periods": 2, "waves.height": 0.6}
FREE = BUOY | {
    "joint": "free",
    "centre": [0, 0, -1],
    "damping": {"heave": 12000},
    "stiffness": {"surge": 2e4},
}


def near_linear(row, names, rel):
    found = flat(row)
    assert {name: found[name] for name in names} == pytest.approx(
        {n: found[f"linear.{n}"] for n in names}, rel=rel
    )


def test_a_pile_in_an_oblique_wave(openfoam, tmp_path):
    probes = [{"name": "lee", "x": 3, "y": 2}, {"name": "deep", "at": [-2, 1.5, -2]}]
    pile = {"cylinder": {"radius": 1.5, "draft": 9, "freeboard": 2}}
    row = row_of(case(pile, {"waves.heading": 30, "run.periods": 5}, probe=probes), tmp_path)
    k, body = row["kh"] / 9, row["bodies"]["one"]
    force = (
        4 * 1000 * 9.81 * row["Hi"] / 2 * np.tanh(row["kh"]) / k**2 / abs(h1vp(1, 1.5 * k))
    )  # MacCamy and Fuchs
    assert [body["force_x"], body["force_y"]] == pytest.approx([force * 0.75**0.5, force / 2], rel=0.04)
    assert row["Hi_rings"] == pytest.approx(0.04, rel=0.04)
    assert abs(row["loss"]) < 0.05 and row["heading"] == 30 and "Kt" not in row
    assert body["run_up"] == pytest.approx(row["linear"]["bodies"]["one"]["run_up"], rel=0.1)
    speeds = [f"probes.deep.velocity_{axis}" for axis in "xyz"]
    near_linear(row, ["probes.lee.harmonics.0", "probes.deep.harmonics.0", *speeds], 0.1)


def test_a_run_ends_once_the_waves_turn_an_unmoored_barge_from_its_heading(openfoam, tmp_path):
    barge = {"box": {"breadth": 12, "draft": 2, "freeboard": 2}, "span": 5, "joint": "free", "dofs": ["yaw"]}
    values = {"waves.heading": 30, "waves.height": 0.6, "run.max_periods": 12, "run.tolerance": 0.001}
    row = row_of(case(barge, values), tmp_path)
    assert row["periods"] < 12
    assert any("have turned a free body" in warning for warning in row["warnings"])


def test_a_buoy_has_error_bars_a_report_and_files_for_paraview(openfoam, tmp_path):
    row = row_of(
        case(BUOY, {"run.error_bars": True, "run.empty_flume": True, "mesh.refinement": 0.8}), tmp_path
    )
    assert row["settled"] and row["run"]["mirrors"] == "y" and row["run"]["dimensions"] == 3
    near_linear(row, ["bodies.one.rao", "capture_width", "eta"], 0.08)
    assert row["capture_width"] == pytest.approx(5 * row["eta"]) and abs(row["loss"]) < 0.03
    assert 0 < row["uncertainty"]["capture_width"]["U"] < 0.3 * row["capture_width"]
    assert row["empty_flume"]["Kt"] == pytest.approx(1, abs=0.02)
    foamcouple.write_report(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "The surface from above" in page and "mirrored across y" in page and "capture width" in page

    (series,) = export(Campaign.open(tmp_path))
    flow, surface = (meshio.read(series["series"].with_name(f"{name}_7.vtu")) for name in ("flow", "surface"))
    corners = flow.points[flow.cells[0].data]
    water = np.ptp(corners, axis=1).prod(axis=1) @ flow.cell_data["alpha.water"][0]
    assert np.ptp(flow.points[:, :2], axis=0).prod() * 9 - water == pytest.approx(
        np.pi * 2.5**2 * 1.7, rel=0.15
    )
    assert surface.points[:, 1].min() == pytest.approx(-surface.points[:, 1].max())
    assert np.ptp(surface.point_data["elevation"]) == pytest.approx(0.04, rel=0.5)


def test_in_a_channel_the_plane_mode_carries_what_is_not_absorbed(openfoam, tmp_path):
    row = row_of(case(BUOY, {"tank.channel_width": 10}), tmp_path)
    assert [row[name] for name in ("Kt", "Kr", "eta")] == pytest.approx(
        [row["linear"][name] for name in ("Kt", "Kr", "eta")], abs=0.03
    )
    assert row["loss"] == pytest.approx(1 - row["Kt"] ** 2 - row["Kr"] ** 2 - row["eta"], abs=0.025)
    assert row["capture_factor"] == pytest.approx(2 * row["eta"])


def test_the_balance_counts_a_channels_cross_modes(openfoam, tmp_path):
    block = {"box": {"breadth": 4, "draft": 6, "freeboard": 2}, "span": 12}
    row = row_of(case(block, {"tank.channel_width": 32, "run.periods": 10}), tmp_path)
    assert 1 - row["Kt"] ** 2 - row["Kr"] ** 2 > 0.15
    assert abs(row["loss"]) < 0.04
    assert [row["Kt"], row["Kr"]] == pytest.approx([row["linear"]["Kt"], row["linear"]["Kr"]], abs=0.05)


def test_an_empty_basin_keeps_a_steep_wave(openfoam, tmp_path):
    tank, waves = {"depth": 1.0, "channel_width": "open"}, {"height": 0.095, "period": 1.0}
    row = row_of(
        foamcouple.Case.from_data({"tank": tank, "waves": waves, "run": {"error_bars": False}}), tmp_path
    )
    assert [row["Hi"] / 0.095, row["Kt"]] == pytest.approx([1, 1], abs=0.02) and row["Kr"] < 0.01


def test_a_driven_buoy_radiates_the_power_that_it_is_given(openfoam, tmp_path):
    driven = BUOY | {"damping": 0, "amplitude": 0.005}
    row = row_of(case(driven, {"run.experiment": "forced", "run.periods": 6}), tmp_path)
    assert row["run"]["mirrors"] == "xy"
    assert row["radiation_damping"] == pytest.approx(row["fluid_damping"], rel=0.03)
    near_linear(row, ["added_mass", "fluid_damping"], 0.07)


def test_a_sphere_decays_as_kramer_measured(cases, openfoam, tmp_path):
    """From half its diameter, the first trough is 0.858 of the drop, at 0.42 s."""
    values = {"sweep": {}, "body.sphere.offset": 0.15006, "run.quality": "draft", "run.periods": 1}
    run_case = foamcouple.load_case(cases / "laboratories/kramer.toml", values)
    row = row_of(run_case, tmp_path)
    record = np.genfromtxt(tmp_path / row["folder"] / "record.csv", delimiter=",", names=True)
    trough = record[record["bodiesspherez"].argmin()]
    assert [trough["bodiesspherez"] / 0.15006, trough["time"]] == pytest.approx([-0.858, 0.42], abs=0.03)


def test_a_floating_column_pumps_its_air(openfoam, tmp_path):
    column = {
        "profile": [[0, 3], [0, 2.8], [2, 2.8], [2, -2], [3, -2], [3, 3]],
        "joint": "heave",
        "damping": 2e4,
    }
    chamber = {"name": "air", "x": [-2, 2], "turbine": 0.01}
    row = row_of(case(column, {"mesh.refinement": 0.85, "run.periods": 6}, chamber=[chamber]), tmp_path)
    near_linear(row, ["bodies.one.rao", "chambers.air.pressure", "eta"], 0.12)
    assert abs(row["loss"]) < 0.06


def test_a_sea(openfoam, tmp_path):
    sea = {"significant_height": 0.05, "peak_period": 4.5, "duration": 60}
    row = row_of(case(BUOY, {"run.experiment": "sea", "mesh.refinement": 0.6}, sea=sea), tmp_path)
    near_linear(row, ["bodies.one.rms_motion", "capture_width"], 0.15)
    assert row["Hi"] == pytest.approx(0.05, rel=0.15) and abs(row["loss"]) < 0.08


@pytest.fixture(scope="module")
def plain(openfoam, tmp_path_factory):
    pytest.importorskip("capytaine")
    return motions(row_of(case(FREE, SHORT), tmp_path_factory.mktemp("plain")))


def motions(row):
    return [row["eta"], *(row["bodies"]["one"][name] for name in ("surge", "heave", "pitch"))]


def test_the_whole_basin_gives_what_its_half_does(plain, tmp_path):
    row = row_of(case(FREE, SHORT | {"mesh.mirror": False}), tmp_path)
    assert row["run"]["mirrors"] == "" and motions(row) == pytest.approx(plain, rel=0.04)


@pytest.mark.parametrize(("first", "then", "rel"), [(1, 1, 1e-6), (2, 1, 1e-3)])
def test_a_run_resumes_on_any_ranks(first, then, rel, plain, tmp_path):
    row_of(case(FREE, SHORT | {"run.periods": 1}), tmp_path, ranks=first)
    assert motions(row_of(case(FREE, SHORT), tmp_path, ranks=then)) == pytest.approx(plain, rel=rel)


@pytest.mark.slow
def test_no_jet_grows_where_the_surface_falls_past_a_floats_corner(openfoam, tmp_path):
    values = {"run.periods": 5, "run.error_bars": False, "run.empty_flume": False}
    row = row_of(
        foamcouple.load_case(Path(__file__).parents[2] / "benchmarks/solids/spar.toml", values), tmp_path
    )
    assert row["loss"] > -0.03 and row["run"]["courant"] < 1.2


@pytest.mark.slow
@needs_mbdyn
def test_mbdyn_moves_weis_device_of_finite_width_as_the_built_in_solver_does(cases, openfoam, tmp_path):
    values = {"waves.omega": 4.08, "waves.height": 0.06, "run.quality": "draft", "run.empty_flume": False}
    wei = foamcouple.load_case(cases / "hinged_3d.toml", values | {"run.periods": 4})
    own, other = (
        flat(row_of(wei.with_values({"run.structure": name}), tmp_path / name))
        for name in ("builtin", "mbdyn")
    )
    names = ["eta", "bodies.floater.rao", "bodies.baffle.rao"]
    assert [other[name] for name in names] == pytest.approx([own[name] for name in names], rel=0.005)
    assert "run.versions.mbdyn" in other
    near_linear(other, ["bodies.floater.rao"], 0.2)
