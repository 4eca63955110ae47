"""Redoes the studies of docs/validation.md, and rewrites their tables and pictures under docs/.
It fails if a figure is past its bound in published/bounds.py, and is no known miss.

    python benchmarks/validation.py [STUDY ...] [--jobs N]

The same call goes on after an interruption. Runs of other code are never taken up.
"""

import cmath
import math
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import corners
import pandas as pd
import stock_free_box
import validation_calibration
import validation_closures
from resuming import ROOT, Study, main
from spatial import cfd, references
from unsteady import intervals
from validation_calibration import whole

import foamcouple
from foamcouple.analysis.doppler import drift_speed, encounter_frequency
from foamcouple.analysis.harmonics import harmonics
from foamcouple.analysis.performance import performance
from foamcouple.analysis.record import Record
from foamcouple.runs.outcome import load_record
from foamcouple.studies.campaign import Campaign

LABORATORIES = ("sundsdal_fixed", "sundsdal_decay", "sundsdal_floating", "luth", "vugts", "ikeda")
STUDIES = {
    **{
        name.replace("_", "-"): f"run cases/laboratories/{name}.toml --measured cases/laboratories/{name}.csv"
        for name in LABORATORIES
    },
    "round-decay": "run cases/cylinder.toml --experiment decay",
    "round-forced": "run cases/cylinder.toml --experiment forced",
    "empty-steep": "run cases/empty.toml --set waves.omega=5.712 --sweep waves.height=0.04,0.08,0.1225,0.188",
    "empty-shallow": "run cases/empty.toml --set tank.depth=0.4 --set waves.omega=2.1 "
    "--sweep waves.height=0.04,0.08,0.12",
    "empty-long": "run cases/empty.toml --set waves.omega=5.712 --set waves.height=0.1225 "
    "--set run.periods=200",
    "empty": "run cases/empty.toml",
    "box": "run cases/box.toml",
    "box-start": "run cases/box.toml --set waves.omega=4.08 --sweep run.start=rest,linear",
    "barrier": "run cases/barrier.toml --sweep waves.height=0.005,0.01,0.02,0.04",
    "hinged": "run cases/hinged.toml --set waves.omega=3,4,5,6",
    "box-steep": "run cases/box.toml --set waves.height=0.12",
    "box-heights": "run cases/box.toml --set waves.omega=4.08 "
    "--sweep waves.height=0.0075,0.015,0.03,0.06,0.12",
    "convergence": "converge cases/fixed_baffle.toml --set waves.omega=3.97 --set waves.height=0.05",
    "shapes": "run cases/papers/wei2024.toml --set waves.omega=3,3.5,4,4.5,5,5.5,6",
    "owc-step": "run cases/owc_step.toml",
    "owc-thin": "run cases/owc_thin.toml",
    "owc-wall": "run cases/owc_wall.toml",
    "owc-slope": "run cases/owc_slope.toml",
    "owc-floating": "run cases/owc_floating.toml",
    "owc-flap": "run cases/owc_flap.toml",
    "hybrid": "run cases/hybrid.toml",
    "flap": "run cases/flap.toml",
    "owc-heights": "run cases/owc_step.toml --set waves.kh=2 --sweep waves.height=0.005,0.01,0.02,0.04,0.08",
    "owc-thin-heights": "run cases/owc_thin.toml --set waves.kh=5 --sweep waves.height=0.003,0.0125,0.05",
    "owc-wall-heights": "run cases/owc_wall.toml --set waves.kh=2 --sweep waves.height=0.0006,0.0025,0.01",
    "hybrid-heights": "run cases/hybrid.toml --set waves.kh=7 --sweep waves.height=0.004,0.02",
    "flap-steep": "run cases/flap.toml --set waves.period=12 --set waves.height=2 "
    "--set body.flap.damping=2e5",
    "remeshing": "run cases/hinged.toml --set waves.height=0.08 --sweep mesh.remesh_strain=1.1,3",
    "free-box-smeared": "run cases/free_box.toml --set run.periods=12 --set run.surface=smeared "
    "--sweep mesh.cells_per_height=4,8",
    "free-box": "run cases/free_box.toml --set run.periods=12 --sweep mesh.refinement=0.7,1,1.5",
    "free-box-rows": "run cases/free_box.toml --set run.periods=12 --sweep mesh.cells_per_height=4,16",
    "free-box-centre": "run cases/free_box.toml --set run.periods=12 --set body.box.centre=0,-0.007",
    "free-box-steep": "run cases/free_box.toml --set run.periods=8 --set waves.height=0.1 "
    "--set gauges.lee=3.2,3.4,3.6,3.8,4 --sweep body.box.centre=[0,0],[0,-0.007] "
    "--sweep run.surface=sharp,smeared",
    "mbdyn": "run cases/hinged.toml --set waves.omega=3,4,5,6 --structure mbdyn",
    "forces": "run benchmarks/cases/forces.toml --allow-python --sweep run.structure=builtin,mbdyn",
    "brake": "run benchmarks/cases/brake.toml",
    "latched": "run cases/latching.toml --allow-python",
    "unlatched": "optimise benchmarks/cases/unlatched.toml",
    "sea-empty": "run benchmarks/cases/empty_sea.toml",
    "sea-focus": "run cases/empty.toml --experiment sea --set sea.peak_period=1.6 --set sea.focus.crest=0.03 "
    "--sweep sea.focus.crest=0.03,0.07,0.11",
    **{
        f"sea-{name}": f"run cases/{case}.toml --experiment sea --set sea.significant_height={height} "
        "--set sea.peak_period=1.6"
        for name, case, height in (
            ("box", "box", 0.02),
            ("hinged", "hinged", 0.02),
            ("owc", "owc_step", 0.01),
        )
    },
    "sea-seeds": "run cases/sea.toml --sweep sea.seed=1,2,3,4,5",
    "sea-curve": "run cases/box.toml --experiment sea --set sea.spectrum=flat --set sea.band=3,6 "
    "--set sea.significant_height=0.03",
    "box-curve": "run cases/box.toml --set waves.omega={from=3.1,to=5.9,count=20}",
    "design": "optimise cases/hinged.toml --vary body.floater.damping=100,2000 --vary "
    "body.baffle.damping=2,200 --vary body.baffle.outline.1.1+body.baffle.outline.2.1=-0.7,-0.3 --limit "
    "bodies.floater.stroke=0.012",
    "design-given": "converge cases/hinged.toml",
    "design-best": "converge cases/hinged.toml --set body.floater.damping=526 --set body.baffle.damping=162 "
    "--set body.baffle.outline.1.1=-0.7 --set body.baffle.outline.2.1=-0.7",
    "waves2foam": "run cases/box.toml --waves waves2foam",
}
NEEDS = {"mbdyn": "mbdyn", "forces": "mbdyn", "waves2foam": "waveFoam"}
COLUMNS = re.compile(
    r"sweep\..*|omega|height|Hi|loss|beach_reflection|periods|settled|error"
    r"|(linear\.)?(Kt|Kr|eta|bodies\.\w+\.(rao|surge|pitch|drift)|bodies\.plate\.mean_force_x)"
    r"|bodies\.\w+\.damping|bodies\.float\.(power|peak_position|moorings\.1\.peak_tension)"
    r"|kh|crest|(linear\.|sample\.)?power|sampling_error\.(Kt|Kr|eta|power|.*rms_motion)|bodies\.\w+\.rms_motion"
    r"|dissipation|empty_flume\.loss|measured\..*|drag_coefficient"
    r"|(linear\.)?(natural_period|damping_ratio|added_mass|(fluid|radiation)_damping|probes\.\w+\.harmonics\.[012])"
    r"|Kt_single_gauge|Kr_two_point|higher_harmonics"
    r"|run\.(cells|steps_per_period|remeshes|remesh_volume_error|level_change)"
    r"|uncertainty\.(Kt|Kr|eta|bodies\.\w+\.rao)\.(U|U_G|U_T|U_I|bounded|gap_exceeds_U)"
    r"|uncertainty\.(Kt|Kr|eta|bodies\.\w+\.rao)\.(mesh|step)\.(convergence|order|verdict)"
)


