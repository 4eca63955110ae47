"""Chambers whose walls slope or move, against linear theory."""

import pytest
from campaign.rig import assert_alike, needs
from runs.gaps import assert_close

pytestmark = [pytest.mark.cfd, pytest.mark.slow]

DRAFT = ["--quality", "draft"]


def assert_same_pressure(row, other, tolerance):
    own, expected = (r["chambers"]["owc"]["pressure"] for r in (row, other))
    assert own == pytest.approx(expected, rel=tolerance)


def test_a_floating_column_from_shut_to_open(run):
    options = [*DRAFT, "--sweep", "chamber.owc.turbine=locked,1e-3,1"]
    for row in run("owc_floating", "waves.omega=4.5", options=options):
        assert_close(row, row["linear"], 0.05, 0.05)
        assert_same_pressure(row, row["linear"], 0.08)


def test_a_hinged_wall_feels_the_air_above_the_mesh(run):
    """The higher top leaves no air above it, so the solver itself gives the whole load."""
    row, whole = run("owc_flap", "waves.omega=4", options=[*DRAFT, "--sweep", "mesh.air_height=0.12,0.25"])
    assert_close(row, whole, 0.003, 0.003)
    assert_close(row, row["linear"], 0.03, 0.08)
    assert_same_pressure(row, row["linear"], 0.02)
    assert any(text.startswith("Linear theory: chamber.owc has a moving wall") for text in row["warnings"])


def test_sloping_walls(run):
    (row,) = run("owc_slope", "waves.omega=3", options=DRAFT)
    assert_close(row, row["linear"], 0.06, 0)


def test_remeshing_carries_the_chamber_along(run):
    values = "waves.omega=4", "waves.height=0.05", "run.periods=4"
    remeshed, plain = run("owc_floating", *values, options=[*DRAFT, "--sweep", "mesh.remesh_strain=1.05,3"])
    assert remeshed["run"]["remeshes"] > plain["run"]["remeshes"] == 0
    assert remeshed["run"]["remesh_volume_error"] < 1e-3
    for name in ("Kt", "Kr", "eta"):
        assert remeshed[name] == pytest.approx(plain[name], abs=0.02)
    assert_same_pressure(remeshed, plain, 0.03)


def test_a_remeshed_chamber_resumes_where_it_stopped(foamcouple, openfoam, cases, tmp_path):
    values = ["waves.omega=4", "waves.height=0.05", "mesh.remesh_strain=1.05", "mesh.cells_per_wavelength=16"]
    command = ["run", cases / "owc_floating.toml", *DRAFT, "--json", *(f"--set={value}" for value in values)]
    first, resumed, whole = (
        foamcouple(*command, "--set", f"run.periods={periods}", "--out", tmp_path / out).json["rows"][0]
        for out, periods in (("parts", 1), ("parts", 2), ("whole", 2))
    )
    assert first["run"]["remeshes"] > 0
    assert_alike(resumed, whole)
    assert_same_pressure(resumed, whole, 0.002)


def test_mbdyn_is_stable_under_a_shut_chamber(run):
    needs("mbdyn")
    values = "waves.omega=5", "chamber.owc.turbine=locked"
    builtin, mbdyn = run("owc_floating", *values, options=[*DRAFT, "--sweep", "run.structure=builtin,mbdyn"])
    assert_close(mbdyn, builtin, 0.01, 0.01)
