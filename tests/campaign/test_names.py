"""Names stay text, in every place where a run can go."""

import json

import pytest
from campaign.rig import assert_alike, needs, tiny

FOLDER = """résumé 'a' "b" $HOME $(touch RAN); `touch RAN` #c, d:e"""
BODIES = {
    "floater": """flotteur é "x" $(touch RAN); #include""",
    "baffle": "it's; #calc `touch RAN` {{ 7*7 }}",
}
SERVICES = [
    pytest.param(place, marks=pytest.mark.slow)
    for place in ("--runtime podman", "--runtime docker", "--slurm")
]


@pytest.mark.cfd
@pytest.mark.parametrize("place", ["--ranks 2", "--structure mbdyn", *SERVICES])
@pytest.mark.slow
def test_hostile_names_work(place, request, foamcouple, cases, serial, tmp_path):
    option, _, value = place.partition(" ")
    if option == "--runtime":
        request.getfixturevalue("image_id")(value)
    elif option == "--slurm":
        request.getfixturevalue("slurm")
    elif option == "--structure":
        needs("mbdyn")
    text = (cases / "hinged.toml").read_text()
    for plain, hostile in BODIES.items():
        text = text.replace(f'"{plain}"', json.dumps(hostile))
    (folder := tmp_path / FOLDER).mkdir()
    (folder / "a case.toml").write_text(text)
    command = tiny(folder / FOLDER, *place.split(), case=folder / "a case.toml")
    (row,) = foamcouple(*command, cwd=tmp_path).json["rows"]
    assert list(row["bodies"]) == list(BODIES.values())
    assert_alike(row, serial(structure="mbdyn" if value == "mbdyn" else "builtin"))
    assert list(tmp_path.rglob("RAN")) == []
    assert [path.name for path in tmp_path.iterdir()] == [FOLDER]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["50%j", "a\ntouch RAN"])
def test_folders_that_slurm_would_misread_are_refused(name, slurm, foamcouple, tmp_path):
    assert "Name a folder without them" in foamcouple(*tiny(tmp_path / name, "--slurm"), status=2).stderr
    assert not (tmp_path / name / "slurm").exists()
