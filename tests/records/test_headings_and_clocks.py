"""Ragged headings, units, time columns and rounded clocks, from the file to the wave."""

import numpy as np
import pytest
from gauge_files import TABLE, TIMES, WAVES, analyse, right, saved, wave
from synthetic_gauges import rows

from foamcouple.errors import InputError
from foamcouple.records import read_gauges

MIXED = TABLE * [1000, 100, 1000]


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "heading",
    [
        "Time (ms),WG1 (cm),WG2 (mm),Comment",
        "Time (ms),WG1 (cm),WG2 (mm),Comment,Flag,",
        "Time (ms),WG1 (cm),WG2 (mm),WG3 (m)",
        "Flume 2, test 14\n# Time [ms],WG1 [cm],WG2 [mm],Comment",
        "Index,Time (ms),WG1 (cm),WG2 (mm)",
        "Time,WG1,WG2,Comment\nms,cm,mm",
        "Time,WG1,WG2\n[ms],[cm],[mm],[-]",
        "Time,WG1,WG2,Comment\n(ms),(cm),(mm),(text)",
        "t_ms,WG1_cm,WG2_mm,Comment",
    ],
)
def test_a_heading_with_cells_to_spare(tmp_path, heading, delimiter):
    path = saved(tmp_path, heading.replace(",", delimiter) + "\n" + rows(MIXED, delimiter))
    assert right(analyse(path)) == ["WG1", "WG2"]


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize(
    ("heading", "table"),
    [
        ("WG1 (cm),WG2 (mm)", TABLE * [1, 100, 1000]),
        ("Time (ms),WG1 (cm),WG2 (mm)", np.column_stack([np.arange(240), MIXED])),
        ("Time (ms),WG1 (cm),WG2 (mm)", np.column_stack([MIXED, WAVES[:, 0]])),
    ],
)
def test_a_heading_with_too_few_cells(tmp_path, heading, table, delimiter):
    path = saved(tmp_path, heading.replace(",", delimiter) + "\n" + rows(table, delimiter))
    assert right(analyse(path, columns="WG1,WG2")) == ["WG1", "WG2"]


@pytest.mark.parametrize("row", ["2024-03-05 10:00:{:05.2f} {} {}", "10:00:{:05.2f} AM {} {}", "{} ok {} {}"])
def test_columns_of_text_with_no_heading(tmp_path, row):
    lines = [row.format(*values) for values in (TABLE * [1, 100, 1000]).round(5)]
    path = saved(tmp_path, "\n".join(["Time WG1(cm) WG2(mm)", *lines, ""]))
    assert right(analyse(path)) == ["WG1", "WG2"]


def test_units_in_a_heading_that_fits_no_columns_are_not_dropped(tmp_path):
    path = saved(tmp_path, "a (cm),b (mm),c (mm),d (mm)\n" + rows(TABLE * [1, 100, 1000]))
    with pytest.raises(InputError, match="names the units cm and mm"):
        analyse(path)
    assert right(analyse(path, unit="cm,mm"))


def test_remarks_on_a_few_rows(tmp_path):
    lines = rows(MIXED).splitlines()
    for index in (0, 100, 239):
        lines[index] += ",paddle checked"
    path = saved(tmp_path, "Time (ms),WG1 (cm),WG2 (mm),Comment\n" + "\n".join(lines) + "\n")
    assert read_gauges(path).elevations == pytest.approx(WAVES, abs=1e-7)


@pytest.mark.parametrize(
    ("heading", "scales"),
    [
        ("Time (min),a (dm),b (µm)", [1 / 60, 10, 1e6]),
        ("Time_min,a [inches],b in feet", [1 / 60, 1 / 0.0254, 1 / 0.3048]),
        ("Hours,a (m),b (m)", [1 / 3600, 1, 1]),
        ("Time in milliseconds,WG at 0 mm,WG at 300 mm", [1000, 1, 1]),
        ("Time (days),a (mm),b", [1 / 86400, 1000, 1000]),
        ("Time（ms）,a（cm）,b［mm］", [1000, 100, 1000]),
        ("Czas,a (front),b (back)", [1, 1, 1]),
    ],
)
def test_each_column_has_its_own_unit(tmp_path, heading, scales):
    assert right(analyse(saved(tmp_path, f"{heading}\n" + rows(TABLE * scales, form="{:.9e}"))))


@pytest.mark.parametrize(
    "heading",
    [
        "t,a (m),b [counts]",
        "t,a (m),b [furlong]",
        "t,a/d,b/d",
        "t,a [-],b [-]",
        "t,a,b\ns,m,inH2O",
        "t,a,b (mmH2O)",
    ],
)
def test_what_is_no_length_is_not_taken_for_one(tmp_path, heading):
    path = saved(tmp_path, f"{heading}\n" + rows(TABLE))
    with pytest.raises(InputError, match="no length"):
        analyse(path)
    assert right(analyse(path, unit="m"))


def test_a_bare_gauge_among_mixed_units_needs_its_own(tmp_path):
    table = np.column_stack([TIMES, wave(TIMES, (0, 0.3, 0.75))]) * [1, 100, 1000, 1000]
    path, three = saved(tmp_path, "t,a (cm),b (mm),c\n" + rows(table)), {"positions": (0, 0.3, 0.75)}
    for unit, message in (
        (None, "No unit is given for 3 'c'"),
        ("mm", "headings say cm"),
        ("cm,mm", "3 gauges"),
    ):
        with pytest.raises(InputError, match=message):
            analyse(path, unit=unit, **three)
    assert right(analyse(path, unit=["cm", "mm", "mm"], **three))


