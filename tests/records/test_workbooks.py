"""Excel workbooks."""

import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest
from gauge_files import TABLE, TIMES, WAVES, analyse, right, saved

from foamcouple.errors import InputError
from foamcouple.records import read_gauges

HEAD = ["Time (s)", "WG1 (cm)", "WG2 (mm)"]
ROWS = (TABLE * [1, 100, 1000]).tolist()
NOON = datetime.datetime(2024, 3, 5, 12)
SHEET = "xl/worksheets/sheet1.xml"


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "flume.xlsx")
    return folder / "flume.xlsx"


def altered(path, name, change):
    with zipfile.ZipFile(path) as old:
        parts = {part: old.read(part) for part in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for part, content in parts.items():
            new.writestr(part, change(content) if part == name else content)
    return path


def timed(clock):
    return [["Time", *HEAD[1:]], *([clock(datetime.timedelta(seconds=t)), *rest] for t, *rest in ROWS)]


LAYOUTS = {
    "plain": [HEAD, *ROWS],
    "titles and a margin": [["Flume 2"], ["Depth", 0.5], [], *([None, *row] for row in [HEAD, *ROWS])],
    "unit row": [["Time", "WG1", "WG2"], ["s", "cm", "mm"], *ROWS],
    "wrapped headings": [[name.replace(" ", "\n") for name in HEAD], *ROWS],
    "numbers as text": [HEAD, *([f"{x:.6f}".replace(".", ",") for x in row] for row in ROWS)],
    "settings beside": [HEAD, [*ROWS[0], None, "Depth", 0.5], [*ROWS[1], None, "Rate", 20], *ROWS[2:]],
    "summary below": [HEAD, *ROWS, [], ["Mean", 0.1, 0.2]],
    "pasted into one column": [[",".join(map(str, row))] for row in [HEAD, *ROWS]],
    "dates": timed(lambda since: NOON + since),
    "times of day": timed(lambda since: (NOON + since).time()),
    "durations": timed(lambda since: since),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout(tmp_path, layout):
    record = read_gauges(workbook(tmp_path, Data=LAYOUTS[layout]))
    assert record.names == ("WG1", "WG2")
    assert record.times - record.times[0] == pytest.approx(TIMES, abs=1e-6)
    assert record.elevations == pytest.approx(WAVES, abs=1e-7)


def test_empty_cells_and_errors_are_missing_samples(tmp_path):
    rows = [HEAD, *ROWS[:50], ROWS[50][:2], *ROWS[51:90], [4.5, "#DIV/0!", ROWS[90][2]], *ROWS[91:]]
    result = analyse(workbook(tmp_path, Data=rows))
    assert right(result, warnings=1) and "2 missing samples" in result["warnings"][0]


def test_formulas_give_their_saved_results_and_a_wrong_size_is_ignored(tmp_path):
    path = workbook(tmp_path, Data=[HEAD, *ROWS])
    altered(path, SHEET, lambda xml: xml.replace(b"<v>", b"<f>Z1*2</f><v>").replace(b"A1:C241", b"A1:B9"))
    assert right(analyse(path))


def test_sheets_are_chosen_only_where_there_is_no_doubt(tmp_path):
    settings = [[f"Setting {n}", n] for n in range(30)]
    assert right(analyse(workbook(tmp_path, About=settings, Data=[HEAD, *ROWS], Empty=[])))
    apart = {f"G{i}": [["t (s)", "eta (m)"], *TABLE[:, [0, i]].tolist()] for i in (1, 2)}
    path = workbook(tmp_path, About=settings, Data=[HEAD, *ROWS], **apart)
    with pytest.raises(InputError, match="--sheet.*'Data', 'G1', 'G2'"):
        analyse(path)
    assert right(analyse(path, sheet="data")) == ["WG1", "WG2"]
    assert right(analyse(path, sheet=["G1", "G2"])) == ["G1", "G2"]
    with pytest.raises(InputError, match="no sheet 'Run 9'"):
        analyse(path, sheet="Run 9")


def test_units_typed_into_cells_do_not_shift_the_headings(tmp_path):
    rows = [HEAD, *([f"{t} s", a, b] for t, a, b in ROWS)]
    for path in (
        workbook(tmp_path, Data=rows),
        saved(tmp_path, "\n".join("\t".join(map(str, r)) for r in rows)),
    ):
        with pytest.raises(InputError, match="cells hold units"):
            analyse(path)


def test_a_labview_file_saved_as_a_workbook(tmp_path):
    lines = (Path(__file__).with_name("faults") / "lvm_no_time_column.lvm").read_text().splitlines()
    assert right(analyse(workbook(tmp_path, Data=[line.split("\t") for line in lines]))) == ["WG1", "WG2"]


def test_a_damaged_cell_is_named_by_its_row(tmp_path):
    with pytest.raises(InputError, match="sheet 'Data': line 52 holds 'dry' in column 2"):
        analyse(workbook(tmp_path, Data=[HEAD, *ROWS[:50], [2.5, "dry", 1.0], *ROWS[51:]]))


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        (SHEET, lambda xml: xml[:5000], "damaged workbook"),
        (SHEET, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "XML entities"),
        (SHEET, lambda xml: xml.replace(b"</row>", b"<c/>" * 500_000 + b"</row>", 1), "unpacks to 2.0"),
        (
            SHEET,
            lambda xml: xml.replace(b"</row>", b"".join(b'<c s="%d"/>' % i for i in range(200_000)), 1),
            "2,000 columns",
        ),
        (SHEET, lambda xml: xml.replace(b'"C241"', b'"XFD241"'), "2,000 columns"),
        (SHEET, lambda xml: xml.replace(b'<row r="241"', b'<row r="2000000000"'), "1,048,576 rows"),
        ("xl/styles.xml", lambda xml: xml + b" " * 6_000_000, "styles.xml unpacks"),
    ],
)
def test_damaged_and_inflated_workbooks(tmp_path, part, change, message):
    with pytest.raises(InputError, match=message):
        analyse(altered(workbook(tmp_path, Data=[HEAD, *ROWS]), part, change))


@pytest.mark.parametrize(("size", "message"), [(4_000_000_000, "unpacked, it is larger"), (100, "damaged")])
def test_the_size_that_a_part_claims_is_checked(tmp_path, size, message):
    raw = bytearray(workbook(tmp_path, Data=[HEAD, *ROWS]).read_bytes())
    entry = raw.rindex(SHEET.encode()) - 46  # In the zip's directory, where the size is at byte 24.
    raw[entry + 24 : entry + 28] = size.to_bytes(4, "little")
    with pytest.raises(InputError, match=message):
        analyse(saved(tmp_path, bytes(raw)))


def test_old_workbooks_and_options_for_other_formats(tmp_path):
    with pytest.raises(InputError, match="Save it as plain .xlsx"):
        analyse(saved(tmp_path, b"\xd0\xcf\x11\xe0" + bytes(600)))
    with pytest.raises(InputError, match="--sheet is for Excel"):
        analyse(saved(tmp_path, "1,2,3\n"), sheet="Data")
    with pytest.raises(InputError, match="--variables is for MAT-files"):
        analyse(workbook(tmp_path, Data=ROWS), variables="eta")
