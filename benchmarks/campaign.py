"""How long a sweep of 1,000 runs takes to plan, and what a second job adds. It needs two idle cores.

python benchmarks/campaign.py [--runs 6] [--quality standard] [--only plan|jobs]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from foamcouple._resources import resource
from foamcouple.dispatch.selftest import sound_openfoam
from foamcouple.model import load_case
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.execution import unfinished

CASE = resource("cases") / "hinged.toml"
SWEEPS = {
    "10 frequencies by two dampings": {
        "waves.omega": {"from": 3, "to": 6, "count": 10},
        "sweep.body.floater.damping": {"from": 100, "to": 900, "count": 10},
        "sweep.body.baffle.damping": {"from": 5, "to": 50, "count": 10},
    },
    "1,000 frequencies": {"waves.omega": {"from": 3, "to": 6, "count": 1000}},
}


def planning(folder: Path) -> None:
    for number, (name, values) in enumerate(SWEEPS.items()):
        began, own = time.perf_counter(), time.process_time()
        with Campaign.claim(folder / f"plan{number}", load_case(CASE, values)) as campaign:
            count = len(unfinished(campaign))
        wall, processor = time.perf_counter() - began, time.process_time() - own
        print(f"{name}: {count} runs planned in {wall:.1f} s ({processor:.1f} s of processor time)")


def throughput(folder: Path, runs: int, quality: str) -> float:
    """Whole commands are timed, from Python's start to the written report."""
    sound_openfoam(lambda *_: None, print)
    dampings = ",".join(str(400 + 25 * number) for number in range(runs))
    seconds = {}
    for jobs in (1, 2):
        options = ["--out", folder / f"jobs{jobs}", "--quality", quality, "--jobs", str(jobs)]
        command = [
            sys.executable,
            "-m",
            "foamcouple",
            "run",
            CASE,
            f"--sweep=body.floater.damping={dampings}",
        ]
        began = time.perf_counter()
        subprocess.run([*command, *options], check=True, capture_output=True)
        seconds[jobs] = time.perf_counter() - began
        print(f"--jobs {jobs}: {runs} {quality} runs in {seconds[jobs]:.1f} s")
    return seconds[1] / seconds[2]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=6)
    parser.add_argument("--quality", default="standard")
    parser.add_argument("--only", choices=["plan", "jobs"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if arguments.only != "jobs":
            planning(Path(name))
        if arguments.only != "plan":
            ratio = throughput(Path(name), arguments.runs, arguments.quality)
            print(f"Two jobs give {ratio:.2f} times the throughput of one.")
