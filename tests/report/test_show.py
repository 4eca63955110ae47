"""`foamcouple show` draws what the case says, and the flume that a run would get."""

from xml.etree import ElementTree

import numpy as np
import pytest
from flumes import flume_of

import foamcouple as fc

BOX = {"breadth": 0.4, "draft": 0.2, "freeboard": 0.2}


def case_of(*bodies, **tables):
    data = {"tank": {"depth": 1.0}, "waves": {"height": 0.02, "omega": 4.0}, "body": list(bodies)}
    return fc.Case.from_data(data | tables)


def lines(axes):
    return [line.get_xydata().tolist() for line in axes.lines]


def words(axes):
    return " ".join(text.get_text() for text in axes.texts).replace("\n", " ")


def test_bodies_hinges_and_gauges_stand_where_a_run_has_them(cases):
    case = fc.load_case(cases / "hinged.toml")
    near, whole = fc.show(case).axes
    for body, patch in zip(case.device.bodies, near.patches[1:], strict=True):
        assert patch.get_xy()[:-1] == pytest.approx(body.outline)
    assert [[0.185, -0.2]] in lines(near)
    assert "hinge on floater, 18 kg" in words(near) and "damping 24 N m s/rad" in words(near)
    flume = flume_of(case)
    marked = [line.get_xdata()[0] for line in whole.lines if line.get_marker() == "v"]
    assert marked == pytest.approx(np.concatenate(list(flume.gauges.values())), abs=flume.layout.far_size)
    assert whole.get_xlim() == pytest.approx((flume.layout.left, flume.layout.right))


def test_moorings_and_chambers_are_drawn(cases):
    line = {"fairlead": [-0.2, 0.0], "anchor": [-2.0, -1.0], "stiffness": 10.0}
    near = fc.show(
        case_of({"name": "raft", "box": BOX | {"breadth": 0.8}, "joint": "free", "mooring": [line]})
    ).axes[0]
    assert [line["fairlead"], line["anchor"]] in lines(near) and near.get_xlim()[0] < -2
    near = fc.show(cases / "owc_floating.toml").axes[0]
    assert near.patches[1].get_path().get_extents().extents == pytest.approx([0.1, 0, 0.4, 0.2])
    assert "turbine 0.001 m³/s per Pa" in words(near)


def test_a_case_that_cfd_refuses_is_still_drawn(caplog):
    near, whole = fc.show(case_of({"name": "box", "box": BOX}, waves={"height": 0.9, "omega": 4.0})).axes
    assert "box" in words(near) and "refuses" in words(whole) and "breaks" in caplog.text


def test_an_unlikely_value_is_named(caplog):
    fc.show(case_of({"name": "box", "box": BOX}, tank={"depth": 1.0, "viscosity": 1e-3}))
    assert "tank.viscosity" in caplog.text


def test_a_long_sweep_is_cut_short_and_says_so(caplog):
    figure = fc.show(case_of(sweep={"tank.depth": [1, 2, 3, 4, 5]}))
    assert [axes.get_title("left") for axes in figure.axes[::2]] == [f"tank.depth = {n}" for n in range(1, 5)]
    assert "first 4 points" in caplog.text


def test_users_text_stays_text(tmp_path):
    name = "<b>$\\bad{$ & 波"
    fc.show(case_of({"name": name, "box": BOX}, title="<script>\0$\\frac$"), tmp_path / "case.svg")
    texts = set(ElementTree.parse(tmp_path / "case.svg").getroot().itertext())
    assert {f"1  {name}", "<script> $\\frac$"} <= texts


def test_the_command_writes_one_picture_and_refuses_other_files(foamcouple, cases, tmp_path):
    done = foamcouple("show", cases / "owc_wall.toml", "--json", cwd=tmp_path)
    assert done.json == {"drawing": "owc_wall-drawing.png", "warnings": []}
    assert [file.read_bytes()[:4] for file in tmp_path.iterdir()] == [b"\x89PNG"]
    for out, reason in (("case.toml", "no picture format"), ("none/case.png", "folder that exists")):
        with pytest.raises(fc.InputError, match=reason):
            fc.show(cases / "box.toml", tmp_path / out)
