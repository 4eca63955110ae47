"""Writing a run's OpenFOAM case and MBDyn model without running them."""

import shutil
from pathlib import Path

from foamcouple._types import Row
from foamcouple.model import Case
from foamcouple.openfoam.casefiles import write_case
from foamcouple.openfoam.flume import Flume
from foamcouple.openfoam.initial import initial_fields, initial_joints
from foamcouple.study.campaign import Campaign
from foamcouple.study.planning import plan_run


def write_openfoam_case(flume: Flume, folder: Path) -> None:
    """The case as it is at t = 0. The solver itself works on a copy in a scratch folder."""
    poses = flume.device.kinematics(initial_joints(flume)[0])[0]
    mesh = flume.mesh.moved(flume.deformation.displacement(poses))
    periods = flume.case.spec.run.periods or flume.case.spec.run.max_periods
    write_case(folder, flume, mesh, initial_fields(flume, poses), 0, periods * flume.steps_per_period)
    (folder / "case.foam").touch()


def build(case: Case, out: Path) -> list[Row]:
    """Write every run of `case` under `out`, and say where each is and how large."""
    from foamcouple.structure import write_mbdyn_model

    built = []
    with Campaign.claim(out, case) as campaign:
        for entry in campaign.entries:
            single = entry.run.case()
            plan = plan_run(single, single.waves[0])
            flume, folder = plan.flume, entry.run.path
            if entry.run.facts() is None:
                shutil.rmtree(folder / "openfoam", ignore_errors=True)
                write_openfoam_case(flume, folder / "openfoam")
                if flume.device.joints:
                    write_mbdyn_model(single, flume.device, flume.dt, folder / "mbdyn")
            built.append(
                {
                    **({"sweep": entry.labels} if entry.labels else {}),
                    "omega": flume.wave.omega,
                    "folder": folder,
                    "cells": len(flume.mesh.quads),
                    "steps_per_period": flume.steps_per_period,
                    "estimated_seconds": plan.estimated_seconds,
                }
            )
    return built
