"""Carrying out one run: start or resume it, checkpoint each period, and stop once it has settled."""

import contextlib
import math
import shutil
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from foamcouple._json import plain
from foamcouple._locks import locked
from foamcouple._types import Array, Row
from foamcouple._version import __version__
from foamcouple.analysis.record import column_names
from foamcouple.analysis.settling import COMPARED
from foamcouple.coupling.interfaces import Structure
from foamcouple.coupling.loop import Coupler
from foamcouple.errors import FoamcoupleError, RunError, StepTooLongError
from foamcouple.model import Case
from foamcouple.openfoam.fluid import InterFoam
from foamcouple.openfoam.flume import FRAMES
from foamcouple.openfoam.initial import initial_joints, write_openfoam_case
from foamcouple.runs.folder import RunFolder
from foamcouple.runs.outcome import analyse, make_record
from foamcouple.runs.planning import Plan, plan_run
from foamcouple.runs.provenance import Versions, merged
from foamcouple.runs.retries import case_to_run, diverged_steps, may_retry, set_aside
from foamcouple.runtime.openfoam import OpenFoam

Watcher = Callable[[Row], None]
"""Told the run's status: `periods` done, `expected_periods`, `steps_per_period` and `seconds_left`."""
REPORT_EVERY = 0.5
"""Seconds."""


def is_finished(case: Case, facts: Row | None, settled: bool) -> bool:
    run = case.spec.run
    if facts is None:
        return False
    if facts["out_of_room"]:
        return True
    if run.periods is not None:
        return facts["periods"] >= run.periods
    return settled or facts["periods"] >= run.max_periods


def simulate(run: RunFolder, openfoam: OpenFoam, ranks: int = 1, watch: Watcher = lambda _: None) -> None:
    """Run to the end. A failure is raised, and is noted in the run's status too."""
    with locked(run.path):
        try:
            run.set_status("running")
            while not Simulation(run, openfoam, ranks, watch).attempt():
                pass
        except (FoamcoupleError, OSError) as error:
            if isinstance(error, OSError):
                error = RunError(
                    f"{error.filename or run.path}: {error.strerror or error}. Make room or mend the "
                    "cause, and give the same command again: the run resumes from its last checkpoint."
                )
            with contextlib.suppress(OSError):
                run.set_status("failed", error=str(error))
            raise error from None


