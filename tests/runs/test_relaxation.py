"""A section's relaxation zones, against an exact empty flume and the flume's own ends."""

import pytest
from quick_runs import rows_of

from foamcouple import InputError, load_case
from foamcouple.runs.planning import check_runnable

pytestmark = pytest.mark.cfd
DRAFT = {"run.quality": "draft", "run.empty_flume": False}
ZONES = DRAFT | {"run.waves": "relaxation"}


def test_they_make_and_absorb_a_steep_wave_from_rest(cases, openfoam, tmp_path):
    values = {"waves": {"height": 0.12, "omega": 5}, "run.start": "rest", "run.quality": "standard"}
    (row,) = rows_of(load_case(cases / "empty.toml", ZONES | values | {"run.error_bars": False}), tmp_path)
    assert [row["Hi"] / 0.12, row["Kt"]] == pytest.approx([1, 1], abs=0.02) and row["Kr"] < 0.015


def test_they_give_a_box_what_the_ends_do(cases, openfoam, tmp_path):
    zones, ends = (
        rows_of(load_case(cases / "box.toml", {"waves.omega": 4.59} | values), tmp_path / name)[0]
        for name, values in (("zones", ZONES), ("ends", DRAFT))
    )
    assert zones["run"]["cells"] > ends["run"]["cells"] and zones["beach_reflection"] < 0.02
    names = "Kt", "Kr", "eta"
    assert [zones[name] for name in names] == pytest.approx([ends[name] for name in names], abs=0.015)


def test_they_need_the_sharp_surface(cases):
    with pytest.raises(InputError, match="run.waves.*needs the sharp surface"):
        check_runnable(load_case(cases / "empty.toml", ZONES | {"run.surface": "smeared"}))