@pytest.mark.parametrize(
    "name",
    [
        "t/T",
        "t / Tp",
        "t/T [-]",
        "N waves",
        "Time/T",
        "Time (T)",
        "Time [periods]",
        "t_over_T",
        "cycles",
        "t/T_s",
        "t [-]",
    ],
)
def test_time_in_periods(tmp_path, name):
    path = saved(tmp_path, f"{name},a (m),b (m)\n" + rows(TABLE / [1.25, 1, 1]))
    with pytest.raises(InputError, match="its time column.*--rate"):
        analyse(path)
    assert right(analyse(path, rate=20)) == right(analyse(path, period=1.25))


@pytest.mark.parametrize(
    "name", ["ωt", "omega*t", "t*", "t*sqrt(g/h)", "t√(g/d)", "Phase (rad)", "tau", "t'"]
)
def test_any_other_scaled_time_needs_the_rate(tmp_path, name):
    path = saved(tmp_path, f"{name},a (m),b (m)\n" + rows(TABLE * [4.43, 1, 1]))
    for options in ({}, {"period": 1.25}):
        with pytest.raises(InputError, match="does not seem to be in seconds"):
            analyse(path, **options)
    assert right(analyse(path, rate=20))


def test_a_bare_time_with_a_period_of_one_is_remarked_on(tmp_path):
    path = saved(tmp_path, rows(TABLE / [1.25, 1, 1]))
    assert "--period" in analyse(path)["notes"][-1]
    assert right(analyse(path, period=1.25))


def test_seconds_win_over_periods_beside_them(tmp_path):
    path = saved(tmp_path, "t/T,t (s),a (m),b (m)\n" + rows(np.column_stack([TIMES / 1.25, TABLE])))
    assert right(analyse(path))
    with pytest.raises(InputError, match="--period is only for a time in periods"):
        analyse(path, period=1.25)


def test_each_gauge_keeps_to_its_own_time_column(tmp_path):
    late = TIMES + 0.02
    table = np.column_stack([TIMES, WAVES[:, 0], late, wave(late)[:, 1]])
    assert right(analyse(saved(tmp_path, "t1,a,t2,b\n" + rows(table)))) == ["a", "b"]
    assert right(analyse(saved(tmp_path, rows(table))))


def test_gauges_called_t1_and_t2_are_no_times(tmp_path):
    assert right(analyse(saved(tmp_path, "T1,T2\n" + rows(WAVES)), rate=20)) == ["T1", "T2"]


def test_a_rate_in_the_title(tmp_path):
    path = saved(tmp_path, "Sampling rate: 20 Hz\na (m),b (m)\n" + rows(WAVES))
    assert right(analyse(path))
    assert "states a rate of 20 Hz" in analyse(path, rate=25)["warnings"][0]


def clocked(times, form, waves=None):
    stamps = (form(t) for t in times)
    lines = rows(wave(times) if waves is None else waves).splitlines(keepends=True)
    return "Time,a (m),b (m)\n" + "".join(
        f"{stamp},{line}" for stamp, line in zip(stamps, lines, strict=True)
    )


def whole_seconds(t):
    return f"{t // 3600 % 24:02.0f}:{t // 60 % 60:02.0f}:{t % 60 // 1:02.0f}"


CLOCKS = {
    "whole seconds": whole_seconds,
    "with a date": lambda t: f"2024-03-05 {whole_seconds(t)}",
    "numbers": lambda t: f"{t:.0f}",
    "since 1970": lambda t: f"{1.7e9 + t // 1:.0f}",
    "tenths": lambda t: f"{t:.1f}",
    "blocks": lambda t: f"{t // 0.5 * 0.5 + 0.004 * np.sin(7 * (t // 0.5)):.3f}",
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize(("rate", "start"), [(20, 36000.37), (32, 86390.9), (12.5, 0.01), (250, 5.5)])
def test_a_rounded_clock_with_and_without_the_rate(tmp_path, clock, rate, start):
    path = saved(tmp_path, clocked(start + np.arange(int(max(22 * rate, 300))) / rate, CLOCKS[clock]))
    assert right(analyse(path)) == right(analyse(path, rate=rate))
    with pytest.raises(InputError, match="contradicts --rate"):
        analyse(path, rate=rate * 1.25)


def test_a_clock_cut_to_minutes_by_a_spreadsheet(tmp_path):
    path = saved(tmp_path, clocked(30 + np.arange(2000) / 10, lambda t: f"05/03/2024 10:{t // 60:02.0f}"))
    assert right(analyse(path))
    assert right(analyse(saved(tmp_path, clocked(TIMES, lambda t: "05/03/2024 10:00")), rate=20))


def test_rows_lost_under_a_rounded_clock_are_not_closed_up(tmp_path):
    path = saved(tmp_path, clocked(np.delete(np.arange(600) / 20, range(305, 312)), whole_seconds))
    with pytest.raises(InputError, match="clock jumps at row 314"):
        analyse(path, rate=20)


def test_rows_written_twice_are_no_rounded_clock(tmp_path):
    assert right(analyse(saved(tmp_path, rows(np.repeat(TABLE[::5], 2, axis=0)))))
