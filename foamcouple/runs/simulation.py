"""Carrying out one run: start or resume it, checkpoint each period, and stop once it has its answer."""

import contextlib
import math
import shutil
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from foamcouple._json import plain
from foamcouple._locks import locked
from foamcouple._types import Array, Row
from foamcouple._version import __version__
from foamcouple.basin.basin import Basin
from foamcouple.basin.fluid import BasinFluid
from foamcouple.coupling.channels import channels, tabulate
from foamcouple.coupling.interfaces import Instant, Structure
from foamcouple.coupling.loop import Coupler
from foamcouple.errors import FoamcoupleError, RunError, StepTooLongError
from foamcouple.experiments import experiment_of
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.openfoam.fluid import InterFoam
from foamcouple.openfoam.flume import FRAMES, Flume
from foamcouple.openfoam.initial import write_openfoam_case
from foamcouple.runs.companions import follow
from foamcouple.runs.duration import Answers
from foamcouple.runs.estimate import COARSE
from foamcouple.runs.folder import RunFolder
from foamcouple.runs.outcome import make_record
from foamcouple.runs.planning import Plan, plan_run
from foamcouple.runs.provenance import merged, versions_of_forces
from foamcouple.runs.retries import case_to_run, diverged_steps, may_retry, set_aside
from foamcouple.runtime.openfoam import OpenFoam
from foamcouple.structure.driven import DrivenStructure

Watcher = Callable[[Row], None]
"""Told the run's status: `periods` done, `expected_periods`, `steps_per_period` and `seconds_left`."""
REPORT_EVERY = 0.5
"""Seconds."""


def simulate(run: RunFolder, openfoam: OpenFoam, ranks: int = 1, watch: Watcher = lambda _: None) -> None:
    """Run to the end. A failure is raised, and is noted in the run's status too."""
    with locked(run.path):
        try:
            run.set_status("running")
            answers = _run_with_retries(run, openfoam, ranks, watch)
            followed = follow(run, answers, partial(_run_companion, run, openfoam, ranks, watch))
            run.set_status("done", periods=run.stored_periods(), answers=answers, followed=followed)
        except (FoamcoupleError, OSError) as error:
            if isinstance(error, OSError):
                error = RunError(
                    f"{error.filename or run.path}: {error.strerror or error}. Make room or mend the "
                    "cause, and give the same command again: the run resumes from its last checkpoint."
                )
            with contextlib.suppress(OSError):
                run.set_status("failed", error=str(error))
            raise error from None


def _run_companion(
    run: RunFolder, openfoam: OpenFoam, ranks: int, watch: Watcher, companion: RunFolder
) -> None:
    """The coarse one takes long enough to be given the ranks, and to say how much time is left."""
    if companion.path.name != COARSE or (metadata := run.metadata()) is None:
        _run_with_retries(companion, openfoam, 1, lambda _: None)
        return
    ended: Row = dict.fromkeys(("periods", "expected_periods"), metadata.periods)
    ended["steps_per_period"] = metadata.steps_per_period

    def relay(status: Row) -> None:
        run.set_status("running", **ended, seconds_left=status["seconds_left"])
        watch(ended | {"seconds_left": status["seconds_left"]})

    _run_with_retries(companion, openfoam, ranks, relay, is_companion=True)


def _run_with_retries(
    run: RunFolder, openfoam: OpenFoam, ranks: int, watch: Watcher, is_companion: bool = False
) -> Answers:
    """An attempt that diverges is set aside, and the next has half its step, while `may_retry` allows."""
    while True:
        attempt = Simulation(run, openfoam, ranks, watch)
        try:
            return attempt.finish()
        except StepTooLongError:
            if not may_retry(run, attempt.steps_per_period, is_companion):
                raise
            set_aside(run, attempt.steps_per_period)


