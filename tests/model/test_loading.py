"""Case files as editors save them, overrides and sweeps."""

from pathlib import Path

import numpy as np
import pytest

from foamcouple.cli.common import read_case
from foamcouple.errors import InputError
from foamcouple.model import load_case
from foamcouple.model.casefile.keys import parse_value

CASES = Path(__file__).resolve().parents[2] / "cases"
TEXT = """\
title = "Flotteur à charnière"  # kg/m³
[tank]
depth = 1.0
[waves]
height = 0.02
omega = 4.0
[[body]]
name = "floater"
box = { breadth = 0.4, draft = 0.2, freeboard = 0.2 }
joint = "heave"
damping = 475.0
[[body]]
name = "baffle"
outline = [[0.17, -0.2], [0.17, -0.5], [0.2, -0.5], [0.2, -0.2]]
parent = "floater"
density = 2000.0
"""


@pytest.fixture
def read(tmp_path):
    def read(content=TEXT, sets=(), sweeps=()):
        (tmp_path / "case.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_case(tmp_path / "case.toml", list(sets), list(sweeps))

    return read


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_shipped_case_loads_at_every_point(path):
    assert all(case.waves and case.device.tank.depth > 0 for _, case in load_case(path).points())


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_files_saved_on_windows(read, encoding, end):
    assert read((TEXT.replace("\n", end) + "\x1a").encode(encoding)).spec == read().spec


@pytest.mark.parametrize(("words", "encoding"), [("Поплавок", "cp1251"), ("浮体の実験", "cp932")])
def test_other_code_pages_pass_in_comments_but_never_garble_a_title(read, words, encoding):
    plain = TEXT.split("\n", 1)[1]
    assert read(f"# {words}\n{plain}".encode(encoding)).spec == read(plain).spec
    with pytest.raises(InputError, match="line 1 .* Save the file as UTF-8"):
        read(f'title = "# {words}"\n{plain}'.encode(encoding))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("= 1.0", "= 1,0", r"line 3.*\n    depth = 1,0\n {13}\^"),
        ("= 1.0", "=\u00a01.0", "no-break space"),
        ('"heave"', "“heave”", "left double quotation mark"),
        ("Flotteur", r"C:\Users", "single quotes"),
        ("= 1.0", "= " + "[" * 3000, "nested"),
        ("= 1.0", "= " + "1" * 5000, "digits"),
        ("= 1.0", "= 1.0\0", "not text"),
        ("depth", "dpeth", r"tank.dpeth \(line 3\): unknown key; change it to depth"),
        ("height = 0.02", "height = 0.02\nback_wall = 3", "move it to the tank table"),
        ("depth = 1.0", "", r"tank.depth \(line 2\): is missing"),
        ("= 1.0", '= "1 m"', "without quotes or units"),
        ("= 1.0", "= nan", r"tank.depth \(line 3\): must be"),
        ("= 1.0", "= true", r"tank.depth \(line 3\): must be a valid number"),
        ("2000.0", "-1", r"body.baffle.density \(line 16\): must be greater than 0"),
        ("= 4.0", "= -4.0", r"waves.omega \(line 6\): must be greater than 0"),
        ("= 4.0", "= [4, 0]", r"waves.omega.1 \(line 6\)"),
        ("= 4.0", "= []", r"waves.omega \(line 6\): .*at least 1 item"),
        ("= 4.0", "= {from = 3, to = 6}", "exactly three numbers"),
        ("= 4.0", "= {from = 3, to = inf, count = 4}", "exactly three numbers"),
        ("= 4.0", "= {from = 3, to = 6, count = 2.5}", "whole number"),
        ("= 4.0", "= {from = 3, to = 6, count = 1}", "raise the count"),
        ("= 4.0", "= 4.0\nperiod = 2", "exactly one of omega"),
        ("= 4.0", "= 4000", "Check the units"),
        ("title", "version = 2\ntitle", r"version \(line 1\): format 2 .* upgrade"),
        ("title", 'version = "1"\ntitle', "must be 1, but is '1'"),
        ('"heave"', '"Heave"', "must be 'fixed', 'heave', 'slide', 'hinge' or 'free'"),
        ('"baffle"', '"baffle.1"', "without '.'"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_faults_in_the_file_name_their_place(read, old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        read(TEXT.replace(old, new))
    assert "case.toml: " in str(caught.value)


@pytest.mark.parametrize("sets", [[], ["body.floater.damping=1"]])
def test_a_body_table_with_single_brackets(read, sets):
    with pytest.raises(InputError, match="two brackets"):
        read(TEXT.rpartition("[[body]]")[0].replace("[[body]]", "[body]"), sets)


def test_files_that_cannot_be_cases(read, tmp_path):
    for path in (tmp_path / "absent.toml", tmp_path):
        with pytest.raises(InputError, match="Cannot read the case file"):
            load_case(path)
    with pytest.raises(InputError, match="larger than 5 MB"):
        read("#" * 5_000_001)


@pytest.mark.parametrize(
    ("text", "value"),
    [("2", 2), (".5", 0.5), ("5.", 5.0), ("-.5,1e3", [-0.5, 1000.0]), ("true", True), ("optimal", "optimal")]
    + [("Run 1, v.2", "Run 1, v.2"), ("1.2.3", "1.2.3"), ('"12"', "12"), ("{a = 1}", {"a": 1})],
)
def test_values_on_the_command_line(text, value):
    assert parse_value(text) == value


def test_set_reaches_every_level_and_displaces_rival_keys(read):
    sets = ["waves.period=1,2", "body.baffle.mass=9", "body.floater.box.draft=0.1", "air.density=1.2"]
    case = read(sets=[*sets, "body.baffle.outline.1.1=-0.6", "body.floater.damping=locked"])
    assert [wave.period for wave in case.waves] == pytest.approx([1, 2])
    floater, baffle = case.device.bodies
    assert (baffle.mass, baffle.outline[:, 1].min(), floater.outline[:, 1].min()) == (9, -0.6, -0.1)
    assert (case.device.air.density, case.device.joints[0].damping) == (1.2, np.inf)
    assert [wave.kh for wave in read(sets=["waves.kh={from=1,to=2,count=3}"]).waves] == pytest.approx(
        [1, 1.5, 2]
    )


def test_with_values_takes_numpy_and_leaves_the_original_alone(read):
    case = read()
    other = case.with_values({"waves.omega": np.arange(3, 5), "body.floater.damping": np.float64(9)})
    assert ([wave.omega for wave in other.waves], other.device.joints[0].damping) == ([3, 4], 9)
    assert case.data == read().data


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("waves.height", "is not KEY=VALUE"),
        ("waves..height=1", "empty part"),
        ("waves.hieght=1", r"waves.hieght \(as overridden\): unknown key; change it to height"),
        ("waves.height=-1", r"waves.height \(as overridden\): must be greater than 0"),
        ("waves.height=0,02", "but is '0,02'"),
        ("body.float.damping=1", "no body is named 'float'. Use one of: floater, baffle"),
        ("body.floater=1", "names no key"),
        ("body.baffle.outline.9.0=1", "no such table or list item"),
        ("tank.depth.x=1", "no such table or list item"),
    ],
)
def test_faults_in_set(read, assignment, message):
    with pytest.raises(InputError, match=message):
        read(sets=[assignment])


SWEPT = TEXT + "[sweep]\nbody.floater.damping = {from = 100, to = 300, count = 3}\n'waves.omega' = [3, 4]\n"


def test_a_sweep_is_every_combination_for_every_variant(read):
    variants = "[[variant]]\nname = 'a'\n[[variant]]\nname = 'b'\nset = { body.baffle.mass = 5 }\n"
    points = list(read(SWEPT + variants).points())
    expected = [(v, d, w) for v in "ab" for d in (100, 200, 300) for w in (3, 4)]
    assert [tuple(labels.values()) for labels, _ in points] == expected
    for (variant, damping, omega), (_, case) in zip(expected, points, strict=True):
        found = case.device.bodies[1].mass, case.device.joints[0].damping, case.waves[0].omega
        assert found == pytest.approx(({"a": 18, "b": 5}[variant], damping, omega))
        assert list(case.points()) == [({}, case)]


def test_the_command_line_wins_over_the_files_sweep(read):
    points = list(read(SWEPT, ["body.floater.damping=7"], ["waves.period=1,2"]).points())
    assert [labels for labels, _ in points] == [{"waves.period": 1}, {"waves.period": 2}]
    assert [case.device.joints[0].damping for _, case in points] == [7, 7]


def test_a_sweep_may_mix_words_and_numbers(read):
    points = read(sweeps=["body.floater.damping=50,optimal"]).points()
    assert [case.device.joints[0].damping for _, case in points] == [50, "optimal"]


def test_faults_in_a_sweep(read):
    with pytest.raises(InputError, match="With tank.depth = 0.3: body.baffle.outline reaches"):
        list(read(sweeps=["tank.depth=1,0.3"]).points())
    with pytest.raises(InputError, match="160000 combinations"):
        list(read(sweeps=[f"tank.{key}={{from=1,to=2,count=400}}" for key in ("depth", "span")]).points())


@pytest.mark.parametrize(
    ("key", "remedy"),
    [
        *((f"run.{name}", "use one of") for name in ("restart", "duration", "max_steps")),
        *((f"tank.{name}", "use one of") for name in ("width", "air_density", "gravity", "slope")),
        *(
            (f"body.floater.{name}", "use one of")
            for name in ("added_mass", "heading", "point", "linear_damping", "axial_stiffness", "z")
        ),
        ("waves.direction", "use one of"),
        ("mesh.cells", "use one of"),
        ("run.tolerence", "change it to tolerance."),
        ("run.steps", "change it to steps_per_period."),
        ("run.maxPeriods", "change it to max_periods."),
        ("body.floater.center", "change it to centre."),
        ("body.floater.moorings", "change it to mooring."),
        ("body.floater.stifnes", "change it to stiffness."),
        ("body.floater.nmae", "change it to name."),
        ("run.period", "change it to periods, or move it to the waves table."),
    ],
)
def test_only_a_slip_of_the_pen_gets_a_suggestion(key, remedy, read):
    with pytest.raises(InputError) as caught:
        read(TEXT).with_values({key: 1})
    assert f"unknown key; {remedy}" in str(caught.value)
