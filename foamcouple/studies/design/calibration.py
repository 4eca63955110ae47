"""A few CFD runs across a case's waves, and the losses that linear theory needs to follow them."""

from dataclasses import replace

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.analysis.results import ResultRow
from foamcouple.dispatch.observer import Observer
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.linear.laws.edges import find_edges
from foamcouple.model import Case, Wave
from foamcouple.runs.documents import write_document
from foamcouple.studies.adaptive import AdaptiveStudy, check_uncut
from foamcouple.studies.campaign import Campaign, single_runs
from foamcouple.studies.design.fitting import Fit
from foamcouple.studies.design.stored import STORED, stored_calibration
from foamcouple.studies.execution import Resources
from foamcouple.studies.study import plain_rows

FIRST = ((0.0, 1.0), (0.5, 1.0), (1.0, 1.0), (0.25, 0.5), (0.75, 0.5))
"""The place of each run among the frequencies, and its part of the height."""
FURTHER = [(place / 8, part) for part in (1.0, 0.5) for place in range(9) if (place / 8, part) not in FIRST]
STEEPEST = 0.6
"""Of the breaking height."""


class Calibration(AdaptiveStudy):
    def __init__(self, case: Case, tolerance: float, max_runs: int) -> None:
        super().__init__(case)
        _check(case, tolerance, max_runs)
        self._tolerance, self._max_runs, omegas = tolerance, max_runs, [wave.omega for wave in case.waves]
        low, high = min(omegas), max(omegas)
        if not experiment_of(case).has_frequency:  # Its one wave is a spectrum's peak.
            low, high = 0.8 * low, 1.6 * high
        self._omega = (low, high) if high > 1.1 * low else (0.8 * low, 1.25 * high)
        self._places: list[tuple[float, float]] = []
        for place in FIRST:
            self._add(place)

    def carry_out(self, campaign: Campaign, resources: Resources, observer: Observer) -> Campaign:
        """A fit to none of these runs is another case's, and must not stand in if this one is stopped."""
        fitted_to = (stored_calibration(campaign.path) or {}).get("runs", {})
        if not any(f"runs/{entry.run.path.name}" in fitted_to for entry in campaign.entries):
            campaign.set_aside([STORED])
        return super().carry_out(campaign, resources, observer)

    def _add(self, place: tuple[float, float]) -> None:
        omega = float(f"{np.interp(place[0], (0, 1), self._omega):.3g}")
        most = STEEPEST * Wave(omega, 0.0, self.case.spec.tank.water_depth).breaking_height
        height = float(f"{place[1] * min(self.case.waves[0].height, most):.3g}")
        heading = (
            self.case.spec.sea if self.case.spec.run.experiment == "sea" else None
        ) or self.case.spec.waves
        way = {"heading": heading.heading} if heading.heading else {}
        values = {"waves": {"height": height, "omega": omega} | way, "run.experiment": "regular"}
        self._runs.append(({"waves.height": height}, single_runs(self.case.with_values(values))[0][1]))
        self._places.append(place)

    def _study(self) -> Row:
        return {"kind": "calibration"}

    def _go_on(self, campaign: Campaign, new: int, observer: Observer) -> None:
        check_uncut(campaign)
        (campaign.path / STORED).unlink(missing_ok=True)
        rows = plain_rows(campaign)
        sound = [n for n, row in enumerate(rows) if "error" not in row]
        worst = 0.5
        if len(sound) >= 4:
            observer.say(f"Fitting the losses to {len(sound)} runs.")
            stored = [campaign.entries[n].run.metadata() for n in sound]
            settings = np.array([[*one.dampings, *one.turbines] for one in stored if one])
            found = fitted(Fit(self.case.device, [rows[n] for n in sound], settings), self._tolerance)
            write_document(campaign.path / STORED, found)
            if found["error"]["left_out"] <= self._tolerance:
                return
            worst = self._places[sound[found["worst"]]][0]
        if len(rows) < self._max_runs:
            unused = [place for place in FURTHER if place not in self._places]
            self._add(min(unused, key=lambda place: abs(place[0] - worst)))


