"""LabVIEW's layouts: time in no column, one or many; one header or one for each segment; any separator."""

import itertools

import numpy as np
import pytest
from gauge_files import TIMES, analyse, right, saved, wave

from foamcouple.errors import InputError
from foamcouple.records import read_gauges


def segment(x_columns, times, *, x0=None, clock=None, header=True, step="0.050000", lag=0.0):
    """WG1 is in cm and WG2 in mm. WG2 is sampled `lag` seconds later."""
    x0, gap = times[0] if x0 is None else x0, "\t\t" if x_columns == "Multi" else "\t"
    tags = {
        "Samples": [len(times)] * 2,
        "Date": ["2024/03/05"] * 2,
        "Time": [f"10:15:{times[0] if clock is None else clock:09.6f}"] * 2,
        "Y_Unit_Label": ["cm", "mm"],
        "X_Dimension": ["Time"] * 2,
        "X0": [f"{x0:.16E}", f"{x0 + lag:.16E}"],
        "Delta_X": [step] * 2,
    }
    lines = ["\t", "Channels\t2\t\t", *(f"{tag}\t{gap.join(map(str, row))}\t" for tag, row in tags.items())]
    lines += ["***End_of_Header***\t\t\t", "X_Value\tWG1\t" + "X_Value\t" * (gap != "\t") + "WG2\tComment"]
    lines *= bool(header)
    for x, a, b in zip(times - times[0] + x0, wave(times)[:, 0], wave(times + lag)[:, 1], strict=True):
        cells = [f"{x:.6f}" * (x_columns != "No"), f"{100 * a:.6f}", f"{x + lag:.6f}", f"{1000 * b:.6f}"]
        lines.append("\t".join(cells if x_columns == "Multi" else cells[:2] + cells[3:]))
    lines[-len(times)] += "\tpaddle on"
    return "\n".join(lines) + "\n"


def lvm(x_columns, *segments):
    head = f"LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t.\nX_Columns\t{x_columns}\n"
    return head + "***End_of_Header***\t\n" + "".join(segments or [segment(x_columns, TIMES)])


SAVED_AS = {
    "tabs": lambda text: text.replace("\n", "\r\n"),
    "commas": lambda text: text.replace("\t", ",").replace("Tab", "Comma"),
    "decimal commas": lambda text: text.replace(".", ","),
}
SEGMENTS = {
    "one": lambda x: [segment(x, TIMES)],
    "many": lambda x: [segment(x, part) for part in np.split(TIMES, 6)],
    "many from zero": lambda x: [segment(x, part, x0=0) for part in np.split(TIMES, 6)],
    "late stamps": lambda x: [
        segment(x, t, x0=0, clock=t[0] + 0.015 * (t[0] > 0)) for t in np.split(TIMES, 6)
    ],
    "one header": lambda x: [segment(x, part, header=part[0] == 0) for part in np.split(TIMES, 6)],
    "single samples": lambda x: [segment(x, part, x0=0) for part in np.split(TIMES, 240)],
    "second channel late": lambda x: [segment(x, TIMES, lag=0.02)],
    "special block": lambda x: ["***Start_Special***\nid\n1\t2\t3\n***End_Special***\n", segment(x, TIMES)],
}


@pytest.mark.parametrize(("x_columns", "segments"), list(itertools.product(["No", "One", "Multi"], SEGMENTS)))
def test_each_layout(tmp_path, x_columns, segments):
    for convert in SAVED_AS.values():
        path = saved(tmp_path, convert(lvm(x_columns, *SEGMENTS[segments](x_columns))))
        result = analyse(path)
        assert right(result) == ["WG1", "WG2"]
        assert result["window"][1] == pytest.approx(11.95, abs=0.05)


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
def test_a_pause_between_segments_is_a_gap(tmp_path, x_columns):
    path = saved(tmp_path, lvm(x_columns, *(segment(x_columns, t, x0=0) for t in (TIMES, TIMES + 20.3))))
    with pytest.raises(InputError, match="--end 11.95 or --start 20.3"):
        analyse(path)
    assert right(analyse(path, start=20.3))


def test_segments_with_no_clock_are_joined_with_a_warning(tmp_path):
    parts = (segment("One", part, x0=0, header=part[0] == 0) for part in np.split(TIMES, 3))
    result = analyse(saved(tmp_path, lvm("One", *parts)))
    assert right(result, warnings=1) and "end to end" in result["warnings"][0]


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
def test_files_without_headers(tmp_path, x_columns):
    numbers = segment(x_columns, TIMES, header=False)
    for content in (numbers, lvm(x_columns, numbers)):
        assert right(analyse(saved(tmp_path, content), rate=20, unit="cm,mm"))


def test_the_default_step_of_one_is_no_rate(tmp_path):
    path = saved(tmp_path, lvm("No", segment("No", TIMES, step="1.000000")))
    with pytest.raises(InputError, match="Give the sampling rate"):
        analyse(path)
    assert right(analyse(path, rate=20))


def test_escapes_a_missing_sample_and_a_cut_end(tmp_path):
    lines = SAVED_AS["commas"](lvm("No")).replace("WG1", r"WG\2C 1").split("\n")
    lines[50] = ",NaN," + lines[50].split(",")[2]
    record = read_gauges(saved(tmp_path, "\n".join(lines)[:-7]))
    assert record.names == ("WG, 1", "WG2")
    assert (len(record.times), np.isnan(record.elevations).sum()) == (239, 1)


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("\tcm\t", "\tVolts\t", {}, "'WG1' is in V"),
        ("\tWG1\t", "\tWG1 (mm)\t", {}, "in mm by name but cm by label"),
        ("X_Dimension\tTime", "X_Dimension\tFrequency", {}, "runs over Frequency"),
        ("\n2.000000\t", "\n2.000000\tx", {}, "line 57 holds 'x"),
        ("", "", {"rate": 50}, "contradicts --rate 50"),
    ],
)
def test_refusals(tmp_path, old, new, options, message):
    with pytest.raises(InputError, match=message):
        analyse(saved(tmp_path, lvm("One").replace(old, new)), **options)
