"""run.turbulence, from the case file to the row and the pictures."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from quick_runs import Silence, rows_of

from foamcouple import InputError, MissingToolError, load_case
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.openfoam.closures import closure_of
from foamcouple.openfoam.method import with_surface
from foamcouple.report.paraview import export
from foamcouple.runs.folder import RunFolder
from foamcouple.runs.frames import load_frames
from foamcouple.runs.outcome import load_record
from foamcouple.runs.planning import check_runnable
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.execution import Resources, execute

MODEL = {"run.turbulence": "kOmegaSST"}
COARSE = MODEL | {"run.quality": "draft", "mesh.refinement": 0.5, "run.empty_flume": False}
OWN_MODEL = {"openfoam.turbulenceProperties": {"simulationType": "RAS", "RAS": {"RASModel": "kEpsilon"}}}


@pytest.fixture
def box(cases):
    return lambda values: load_case(cases / "box.toml", {"waves.omega": 4.08} | values)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (MODEL | {"run.surface": "smeared"}, 'run.turbulence: "kOmegaSST" needs the sharp .* run.surface'),
        (MODEL | {"run.waves": "waves2foam"}, 'run.turbulence: .* run.waves = "waves2foam"'),
        (MODEL | {"openfoam.fvSolution.PIMPLE.nCorrectors": 3}, "run.turbulence: .*PIMPLE"),
        ({"run.turbulence": "eddy_decay", "run.surface": "smeared"}, '"eddy_decay" needs the sharp'),
        ({"run.turbulence": "laminar"} | OWN_MODEL, "contradicts the kEpsilon"),
        (OWN_MODEL, 'Remove this table and set run.turbulence = "kOmegaSST"'),
        (MODEL | {"run.eddy_life": 2}, "run.eddy_life: no eddies decay"),
    ],
)
def test_a_closure_that_cannot_be_had_is_refused_by_name(values, words, box):
    with pytest.raises(InputError, match=words):
        check_runnable(box(values))


def test_the_model_is_not_dropped_for_want_of_the_library(box):
    with pytest.raises(MissingToolError, match="run.turbulence"):
        with_surface(box(MODEL), None, has_library=False)


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ({"run.turbulence": "laminar"}, "laminar"),
        ({"run.surface": "smeared", "run.eddy_life": 2}, "laminar"),
        (OWN_MODEL, "OpenFOAM's kEpsilon"),
    ],
)
def test_the_closure_that_runs_has_its_name(values, name, box):
    assert closure_of(box(values)).name == name


def test_a_sharp_run_of_an_earlier_release_had_eddy_decay():
    needed = "quality cells steps_per_period time_step gauges dampings turbines linear least_periods"
    document = dict.fromkeys([*needed.split(), "tolerance", "versions"], 0) | {"surface": "sharp"}
    assert RunMetadata.from_document(document).turbulence == "eddy_decay"


def turbulent_energy(run):
    """In the water, at each frame of the last period (m⁴/s²)."""
    found = []
    for frame in load_frames(run):
        x, z = frame.points[frame.quads].astype(float).T
        areas = (x * np.roll(z, -1, axis=0) - np.roll(x, -1, axis=0) * z).sum(axis=0) / 2
        found.append(areas @ (frame.turbulence["k"] * frame.water))
    return np.array(found)


@pytest.mark.cfd
def test_k_and_omega_survive_a_resume_and_a_remeshing_and_reach_paraview(box, openfoam, tmp_path):
    if openfoam.library is None:
        pytest.skip("this OpenFOAM has no library")

    def run(name, periods, strain=3):
        values = {"waves.height": 0.06, "run.periods": periods, "mesh.remesh_strain": strain}
        (row,) = rows_of(box(COARSE | values), tmp_path / name)
        assert row["run"]["turbulence"] == "kOmegaSST"
        return row, RunFolder(tmp_path / name / row["folder"])

    run("resumed", 2)
    (_, resumed), (_, whole), (row, remeshed) = run("resumed", 3), run("whole", 3), run("remeshed", 3, 1.02)
    assert turbulent_energy(resumed) == pytest.approx(turbulent_energy(whole), rel=0.01)
    records = [load_record(one).values for one in (resumed, whole)]
    assert records[0] == pytest.approx(records[1], rel=0.01, abs=0.01, nan_ok=True)
    assert row["run"]["remeshes"] >= 3
    assert turbulent_energy(remeshed).mean() == pytest.approx(turbulent_energy(whole).mean(), rel=0.1)

    (series,) = export(Campaign.open(tmp_path / "whole"))
    fields = meshio.read(series["series"].with_name("flow_0.vtu")).cell_data
    assert fields["nut"][0].max() > 1e-6 and fields["k"][0].min() > 0 and fields["omega"][0].min() > 0


@pytest.mark.cfd
@pytest.mark.slow
def test_two_ranks_give_the_loads_and_the_turbulence_of_one(box, openfoam, tmp_path):
    if openfoam.library is None:
        pytest.skip("this OpenFOAM has no library")
    runs = []
    for ranks in (1, 2):
        with Campaign.claim(tmp_path / str(ranks), box(COARSE | {"run.periods": 1})) as campaign:
            execute(campaign, Resources(ranks=ranks), Silence())
            runs.append(campaign.entries[0].run)
    assert [run.metadata().ranks for run in runs] == [1, 2]
    one, two = (load_record(run)["bodies.box.position"] for run in runs)
    assert two == pytest.approx(one, abs=1e-3 * np.abs(one).max())
    assert turbulent_energy(runs[1]) == pytest.approx(turbulent_energy(runs[0]), rel=0.01)


@pytest.mark.cfd
@pytest.mark.slow
@pytest.mark.parametrize(
    ("experiment", "column"), [("decay", "natural_period"), ("forced", "fluid_damping"), ("sea", "Kt")]
)
def test_the_model_leaves_a_round_body_to_linear_theory(experiment, column, cases, openfoam, tmp_path):
    if openfoam.library is None:
        pytest.skip("this OpenFOAM has no library")
    values = MODEL | {"run.quality": "draft", "run.experiment": experiment, "waves.omega": 4.0}
    if experiment == "sea":
        values |= {"sea.significant_height": 0.02, "sea.peak_period": 1.6, "sea.duration": 12.8}
    (row,) = rows_of(load_case(cases / "cylinder.toml", values), tmp_path)
    assert row["run"]["turbulence"] == "kOmegaSST"
    assert row[column] == pytest.approx(row["linear"][column], rel=0.06)


@pytest.mark.cfd
@pytest.mark.slow
def test_a_fine_mesh_outlasts_the_flow_turning_back_at_a_corner(openfoam, tmp_path):
    """A corner's cell is then still, and the pressure pushes it by many times its size in a step."""
    path = Path(__file__).parents[2] / "benchmarks/cornered/float_on_arm.toml"
    values = {"mesh.refinement": 2.25, "run.steps_per_period": 240, "run.periods": 3}
    (row,) = rows_of(load_case(path, values), tmp_path)
    assert row["eta"] == pytest.approx(0.262, abs=0.01)
