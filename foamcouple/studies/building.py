"""Writing a run's OpenFOAM case and MBDyn model without running them."""

import shutil
from pathlib import Path

from foamcouple._types import Row
from foamcouple.linear.points import labelled
from foamcouple.model import Case
from foamcouple.openfoam.flume import Flume
from foamcouple.openfoam.initial import write_openfoam_case
from foamcouple.openfoam.io.overrides import warnings_of
from foamcouple.runs.cost import seconds_a_period
from foamcouple.runs.duration import Duration
from foamcouple.runs.planning import plan_run
from foamcouple.studies.campaign import Campaign


def build(case: Case, out: Path) -> list[Row]:
    """Write every run of `case` under `out`, and say where each is and how large."""
    from foamcouple.structure import write_mbdyn_model

    built = []
    with Campaign.claim(out, case) as campaign:
        for entry in campaign.entries:
            run_case = entry.run.case()
            plan, duration = plan_run(run_case), Duration.of(run_case)
            flume, folder = plan.flume.lasting(duration.longest), entry.run.path
            if entry.run.metadata() is None:
                shutil.rmtree(folder / "openfoam", ignore_errors=True)
                if isinstance(flume, Flume):
                    write_openfoam_case(flume, folder / "openfoam", duration.longest)
                if flume.device.joints and not plan.path:
                    write_mbdyn_model(run_case, flume.device, flume.dt, folder / "mbdyn")
            row = {
                "omega": flume.wave.omega,
                "folder": folder,
                "cells": flume.cells,
                "steps_per_period": flume.steps_per_period,
                "estimated_seconds": plan.expected_periods(duration) * seconds_a_period(flume),
                "warnings": list(dict.fromkeys([*plan.linear["warnings"], *warnings_of(run_case)])),
            }
            built.append(labelled(entry.labels, row))
    return built