def by_command(name: str, out: Path, jobs: int) -> pd.DataFrame:
    command = [sys.executable, "-m", "foamcouple", *STUDIES[name].split(), "--out", str(out)]
    command += ["--set", "run.error_bars=false"]  # No table shows a plain run's.
    subprocess.run([*command, "--jobs", str(jobs)], cwd=ROOT, check=True)
    table = pd.read_csv(out / "results.csv").dropna(axis="columns", how="all")
    if name == "sea-curve":
        return pd.read_csv(out / "transfer.csv").assign(settled=table["settled"][0])
    measured = {column.removeprefix("measured.") for column in table if column.startswith("measured.")}
    table = table[[c for c in table if COLUMNS.fullmatch(c) or c.removeprefix("linear.") in measured]]
    return table.join(last_five_periods(out)) if name.startswith("free-box") else table


def sundsdal_start(out: Path, jobs: int) -> pd.DataFrame:
    """The free section near resonance, stopped as early as the laboratory's, and with finer corners."""
    variants = [
        {"name": "rest", "set": {"run.start": "rest", "run.periods": 8}},
        {"name": "corners", "set": {"mesh.corner_size": 0.004, "run.periods": 12}},
    ]
    values = {"waves.omega": 5.424, "variant": variants}
    case = foamcouple.load_case(ROOT / "cases/laboratories/sundsdal_floating.toml", values)
    rows = whole(foamcouple.run(case, out, jobs=jobs))
    return rows[["sweep.variant", "omega", "Kt", "Kr", "bodies.hull.surge", "bodies.hull.pitch"]]


