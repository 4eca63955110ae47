"""The output of waves2Foam and OpenFOAM, with restarts."""

from pathlib import Path

import numpy as np
import pytest
from synthetic_gauges import regular, rows

from foamcouple.errors import InputError
from foamcouple.records import read_gauges, read_table

FORMATS = Path(__file__).resolve().parents[3] / "shared/data/formats"
TIMES = np.arange(1, 151) / 10
WAVES = regular(TIMES, (1.5, 2.25)).round(6)
TABLE = np.column_stack([TIMES, WAVES])
STALE = TABLE + [0, 9, 9]
WAVES2FOAM = "Time\tgauge_0\tgauge_1\n-1\t1.5\t2.25\n-2\t-0.5\t-0.5\n-3\t0.005\t0.005\n"
LOCATIONS = "# Location 0    : (1.500000e+00 5.0e-03 0.0e+00)\n# Location 1    : (2.25 0.005 0)\n"


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content)
    return path


def height_file(table):
    lines = (f"{t:<14g}\t{a + 0.8:.6e}  {a:.6e}  {b + 0.8:.6e}  {b:.6e}  \n" for t, a, b in table)
    return LOCATIONS + "# Location  0   1\n# Time  hB  hL  hB  hL\n" + "".join(lines)


def assert_whole(record):
    assert record.positions == (1.5, 2.25)
    assert np.column_stack([record.times, record.elevations]) == pytest.approx(TABLE)


@pytest.mark.parametrize(
    "content",
    [
        WAVES2FOAM + rows(TABLE, "\t"),
        WAVES2FOAM + rows(STALE[:90], "\t") + WAVES2FOAM + rows(TABLE, "\t") + "15.1\t0.0",
        height_file(TABLE),
        LOCATIONS + "".join(f"{t}\t( 1.5 0.005 {a}) ( 2.25 0.005 {b}) \n" for t, a, b in TABLE),
        "# Probe 0 (1.5 0 0)\n# Probe 1 (2.25 0 0)\n#  Probe  0  1\n#  Time\n" + rows(TABLE, "   "),
    ],
    ids=["surfaceElevation", "appended", "height", "position", "probes"],
)
def test_each_kind_of_file(tmp_path, content):
    assert_whole(read_gauges(write(tmp_path / "gauges.dat", content)))


def test_a_dry_gauge_is_missing(tmp_path):
    record = read_gauges(write(tmp_path / "g.dat", WAVES2FOAM + rows(TABLE, "\t") + "15.1\t-1e+15\t0.01\n"))
    assert record.names == ("gauge_0", "gauge_1")
    assert np.argwhere(np.isnan(record.elevations)).tolist() == [[150, 0]]


@pytest.mark.parametrize("given", ["", "0", "0/surfaceElevation.dat", "10/surfaceElevation.dat"])
def test_later_time_folders_win(tmp_path, given):
    parts = {"0": np.vstack([TABLE[:25], STALE[25:]]), "2.5": np.vstack([TABLE[25:100], STALE[100:120]])}
    for folder, part in (parts | {"10": TABLE[100:], "15": TABLE[:0]}).items():
        write(tmp_path / folder / "surfaceElevation.dat", WAVES2FOAM + rows(part, "\t"))
    assert_whole(read_gauges(tmp_path / given))


def test_a_second_start_from_the_same_time_wins(tmp_path):
    write(tmp_path / "0/height.dat", height_file(STALE))
    write(tmp_path / "0/height_0.dat", height_file(TABLE))
    assert_whole(read_gauges(tmp_path))


def test_numbered_runs_are_not_restarts(tmp_path):
    for head, name in ((WAVES2FOAM, "surfaceElevation.dat"), ("t\ta\tb\n", "gauges.txt")):
        write(tmp_path / "2" / name, head + rows(STALE, "\t"))
        assert read_gauges(
            write(tmp_path / "1" / name, head + rows(TABLE, "\t"))
        ).elevations == pytest.approx(WAVES)


def test_refusals(tmp_path):
    with pytest.raises(InputError, match="folder with no surfaceElevation.dat"):
        read_gauges(tmp_path)
    with pytest.raises(InputError, match="forces, not surface elevations"):
        read_gauges(write(tmp_path / "force.dat", "# Force\n# CofR : (0 0 0)\n" + rows(TABLE, " ")))
    with pytest.raises(InputError, match="holds no surface elevations"):
        read_gauges(write(tmp_path / "U", "# Probe 0 (1 0 0)\n0.1 (1 2 3)\n0.2 (1 2 3)\n"))
    write(tmp_path / "0/height.dat", height_file(TABLE))
    write(tmp_path / "5/height.dat", height_file(TABLE[50:]).replace("(2.25", "(2.5"))
    with pytest.raises(InputError, match="has other gauges"):
        read_gauges(tmp_path)


@pytest.mark.skipif(not FORMATS.exists(), reason="../shared/data is absent")
@pytest.mark.parametrize("name", ["foamlib_force.dat", "fluidfoam_0_forces.dat", "fluidfoam_100_forces.dat"])
def test_bracket_styles_of_real_files(name):
    lines = (FORMATS / name).read_text().replace("(", "").replace(")", "").splitlines()
    assert np.array_equal(read_table(FORMATS / name).values, np.loadtxt(lines))
