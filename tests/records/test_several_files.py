"""One file for each gauge."""

import numpy as np
import pytest
from gauge_files import TIMES, WAVES, analyse, right, saved, wave
from synthetic_gauges import rows

from foamcouple.errors import InputError


def gauge(folder, number, times=TIMES, head="", scale=1, name="wg{}.dat"):
    table = np.column_stack([times, scale * wave(times)[:, (number - 1) % 2]])
    return saved(folder, head + rows(table, " "), name.format(number))


@pytest.mark.parametrize(
    "times",
    [
        TIMES,
        TIMES[30:-17],
        TIMES + 0.021,
        np.arange(1200) / 100,
        np.cumsum(np.random.default_rng(0).uniform(0.01, 0.07, 300)),
    ],
    ids=["same", "shorter", "shifted", "faster", "uneven"],
)
def test_each_file_has_its_own_times_and_unit(tmp_path, times):
    files = [gauge(tmp_path, 1, head="t eta[m]\n"), gauge(tmp_path, 2, times, "t eta[mm]\n", 1000)]
    assert right(analyse(files)) == ["wg1", "wg2"]


def test_names_come_from_headings_or_files_or_folders(tmp_path):
    assert right(analyse([gauge(tmp_path, n, head=f"t G{n}\n") for n in (1, 2)])) == ["G1", "G2"]
    assert right(analyse([gauge(tmp_path, n, name="wg.{}") for n in (1, 2)])) == ["wg.1", "wg.2"]
    names = right(analyse([gauge(tmp_path, n, name="wg{}/eta.dat") for n in (1, 2)]))
    assert "wg2" in names[1]


def test_files_of_one_column(tmp_path):
    files = [saved(tmp_path, "eta (mm)\n" + rows(1000 * WAVES[:, [i]]), f"wg{i}.txt") for i in (0, 1)]
    assert right(analyse(files, rate=20))
    saved(tmp_path, "eta (mm)\n" + rows(1000 * WAVES[:-9, [1]]), "wg1.txt")
    assert "started together" in analyse(files, rate=20)["warnings"][0]


def test_an_empty_line_in_one_column_is_a_missing_sample(tmp_path):
    lines = [rows(WAVES[:, [i]]).splitlines(keepends=True) for i in (0, 1)]
    lines[0][50], lines[1][90] = "\n", "NaN\n"
    files = [saved(tmp_path, "".join(lines[i]), f"wg{i}.txt") for i in (0, 1)]
    assert right(analyse(files, rate=20), warnings=1)


def test_a_gap_in_one_file_is_not_smoothed_over(tmp_path):
    files = [gauge(tmp_path, 1), gauge(tmp_path, 2, np.delete(np.arange(1200) / 100, range(500, 560)))]
    with pytest.raises(InputError, match="Samples are missing between 4.95 and 5.6 s"):
        analyse(files)


def test_refusals(tmp_path):
    first = gauge(tmp_path, 1, name="run3_wg{}.dat")
    for files, message in (
        ([first, first], "named twice"),
        ([first, gauge(tmp_path, 2, TIMES + 100)], "wg2 starts at 100 s, and run3_wg1 ends at 11.95 s"),
        ([gauge(tmp_path, n, name="run3_wg{}.dat") for n in (10, 9)], "order of their names"),
        ([first, tmp_path / "absent.dat"], "Cannot read .*absent.dat"),
        ([], "0 files"),
    ):
        with pytest.raises(InputError, match=message):
            analyse(files)