def last_five_periods(folder: Path) -> pd.DataFrame:
    """Ren et al. recorded five periods, and a run's own results cover two."""
    records = [load_record(entry.run) for entry in Campaign.open(folder).entries]
    boxes = pd.DataFrame([performance(record.window(5))["bodies"]["box"] for record in records])
    lags = pd.DataFrame([lags_behind_heave(record.window(5)) for record in records]).add_suffix("_lag")
    return boxes[["rao", "surge", "pitch", "drift"]].join(lags).add_prefix("five_periods.")


def lags_behind_heave(record: Record) -> dict[str, float]:
    """In degrees, at the frequency at which the drifting box meets the waves."""
    omega = encounter_frequency(record.wave, drift_speed(record, 0))
    heave, surge, pitch = (
        harmonics(record["time"], record[f"bodies.box.{name}.rate"], omega)[1]
        for name in ("heave", "surge", "pitch")
    )
    return {
        "surge": math.degrees(cmath.phase(surge / heave)),
        "pitch": math.degrees(cmath.phase(pitch / heave)),
    }


ALL = {name: Study(partial(by_command, name), NEEDS.get(name), alone=False) for name in STUDIES} | {
    "sundsdal-start": Study(sundsdal_start),
    "closures": Study(validation_closures.measure),
    "empty-turbulent": Study(validation_closures.empty_flume),
    "corners": Study(corners.measure),
    "corners-converge": Study(corners.measure_converge),
    "intervals": Study(intervals.measure, alone=False),
    "calibration": Study(validation_calibration.measure),
    "solids": Study(references.measure),
    "solids-cfd": Study(cfd.measure),
    "solids-steep": Study(cfd.measure_steep),
    "free-box-stock": Study(stock_free_box.measure),
}

if __name__ == "__main__":
    from published.pictures import draw_pictures

    main(__doc__, ALL, ROOT / "build/validation", draw_pictures)
