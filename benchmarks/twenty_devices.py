"""The time and the error of the devices in benchmarks/devices, beside those of release 0.3.2.

docs/performance.md has the method. `make bench ONLY=devices` stores the table. To print a few devices' rows:

    python benchmarks/twenty_devices.py DEVICE ... [--jobs N] [--cap COST] [--refinement R]
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from timing import solver

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "77c5559"
DEVICES = {path.stem: path for path in sorted((ROOT / "benchmarks/devices").glob("*.toml"))}
REFERENCE_PERIODS = 30
CAP, TIMED_OUT = 12, 124
"""The cost at which 0.3.2 is stopped, and the exit status that it then has."""
RATIOS = ("Kt", "Kr", "eta")


@dataclass(frozen=True)
class Release:
    """A checkout of foamcouple, and the variables that it runs with."""

    name: str
    variables: dict[str, str]

    def run(self, case: Path, out: Path, *values: str, cap: float = 0) -> dict:
        """The row, with the processor `seconds` of the whole command and the peak `mb` of any process.
        Only a run with a `cap` on its seconds may fail. One with `values` goes on from the run without."""
        kept = out.with_name(f"{out.name}.{'.'.join([self.name, *values])}.json")
        if not kept.exists():
            if not values:  # A resumed run would seem cheap.
                shutil.rmtree(out, ignore_errors=True)
            command = [sys.executable, "-m", "foamcouple", "run", str(case), "--out", str(out)]
            command = ["timeout", "--foreground", "--signal=INT", str(cap), *command]
            command += [value if value.startswith("--") else f"--set={value}" for value in values]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = subprocess.Popen(command, env=self.variables, cwd=out.parent, **quiet)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode not in ((0, 1, TIMED_OUT) if cap else (0,)):
                raise RuntimeError(f"{case.stem} failed. {out / 'report.html'} says why.")
            row = json.loads((out / "results.json").read_text())["rows"][0] if status == 0 else {}
            cost = {"seconds": usage.ru_utime + usage.ru_stime, "mb": usage.ru_maxrss / 1000}
            kept.with_suffix(".part").write_text(json.dumps(row | cost))
            kept.with_suffix(".part").replace(kept)
        return json.loads(kept.read_text())


def releases(out: Path) -> tuple[Release, Release]:
    """Today's and the old one, with the same OpenFOAM."""
    archive = subprocess.Popen(["git", "archive", RELEASE], cwd=ROOT, stdout=subprocess.PIPE)
    with archive, tarfile.open(fileobj=archive.stdout, mode="r|") as files:
        files.extractall(out / "0.3.2")
    shared = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    old = shared | dict(solver().environment) | {"PYTHONPATH": str(out / "0.3.2")}
    return Release("today", shared | {"PYTHONPATH": str(ROOT)}), Release("old", old)


def compare(out: Path, today: Release, old: Release, cap: float, refinement: float) -> dict:
    name, case = out.name, DEVICES[out.name]
    new = today.run(case, out)
    longer = f"run.periods={max(REFERENCE_PERIODS, new.get('periods', 0) * 3 // 2)}"
    finer = [f"mesh.refinement={refinement}"] * (refinement != 1)
    reference = today.run(case, out, longer, "run.error_bars=false", *finer)
    before = old.run(case, out.with_name(f"{name}-old"), cap=cap)
    shutil.rmtree(out.with_name(f"{name}-old"), ignore_errors=True)

    def error(row: dict) -> float | None:
        return (
            max(abs(row[key] - reference[key]) for key in RATIOS)
            if "Kt" in row and "Kt" in reference
            else None
        )

    columns = (*RATIOS, "loss", "dissipation", "periods", "settled", "repeats", "seconds", "mb")
    return (
        {"device": name, **{key: new.get(key) for key in columns}, "error": error(new)}
        | {"empty_flume.loss": new.get("empty_flume", {}).get("loss")}
        | {f"old.{key}": before.get(key) for key in (*RATIOS, "periods", "settled", "seconds")}
        | {"old.error": error(before)}
    )


def measure(out: Path, jobs: int, names: tuple = (), cap: float = CAP, refinement: float = 1) -> pd.DataFrame:
    """A cost of 1 is 0.3.2's default example, which takes `unit_seconds`."""
    out.mkdir(parents=True, exist_ok=True)
    today, old = releases(out)
    example = out / "0.3.2/cases/hinged.toml"
    unit = min(old.run(example, out / name)["seconds"] for name in ("default", "default-again"))
    with ThreadPoolExecutor(jobs) as pool:
        rows = pool.map(
            lambda name: compare(out / name, today, old, cap * unit, refinement), names or DEVICES
        )
        table = pd.DataFrame(rows)
    table["cost"], table["old.cost"] = table.pop("seconds") / unit, table.pop("old.seconds") / unit
    return table.assign(unit_seconds=unit)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("devices", nargs="+", metavar="DEVICE", choices=DEVICES, help=", ".join(DEVICES))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--cap", type=float, default=CAP, help="the cost at which 0.3.2 is stopped")
    parser.add_argument("--refinement", type=float, default=1, help="of the references' meshes")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        found = measure(Path(folder), given.jobs, given.devices, given.cap, given.refinement)
    print(found.to_string(index=False, float_format="%.3f", na_rep="-"))
