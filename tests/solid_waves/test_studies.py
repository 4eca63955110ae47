"""What is built on linear theory, for solids."""

import json
import math
import sys

import numpy as np
import pytest
import xarray
from scipy.interpolate import CubicSpline
from scipy.special import j1
from solid_waves.devices import BUOY, CYLINDER, FREE, buoy, make, row_of

import foamcouple
from foamcouple.errors import InputError, MissingToolError
from foamcouple.linear import level_strategy, sea_state, solve
from foamcouple.linear.solids import green, solver, water
from foamcouple.model import GRAVITY
from foamcouple.model.sea import spectrum_of

SEA = {"significant_height": 0.05, "peak_period": 1.8}
SPHERE = {"sphere": {"radius": 0.15}, "joint": "heave"}


@pytest.fixture
def solutions(monkeypatch):
    """Those of the panels' equations, as they are made."""
    made, real = [], solver.Mesh.solve
    monkeypatch.setattr(solver.Mesh, "solve", lambda *arguments: made.append(arguments) or real(*arguments))
    return made


def test_a_sweep_of_ptos_and_a_later_command_solve_the_water_once(solutions):
    body = {"cylinder": CYLINDER | {"radius": 0.47}} | FREE
    first = row_of(body)
    count = len(solutions)
    rows = solve(
        make(body, sweep={"body.a.damping.heave": [100, 300, 900], "body.a.centre.2": [-0.15, -0.2]})
    )
    water._waters.clear()
    assert count and len(rows) == 6 and row_of(body)["eta"] == first["eta"] and len(solutions) == count


def test_a_sea_is_the_sum_of_its_waves():
    (sea,) = sea_state(case := make(BUOY, sea=SEA))
    omega = np.linspace(2, 8, 61)
    variances = spectrum_of(case.spec.sea, 2.0).formula(omega) * 0.1
    powers = [row["power"] / 1e-6 for row in solve(make(BUOY, omega=omega[::2].tolist()))]

    assert sea["power"] == pytest.approx(2 * variances @ CubicSpline(omega[::2], powers)(omega), rel=0.005)
    assert sea["capture_width"] == pytest.approx(sea["power"] / sea["incident_power"]) and "Kt" not in sea


@pytest.mark.parametrize("spreading", [1, 10, 75])
def test_spreading_turns_a_round_body_s_surge_into_sway(spreading):
    """The mean of cos 2θ is s (s - 1) / (s + 1)(s + 2)."""
    body = {"cylinder": CYLINDER} | FREE | {"damping": {"heave": 300.0, "roll": 20.0, "pitch": 20.0}}
    long, short = (sea_state(make(body, sea=SEA | more))[0] for more in ({}, {"spreading": spreading}))
    mean = spreading * (spreading - 1) / ((spreading + 1) * (spreading + 2))
    shares = [
        (short["bodies"]["a"][key] / long["bodies"]["a"]["rms_surge"]) ** 2
        for key in ("rms_surge", "rms_sway")
    ]
    assert shares == pytest.approx([(1 + mean) / 2, (1 - mean) / 2], abs=0.004)
    assert short["power"] == pytest.approx(long["power"], rel=0.003)


@pytest.mark.slow
def test_many_waves_are_interpolated_within_the_tolerance():
    rows = solve(make(BUOY, omega=np.linspace(2, 8, 121).tolist()))
    for row, exact in zip(
        rows[::4], solve(make(BUOY, omega=np.linspace(2, 8, 61)[::2].tolist())), strict=True
    ):
        assert (row["eta"], row["eta_far_field"]) == pytest.approx((exact["eta"],) * 2, abs=0.003)


