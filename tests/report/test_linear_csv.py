"""`linear --csv` writes as results.csv is written."""

import codecs
import csv

from typer.testing import CliRunner

from foamcouple.cli import app

CASE = """
tank.depth = 1.0
waves = { height = 0.02, omega = 4.0 }
sweep.title = ["a;=1+1"]
[[body]]
name = "bouée"
box = { breadth = 0.4, draft = 0.2, freeboard = 0.2 }
joint = "heave"
damping = 400
"""


def test_accents_and_text_survive_a_spreadsheet(tmp_path):
    case, table = tmp_path / "case.toml", tmp_path / "rows.csv"
    case.write_text(CASE, "utf-8")
    CliRunner().invoke(app, ["linear", str(case), "--csv", str(table)], catch_exceptions=False)
    assert table.read_bytes().startswith(codecs.BOM_UTF8)
    (row,) = csv.DictReader(table.read_text("utf-8-sig").splitlines())
    assert float(row["bodies.bouée.damping"]) == 400
    assert row["sweep.title"] == "a;'=1+1"
