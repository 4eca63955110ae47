"""One campaign of tiny runs with every kind of device, shared by the tests of the page and the export."""

import json
from types import SimpleNamespace

import pytest

MENAGERIE = r"""
title = '<script>alert("é")</script> & $\frac$'

[tank]
depth = 1.0

[waves]
height = 0.01
omega = 4.0

[run]
quality = "draft"
periods = 2

[mesh]
refinement = 0.7

[[variant]]
name = "empty"

[[variant]]
name = '+HYPERLINK("x") Größe 波 <b>$\bad{$'
set.body = [
  { name = '@<i>Bøje</i> $\x$', box = { breadth = 0.4, draft = 0.2, freeboard = 0.2 }, joint = "heave", damping = 400.0 },
  { name = "_flap", outline = [[-0.02, -0.2], [-0.02, -0.5], [0.02, -0.5], [0.02, -0.2]], joint = "hinge", parent = '@<i>Bøje</i> $\x$', pivot = [0.0, -0.2], density = 2000.0, damping = 20.0 },
]

[[variant]]
name = "plates, chamber and wall"
set.tank.back_wall = 1.2
set.body = [
  { name = "front", outline = [[0.0, 0.3], [0.0, -0.2]] },
  { name = "rear", outline = [[0.4, 0.3], [0.4, -0.3]] },
]
set.chamber = [{ name = "owc", x = [0.0, 0.4], turbine = 3e-4 }]

[[variant]]
name = "free"
set.body = [{ name = "raft", box = { breadth = 0.8, draft = 0.2, freeboard = 0.1 }, joint = "free" }]

[[variant]]
name = "locked"
set.body = [{ name = "raft", box = { breadth = 0.8, draft = 0.2, freeboard = 0.1 }, joint = "heave", damping = "locked" }]

[[variant]]
name = "broken"
set.openfoam.fvSchemes.ddtSchemes.default = "noSuchScheme"
"""  # noqa: E501


@pytest.fixture(scope="session")
def menagerie(tmp_path_factory, foamcouple, openfoam):
    folder = tmp_path_factory.mktemp("menagerie")
    (folder / "case.toml").write_text(MENAGERIE, "utf-8")
    out = folder / "out"
    printed = foamcouple("run", folder / "case.toml", "--out", out, status=1).stdout
    results = json.loads((out / "results.json").read_text("utf-8"))
    names = ("empty", "hinged", "chamber", "free", "locked", "broken")
    rows = dict(zip(names, results["rows"], strict=True))
    return SimpleNamespace(out=out, text=MENAGERIE, printed=printed, results=results, rows=rows)
