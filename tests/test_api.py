import logging
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from report_page import Page

import foamcouple as fc

MANUAL = (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")


def examples(folder, cases, *headings):
    """Run the manual's code under these headings, and give the names that it leaves."""
    shutil.copy(cases / "box.toml", folder)
    sections, names = dict(part.split("\n", 1) for part in MANUAL.split("\n## ")), {}
    blocks = {name: re.findall(r"```python\n(.*?)```", text, re.S) for name, text in sections.items()}
    assert [name for name in blocks if blocks[name]] == [
        "Cases and linear theory",
        "CFD",
        "Gauge files and GCI",
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for heading in ("Cases and linear theory", *headings):
            exec("\n".join(blocks[heading]), names)
    return SimpleNamespace(**names, folder=folder)


@pytest.fixture(scope="module")
def quick(tmp_path_factory, cases):
    return examples(tmp_path_factory.mktemp("api"), cases, "Gauge files and GCI")


@pytest.fixture(scope="module")
def cfd(tmp_path_factory, cases, openfoam):
    return examples(tmp_path_factory.mktemp("api"), cases, "CFD")


def test_the_public_surface_is_the_documented_one_and_no_submodule_can_shadow_it():
    documented = set(re.findall(r"^\| `(\w+)[(`]", MANUAL, re.M)) | {"Case", "__version__"}
    assert set(fc.__all__) == documented == set(dir(fc))
    assert not documented & {module.name for module in pkgutil.iter_modules(fc.__path__)}
    assert all(callable(getattr(fc, name)) for name in documented - {"__version__"})
    assert not hasattr(fc, "solve")


def test_importing_the_command_line_loads_no_heavy_library():
    code = (
        "import sys, foamcouple.cli; print({'numpy', 'pandas', 'matplotlib', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_linear_frames_conserve_energy(quick):
    curves = quick.curves
    assert quick.eta.shape == (31, 3)
    assert (curves["Kt"] ** 2 + curves["Kr"] ** 2 + curves["eta"]).to_numpy() == pytest.approx(1, abs=1e-3)
    assert 0.45 < curves["eta"].max() <= 0.5001  # the limit for a symmetric body in one mode
    assert len(quick.sea) == 1 and 0 < quick.sea.loc[0, "eta"] < 0.5


def test_a_frame_has_the_commands_numbers(foamcouple, cases):
    rows = foamcouple("linear", cases / "box.toml", "--json").json["rows"]
    frame = fc.solve_linear(cases / "box.toml")
    assert list(frame["bodies.box.rao"]) == pytest.approx([row["bodies"]["box"]["rao"] for row in rows])


def test_gauges_find_the_waves_that_were_made(quick):
    assert quick.waves.loc[0, ["Kr", "Hi"]].tolist() == pytest.approx([0.25, 0.04], rel=0.005)


def test_gci_gives_celiks_first_example(quick):
    found = quick.celik.loc[0]
    assert (round(found["order"], 2), round(found["extrapolated"], 4)) == (1.53, 6.1685)
    assert round(found["gci"], 3) == 0.022


def test_bad_arguments_are_input_errors(cases, tmp_path):
    for call, words in [
        (lambda: fc.gci([1, 2, 4]), "sizes"),
        (lambda: fc.run(cases / "box.toml", tmp_path / "out", runtime="cloud"), "runtime"),
        (lambda: fc.converge(cases / "box.toml", tmp_path / "out", jobs=0), "jobs"),
        (lambda: fc.optimise(cases / "box.toml", tmp_path / "out", pto="lid"), "'lid'"),
        (lambda: fc.write_report(tmp_path / "out"), "holds no runs"),
        (lambda: fc.sea_state(cases / "box.toml"), "sea"),
    ]:
        with pytest.raises(fc.InputError, match=words):
            call()
    assert not (tmp_path / "out").exists()


@pytest.mark.cfd
def test_cfd_frames_are_the_stored_results(cfd):
    stored = pd.read_csv(cfd.folder / "out" / "results.csv")
    numbers = cfd.bars.dropna(axis=1).select_dtypes("number").columns
    assert "uncertainty.Kt.U" in numbers
    pd.testing.assert_frame_equal(cfd.bars[numbers], stored[numbers])
    assert cfd.bars.loc[0, "uncertainty.Kt.step.values.2"] == cfd.results.loc[0, "Kt"]
    assert cfd.results.loc[0, "error"] == "" and "openfoam" in cfd.results.attrs["versions"]
    pd.testing.assert_frame_equal(cfd.again, cfd.best)


@pytest.mark.cfd
def test_the_record_holds_the_motion_that_the_row_reports(cfd):
    row = cfd.best.loc[0]
    assert cfd.heave.std() * 2**0.5 == pytest.approx(row["bodies.box.rao"] * row["Hi"] / 2, rel=0.1)
    assert "box damping (N s/m)" in Page(cfd.folder / "best").labels("The PTO's setting")


@pytest.mark.cfd
def test_a_failed_run_is_a_row_without_numbers_and_is_logged(cfd, caplog, tmp_path):
    broken = cfd.tiny.with_values({"openfoam.fvSchemes.ddtSchemes.default": "noSuchScheme"})
    frame = fc.run(broken, tmp_path)
    assert frame["Kt"].dtype == float and frame["Kt"].isna().all()
    assert ("foamcouple", logging.ERROR, frame.loc[0, "error"]) in caplog.record_tuples
    assert "noSuchScheme" in frame.loc[0, "error"]