def _check(case: Case, tolerance: float, max_runs: int) -> None:
    if not 0 < tolerance < 1:
        raise InputError(
            f"--tolerance: {tolerance:g} is not between 0 and 1. It is an error in Kt or eta; try 0.02."
        )
    if not len(FIRST) <= max_runs <= len(FIRST) + len(FURTHER):
        raise InputError(
            f"--max-runs: a calibration takes {len(FIRST)} to {len(FIRST) + len(FURTHER)} runs. Give 8."
        )
    if case.spec.sweep or case.spec.variant:
        raise InputError(
            "sweep: a calibration is of one device. Remove the sweep and the variants, or --set each key."
        )
    if not experiment_of(case).has_incident_waves:
        raise InputError("run.experiment: a calibration needs the case's waves or its sea. Remove that key.")
    if bent := [body.name for body in case.device.bodies if body.beam]:
        raise InputError(f"body.{bent[0]}.bending_stiffness: `calibrate` takes rigid bodies. Remove it.")
    if any(joint.controller for joint in case.device.joints):
        raise InputError("controller: calibrate with a plain damper in its place. The losses serve any PTO.")
    if case.device.porous or case.device.tank.slope:
        key = (
            f"body.{next(iter(case.device.porous.values())).name}.porosity"
            if case.device.porous
            else "tank.lee_depth"
        )
        raise InputError(
            f"{key}: a calibration takes no screen, rubble or step in the bed. Linear theory has the drag of "
            "the first two as it is; check it with `foamcouple run`."
        )
    if case.spec.mbdyn.model:
        raise InputError(
            "mbdyn.model: what it adds would be taken for a loss in the water. Calibrate without it."
        )
    if not case.device.joints and not find_edges(case.device):
        raise InputError("body: with no joint and no edge under water, there is no loss to fit. Use `run`.")


def fitted(fit: Fit, tolerance: float) -> Row:
    """The content of calibration.json. Each error is the root mean square over Kt, Kr and eta."""
    unknowns, rows, device = fit.solve(), fit.rows, fit.device
    omegas = [row["omega"] for row in rows]
    losses = replace(
        fit.losses(unknowns),
        omega=(min(omegas), max(omegas)),
        height=max(r["height"] for r in rows),
        shape=device.geometry_digest,
    )
    left_out = np.array([fit.predicted(fit.losses(fit.solve(n, unknowns)))[n] for n in range(len(rows))])
    models = {"linear": fit.predicted(None), "calibrated": fit.predicted(losses), "left_out": left_out}
    counted = fit.measured.any(axis=0)

    def error(values: Array) -> float:
        return float(np.sqrt(np.mean((values - fit.measured)[:, counted] ** 2)))

    errors = {name: error(values) for name, values in models.items()}
    warning = (
        f"The calibration misses the runs left out of its fit by {errors['left_out']:.2g} (above "
        f"{tolerance:g}). Breaking, overtopping and higher harmonics are not in its model. Raise "
        "--max-runs, or lower the height."
    )
    beyond = [
        f"The calibration was fitted to runs that are past linear theory's range, so its losses stand in for "
        f"more than vortices. Calibrate in lower waves, or with a plain damper. In those runs: {text}"
        for text in fit.range_warnings(losses)
    ]
    return {
        "losses": losses.as_document(),
        "edges": [
            {"body": device.bodies[edge.body].name, "x": edge.place.real, "z": edge.place.imag, "drag": drag}
            for edge, drag in zip(find_edges(device), losses.edges, strict=True)
        ],
        "drag_coefficients": dict(zip(map(device.pto_name, device.joints), losses.joints, strict=True)),
        "error": errors,
        "worst": int(np.abs(left_out - fit.measured).max(axis=1).argmax()),
        "runs": {
            row["folder"]: {
                name: dict(zip(fit.names, models[name][n], strict=True))
                for name in ("calibrated", "left_out")
            }
            for n, row in enumerate(rows)
        },
        "warnings": [warning] * (errors["left_out"] > tolerance) + beyond[:1],
    }


def calibration_rows(campaign: Campaign) -> list[ResultRow]:
    fitted = (stored_calibration(campaign.path) or {}).get("runs", {})
    return [row | fitted.get(row["folder"], {}) for row in plain_rows(campaign)]


def calibration_summary(campaign: Campaign) -> Row | None:
    fit = stored_calibration(campaign.path)
    return fit and {key: fit[key] for key in fit if key not in ("format", "runs", "worst")}
