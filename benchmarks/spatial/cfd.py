"""The CFD of solids against laboratories, linear theory and sections, and what it costs (docs/validation.md).

`make validate ONLY=solids-cfd,solids-steep` and `make bench ONLY=solids-cost` store the tables.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from corners import TODAY, unit_seconds
from resuming import ROOT

from foamcouple._json import flat
from foamcouple.model import load_case

ALONE = ("run.error_bars=false", "run.empty_flume=false")
STEEP = {path.stem: path for path in sorted((ROOT / "benchmarks/solids").glob("*.toml"))}
KRAMER = {
    0.02916: "1000 878 560 129 -308 -653 -834 -822 -629 -308 58 378 580 627 525 312 50 -197 -376 -453 -418 "
    "-289 -104 89 242 324 321 242 114 -27 -149 -226 -243 -202 -119 -16 82 150 177",
    0.15006: "1000 882 589 200 -207 -552 -780 -858 -784 -573 -257 105 439 637 661 543 324 60 -192 -384 -481 "
    "-471 -360 -173 43 232 345 365 301 177 27 -115 -218 -265 -248 -176 -68 48 143",
}
"""By the drop: the heave in thousandths of it, every 0.06 s for three periods (Kramer et al. 2021, Energies
14, 269)."""
CHEN = 30.3
"""N (Chen et al. 2014, Ocean Eng. 88)."""
RENZI = {5.5: 4.428e6, 7.0: 3.6e6, 9.5: 2.69e6}
"""By the period: the torque (N m) in a wave 0.6 m high, from Fig. 2a of Renzi & Dias (2012)."""
PALM = {"rao": 0.0158 / 0.024, "surge": 0.0172 / 0.024, "pitch": np.radians(4.9) / 0.024}
PALM |= {"moorings.1.tension": 0.51, "moorings.2.tension": 0.41}
"""First harmonics at T = 1 s, in a wave 0.048 m high (Palm et al. 2016, Int. J. Marine Energy 16, 83-99)."""
BUOY = ROOT / "cases/buoy.toml"
Line = dict[str, object]


def run(case: str | Path, out: Path, *values: str) -> dict:
    out.parent.mkdir(parents=True, exist_ok=True)
    return flat(TODAY.run(ROOT / case, out, *values))


def line(name: str, value: float, reference: float, row: dict, relative: bool = True) -> Line:
    error = (value - reference) / (reference if relative else 1)
    found = {"name": name, "value": value, "reference": reference, "error": error}
    return found | {"cells": row["run.cells"], "periods": row["periods"], "seconds": row["seconds"]}


def spanning(out: Path) -> Iterator[Line]:
    """Wei's box and his hinged device, as sections and as solids."""
    for name, bodies, values in (
        ("box", ["box"], ["waves.omega=4.08", "waves.height=0.06", "gauges={}"]),
        ("hinged", ["floater", "baffle"], ["gauges={}"]),
    ):
        solid = ["tank.channel_width=1.0", *(f"body.{body}.span=1.0" for body in bodies)]
        section, row = (run(f"cases/{name}.toml", out / name, *values, *ALONE, *own) for own in ([], solid))
        yield from (
            line(f"section {name} {key}", row[key], section[key], row, False) for key in ("Kt", "Kr", "eta")
        )


def empty(out: Path) -> Iterator[Line]:
    """H/L = 0.06."""
    values = "tank={depth=1.0,channel_width='open'}", "waves={height=0.095,period=1.0}", "run.periods=30"
    row = run("cases/empty.toml", out / "empty", *values, *ALONE)
    yield line("empty height", row["Hi"], row["height"], row)
    yield line("empty Kt", row["Kt"], 1, row)


def kramer(out: Path) -> Iterator[Line]:
    for drop, text in KRAMER.items():
        folder, measured = out / f"kramer-{drop}", np.array(text.split(), float) / 1000
        row = run("cases/laboratories/kramer.toml", folder, "sweep={}", f"body.sphere.offset={drop}")
        record = pd.read_csv(folder / row["folder"] / "record.csv")
        own = np.interp(0.06 * np.arange(len(measured)), record["time"], record["bodies.sphere.z"]) / drop
        worst = np.abs(own - measured).argmax()
        yield line(f"kramer {drop}", own[worst], measured[worst], row, False)


