"""The methods, the figures and the archive of a small real campaign, and archives that are refused."""

import json
import re
import shlex
import shutil
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import foamcouple as fc
from foamcouple.report.paper.latex import escaped

ROOT = Path(__file__).parents[2]
NAME = r"a_1 & {b} 5% \x"
CASE = {
    "tank": {"depth": 1.0},
    "waves": {"height": 0.02, "period": [1.2, 1.5]},
    "body": [{"name": "box", "outline": {"file": "box.csv"}, "joint": "heave", "damping": 500.0}],
    "variant": [{"name": NAME, "set": {"body.box.damping": 400.0}}],
    "mesh": {"refinement": 0.6},
    "run": {"quality": "draft", "error_bars": True, "empty_flume": False, "periods": 10, "eddy_life": 2.0},
    "slurm": {"partition": "ours"},
}


@pytest.fixture(scope="module")
def done(openfoam, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    (folder / "box.csv").write_text("-0.25,-0.25\n0.25,-0.25\n0.25,0.15\n-0.25,0.15\n")
    table = fc.run(fc.Case.from_data(CASE, folder), folder / "out")
    (folder / "box.csv").unlink()
    fc.write_report(folder / "out", figures=folder / "figures", axis="B/L")
    fc.archive(folder / "out", folder / "study.zip")
    return folder, table


@pytest.mark.cfd
@pytest.mark.slow
def test_the_methods_are_of_these_runs_and_cite_what_the_bibliography_holds(done):
    folder, table = done
    text, marked, entries = (
        (folder / "figures" / name).read_text() for name in ("methods.txt", "methods.tex", "references.bib")
    )
    for words in (
        "two-dimensional",
        "decay in 2 wave periods",
        "built-in",
        "are estimates",
        f"{table['run.cells'].max():,}",
    ):
        assert words in text
    assert "MBDyn" not in text and "Weller et al. 1998" in (folder / "out/report.html").read_text()
    assert set(re.findall(r"\\cite{(\w+)}", marked)) == set(re.findall(r"@\w+{(\w+),", entries))


@pytest.mark.cfd
@pytest.mark.slow
def test_a_figure_is_a_column_wide_and_has_the_rows_numbers(done):
    folder, table = done
    width = re.search(r"/MediaBox \[ 0 0 (\S+)", (folder / "figures/Kt.pdf").read_text("latin-1"))
    assert float(width[1]) / 72 * 25.4 == pytest.approx(90, abs=0.1)
    points = (
        pd.read_csv(folder / "figures/Kt.csv").query("source == 'CFD'").sort_values("B/L", ascending=False)
    )
    expected = np.column_stack([0.5 * table["kh"] / (2 * np.pi), table["Kt"], table["uncertainty.Kt.U"]])
    assert points[["B/L", "Kt", "U"]].to_numpy() == pytest.approx(expected)
    assert escaped(NAME) in (folder / "figures/convergence.tex").read_text()
    assert (folder / "figures/run-1-time-series.csv").exists()
    shutil.copytree(folder / "out", folder / "copy")
    fc.compare([folder / "out", folder / "copy"], folder / "both", axis="period")
    both = pd.read_csv(folder / "both/Kt.csv").query("source == 'CFD'")
    assert both["period"].tolist() == pytest.approx([1.2, 1.5] * 2)
    assert [name.partition(",")[0] for name in both["series"].unique()] == ["out", "copy"]


@pytest.mark.cfd
@pytest.mark.slow
def test_an_archive_reproduces_with_none_of_its_files(done):
    folder, table = done
    with zipfile.ZipFile(folder / "study.zip") as packed:
        assert tomllib.loads(packed.read("case.toml").decode())["tank"] == CASE["tank"]
        assert f"foamcouple=={fc.__version__}" in packed.read("requirements.txt").decode()
        assert not any(
            b"ours" in packed.read(name).replace(b"yours", b"") for name in ("archive.json", "case.toml")
        )
    assert (folder / "study.zip").stat().st_size < 100_000
    again = fc.reproduce(folder / "study.zip", folder / "again")
    assert again["Kt"].tolist() == pytest.approx(table["Kt"].tolist(), abs=1e-6)
    moves = pd.DataFrame(again.attrs["reproduction"])
    assert {"Kt", "bodies.box.rao"} < set(moves["quantity"]) and moves["within"].all()


def packed(file, index):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as one:
        one.writestr("archive.json", index if isinstance(index, str) else json.dumps(index))
    return file


def index_of(body=None, files=None, **tables):
    case = {"tank": {"depth": 1.0}, "waves": {"height": 0.02, "period": 1.5}} | tables
    box = {"name": "box", "box": {"breadth": 0.5, "draft": 0.2, "freeboard": 0.2}, "joint": "heave"} | (
        body or {}
    )
    runs = [{"labels": {}, "case": case, "bodies": [0]}]
    own = {"format": 1, "versions": {}, "case": case, "study": {}, "runs": runs, "values": [{}]}
    return own | {"bodies": [box], "files": files or {}}


@pytest.mark.parametrize(
    ("index", "words"),
    [
        ("[" * 10**5, "is damaged"),
        ("{}", "is damaged"),
        (index_of() | {"runs": [{}]}, "is damaged"),
        (index_of() | {"format": 99}, "later release"),
        (index_of(files={"../escaped": ""}), "outside its own folder"),
        (index_of(mbdyn={"model": "../model.mbd"}), "outside its own folder"),
        (index_of(openfoam={"controlDict": {"libs": ["own.so"]}}), "allow_python"),
        (index_of({"controller": {"file": "own.py", "source": "def control(*_): return 0"}}), "allow_python"),
    ],
    ids=range(8),
)
def test_an_unsound_archive_is_refused_and_writes_nothing(tmp_path, index, words):
    with pytest.raises(fc.InputError, match=words):
        fc.reproduce(packed(tmp_path / "study.zip", index), tmp_path / "out")
    assert [file.name for file in tmp_path.iterdir()] == ["study.zip"]


def test_a_cut_or_an_oversized_archive_is_refused(tmp_path):
    file = packed(tmp_path / "study.zip", index_of())
    file.write_bytes(file.read_bytes()[:-30])
    with pytest.raises(fc.InputError, match="is damaged"):
        fc.reproduce(file, tmp_path / "out")
    with pytest.raises(fc.InputError, match="limit of 50 MB"):
        fc.reproduce(packed(file, " " * 51_000_000), tmp_path / "out")


def test_the_citation_has_the_version():
    assert f"\nversion: {fc.__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.cfd
@pytest.mark.slow
def test_the_pages_commands_on_a_coarse_mesh(foamcouple, openfoam, tmp_path):
    lines = re.search(r"```sh\n(.*?)```", (ROOT / "docs/paper.md").read_text(), re.S)[1].splitlines()
    coarse = ["--quality=draft", "--set=mesh.refinement=0.5", "--set=run.periods=1", "--set=waves.omega=5"]
    for _, *words in map(shlex.split, lines):
        said = foamcouple(*words, *coarse * (words[0] == "run"), cwd=tmp_path).stderr
    assert pd.read_csv(tmp_path / "both/eta.csv")["series"].nunique() == 8
    assert (tmp_path / "figures/methods.tex").exists() and "of the archive's" in said
    assert pd.read_csv(tmp_path / "again/reproduction.csv")["moved"].abs().max() < 1e-4