@pytest.mark.slow
def test_kramer_s_sphere_decays_as_it_was_measured():
    """Kramer et al. (2021), from 0.1 diameters: the first trough is -0.854 of the drop, at 0.386 s."""
    (row,) = solve(make(SPHERE | {"offset": 0.03}, depth=0.9, run={"experiment": "decay"}))
    heave = np.array(row["curve"]["positions"]["a"]) / 0.03
    assert heave.min() == pytest.approx(-0.854, abs=0.025)
    assert row["curve"]["time"][heave.argmin()] == pytest.approx(0.386, abs=0.025)
    (stepped,) = solve(
        make(SPHERE | {"offset": 0.03, "friction": 1e-6}, depth=0.9, run={"experiment": "decay"})
    )
    assert stepped["stepped"] and stepped["natural_period"] == pytest.approx(row["natural_period"], rel=0.005)


def test_a_forced_test_and_levels():
    (row,) = solve(make(BUOY | {"amplitude": 0.01}, run={"experiment": "forced"}))
    assert row["fluid_damping"] == pytest.approx(row["radiation_damping"], rel=0.005)
    assert row["added_mass"] == pytest.approx(row_of(BUOY)["added_mass.0.0"], rel=0.002)
    (found,) = level_strategy(make(BUOY | {"damping": "optimal"}, omega=[3.0, 4.0, 5.0]))
    assert 0 <= found["mean_eta_loss"] < 0.05


def test_a_year_s_energy_is_that_of_its_seas(tmp_path):
    (tmp_path / "site.csv").write_text("Hs,Tp,weight\n0.8,7.2,1\n1.6,7.2,1\n0.8,8,0\n")
    case = make(BUOY, sea=SEA | {"spreading": 10, "heading": 30})
    year = foamcouple.energy(case, tmp_path / "site.csv", tmp_path / "year", scale=16).attrs
    (sea,) = sea_state(case)
    assert year["mean_power"] == pytest.approx(2.5 * sea["power"] * 16**3.5, rel=0.01)
    assert year["capture_width"] == pytest.approx(16 * sea["capture_width"], rel=0.01)
    assert "mean capture width" in (tmp_path / "year/report.html").read_text()
    with pytest.raises(InputError, match="only in a channel"):
        foamcouple.energy(case, tmp_path / "site.csv", scale=16, exceed=[1.0])


def test_a_report_names_a_solid_s_file_and_leaves_out_its_triangles(tmp_path):
    import trimesh

    trimesh.creation.cylinder(0.5, 0.6, 48).export(tmp_path / "hull.stl")
    case = make({"solid": {"file": "hull.stl"}, "joint": "heave", "damping": 50.0}, folder=tmp_path)
    foamcouple.optimise(case, tmp_path / "best", vary={"body.a.damping": (30, 3000)})
    page = (tmp_path / "best/report.html").read_text()
    assert "hull.stl" in page and case.spec.body[0].solid.surface[:40] not in page and "surface =" not in page


def test_a_search_finds_the_best_damper_and_keeps_a_limit(tmp_path):
    best, case = row_of(BUOY | {"damping": "optimal"}), make(BUOY | {"damping": 50.0})
    found = foamcouple.optimise(case, tmp_path / "best", vary={"body.a.damping": (30, 3000)})
    assert (
        found["eta"][0] == pytest.approx(best["eta"], abs=0.002) and (tmp_path / "best/linear.csv").exists()
    )
    most = 0.5 * best["bodies.a.rao"] * 1e-3
    limited = foamcouple.optimise(
        case, tmp_path / "short", vary={"body.a.damping": (30, 3000)}, limits={"stroke": most}
    )
    assert 0.9 * most < limited["bodies.a.rao"][0] * 1e-3 <= most
    assert "linear theory alone" in limited.attrs["design"]["warnings"][0]


