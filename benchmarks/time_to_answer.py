"""Wall time, peak memory and error of foamcouple and of OpenFOAM's own rigid-body solvers, on one core.

    python benchmarks/time_to_answer.py [box] [hinged]

docs/performance.md has the method.
"""

import math
import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from peer import Settings, run_peer
from timing import DEVICES, PAIRS, device, python_share, run, solver, watched

import foamcouple
from foamcouple.analysis.performance import performance
from foamcouple.analysis.settling import AVERAGED, quantities
from foamcouple.errors import RunError
from foamcouple.openfoam.fluid import InterFoam
from foamcouple.openfoam.flume import Flume
from foamcouple.runs.folder import RunFolder
from foamcouple.runs.outcome import load_record
from foamcouple.runs.planning import plan_run

REFERENCE_PERIODS = 12
REFERENCE = {"mesh.refinement": 3, "run.steps_per_period": 288, "run.periods": REFERENCE_PERIODS}
KEPT = Path(__file__).resolve().parent.parent / "build/reference"
PEERS = {
    "box": [Settings(1, 1.0), Settings(1, 0.7), Settings(1, 0.55), Settings(1, 0.4), Settings(3, 0.6)],
    "hinged": [Settings(1, 0.4), Settings(1, 0.3), Settings(1, 0.2), Settings(1, 0.1), Settings(3, 0.3)],
}
SMEARED = {"run.surface": "smeared"}
WEI_CELLS, WEI_STEPS = 150_686, 533


def reference(name: str) -> dict[int, dict]:
    """Its row after each period. It is no part of any timing, so it is kept for the next call."""
    frame, last = foamcouple.run(device(name, REFERENCE), KEPT / name), REFERENCE_PERIODS
    record = load_record(RunFolder(KEPT / name / frame.loc[0, "folder"]))
    return {n: performance(record.window(AVERAGED, last - n)) for n in range(AVERAGED + 1, last + 1)}


def error(row: dict, exact: dict[str, float]) -> float:
    """The largest: absolute in Kt, Kr and eta, and relative in the RAOs."""
    values = quantities(row)
    return max(abs(values[key] - value) / (value if "." in key else 1) for key, value in exact.items())


def peer(name: str, settings: Settings) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        try:
            return run_peer(device(name), settings, solver(), Path(folder, "log.interFoam"))
        except RunError:
            return {"settled": False}


def seconds_a_step(flume: Flume, steps: int, skipped: int) -> dict:
    """With the bodies moving as linear theory says, or not at all if the flume's are fixed."""

    def pose(step: int) -> np.ndarray:
        turn = np.exp(-1j * flume.wave.omega * flume.dt * step)
        return flume.device.kinematics((flume.linear.motion * turn).real * flume.moves)[0]

    with tempfile.TemporaryDirectory() as folder:
        fluid = InterFoam(flume, None, solver(), 1, Path(folder))
        try:
            fluid.start(pose(0))
            for step in range(steps + skipped):
                if step == skipped:
                    began = time.monotonic()
                fluid.advance(pose(step + 1), lambda: None)
            return {"step": (time.monotonic() - began) / steps, "cells": len(flume.mesh.quads)}
        finally:
            fluid.close()


def floor(name: str, periods: int) -> dict:
    case = device(name)
    flume = plan_run(case).flume
    bodies = tuple(replace(body, moves=False) for body in flume.device.bodies)
    steps = periods * flume.steps_per_period
    timed = seconds_a_step(replace(flume, device=replace(flume.device, bodies=bodies)), steps, 0)
    return {"seconds": timed["step"] * steps, "periods": periods}


def weis_recipe(name: str, cells: int, periods: int) -> dict:
    values = {"mesh.refinement": math.sqrt(WEI_CELLS / cells), "run.steps_per_period": WEI_STEPS}
    case = device(name, values | SMEARED)
    timed = seconds_a_step(plan_run(case).flume, 20, 5)
    return {"seconds": timed["step"] * WEI_CELLS / timed["cells"] * WEI_STEPS * periods, "periods": periods}


def race(name: str, settings: Settings) -> np.ndarray:
    """The seconds of foamcouple's two surfaces and of the peer, by turns, as a shared machine's speed
    drifts."""
    calls = (run, name, {}), (run, name, SMEARED), (peer, name, settings)
    return np.array([[watched(*call)["seconds"] for call in calls] for _ in range(PAIRS)]).T


def compare(name: str) -> None:
    history = reference(name)
    exact = quantities(history.pop(REFERENCE_PERIODS))
    print(f"\n{name}. Reference: " + ", ".join(f"{key} {value:.4f}" for key, value in exact.items()))
    errors = ", ".join(f"{error(row, exact):.4f} after {n}" for n, row in history.items())
    print(f"Its own error, had it stopped sooner: {errors} periods")
    print(f"{'':44}{'seconds':>8}{'periods':>8}{'MB solver':>10}{'MB Python':>10}{'error':>8}")

    def show(label: str, row: dict) -> dict:
        if "seconds" not in row:
            print(f"{label:44}diverged", flush=True)
            return row
        wrong = f"{error(row, exact):8.3f}{'' if row['settled'] else ' (not settled)'}" if "Kt" in row else ""
        figures = f"{row['seconds']:8.1f}{row['periods']:8}{row['solver_mb']:10.0f}{row['python_mb']:10.0f}"
        print(f"{label:44}{figures}{wrong}", flush=True)
        return row

    ours = show("foamcouple, standard", watched(run, name, {}))
    for quality in ("draft", "fine"):
        show(f"foamcouple, {quality}", watched(run, name, {"run.quality": quality}))
    smeared = show("foamcouple, standard, smeared", watched(run, name, SMEARED))
    show("the standard mesh held fixed", watched(floor, name, ours["periods"]))
    peers = {}
    for settings in PEERS[name]:
        label = f"peer, {settings.outer_correctors} outer, relaxation {settings.relaxation}"
        if (row := show(label, watched(peer, name, settings)))["settled"]:
            peers[settings] = row
    best = min(peers, key=lambda settings: error(peers[settings], exact))
    own, own_smeared, rival = race(name, best)
    show("the most accurate peer (median)", peers[best] | {"seconds": np.median(rival)})
    wei = watched(weis_recipe, name, smeared["run"]["cells"], peers[best]["periods"])
    show("Wei's recipe (extrapolated)", wei)
    for surface, row, times in (("sharp", ours, own), ("smeared", smeared, own_smeared)):
        show(f"foamcouple, standard, {surface} (median)", row | {"seconds": np.median(times)})
        ratios = times / rival
        print(
            f"It takes {np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f}) of that peer's "
            f"time, and is {wei['seconds'] / np.median(times):.0f} times as fast as Wei's recipe. Python "
            f"took {python_share(row):.1%} of its time loop."
        )


if __name__ == "__main__":
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for chosen in sys.argv[1:] or DEVICES:
        compare(chosen)
