"""A user's table of measurements, however it was saved."""

import openpyxl
import pytest

from foamcouple.errors import InputError
from foamcouple.model import load_case
from foamcouple.studies.measured import compared, read_for


@pytest.fixture
def read(cases, tmp_path):
    def lines(content, **values):
        (path := tmp_path / "tests.csv").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return read_for(path, load_case(cases / "box.toml", values))

    return lines


@pytest.mark.parametrize(
    "content",
    [
        "omega,Kt,bodies.box.rao\n4,0.5,\n5,0.25,1.5",
        "\ufeff# tests\r\nomega;Kt;bodies.box.rao\r\n4;0,5;\r\n\r\n5;0,25;1,5\r\n",
        'sep=,\n"omega","Kt","bodies.box.rao",\n4,0.5,NaN,\n5,2.5E-01,1.5,\n',
        "omega\tKt\tbodies.box.rao\n4\t0.5\t#N/A\n5\t0.25\t1.5\n".encode("utf-16"),
        "Tests of May,,,\nOMEGA,KT,bodies.box.rao,remarks\n4,0.5,,good\n5,0.25,1.5,\n",
        "omega  Kt  bodies.box.rao\n4 .5 -\n5 .25 1.5\n",
    ],
)
def test_every_spelling_gives_the_same(content, read):
    found = [(line["omega"], line["Kt"], line.get("bodies.box.rao")) for line in read(content)]
    assert found == [(4, 0.5, None), (5, 0.25, 1.5)]


def test_a_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    for cells in (["period", "Kr"], [2.0, 0.3]):
        book.active.append(cells)
    book.save(tmp_path / "tests.xlsx")
    (line,) = read((tmp_path / "tests.xlsx").read_bytes())
    assert [line["omega"], line["Kr"]] == pytest.approx([3.1416, 0.3], rel=1e-4)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("omega,K_t\n4,0.5", "'K_t' is neither a result"),
        ("omega,variant,Kt\n4,wide,0.5", "'variant' is neither"),
        ("omega,remarks\n4,good", "no column of results"),
        ("omega,bodies.hull.rao\n4,0.5", "such as bodies.box.rao"),
        ("omega,Kt\n4,0.5\n5,50 %", "on line 3, Kt is '50 %'"),
        ("omega,Kt\n4,0,5", "line 2 has 3 cells"),
        ("omega;Kt\n4.1;0,500", "on line 2, Kt"),
        ("omega,Kt,Kt\n4,1,1", "stands twice"),
        ("Kt\n0.5", "has no omega"),
        ("period,Kt\n0,0.5", "is no wave's"),
        ("omega,Kt\n", "needs a heading"),
    ],
)
def test_a_fault_is_named(content, words, read):
    with pytest.raises(InputError, match=words):
        read(content)


def test_a_run_gets_the_mean_of_its_own_repeats(read):
    table = "omega,waves.height,Kt\n4,0.02,0.5\n4.02,0.02,0.6\n4,0.04,0.1\n4.2,0.02,0.9"
    lines = read(table, **{"sweep.waves.height": [0.02, 0.04]})
    row = compared({"sweep": {"waves.height": 0.02}, "omega": 4.0, "Kt": 0.58}, lines)
    assert [row["measured"]["Kt"], row["difference"]["Kt"]] == pytest.approx([0.55, 0.03])
    assert "measured" not in compared({"sweep": {"waves.height": 0.02}, "omega": 5.0, "Kt": 0.58}, lines)


@pytest.mark.parametrize(
    "name", ["sundsdal_fixed", "sundsdal_floating", "sundsdal_decay", "luth", "vugts", "ikeda"]
)
def test_each_laboratory_ships_with_its_measurements(name, cases):
    assert read_for(cases / f"laboratories/{name}.csv", load_case(cases / f"laboratories/{name}.toml"))


def test_a_seas_and_a_fatigues_columns_may_be_measured(read):
    names = [
        f"bodies.box.{name}" for name in ("rms_force_x", "rms_surge", "peak_heave_pto_force", "del_pto_force")
    ]
    assert set(read(f"omega,{','.join(names)}\n4,1,2,3,4\n")[0]) >= set(names)
