"""Two cases share a run only if they give the same flow, and each row is analysed with its own settings."""

import json
import random
import re
import shutil
import typing
from dataclasses import replace
from pathlib import Path

import pytest
from campaign.rig import figures, runs
from pydantic import BaseModel
from quick_runs import rows_of

from foamcouple.errors import InputError
from foamcouple.model import Case, load_case
from foamcouple.model.case import CaseFile
from foamcouple.openfoam.initial import write_openfoam_case
from foamcouple.openfoam.meshing.layout import PRESETS
from foamcouple.runs import planning
from foamcouple.runs.identity import flow_name
from foamcouple.structure import write_mbdyn_model
from foamcouple.studies.campaign import Campaign, single_runs
from foamcouple.studies.results import collect

BOX = {"name": "box", "box": {"breadth": 0.8, "draft": 0.2, "freeboard": 0.4}, "joint": "heave"}
COARSE = {"tank": {"depth": 1.0}, "run": {"quality": "draft"}, "mesh": {"refinement": 0.4}}
WAVES, SEA = (
    {"height": 0.02, "omega": 4.5},
    {"significant_height": 0.04, "peak_period": 1.6, "duration": 12.8},
)
BASES = {
    "optimal": COARSE | {"waves": WAVES, "body": [BOX | {"damping": "optimal"}]},
    "damped": COARSE | {"waves": WAVES, "sea": SEA, "body": [BOX | {"damping": 900.0}]},
    "sea": COARSE | {"sea": SEA, "body": [BOX | {"damping": 900.0}]},
}
FAULTS = Path(__file__).parents[1] / "faults/cases"


def keys_of(model, data, prefix=""):
    """Every key of the schema that this case could be given, with its value now."""
    for name, field in model.model_fields.items():
        value = getattr(data, name)
        parts = value if isinstance(value, tuple) and name == "body" else [value]
        if isinstance(parts[0], BaseModel):
            for part in parts:
                yield from keys_of(type(part), part, f"{prefix}{name}." + "box." * (name == "body"))
        elif name not in ("sweep", "variant"):
            yield prefix + name, value, field.annotation


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for part in typing.get_args(annotation) for choice in choices(part)]


def changed(case, key, value, annotation, rng):
    """With another value for `key`, if one of the usual ones is accepted."""
    near = [value * rng.uniform(1.05, 1.3)] if isinstance(value, float) else []
    usual = [
        rng.randint(2, 9),
        rng.randint(24, 90),
        rng.uniform(0.001, 0.009),
        True,
        "text",
        {"box": 50.0},
    ]
    for other in [*choices(annotation), *near, *[10**6] * key.endswith("max_cells"), *usual]:
        try:
            if other != value:
                return single_runs(case.with_values({key: other}))[0][1]
        except InputError:
            continue
    return None


def solver_input(case, folder):
    """Every file that the two solvers get, but for its comments, and what the coupling takes of the plan."""
    planning._latest.clear()
    plan = planning.plan_run(case)
    flume = plan.flume
    shutil.rmtree(folder, ignore_errors=True)
    write_openfoam_case(flume, folder / "openfoam")
    write_mbdyn_model(case, flume.device, flume.dt, folder / "mbdyn")
    files = {
        file: re.sub(rb"(?m)^# .*\n", b"", file.read_bytes()) for file in folder.rglob("*") if file.is_file()
    }
    return files, plan.added_mass.tolist(), plan.least_periods, flume.device.joints, flume.layout.gauges


@pytest.mark.parametrize(
    "base", [*list(BASES)[:1], *(pytest.param(b, marks=pytest.mark.slow) for b in list(BASES)[1:])]
)
def test_each_key_makes_a_new_run_or_leaves_the_solvers_input_alone(base, tmp_path):
    rng, case = random.Random(26), Case.from_data(BASES[base])
    run_case = single_runs(case)[0][1]
    name, given, shared, renamed = flow_name(run_case), solver_input(run_case, tmp_path), set(), set()
    for key, value, annotation in keys_of(CaseFile, case.spec):
        if (other := changed(case, key, value, annotation, rng)) is None:
            continue
        if flow_name(other) != name:
            renamed.add(key)
        else:
            shared.add(key)
            assert solver_input(other, tmp_path) == given, key
    assert {"title", "run.periods", "run.fatigue_exponent", "run.tolerance", "linear.levels"} <= shared
    assert {"linear.tolerance", "run.eddy_life", "tank.viscosity", "body.box.friction"} <= renamed
    assert ({"linear.limit", "linear.objective"} <= renamed) == (base == "optimal")
    assert len(renamed) > 35


def rows(out, values, name="stale_optimal"):
    return rows_of(load_case(FAULTS / f"{name}.toml", values), out)


