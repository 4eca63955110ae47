"""Redoes the benchmarks of docs/performance.md, and rewrites their tables under docs/.
It needs two idle cores.

    python benchmarks/bench.py [STUDY ...] [--jobs N]

The same call goes on after an interruption, and begins again only the timing that was cut short.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from resuming import ROOT, Study, main

FUNCTIONS = {
    "devices": "twenty_devices.measure",
    "peer-box": "time_to_answer.box",
    "peer-hinged": "time_to_answer.hinged",
    "python-share": "scaling.share",
    "python-growth": "scaling.growth",
    "mbdyn-share": "scaling.mbdyn",
    "ranks": "scaling.ranks",
    "jobs": "sweeps.throughput",
    "planning": "sweeps.planning",
    "refusals": "refusals.measure",
    "force-elements": "force_elements.measure",
    "sea-length": "sea_length.measure",
    "power-matrix": "power_matrix.measure",
    "solids-peer": "spatial.stock.measure",
    "solids-cost": "spatial.cfd.measure_cost",
}
CALL = """
import pathlib, pkgutil, sys
function, out, jobs, table = sys.argv[1:]
pkgutil.resolve_name(function)(pathlib.Path(out), int(jobs)).to_pickle(table)
"""


def study(name: str) -> Study:
    """In a process of its own, as all that this one has imported would count in its children's memory."""

    def measure(out: Path, jobs: int) -> pd.DataFrame:
        with tempfile.NamedTemporaryFile() as table:
            command = [sys.executable, "-c", CALL, FUNCTIONS[name], str(out), str(jobs), table.name]
            subprocess.run(command, cwd=ROOT / "benchmarks", check=True)
            return pd.read_pickle(table.name)

    return Study(measure, needs="mbdyn" if name == "mbdyn-share" else None)


ALL = {name: study(name) for name in FUNCTIONS}

if __name__ == "__main__":
    main(__doc__, ALL, ROOT / "build/bench")
