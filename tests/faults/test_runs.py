"""Runs whose numbers, or whose files, could pass for what they are not."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from campaign.rig import runs
from quick_runs import rows_of

from foamcouple.errors import InputError
from foamcouple.model import Case, Wave, load_case
from foamcouple.model.shelter import crests, kt_applies
from foamcouple.presentation.purpose import Purpose
from foamcouple.report.tables import headline
from foamcouple.runs.outcome import load_record
from foamcouple.runs.planning import check_runnable
from foamcouple.studies.campaign import Campaign
from foamcouple.waves.stream_function import steady_wave

CASES = Path(__file__).with_name("cases")
COARSE = {"run.quality": "draft", "mesh.refinement": 0.5}
TURBULENCE = "openfoam.constant/turbulenceProperties"


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (None, "kOmegaSST also needs 0/nut, 0/k, 0/omega"),
        ({"simulationType": "RAS", "RAS": {"RASModel": "realizableKE"}}, "0/epsilon"),
        ({"simulationType": "LES", "LES": {"LESModel": "Smagorinsky"}}, "Smagorinsky also needs 0/nut"),
        ({"simulationType": "RAS"}, "has a RASModel"),
    ],
)
def test_a_turbulence_model_without_its_fields_is_refused_at_once(entries, words):
    case = load_case(CASES / "komega.toml")
    if entries:
        case = Case.from_data(case.data | {"openfoam": {"turbulenceProperties": entries}})
    with pytest.raises(InputError, match=words):
        check_runnable(case)


@pytest.mark.cfd
@pytest.mark.slow
def test_a_turbulence_model_runs_once_it_has_what_the_refusal_names(openfoam, tmp_path):
    def field(dimensions, value):
        patches = {'".*"': {"type": "zeroGradient"}}
        return {"dimensions": dimensions, "internalField": f"uniform {value}", "boundaryField": patches}

    data = load_case(CASES / "komega.toml", COARSE | {"waves.period": 1.3, "run.periods": 1}).data
    data["openfoam"] |= {
        "0/nut": field("[0 2 -1 0 0 0 0]", 0),
        "0/k": field("[0 2 -2 0 0 0 0]", 1e-6),
        "0/omega": field("[0 0 -1 0 0 0 0]", 10),
        "fvSchemes": {
            "divSchemes": {f"div(phi,{name})": "Gauss upwind" for name in ("k", "omega")},
            "wallDist": {"method": "meshWave"},
        },
    }
    (row,) = rows_of(Case.from_data(data), tmp_path)
    assert 0 < row["Kt"] < 1
    assert "Solving for omega" in (tmp_path / row["folder"] / "log.interFoam").read_text()


@pytest.mark.parametrize(
    ("outline", "expected"),
    [
        ([[0, -1], [0, 0.2], [1, 0.2], [1, -1]], [0]),
        ([[0, -1], [0, 0.1], [0.5, 0.1], [0.5, 0.3], [1, 0.3], [1, -1]], [0.5]),
        ([[0, -1], [0.2, 0.1], [0.3, -0.2], [0.4, 0.2], [0.5, 0.1], [1, 0.3], [1, -1]], [0.2, 0.4, 1]),
        ([[0, -1], [0.2, -0.1], [0.3, -0.2], [1, 0.3], [1, -1]], [1]),
        ([[0, -1], [0.2, 0.3]], [0.2]),
    ],
)
def test_a_crest_is_a_ridge_above_still_water(outline, expected):
    body = {"name": "wall", "outline": outline}
    device = Case.from_data(
        {"tank": {"depth": 1}, "waves": {"height": 0.05, "period": 1.5}, "body": [body]}
    ).device
    assert [x for x, _ in crests(device, device.bodies[0])] == pytest.approx(expected, abs=1e-3)


@pytest.mark.cfd
@pytest.mark.slow
def test_a_reservoirs_own_crest_gives_what_fills_it(openfoam, tmp_path):
    case = load_case(CASES / "overtopping.toml", {"run.quality": "draft", "run.periods": 2})
    (whole,) = rows_of(case, tmp_path)
    (crests_of_whole,) = (body["crests"] for body in whole["bodies"].values())

    ramp = {"name": "ramp", "outline": [[0, -0.5], [1.12, 0.06], [1.14, 0.06], [1.14, -0.5]]}
    basin = [[1.14, -0.5], [1.14, 0.01], [1.6, 0.01], [1.6, 0.3], [1.65, 0.3], [1.65, -0.5]]
    (parted,) = rows_of(case.with_values({"body": [ramp, {"name": "basin", "outline": basin}]}), tmp_path)
    assert crests_of_whole["1"]["overtopping"] == pytest.approx(
        parted["bodies"]["ramp"]["overtopping"], rel=0.05
    )
    (run,) = runs(tmp_path)
    record, last = load_record(run), run.arrays("frames.7.")
    (x, z), areas = last["points"][last["quads"]].mean(axis=1).T, _areas(last["points"][last["quads"]])
    held = (areas * last["water"])[(x > 1.12) & (x < 1.6) & (z > 0)].sum()
    assert record["bodies.ramp.overtopping"].sum() * run.metadata().time_step == pytest.approx(held, rel=0.02)
    assert held > 1e-4


def _areas(corners):
    (x, z), (next_x, next_z) = corners.T, np.roll(corners, -1, axis=1).T
    return (x * next_z - next_x * z).sum(axis=0) / 2


@pytest.mark.parametrize(
    ("values", "transmission", "applies"),
    [
        ({}, 0.0, False),
        ({"tank.back_wall": None}, 0.0, False),
        ({"tank.back_wall": None}, 0.1, True),
        ({"tank.back_wall": None, "body.revetment.outline": [[28, -8], [50, -8], [50, -1]]}, 0.0, True),
    ],
)
def test_kt_does_not_apply_before_a_wall_or_a_shore_that_nothing_passes(values, transmission, applies):
    assert kt_applies(load_case(CASES / "revetment.toml", values).device, transmission) is applies


@pytest.fixture(scope="module")
def revetment(openfoam, tmp_path_factory):
    case = load_case(CASES / "revetment.toml", COARSE | {"waves.period": 4.0, "run.periods": 1})
    return case, (out := tmp_path_factory.mktemp("revetment")), rows_of(case, out)


@pytest.mark.cfd
def test_such_a_kt_is_shown_as_not_applicable_and_keeps_its_value(revetment, capsys):
    from foamcouple.cli.summary import print_results

    case, _, rows = revetment
    table = headline(rows, [case.device], Purpose.of(rows, case.data))
    assert table.lines[0][[cell.text for cell in table.header].index("Kt")].text == "n/a"
    assert (rows[0]["Kt"], rows[0]["Kt_applies"]) == (0, False)
    print_results({"rows": rows, "case": case.data})
    assert "n/a" in capsys.readouterr().out


@pytest.mark.cfd
@pytest.mark.parametrize("place", [0.02, 0.5, 0.97])
def test_damage_anywhere_in_a_checkpoint_is_named(place, revetment, foamcouple, tmp_path):
    (run,) = runs(shutil.copytree(revetment[1], tmp_path / "out"))
    content = bytearray((run.path / "checkpoint.npz").read_bytes())
    start = int(place * len(content))
    content[start : start + 512] = bytes(512)
    (run.path / "checkpoint.npz").write_bytes(content)
    with pytest.raises(InputError, match="checkpoint.npz is damaged. Delete it"):
        run.metadata()
    if place == 0.5:
        assert (
            "is damaged"
            in foamcouple("report", tmp_path / "out", "--json", status=1).json["rows"][0]["error"]
        )
        assert "is damaged" in foamcouple("export", tmp_path / "out", status=2).stderr


@pytest.mark.cfd
@pytest.mark.slow
def test_no_file_of_an_earlier_command_passes_for_a_current_one(foamcouple, openfoam, tmp_path):
    (site := tmp_path / "site.csv").write_text("Hs/Tp,1.4,1.6\n0.04,50,50\n")
    case, out = CASES / "box_in_a_sea.toml", tmp_path / "out"
    foamcouple("energy", case, "--site", site, "--out", out)
    matrix = (out / "power_matrix.csv").read_bytes()
    foamcouple("run", case, "--out", out, "--set", "run.periods=1", "--json")
    assert not (out / "seas.csv").exists() and not (out / "power_matrix.csv").exists()
    assert (out / "earlier/power_matrix.csv").read_bytes() == matrix
    with Campaign.claim(out, load_case(case, {"body.box.damping": 500})):
        assert not (out / "results.csv").exists() and not (out / "report.html").exists()


def test_a_wave_on_which_the_stream_function_overflows_gets_a_lower_ones_shape():
    assert not steady_wave(Wave(2 * np.pi / 1.2, 0.25, 0.5)).exact
