"""Each way of saving one record gives that record, or a message that names the doubt."""

import re

import numpy as np
import pytest
from synthetic_gauges import regular, rows

from foamcouple.errors import InputError
from foamcouple.records import limits, read_gauges

TIMES = np.arange(120) / 25
WAVES = regular(TIMES).round(6)
TABLE = np.column_stack([TIMES, WAVES])
HEAD = "Time (s),Höhe 1 (m),Höhe 2 (m),Höhe 3 (m)\n"
CLEAN = HEAD + rows(TABLE)
LINES = CLEAN.splitlines(keepends=True)
MILLIMETRES = TABLE * [1, 1000, 1000, 1000]


def continental(content, delimiter):
    return content.replace(",", delimiter).replace(".", ",")


def with_line(number, line):
    return "".join([*LINES[: number - 1], line, *LINES[number:]])


def stamped(form, start=0.0):
    times = (start + TIMES) % 86400
    stamps = [form.format(int(t // 3600), int(t % 3600 // 60), t % 60) for t in times.round(2)]
    return "".join(f"{stamp},{rows([row])}" for stamp, row in zip(stamps, WAVES, strict=True))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "gauges.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_gauges(tmp_path / "gauges.csv", **options)

    return read


SAME = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "cyrillic": CLEAN.replace("Höhe", "Датчик").encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": CLEAN.replace(",", "    "),
    "padded": CLEAN.replace(",", " , "),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": continental(CLEAN, ";"),
    "decimal commas and tabs": continental(CLEAN, "\t").encode("utf-16"),
    "decimal commas and spaces": continental(CLEAN, " "),
    "quoted decimal commas": re.sub(r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', CLEAN),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "fortran": rows(TABLE, " ", "{:.6E}").replace("E", "D"),
    "no heading": rows(TABLE),
    "channel numbers": "0,1,2,3\n" + rows(TABLE),
    "titles": "Flume 2, test 14\n2024-03-05\nDepth 800 mm\n25,0.8,3,120\n\n" + CLEAN,
    "comments": "% run 7\n" + with_line(50, "# paddle checked\n" + LINES[49]),
    "blank rows": with_line(50, "\n,,,\n  \n" + LINES[49]) + "\n\n",
    "repeated heading": with_line(50, HEAD + LINES[49]),
    "footer": CLEAN + "Mean,0.1,0.2,0.3\nEnd of record\n",
    "no last line end": CLEAN.rstrip(),
    "cut in a row": CLEAN + "4.800000,0.01",
    "cut in the last number": CLEAN + "4.800000,0.034863,0.031420,0.0",
    "cut after a sign": CLEAN + "4.800000,0.034863,-",
    "zeros after a crash": CLEAN + "\0" * 500,
    "newest first": HEAD + rows(TABLE[::-1]),
    "restart": HEAD + rows(TABLE[:80] + np.outer(TIMES[:80] >= 2, [0, 9, 9, 9])) + rows(TABLE[50:]),
    "unit row": "t,a,b,c\n[s],[mm],[mm],[mm]\n" + rows(MILLIMETRES),
    "unit in the title": "Elevations in mm\nt a b c\n" + rows(MILLIMETRES, " "),
    "unit in names": "time_ms,a_cm,b/mm,c [m]\n" + rows(TABLE * [1000, 100, 1000, 1]),
    "unit after spaces": "Time [s] Wave gauge A [mm] Wave gauge B [mm] Wave gauge C [mm]\n"
    + rows(MILLIMETRES, " "),
    "names like units": "Units: mm\nTime,Time series,WG M,WG S\n" + rows(MILLIMETRES),
    "time last": "a,b,c,Zeit\n" + rows(TABLE[:, [1, 2, 3, 0]]),
    "row numbers": ",t,a,b,c\n" + rows(np.column_stack([np.arange(120), TABLE]), form="{:g}"),
    "remarks": HEAD.replace("\n", ",Remark\n") + rows(TABLE).replace("\n", ',"ok, dry"\n'),
    "timestamps": stamped("2024-03-05T{:02}:{:02}:{:05.2f}Z", 3598),
    "midnight": stamped("05/03/2024,{}:{:02}:{:05.2f}", 86398),
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_clean_record(read, form):
    record = read(SAME[form])
    assert record.times - record.times[0] == pytest.approx(TIMES, abs=1e-9)
    assert record.elevations == pytest.approx(WAVES, abs=1e-9)


@pytest.mark.parametrize(
    "form", ["clean", "cp1252", "utf-16-be", "spaces", "aligned", "titles", "quoted decimal commas"]
)
def test_names_and_units_are_read(read, form):
    record = read(SAME[form])
    assert (record.names, record.units) == (("Höhe 1", "Höhe 2", "Höhe 3"), ("m",) * 3)
    assert (record.index("höhe2"), record.index("3"), record.index(1)) == (1, 2, 0)


@pytest.mark.parametrize("form", ["footer", "cut in a row", "cut in the last number", "restart", "remarks"])
def test_what_is_left_out_is_noted(read, form):
    assert len(read(SAME[form]).notes) == 1
    assert not read(CLEAN).notes


@pytest.mark.parametrize("decimal", [".", ","])
def test_thousands_separators_and_an_offset(read, decimal):
    content = rows(MILLIMETRES + [0, 1000, 1000, 1000], ";", "{:,.3f}")
    content = content.translate(str.maketrans(".,", ",.")) if decimal == "," else content
    assert read(content, unit="mm").elevations == pytest.approx(WAVES + 1)


@pytest.mark.parametrize("scale", [None, 25, 1000, 1])
def test_a_rate_stands_in_for_the_time_or_its_unit(read, scale):
    record = read(rows(WAVES if scale is None else TABLE * [scale, 1, 1, 1]), rate=25)
    assert record.times == pytest.approx(TIMES) and record.elevations == pytest.approx(WAVES)


def test_times_rounded_below_the_rate_lose_no_rows(read):
    times = np.arange(1000) / 128
    record = read(rows(np.column_stack([times.round(2), regular(times)])))
    assert record.times == pytest.approx(times, abs=2e-4)


@pytest.mark.parametrize("word", ["", "NaN", "n/a", "#DIV/0!", "-9999", "-1e15", "inf"])
@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_a_missing_sample_keeps_its_row(read, word, delimiter):
    content = "Probe 1,Probe 2,Probe 3\n" + rows(WAVES[:60]) + f"{word},0.1,0.2\n" + rows(WAVES[61:])
    record = read(content.replace(",", delimiter), rate=25)
    assert np.argwhere(np.isnan(record.elevations)).tolist() == [[60, 0]]


def test_a_long_file_with_faults_in_some_blocks_keeps_its_line_numbers(read):
    times = np.arange(9000) / 25
    lines = rows(np.column_stack([times, regular(times)])).splitlines(keepends=True)
    lines[2500] += "\n# paused\n"
    assert read("".join(lines)).times == pytest.approx(times)
    lines[7000] = "280.0,0.1,O.2,0.3\n"
    with pytest.raises(InputError, match=r"line 7003 holds 'O\.2' in column 3"):
        read("".join(lines))


REFUSED = {
    "no rows of numbers": (HEAD, {}),
    "not plain text": (b"PK\x03\x04" + bytes(range(256)), {}),
    "no time column": (rows(WAVES), {}),
    "contradicts --rate 50": (CLEAN, {"rate": 50}),
    "--rate 0 is not": (CLEAN, {"rate": 0}),
    "seconds, milliseconds or sample numbers": (rows(TABLE * [1000, 1, 1, 1]), {}),
    "does not rise steadily": (HEAD + rows(np.random.default_rng(0).permutation(TABLE)), {}),
    "both to separate the columns and to mark the decimals": (CLEAN.replace(".", ","), {}),
    "decimals or thousands": (rows(MILLIMETRES[:, 1:] + 1000, ";", "{:,.0f}"), {"rate": 25}),
    "line 50 has 3 columns": (with_line(50, "1.92,0.1,0.2\n"), {}),
    "line 50 has 5 columns": (with_line(50, "1.92,0.1,0.2,0.3,0.4\n"), {}),
    "line 3 holds 'about 0.04'": (with_line(3, "about 0.04,0.034863,0.031420,0.003711\n"), {}),
    r"holds '\(0\.0": (re.sub(r"-([\d.]+)", r"(\1)", rows(TABLE, " ")), {}),
    "cells hold units": (re.sub(r"(?m)^([\d.]+)", r"\1 s", CLEAN), {}),
    "headings say m, but --unit says mm": (CLEAN, {"unit": "mm"}),
    "names the units cm and mm": ("Units: mm\nLevels in cm\n" + rows(TABLE), {}),
    "--unit 'yards' is unknown": (CLEAN, {"unit": "yards"}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(read, message):
    content, options = REFUSED[message]
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_the_size_limits_and_a_missing_file(read, tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(InputError, match="large.csv: it is larger than the limit of 250 MB"):
        read_gauges(tmp_path / "large.csv")
    with pytest.raises(InputError, match="limit of 5,000,000 lines"):
        read("\n" * (limits.MOST_LINES + 1))
    with pytest.raises(InputError, match="Cannot read .*absent.csv"):
        read_gauges(tmp_path / "absent.csv")