def chen(out: Path) -> Iterator[Line]:
    row = run("cases/laboratories/chen.toml", out / "chen", *ALONE)
    yield line("chen", row["bodies.pile.force_x"], CHEN, row)


def small_waves(out: Path) -> Iterator[Line]:
    for name, body, motions in (
        ("heaving_buoy", "buoy", "rao"),
        ("barge", "barge", "surge sway heave roll pitch yaw"),
    ):
        row = run(f"benchmarks/cases/{name}.toml", out / name, *ALONE)
        for key in (*(f"bodies.{body}.{motion}" for motion in motions.split()), "capture_width"):
            kind = "capture" if key == "capture_width" else "motion"
            yield line(f"{kind} {body} {key.rpartition('.')[2]}", row[key], row[f"linear.{key}"], row)


def renzi(out: Path) -> Iterator[Line]:
    """In their wave, and in one a tenth as high, as their theory is linear."""
    for period, torque in RENZI.items():
        for kind, height in (("renzi", 0.06), ("vortices", 0.6)):
            values = f"waves.period={period}", f"waves.height={height}"
            row = run("cases/laboratories/renzi.toml", out / "renzi", *values, *ALONE)
            yield line(f"{kind} {period}", row["bodies.flap.pto_force"] * 0.6 / row["Hi"], torque, row)


def palm(out: Path) -> Iterator[Line]:
    values = "waves.period=1.0", "waves.height=0.048", "body.buoy.damping={}", "run.max_periods=14"
    row = run(BUOY, out / "palm", *values, *ALONE)
    for key, value in PALM.items():
        yield line(f"palm {key}", row[f"bodies.buoy.{key}"], value, row) | {
            "linear": row[f"linear.bodies.buoy.{key}"]
        }


def _with_costs(lines: list[Line], unit: float) -> pd.DataFrame:
    table = pd.DataFrame(lines)
    return table.assign(cost=table.pop("seconds") / unit)


def measure(out: Path, jobs: int) -> pd.DataFrame:
    out.mkdir(parents=True, exist_ok=True)
    unit, parts = unit_seconds(out), (renzi, small_waves, palm, kramer, chen, spanning, empty)
    with ThreadPoolExecutor(jobs) as pool:
        found = pool.map(lambda part: [*part(out)], parts)
    return _with_costs([one for lines in reversed([*found]) for one in lines], unit)


def measure_steep(out: Path, jobs: int) -> pd.DataFrame:
    def one(name: str) -> Line:
        row = run(STEEP[name], out / name, "run.max_periods=8", *ALONE)
        keys = "eta", "linear.eta", "loss", "periods", "settled", "run.cells", "run.retries", "seconds"
        steepness = row["height"] * row["kh"] / (2 * np.pi * load_case(STEEP[name]).spec.tank.depth)
        return {"name": name, "steepness": steepness} | {key: row[key] for key in keys}

    out.mkdir(parents=True, exist_ok=True)
    unit = unit_seconds(out)
    with ThreadPoolExecutor(jobs) as pool:
        return _with_costs([*pool.map(one, STEEP)], unit)


def measure_cost(out: Path, jobs: int) -> pd.DataFrame:
    """The buoy's whole command at two qualities; and two periods of it on more cells, and on two ranks."""
    out.mkdir(parents=True, exist_ok=True)
    unit, lines = unit_seconds(out), []
    short = "run.periods=2", "run.quality=draft", "run.steps_per_period=128", *ALONE
    for name, values in {
        "draft": ["run.quality=draft"],
        "standard": ["run.quality=standard"],
        "few cells": [*short, "mesh.refinement=1.1"],
        "many cells": [*short, "mesh.refinement=2.37"],
        "two ranks": [*short, "mesh.refinement=2.37", "--ranks=2"],
    }.items():
        row = run(BUOY, out / name.replace(" ", "-"), "waves.period=1.0", *values)
        keys = "run.cells", "periods", "settled", "run.seconds", "run.coupling_seconds", "mb", "seconds"
        lines.append({"name": name} | {key: row[key] for key in keys})
    return _with_costs(lines, unit)
