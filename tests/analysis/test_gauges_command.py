"""`foamcouple gauges` from file to answer, and on the laboratory record of WaveLabX (S. Lamsal)."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from synthetic_gauges import regular, rows
from typer.testing import CliRunner

from foamcouple.cli import app
from foamcouple.errors import InputError

WAVELABX = Path(__file__).resolve().parents[3] / "shared/data/wavelabx/wavedata.csv"
laboratory = pytest.mark.skipif(not WAVELABX.exists(), reason="../shared/data is absent")
TIMES = np.arange(500) / 25
FLUME = np.column_stack([TIMES, regular(TIMES), regular(TIMES, (5, 5.6), height=0.03, reflection=0.1)])
THREE = "--depth 0.8 --positions 0,0.4,0.95"


def command(file, options):
    return CliRunner().invoke(app, ["gauges", str(file), *options.split()], catch_exceptions=False)


def answer(file, options):
    return json.loads(command(file, f"{options} --json").stdout)


@pytest.fixture
def flume(tmp_path):
    (tmp_path / "flume.csv").write_text("t (s),WG1 (m),WG2 (m),WG3 (m),WG4 (m),WG5 (m)\n" + rows(FLUME))
    return tmp_path / "flume.csv"


@laboratory
@pytest.mark.parametrize(
    ("options", "reflection"),
    [
        ("--band 0.3,1.6", 0.127),
        ("--band 0.3,1.6 --waves irregular", 0.127),
        ("--band 0.7,0.8", 0.028),
        ("", 0.028),
    ],
)
def test_wavelabx(options, reflection):
    result = answer(WAVELABX, f"--depth 0.25 --positions 0,0.6,0.9 --rate 100 {options}")
    assert result["Kr"] == pytest.approx(reflection, abs=0.005)
    assert result["period"] == pytest.approx(1.333, abs=0.002)
    hm0 = result["Hi"] * {"H": np.sqrt(2), "Hm0": 1}[result["height_definition"]]
    assert hm0 == pytest.approx(0.0356, rel=0.025)


@laboratory
def test_wavelabx_outer_gauges_are_nearly_singular():
    run = command(WAVELABX, "--depth 0.25 --positions 0,0.9 --columns 1,3 --rate 100")
    assert "0.476 wavelengths apart" in run.stderr and "singular" in run.stderr


@laboratory
@pytest.mark.parametrize("run", ["2062", "2101_2", "3041_2", "3061_1", "3101_3"])
def test_sundsdals_records_give_the_harmonics_computed_from_their_originals(run):
    folder = WAVELABX.parents[1] / "sundsdal2025"
    table = csv.DictReader((folder / "harmonics.csv").read_text().splitlines())
    row = next(row for row in table if row["run"] == run)
    start, omega = float(row["t_from"]), float(row["omega"])
    window = f"--start {start} --end {start + int(row['periods']) * 2 * np.pi / omega}"
    gauges = "--depth 1 --columns WP_2,WP_3,WP_4 --positions 4.95,5.2,5.5 --lee WP_6"
    result = answer(folder / f"records/{run}.csv", f"{gauges} {window}")
    # Over three periods in which the pitch still beats, the fitted frequency is 0.7 % above the paddle's.
    bound = 0.01 if row["periods"] == "3" else 0.005
    assert [result["Kr"], result["Kt"]] == pytest.approx([float(row["Kr"]), float(row["Kt"])], abs=bound)
    assert result["Hi"] == pytest.approx(2 * float(row["a_inc"]), rel=0.01)


@pytest.mark.parametrize(
    "options",
    [
        f"{THREE} --lee WG4,wg5 --lee-positions 5,5.6",
        f"{THREE} --lee-positions 5,5.6",
        "--depth 0.8 --positions 0,0.4,0.95,5,5.6 --lee 4,5",
        "--depth 0.8 --columns WG3,1 --positions 0.95,0 --lee 5,4 --lee-positions 5.6,5",
    ],
)
def test_ways_to_name_the_gauges(flume, options):
    result = answer(flume, options)
    found = [result[key] for key in ("Kr", "Kt", "Hi", "Hr", "beach_reflection")]
    assert found == pytest.approx([0.3, 0.5, 0.06, 0.018, 0.1], rel=1e-4)
    assert result["band"][0] < 1 / 1.6 < result["band"][1]
    assert not result["warnings"] and not result["notes"]


def test_the_text_states_the_band_and_the_kind_of_height(flume):
    text = command(flume, f"{THREE} --lee 4,5 --band 0.4,0.9 --start 2 --end 18").stdout
    for words in ("Kr       0.300", "0.06 m (wave height)", "0.4 to 0.9 Hz", "2 to 18 s", "'WG2' at 0.4 m"):
        assert words in text
    assert "m (Hm0)" in command(flume, f"{THREE} --lee 4,5 --waves irregular").stdout


def test_a_solvers_file_gives_its_own_positions(tmp_path):
    head = "Time\ta\tb\tc\n-1\t0\t0.4\t0.95\n-2\t0\t0\t0\n-3\t0\t0\t0\n"
    (tmp_path / "surfaceElevation.dat").write_text(head + rows(FLUME[:, :4], "\t"))
    assert answer(tmp_path / "surfaceElevation.dat", "--depth 0.8")["Kr"] == pytest.approx(0.3, abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (THREE, "3 numbers, but there are 5 weather gauges: 1 'WG1'"),
        ("--depth 0.8", "Give --positions"),
        (f"{THREE} --lee WG9", "no gauge is called 'WG9'"),
        (f"{THREE} --columns 1,2,3 --lee 3", "named twice"),
        (f"{THREE} --columns 1,2,3 --lee-positions 5", "needs --lee"),
        (f"{THREE} --lee 4,5 --start 50", "from 0 to 19.96 s"),
        ("--depth 0.8 --positions 0;0.4", "'0;0.4' is not a finite number"),
    ],
)
def test_refused_options(flume, options, message):
    with pytest.raises(InputError, match=message):
        command(flume, options)


@pytest.mark.parametrize(
    ("heading", "remedy", "message"),
    [
        ("t,a,b,c", "--unit cm", "gives no unit"),
        ("t,a (V),b (V),c (V)", "--unit cm", "no length"),
        ("t,WG3 (cm),WG1 (cm),WG2 (cm)", "--columns WG3,WG1,WG2", "order of their names"),
    ],
)
def test_an_ambiguous_file_is_refused_until_an_option_settles_it(tmp_path, heading, remedy, message):
    (tmp_path / "g.csv").write_text(f"{heading}\n" + rows(FLUME[:, :4] * [1, 100, 100, 100]))
    with pytest.raises(InputError, match=message):
        command(tmp_path / "g.csv", THREE)
    assert answer(tmp_path / "g.csv", f"{THREE} {remedy}")["Hi"] == pytest.approx(0.06)
