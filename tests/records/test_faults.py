"""Small files that once gave a wrong number or none. Each holds H = 0.04 m, T = 1.25 s and Kr = 0.300."""

import json
import re
from pathlib import Path

import pytest
from gauge_files import right
from typer.testing import CliRunner

import foamcouple
from foamcouple.cli import app
from foamcouple.errors import InputError

FAULTS = Path(__file__).with_name("faults")
PAIR = "--depth 0.5 --positions 0,0.3"


def command(pattern, options):
    files = map(str, sorted(FAULTS.glob(pattern)))
    return CliRunner().invoke(app, ["gauges", *files, *options.split()], catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("pattern", "options"),
    [
        ("heading_extra_cell.csv", "--columns WG1,WG2"),
        ("heading_extra_cell_ms.csv", ""),
        ("lvm_names.lvm", "--columns WG1,WG2"),
        ("lvm_no_time_column.lvm", ""),
        ("lvm_no_time_column.lvm", "--rate 20"),
        ("rate_ignored.csv", "--rate 20"),
        ("one_file_per_gauge_gauge*.dat", ""),
        ("time_in_periods.csv", "--rate 20"),
        ("time_in_periods.csv", "--period 1.25"),
        ("depth_in_mm.csv", "--columns 1,2"),
        ("epoch_window.csv", ""),
    ],
)
def test_the_right_wave_is_found(pattern, options):
    assert len(right(json.loads(command(pattern, f"{PAIR} {options} --json")))) == 2


@pytest.mark.parametrize("gauges", ["--positions 0,0.3 --columns 1,2", "--positions 0,0.3,0.75"])
def test_a_depth_in_millimetres_is_named(gauges):
    warnings = json.loads(command("depth_in_mm.csv", f"--depth 500 {gauges} --json"))["warnings"]
    assert re.match(r"--depth 500 m .* in mm, give --depth 0\.5;", warnings[0])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("time_in_periods.csv", "'t/T', counts wave periods.*--period.*--rate"),
        ("rate_ignored.csv", "Give --rate"),
    ],
)
def test_a_time_that_cannot_tell_the_rate_asks_for_it(name, message):
    with pytest.raises(InputError, match=message):
        command(name, PAIR)


def test_the_printed_window_can_be_given_back():
    text = command("epoch_window.csv", f"{PAIR} --start 1700000000.35")
    assert "1700000000.35 to 1700000004.95 s" in text
    assert command("epoch_window.csv", f"{PAIR} --start 1700000000.35 --end 1700000004.95") == text


def test_the_api_takes_a_file_for_each_gauge():
    found = foamcouple.gauges(sorted(FAULTS.glob("one_file_per_gauge_*")), 0.5, [0, 0.3])
    assert found.loc[0, "Kr"] == pytest.approx(0.3, abs=5e-4)
    assert found.loc[0, "gauges.1.name"] == "one_file_per_gauge_gauge2"