class Simulation:
    """One attempt at a run, from its checkpoint if it has one."""

    def __init__(self, run: RunFolder, openfoam: OpenFoam, ranks: int, watch: Watcher) -> None:
        self._run, self._openfoam, self._ranks, self._watch = run, openfoam, ranks, watch
        self._case = case_to_run(run, openfoam.library is not None)
        self._experiment, self._plan = experiment_of(self._case), plan_run(self._case)
        if stored := run.metadata():
            self._plan = self._plan.as_stored(run.path, stored)
        self._durations = run.durations()
        self._flume = self._plan.flume.lasting(min(one.longest for one in self._durations))
        self.steps_per_period = self._flume.steps_per_period
        self._channels = channels(self._flume.device, self._flume.gauges)
        self._metadata = _initial_metadata(self._plan, diverged_steps(run), self._durations[0].tolerance)
        self._versions = versions_of_forces(self._flume.device)
        self._recent: Array = np.empty((0, len(self._channels)))
        self._answers: Answers = {str(one.tolerance): None for one in self._durations if not one.periods}
        self._analysed: dict[float, Row] = {}
        self._reported = -math.inf

    def finish(self) -> Answers:
        with contextlib.ExitStack() as stack:
            fluid = self._fluid()
            stack.callback(fluid.close)
            structure = self._structure()
            stack.callback(structure.close)
            plan = self._plan
            coupler = Coupler(
                fluid,
                structure,
                plan.added_mass,
                self._flume.dt,
                plan.added_mass_margin,
                plan.screens_damping,
            )
            instants = self._begin(coupler)
            self._started = time.monotonic(), coupler.step
            while not all(one.end(self._metadata, self._answers) for one in self._durations):
                wall, own = time.monotonic(), time.process_time()
                for _ in range(FRAMES):
                    instants += coupler.advance(self.steps_per_period // FRAMES)
                    self._report(coupler.step)
                rows, instants = tabulate(self._channels, instants), []
                self._metadata.seconds += time.monotonic() - wall
                self._metadata.coupling_seconds += time.process_time() - own
                self._checkpoint(rows, coupler, fluid)
        return self._answers

    def _fluid(self) -> InterFoam | BasinFluid:
        where = self._openfoam, self._ranks, self._run.path
        if isinstance(self._flume, Basin):
            return BasinFluid(self._flume, self._plan.added_mass, self._plan.air, *where)
        return InterFoam(self._flume, self._plan.air, *where)

    def _structure(self) -> Structure:
        from foamcouple import structure

        device, added_mass, dt = self._flume.device, self._plan.added_mass, self._flume.dt
        if self._plan.path:
            return DrivenStructure(device, added_mass, dt, self._plan.path)
        if self._case.spec.run.structure == "builtin" or not device.joints:
            return structure.BuiltinStructure(device, added_mass, dt)
        self._versions["mbdyn"] = structure.find_mbdyn()[1]
        return structure.MbdynStructure(self._case, device, added_mass, dt, self._run.path / "mbdyn")

    def _begin(self, coupler: Coupler) -> list[Instant]:
        """Resume from the checkpoint, or else start. Returns what is not yet stored."""
        run, stored, planned = self._run, self._run.metadata(), self._metadata
        if stored is None:
            shutil.rmtree(run.path / "openfoam", ignore_errors=True)
            if isinstance(self._flume, Flume):
                write_openfoam_case(self._flume, run.path / "openfoam", self._durations[0].longest)
            self._plan.store(run.path)
            run.begin_record([channel.name for channel in self._channels])
            position, rate = self._flume.drive.joints()
            return [coupler.start(self._flume.device.kinematics(position)[0], position, rate)]
        if any(getattr(stored, key) != getattr(planned, key) for key in ("time_step", "cells", "gauges")):
            raise RunError(
                f"{run.path} was begun by foamcouple {stored.versions['foamcouple']} on another mesh or "
                "time step than this release chooses. Finish it with that release, or delete it to start "
                "again."
            )
        names, values = run.read_record(stored)
        # The record keeps its columns, whatever channels a later release adds.
        by_name = {channel.name: channel for channel in self._channels}
        self._channels = [by_name[name] for name in names]
        run.trim_record(stored)
        self._metadata, self._recent = stored, values[:1]
        for period, rows in enumerate(np.split(values[1:], stored.periods), start=1):
            self._judge(rows, replace(stored, periods=period))
        coupler.resume(run.arrays("state."))
        return []

    def _checkpoint(self, rows: Array, coupler: Coupler, fluid: InterFoam | BasinFluid) -> None:
        self._metadata = replace(
            self._metadata,
            periods=self._metadata.periods + 1,
            ranks=self._ranks,
            versions=merged(
                self._metadata.versions, self._versions | fluid.versions | self._openfoam.versions
            ),
            out_of_room=self._flume.is_out_of_room(fluid.frames[-1]["pose"]),
            **fluid.health.as_dict(),
        )
        self._judge(rows, self._metadata)
        arrays = {f"state.{key}": value for key, value in coupler.state().items()}
        arrays |= {
            f"frames.{n}.{key}": value for n, frame in enumerate(fluid.frames) for key, value in frame.items()
        }
        self._run.save(rows, self._metadata, arrays)

    def _judge(self, rows: Array, metadata: RunMetadata) -> None:
        """Take in the `rows` of the period that `metadata` ends with."""
        kept = self._experiment.memory(metadata) * self.steps_per_period + 1
        self._recent = np.vstack([self._recent, rows])[-kept:]
        for tolerance, found in self._answers.items():
            if not found and metadata.periods >= metadata.least_periods:
                record = make_record(self._case, metadata, [c.name for c in self._channels], self._recent)
                record = replace(record, analysed=self._analysed)
                if self._experiment.has_answer(record, replace(metadata, tolerance=float(tolerance))):
                    self._answers[tolerance] = metadata.periods

    def _report(self, step: int) -> None:
        if time.monotonic() < self._reported + REPORT_EVERY:
            return
        self._reported = time.monotonic()
        steps = self._flume.steps_per_period
        expected = max(
            one.expected(max(self._metadata.least_periods, step / steps)) for one in self._durations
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


def _initial_metadata(plan: Plan, diverged: list[int], tolerance: float) -> RunMetadata:
    flume = plan.flume
    return RunMetadata(
        quality=flume.numerics.quality,
        cells=flume.cells,
        dimensions=flume.dimensions,
        mirrors="".join("xy"[axis] for axis in flume.layout.mirrors) if isinstance(flume, Basin) else "",
        steps_per_period=flume.steps_per_period,
        time_step=flume.dt,
        gauges={group: x.tolist() for group, x in flume.gauges.items()},
        dampings=[float(joint.damping) for joint in flume.device.joints],
        turbines=[float(chamber.turbine or 0) for chamber in flume.device.chambers],
        linear=plain(plan.linear),
        least_periods=plan.least_periods,
        tolerance=tolerance,
        versions={"foamcouple": __version__},
        surface=flume.surface.name,
        turbulence=flume.numerics.closure.name,
        diverged_steps=diverged,
        traps_air=flume.traps_air,
    )