@pytest.mark.cfd
@pytest.mark.slow
def test_the_settings_of_an_optimal_pto_have_their_own_runs(openfoam, tmp_path):
    low, high = rows(tmp_path, {"sweep.linear.limit.box": [50, 5000]})
    for row, most in ((low, 50), (high, 5000)):
        (alone,) = rows(tmp_path / str(most), {"linear.limit.box": most})
        assert figures(row) == pytest.approx(figures(alone), abs=1e-9)
    assert low["eta"] < high["eta"] / 3
    (sheltering,) = rows(tmp_path, {"linear.objective": "transmission"})
    assert sheltering["Kt"] < high["Kt"] - 0.02

    # As 0.4.0 could leave it: the limited flow, under the name and the definition of the plain case.
    plain = single_runs(load_case(FAULTS / "stale_optimal.toml"))[0][1]
    old = (tmp_path / low["folder"]).rename(tmp_path / "runs" / flow_name(plain))
    (old / "run.json").write_text(json.dumps({"format": 1, "case": plain.data}))
    (unlimited,), (again,) = rows(tmp_path, {}), rows(tmp_path, {"linear.limit.box": 50})
    assert unlimited["eta"] == pytest.approx(high["eta"], abs=1e-4)
    assert (again["folder"], again["run"]["seconds"]) == (f"runs/{old.name}", low["run"]["seconds"])
    assert rows(tmp_path, {})[0]["run"]["seconds"] == unlimited["run"]["seconds"]


@pytest.mark.cfd
def test_each_row_of_a_shared_run_has_its_own_periods(openfoam, tmp_path):
    swept = rows(tmp_path / "shared", {"sweep.run.periods": [2, 5, 3]})
    assert [row["periods"] for row in swept] == [2, 5, 3]
    assert len(set(runs(tmp_path / "shared"))) == 1
    assert collect(Campaign.open(tmp_path / "shared"))["rows"] == swept
    for folder in ("alone", "shared"):
        (row,) = rows(tmp_path / folder, {"run.periods": 2})
        assert figures(row) == pytest.approx(figures(swept[0]), abs=1e-9)


@pytest.mark.cfd
@pytest.mark.slow
def test_each_row_of_a_shared_run_has_its_own_fatigue_exponent(foamcouple, openfoam, tmp_path):
    swept = rows(tmp_path, {"sweep.run.fatigue_exponent": [3, 10]}, "box_in_a_sea")
    loads = [row["bodies"]["box"]["del_pto_force"] for row in swept]
    for load, exponent in zip(loads, (3, 10), strict=True):
        (alone,) = rows(tmp_path / str(exponent), {"run.fatigue_exponent": exponent}, "box_in_a_sea")
        assert load == pytest.approx(alone["bodies"]["box"]["del_pto_force"], rel=1e-9)
    assert loads[1] / loads[0] == pytest.approx(93.9 / 68.1, rel=0.02)
    campaign = Campaign.open(tmp_path)
    assert [campaign.run_of(row).case().spec.run.fatigue_exponent for row in swept] == [3, 10]
    assert swept[0]["folder"] == swept[1]["folder"]


@pytest.mark.cfd
@pytest.mark.slow
def test_each_tolerance_ends_its_own_row_whatever_the_folder_held(openfoam, tmp_path):
    settling = {"run.periods": None, "run.max_periods": 12}
    loose, tight = rows(tmp_path / "shared", settling | {"sweep.run.tolerance": [0.1, 1e-9]})
    assert (loose["settled"], tight["settled"], tight["periods"]) == (True, False, 12)
    for folder, tolerance in (("alone", 0.1), ("shared", 0.11)):
        (row,) = rows(tmp_path / folder, settling | {"run.tolerance": tolerance})
        assert row["periods"] == loose["periods"] < 12
        assert figures(row) == pytest.approx(figures(loose), abs=1e-9)


@pytest.mark.cfd
def test_a_run_resumes_in_its_own_flume_when_the_defaults_have_changed(openfoam, tmp_path, monkeypatch):
    (whole,) = rows(tmp_path / "whole", {})
    rows(tmp_path / "resumed", {"run.periods": 2})
    finer = replace(PRESETS["draft"], cells_per_wavelength=50, steps_per_period=96)
    monkeypatch.setitem(PRESETS, "draft", finer)
    monkeypatch.setattr(planning, "_latest", {})
    (resumed,) = rows(tmp_path / "resumed", {})
    assert planning.plan_run(runs(tmp_path / "whole")[0].case()).flume.steps_per_period == 96
    assert (resumed["periods"], resumed["run"]["cells"]) == (3, whole["run"]["cells"])
    assert figures(resumed) == pytest.approx(figures(whole), abs=0.002)