def test_the_dataset_s_undisturbed_force_is_the_wave_s_pressure_on_the_keel():

    data = foamcouple.dataset(make(BUOY, heading=30)).squeeze()
    k = float(data["wavenumber"])
    force = 1000 * GRAVITY * math.pi * j1(0.5 * k) / k * math.cosh(1.7 * k) / math.cosh(2 * k)
    assert complex(data["Froude_Krylov_force"]) == pytest.approx(force, rel=0.003)
    assert float(data["wave_direction"]) == pytest.approx(math.radians(30))
    assert data["center_of_buoyancy"].values == pytest.approx([0, 0, -0.15], abs=1e-9)


@pytest.mark.slow
def test_the_command_maps_an_array(foamcouple, tmp_path):
    from foamcouple.presentation.wording import as_toml

    case = make(buoy(0, -1), buoy(0, 1), probe=[{"name": "lee", "x": 2.0}])
    (tmp_path / "case.toml").write_text(as_toml(case.data))
    (row,) = foamcouple("linear", tmp_path / "case.toml", "--map", tmp_path / "map.nc", "--json").json["rows"]
    data = xarray.load_dataset(tmp_path / "map.nc").squeeze()
    heights = xarray.DataArray(
        np.hypot(*data["elevation"].values), {"y": data["y"].values, "x": data["x"].values}
    )
    assert 1e-3 * float(heights.interp(x=2.0, y=0.0)) == pytest.approx(
        row["probes"]["lee"]["harmonics"][0], rel=0.02
    )
    assert np.isnan(heights.sel(x=0, y=1, method="nearest"))
    shown = foamcouple("linear", tmp_path / "case.toml", "--map", tmp_path / "map.png").stdout
    assert "interaction_factor" in shown and (tmp_path / "map.png").stat().st_size > 20_000


@pytest.mark.slow
@pytest.mark.parametrize("name", ["buoy", "two_body", "hinged_3d"])
def test_an_example_through_the_command(foamcouple, cases, tmp_path, name):
    fewer = ["--set", "waves.omega=3,5"] if name == "hinged_3d" else []
    files = [
        part
        for flag in ("csv", "plot", "netcdf")
        for part in (f"--{flag}", tmp_path / f"{flag}.{'png' if flag == 'plot' else flag}")
    ]
    rows = json.loads(foamcouple("linear", cases / f"{name}.toml", "--json", *fewer, *files).stdout)["rows"]
    assert all(
        row["truncation_error"] <= 0.01 and abs(row["eta_far_field"] - row["eta"]) < 0.003 for row in rows
    )
    assert max(row["eta"] for row in rows) > 0.2 and "capture_width" in (tmp_path / "csv.csv").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda out: solve(make(BUOY), "eigen"), "does not fit solids"),
        (
            lambda out: solve(make(BUOY | {"damping": "optimal"}, linear={"objective": "transmission"})),
            "only in a channel",
        ),
        (lambda out: solve(make(buoy(0, 0), buoy(3000, 0))), "300 wavelengths"),
        (
            lambda out: solve(make({"box": {"breadth": 60, "draft": 0.3, "freeboard": 0.3}, "span": 90})),
            "too many panels in waves 3.84 m long",
        ),
        (
            lambda out: solve(
                make(BUOY, omega=list(range(2, 9)), sweep={"tank.depth": list(range(2, 30_000))})
            ),
            "limit of one hour",
        ),
    ],
)
def test_a_refusal_names_its_cause(call, words, tmp_path):
    with pytest.raises(InputError, match=words):
        call(tmp_path / "out")


def test_without_capytaine_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "capytaine", None)
    with pytest.raises(MissingToolError, match=r"pip install '\.\[solids\]'"):
        green.green_function.__wrapped__()


def test_strokes_are_judged_across_the_waves_too():
    case = make({"cylinder": CYLINDER} | FREE, heading=90, omega=4.5).with_values({"waves.height": 0.3})
    (row,) = solve(case)
    assert row["bodies"]["a"]["roll"] * 0.15 > math.radians(20) and not row["in_range"]
    assert any("rolls by more than 20°" in text for text in row["warnings"])
    assert not any("pitches" in text for text in row["warnings"])
