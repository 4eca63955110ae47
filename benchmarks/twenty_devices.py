"""The time and the error of the devices in benchmarks/devices, beside those of release 0.3.2.

    python benchmarks/twenty_devices.py [DEVICE ...] [--jobs N] [--cap COST] [--refinement R]

docs/performance.md has the method. Each finished measurement is kept under --out, so a second call goes on.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from timing import solver

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "77c5559"
DEVICES = {path.stem: path for path in sorted((ROOT / "benchmarks/devices").glob("*.toml"))}
REFERENCE_PERIODS = 30
RATIOS = ("Kt", "Kr", "eta")


@dataclass(frozen=True)
class Release:
    """A checkout of foamcouple, and the variables that it runs with."""

    name: str
    variables: dict[str, str]

    def run(self, case: Path, out: Path, *values: str, cap: float = 0) -> dict:
        """The row, with the processor `seconds` of the whole command and the peak `mb` of any process.
        Only a run with a `cap` on its seconds may fail."""
        kept = out.with_name(f"{out.name}.{'.'.join([self.name, *values])}.json")
        if not kept.exists():
            command = [sys.executable, "-m", "foamcouple", "run", str(case), "--out", str(out)]
            command = ["timeout", "--signal=INT", str(cap), *command, *(f"--set={v}" for v in values)]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = subprocess.Popen(command, env=self.variables, cwd=out.parent, **quiet)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            if status and not cap:
                raise RuntimeError(f"{case.stem} failed. {out / 'report.html'} says why.")
            row = json.loads((out / "results.json").read_text())["rows"][0] if status == 0 else {}
            cost = {"seconds": usage.ru_utime + usage.ru_stime, "mb": usage.ru_maxrss / 1000}
            kept.write_text(json.dumps(row | cost))
        return json.loads(kept.read_text())


def releases(out: Path) -> tuple[Release, Release]:
    """Today's and the old one, with the same OpenFOAM."""
    archive = subprocess.Popen(["git", "archive", RELEASE], cwd=ROOT, stdout=subprocess.PIPE)
    with archive, tarfile.open(fileobj=archive.stdout, mode="r|") as files:
        files.extractall(out / "0.3.2")
    shared = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    old = shared | dict(solver().environment) | {"PYTHONPATH": str(out / "0.3.2")}
    return Release("today", shared | {"PYTHONPATH": str(ROOT)}), Release("old", old)


def measure(name: str, today: Release, old: Release, unit: float, options: argparse.Namespace) -> dict:
    case, out = DEVICES[name], options.out / name
    new = today.run(case, out)
    longer = f"run.periods={max(REFERENCE_PERIODS, new.get('periods', 0) * 3 // 2)}"
    finer = [f"mesh.refinement={options.refinement}"] * (options.refinement != 1)
    reference = today.run(case, out, longer, *finer)
    before = old.run(case, out.with_name(f"{name}-old"), cap=options.cap * unit)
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


def main(options: argparse.Namespace) -> None:
    options.out.mkdir(parents=True, exist_ok=True)
    today, old = releases(options.out)
    example = options.out / "0.3.2/cases/hinged.toml"
    unit = min(old.run(example, options.out / name)["seconds"] for name in ("default", "default-again"))
    with ThreadPoolExecutor(options.jobs) as pool:
        table = pd.DataFrame(
            pool.map(lambda name: measure(name, today, old, unit, options), options.devices or DEVICES)
        )
    table["cost"], table["old.cost"] = table.pop("seconds") / unit, table.pop("old.seconds") / unit
    if not options.devices:
        table.to_csv(ROOT / "docs/results/devices.csv", index=False, float_format="%.3g")
    print(table.to_string(index=False, float_format="%.3f", na_rep="-"))
    print(
        f"A cost of 1 is 0.3.2's default example: {unit:.1f} s. The median is {table['cost'].median():.1f}."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("devices", nargs="*", metavar="DEVICE", help=", ".join(DEVICES))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--cap", type=float, default=12, help="the cost at which 0.3.2 is stopped")
    parser.add_argument("--refinement", type=float, default=1, help="of the references' meshes")
    parser.add_argument("--out", type=lambda text: Path(text).resolve(), default=ROOT / "build/devices")
    arguments = parser.parse_args()
    if unknown := set(arguments.devices) - set(DEVICES):
        parser.error(f"there is no device {unknown.pop()}")
    main(arguments)