class Simulation:
    def __init__(self, run: RunFolder, openfoam: OpenFoam, ranks: int, watch: Watcher) -> None:
        self._run, self._openfoam, self._ranks, self._watch = run, openfoam, ranks, watch
        self._case = case_to_run(run)
        self._plan = plan_run(self._case, self._case.waves[0])
        self._flume = self._plan.flume
        self._names = column_names(self._flume.device, self._flume.gauges)
        self._facts = _initial_facts(self._plan, diverged_steps(run))
        self._versions: Versions = {}
        self._recent: Array = np.empty((0, len(self._names)))
        self._settled = False
        self._reported = -math.inf

    def attempt(self) -> bool:
        """Whether the run has ended. If not, it has been set aside, to begin again with a shorter step."""
        try:
            self._finish()
        except StepTooLongError:
            if not may_retry(self._run, self._flume.steps_per_period):
                raise
            set_aside(self._run, self._flume.steps_per_period)
            return False
        return True

    def _finish(self) -> None:
        with contextlib.ExitStack() as stack:
            fluid = InterFoam(self._flume, self._plan.air, self._openfoam, self._ranks, self._run.path)
            stack.callback(fluid.close)
            structure = self._structure()
            stack.callback(structure.close)
            coupler = Coupler(fluid, structure, self._plan.added_mass, self._flume.dt)
            rows = self._begin(coupler)
            self._started = time.monotonic(), coupler.step
            while not is_finished(self._case, self._facts, self._settled):
                wall, own = time.monotonic(), time.process_time()
                for _ in range(FRAMES):
                    rows.append(coupler.advance(self._flume.steps_per_period // FRAMES))
                    self._report(coupler.step)
                self._facts["seconds"] += time.monotonic() - wall
                self._facts["coupling_seconds"] += time.process_time() - own
                self._checkpoint(np.vstack(rows), coupler, fluid)
                rows = []
        verdict = {name: self._facts[name] for name in ("periods", "tolerance")}
        self._run.set_status("done", settled=self._settled, **verdict)

    def _structure(self) -> Structure:
        from foamcouple import structure

        device, added_mass, dt = self._flume.device, self._plan.added_mass, self._flume.dt
        if self._case.spec.run.structure == "builtin" or not device.joints:
            return structure.BuiltinStructure(device, added_mass, dt)
        self._versions["mbdyn"] = structure.find_mbdyn()[1]
        return structure.MbdynStructure(self._case, device, added_mass, dt, self._run.path / "mbdyn")

    def _begin(self, coupler: Coupler) -> list[Array]:
        """Resume from the checkpoint, or else start. Returns the rows that are not yet stored."""
        run, stored = self._run, self._run.facts()
        if stored is not None and any(
            stored[key] != self._facts[key] for key in ("time_step", "cells", "gauges")
        ):
            raise RunError(
                f"{run.path} was begun by foamcouple {stored['versions']['foamcouple']} on another mesh or "
                "time step than this release chooses. Finish it with that release, or delete it to start "
                "again."
            )
        if stored is not None:
            self._recent = run.read_record(stored)[1]
            run.trim_record(stored)
            self._facts = stored | {"tolerance": self._facts["tolerance"]}
            self._judge()
            coupler.resume(run.arrays("state."))
            return []
        shutil.rmtree(run.path / "openfoam", ignore_errors=True)
        write_openfoam_case(self._flume, run.path / "openfoam")
        run.begin_record(self._names)
        position, rate = initial_joints(self._flume)
        return [coupler.start(self._flume.device.kinematics(position)[0], position, rate)]

    def _checkpoint(self, rows: Array, coupler: Coupler, fluid: InterFoam) -> None:
        self._facts |= fluid.health.as_dict() | {"periods": self._facts["periods"] + 1, "ranks": self._ranks}
        used = self._versions | fluid.versions | self._openfoam.versions
        self._facts["versions"] = merged(self._facts["versions"], used)
        self._facts["out_of_room"] = self._flume.is_out_of_room(fluid.frames[-1]["pose"])
        self._recent = np.vstack([self._recent, rows])
        self._judge()
        arrays = {f"state.{key}": value for key, value in coupler.state().items()}
        arrays |= {
            f"frames.{n}.{key}": value for n, frame in enumerate(fluid.frames) for key, value in frame.items()
        }
        self._run.save(rows, self._facts, arrays)

    def _judge(self) -> None:
        self._recent = self._recent[-(COMPARED * self._flume.steps_per_period + 1) :]
        if self._facts["periods"] >= self._facts["least_periods"]:
            record = make_record(self._case, self._facts, self._names, self._recent)
            self._settled = analyse(record, self._facts)["settled"]

    def _report(self, step: int) -> None:
        if time.monotonic() < self._reported + REPORT_EVERY:
            return
        self._reported = time.monotonic()
        settings, steps = self._case.spec.run, self._flume.steps_per_period
        expected = settings.periods or min(
            max(self._facts["least_periods"], -(-step // steps)), settings.max_periods
        )
        pace = (time.monotonic() - self._started[0]) / (step - self._started[1])
        status = {
            "periods": step / steps,
            "expected_periods": expected,
            "steps_per_period": steps,
            "seconds_left": pace * (expected * steps - step),
        }
        self._run.set_status("running", **status)
        self._watch(status)


def _initial_facts(plan: Plan, diverged: list[int]) -> dict[str, Any]:
    flume = plan.flume
    return {
        "periods": 0,
        "out_of_room": False,
        "traps_air": flume.traps_air,
        "least_periods": plan.least_periods,
        "tolerance": plan.tolerance,
        "quality": flume.case.spec.run.quality,
        "cells": len(flume.mesh.quads),
        "steps_per_period": flume.steps_per_period,
        "diverged_steps": diverged,
        "time_step": flume.dt,
        "gauges": {group: x.tolist() for group, x in flume.gauges.items()},
        "dampings": [joint.damping for joint in flume.device.joints],
        "turbines": [chamber.turbine for chamber in flume.device.chambers],
        "linear": plain(plan.linear),
        "seconds": 0.0,
        "coupling_seconds": 0.0,
        "versions": {"foamcouple": __version__},
    }
