"""MBDyn's input and output files, without running it."""

from pathlib import Path

import pytest
from structure_rig import BOX, case_of, hinged

from foamcouple._resources import resource
from foamcouple.errors import InputError
from foamcouple.structure import check_mbdyn_case, mbdyn_inputs, read_jnt, read_mov, write_mbdyn_model

EXAMPLE = (resource("cases") / "end_stop.mbd").read_text()
HEAVING = BOX | {"joint": "heave"}
SHARED = Path(__file__).resolve().parents[3] / "shared/data"


def own(folder, text=EXAMPLE, **settings):
    (folder / "mine.mbd").write_text(text)
    return case_of(HEAVING, folder=folder, model="mine.mbd", **settings)


def test_the_model_holds_the_dry_masses_and_weis_elements(tmp_path):
    case = case_of(*hinged())
    text = write_mbdyn_model(case, case.device, 0.01, tmp_path).read_text()
    assert [text.count(word) for word in ("total joint", "displacement joint", "deformable hinge")] == [
        2,
        1,
        1,
    ]
    numbers = dict(
        line[16:-1].split(" = ")
        for line in (tmp_path / "foamcouple.set").read_text().splitlines()
        if "real" in line
    )
    assert [float(numbers[key]) for key in ("MASS_1", "MASS_2", "DAMPING_1")] == pytest.approx([71, 18, 300])
    assert mbdyn_inputs(case) == []


def test_includes_and_data_files_go_with_the_model(tmp_path):
    (tmp_path / "parts").mkdir()
    files = {"parts/a.inc": 'include: "b.inc"; # include: "not.inc";', "parts/b.inc": "", "law.dat": "1 2"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    case = own(tmp_path, EXAMPLE + 'include: "parts/a.inc";', files=["law.dat"])
    assert mbdyn_inputs(case) == [tmp_path / name for name in ("mine.mbd", *files)]
    write_mbdyn_model(case, case.device, 0.01, tmp_path / "out")
    assert {name: (tmp_path / "out" / name).read_text() for name in files} == files


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (EXAMPLE.replace('include: "foamcouple.elm"', '# include: "foamcouple.elm"'), {}, "lacks the line"),
        (EXAMPLE.replace("gravity:", "#"), {}, "no gravity"),
        (EXAMPLE + "structural: 5, dynamic, null;", {}, "one dynamic node for each"),
        (EXAMPLE + "structural: 5, static, null;", {}, "no other node"),
        (EXAMPLE + 'include: "../x";', {}, "outside the model's folder"),
        (EXAMPLE + 'include: "gone";', {}, "no such file"),
        (EXAMPLE, {"files": ["gone.dat"]}, "mbdyn.files: cannot read"),
        (EXAMPLE, {"nodes": {"flaoter": 1}}, "mbdyn.nodes names flaoter.*floater"),
        (EXAMPLE, {"nodes": {"a": 1, "b": 1}}, "share a label"),
        (EXAMPLE, {"socket": "udp"}, "mbdyn.socket"),
    ],
    ids=lambda value: "" if not isinstance(value, str) or len(value) > 40 else value,
)
def test_a_model_that_cannot_work_is_refused(tmp_path, text, settings, words):
    with pytest.raises(InputError, match=words):
        check_mbdyn_case(own(tmp_path, text, **settings))


def test_a_massless_moving_plate_is_refused():
    flap = {"name": "flap", "outline": [[0, -0.6], [0, -0.1]], "joint": "hinge", "pivot": [0, -0.6]}
    with pytest.raises(InputError, match="body.flap has no inertia of its own.*builtin"):
        check_mbdyn_case(case_of(flap))


def test_a_cut_off_step_is_dropped_and_a_damaged_row_refused(tmp_path):
    path, row = tmp_path / "a.jnt", " ".join(map(str, range(12)))
    path.write_text(f"1 {row}\n2 {row} 12\n1 {row}\n2 0 1")
    joints = read_jnt(path)
    assert joints[1].force.tolist() == [[6, 7, 8]] and joints[2].extra.tolist() == [[12]]
    path.write_text(f"1 {row}\n1 {row} x\n")
    with pytest.raises(InputError, match="line 2"):
        read_jnt(path)


def test_a_foreign_mov_file():
    path = SHARED / "formats/mbdyn_joint_break.mov"
    if not path.exists():
        pytest.skip("the sample of another project's output is absent")
    nodes, rows = read_mov(path), [line.split() for line in path.read_text().splitlines()]
    assert list(nodes) == [0, 1] and len(nodes[1].position) == len(rows) // 2
    last = nodes[1]
    values = [*last.position[-1], *last.orientation[-1], *last.velocity[-1], *last.angular_velocity[-1]]
    assert values == [float(word) for word in rows[-1][1:]] and any(values)


def test_a_free_bodys_settings_reach_an_own_model_or_are_refused(tmp_path):
    spring = {"fairlead": [-0.2, 0.0], "anchor": [-2.0, 0.0], "stiffness": 12.5}
    free = BOX | {"joint": "free", "centre": [0, -0.15], "damping": {"heave": 100.0}, "mooring": [spring]}
    plain = case_of(free)
    (tmp_path / "mine.mbd").write_text(
        text := write_mbdyn_model(plain, plain.device, 0.01, tmp_path).read_text()
    )
    case = case_of(free | {"damping": {"heave": 900.0}}, folder=tmp_path, model="mine.mbd")
    write_mbdyn_model(case, case.device, 0.01, tmp_path / "out")
    assert "HEAVE_DAMPING_1" in text and "100" not in text
    assert "HEAVE_DAMPING_1 = 900.0;" in (tmp_path / "out/foamcouple.set").read_text()
    with pytest.raises(InputError, match=r"does not hold the stiffness of body.\w+.mooring.0, 25"):
        check_mbdyn_case(
            case_of(free | {"mooring": [spring | {"stiffness": 25.0}]}, folder=tmp_path, model="mine.mbd")
        )
