"""A run's row of results, from what its folder stores."""

from dataclasses import replace

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.analysis.record import Record
from foamcouple.analysis.settling import creep, settled_results
from foamcouple.analysis.trust import drift_warnings, run_warnings, wave_warnings
from foamcouple.errors import InputError
from foamcouple.model import Case, Device
from foamcouple.model.cavities import has_moving_wall
from foamcouple.openfoam.meshing.layout import cells_per_height
from foamcouple.runs.folder import RunFolder

REPORTED = [
    "quality",
    "cells",
    "steps_per_period",
    "time_step",
    "retries",
    "ranks",
    "seconds",
    "coupling_seconds",
    "versions",
    "courant",
    "non_orthogonality",
    "lid_wetting",
    "level_change",
    "remeshes",
    "remesh_volume_error",
]


def with_ptos(device: Device, dampings: list[float], turbines: list[float]) -> Device:
    """The device with these settings in place of the case's, which may be "optimal"."""
    joints = zip(device.joints, dampings, strict=True)
    chambers = zip(device.chambers, turbines, strict=True)
    return replace(
        device,
        joints=tuple(replace(joint, damping=damping) for joint, damping in joints),
        chambers=tuple(c if c.orifice else c.model_copy(update={"turbine": value}) for c, value in chambers),
    )


def make_record(case: Case, facts: Row, names: list[str], values: Array) -> Record:
    device = with_ptos(case.device, facts["dampings"], facts["turbines"])
    gauges = {group: np.array(x) for group, x in facts["gauges"].items()}
    return Record(device, case.waves[0], gauges, facts["steps_per_period"], names, values)


def load_record(run: RunFolder) -> Record | None:
    """The run's time series up to its last checkpoint, if it has one."""
    facts = run.facts()
    return facts and make_record(run.case(), facts, *run.read_record(facts)) or None


def analyse(record: Record, facts: Row) -> Row:
    return settled_results(record, facts["least_periods"], facts["periods"], facts["tolerance"])


def corrections(device: Device, release: str, drifted: float = 0.0) -> list[str]:
    """What is wrong with a stored run that `release` began, in which a body drifted this far (m)."""
    faults = []
    if release == "0.1.0" and any(has_moving_wall(device, chamber.x) for chamber in device.chambers):
        faults.append("left out the air's load on part of a chamber's moving wall")
    if release in ("0.1.0", "0.2.0", "0.3.0") and drifted > device.tank.depth / 10:
        faults.append(f"let a drift of {drifted:.2g} m shear its mesh, which changes Kt, pitch and drift")
    remedy = "Delete the run's folder, and give the same command again."
    return [f"foamcouple {release} began this run, and {fault}. {remedy}" for fault in faults]


def _drifted(record: Record) -> float:
    """The furthest that a free body lay from where it began, on the mean over the last period."""
    last = record.window(1)
    free = [body.name for body in record.device.bodies if body.joint == "free"]
    return max((abs(float(last[f"bodies.{name}.x"].mean())) for name in free), default=0.0)


def result_row(run: RunFolder) -> Row:
    """The results of a finished run. Any other run gets a row with its `error`, and no numbers."""
    status, case = run.status(), run.case()
    wave = case.waves[0]
    try:
        facts = run.facts()
        if status["state"] == "done" and facts is not None:
            facts["tolerance"] = status.get("tolerance", facts["tolerance"])
            record = make_record(case, facts, *run.read_record(facts))
            row = analyse(record, facts) | {"creep": creep(record, facts["least_periods"] + 3)}
            facts["retries"] = len(facts.get("diverged_steps", ()))
            row |= {"linear": facts["linear"], "run": {name: facts[name] for name in REPORTED}}
            warnings = wave_warnings(wave) + drift_warnings(record.window(1))
            warnings += run_warnings(row, facts, cells_per_height(case, wave))
            faults = corrections(case.device, facts["versions"]["foamcouple"], _drifted(record))
            return row | {"warnings": faults + warnings}
        error = (
            status.get("error") or f"The run is {status['state']}. Give the same command again to finish it."
        )
    except InputError as damage:
        error = str(damage)
    return no_numbers(wave.omega, wave.height, error)


def no_numbers(omega: float, height: float, error: str) -> Row:
    missing = dict.fromkeys(("Hi", "Kt", "Kr", "eta", "loss", "beach_reflection"))
    return {"omega": omega, "height": height, **missing, "settled": False, "error": error}
