"""The tables of the validation keep their bounds, and one that does not is named."""

import shutil
from pathlib import Path

import pandas as pd

RESULTS = Path(__file__).parents[2] / "docs/results"


def test_the_stored_tables_keep_their_bounds(script):
    assert script("validation_bounds").missed_bounds(RESULTS) == []


def test_a_miss_is_named(script, tmp_path):
    folder = shutil.copytree(RESULTS, tmp_path / "results")
    table = pd.read_csv(folder / "sundsdal-fixed.csv")
    table.assign(Kt=table["Kt"] + 0.1).to_csv(folder / "sundsdal-fixed.csv", index=False)
    (miss,) = script("validation_bounds").missed_bounds(folder)
    assert miss.startswith("sundsdal-fixed: Kt and Kr is 0.0")
