"""The search for one wave's best PTO settings: where it starts, what it aims at, and what it tries next."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from foamcouple._types import Array, Labels, Row
from foamcouple.analysis.response_surface import Surface, first_trials
from foamcouple.analysis.results import ResultRow, Trial
from foamcouple.analysis.settling import ratios
from foamcouple.dispatch.observer import Observer
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.linear import pto
from foamcouple.linear.coefficients import Coefficients
from foamcouple.linear.laws.equivalent import Equivalent, in_regular_waves
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.linear.optimise import merit, natural_scale
from foamcouple.linear.points import at_point
from foamcouple.linear.porous.ports import PorousPorts
from foamcouple.linear.regular import solution_of
from foamcouple.linear.response import System
from foamcouple.model import Case
from foamcouple.model.casefile.schema import LAWS
from foamcouple.runs.identity import pto_settings, setting_keys
from foamcouple.studies.optimisation.loop import SearchSpace, Tried, Values

REACH = 32
"""A linear optimum that is free or locked starts this far below or above the PTO's matched setting."""


def pto_keys(run_case: Case, wanted: Sequence[str]) -> list[str]:
    """The case keys of the PTOs named, or else of those marked "optimal", or else of all in use."""
    if not experiment_of(run_case).is_a_wave:
        raise InputError("run.experiment: only a regular wave has a best PTO. Remove that key to optimise.")
    device = run_case.device
    known: dict[str, tuple[str, object]] = {
        device.pto_name(joint): (device.key_of(joint), spec.of_motion("damping", joint.motion))
        for joint in device.rigid_joints
        for spec in [run_case.spec.body[joint.body]]
        if spec.joint != "free" or spec.of_motion("damping", joint.motion)
    }
    known |= {
        c.name: (f"chamber.{c.name}.turbine", c.turbine)
        for c in run_case.spec.chamber
        if c.turbine is not None
    }
    laws = _laws_in_use(run_case)
    known |= {
        name: (name if name.startswith("body.") else f"body.{name}", 0)
        for name in wanted
        if f"body.{name.removeprefix('body.')}" in laws
    }
    useful = [key for key in laws if key.split(".")[2] in ("friction", "quadratic_damping")]
    if useful and not wanted and not any(value for _, value in known.values()):
        return useful[:1]
    if not known:
        raise InputError(
            'The case has no PTO to optimise. Give a body joint = "heave" or "hinge", or a chamber a turbine.'
        )
    for name in wanted:
        if name not in known:
            raise InputError(
                f"--pto: no damper or turbine is named {name!r}. Use one of: "
                f"{', '.join([*known, *(key.removeprefix('body.') for key in laws)])}."
            )
    chosen = (
        list(dict.fromkeys(wanted))
        or [name for name, (_, value) in known.items() if value == "optimal"]
        or [name for name, (_, value) in known.items() if value not in (0, "locked")]
        or list(known)
    )
    if len(chosen) > 2:
        raise InputError(
            f"--pto: CFD refines one or two PTOs, not {len(chosen)}. Name one or two of {', '.join(chosen)}."
        )
    keys = [known[name][0] for name in chosen]
    if len(keys) > 1 and set(keys) & set(laws):
        raise InputError(f"--pto: {min(set(keys) & set(laws))} is tuned alone. Name it alone, or use --vary.")
    return keys


def _laws_in_use(run_case: Case) -> list[str]:
    """The keys of the joints' other numbers that the case gives."""
    device, keys = run_case.device, []
    for joint in device.joints:
        keys += [device.key_of(joint, law) for law in LAWS[:5] if joint.has(law)]
        parts = [part for part in ("stiffness", "damping") if joint.stops and getattr(joint.stops, part)]
        keys += [f"{device.key_of(joint, 'stops')}.{part}" for part in parts]
    return keys


def held_at(setting: float) -> float | str:
    """A PTO's setting as a case gives it: to four digits, so that every machine names the same run."""
    return "locked" if setting == np.inf else float(f"{setting:.4g}")


def search_for(run_case: Case, keys: Sequence[str], factor: float, labels: Labels | None = None) -> "Search":
    return (LawSearch if keys[0] in _laws_in_use(run_case) else Search)(run_case, keys, factor, labels or {})


@dataclass(eq=False)
class Search(SearchSpace):
    """`base` has one wave, at the point of the sweep that has these `labels`. A trial that fails ends it."""

    keys: Sequence[str]
    factor: float
    labels: Labels = field(default_factory=dict)

    def start(self) -> list[Values]:
        with at_point(self.labels):
            if swept := [key for key in self.keys if key in self.labels]:
                raise InputError(f"sweep: {swept[0]} cannot be both swept and optimised. Remove its sweep.")
            return [self.values(trial) for trial in self.first_trials()]

    def runs_of(self, values: Values, number: int) -> list[tuple[Labels, Case]]:
        return [(self.labels | values, self.case(values))]

    def propose(self, rows: list[list[ResultRow]], tolerance: float, observer: Observer) -> Values | None:
        if any("error" in row for (row,) in rows):
            return None
        trial = self.surface([self.trial_of(row) for (row,) in rows]).next_trial(tolerance)
        return None if trial is None else self.values(trial)

    def stored(self, searches: Sequence[tuple[Self, Tried]], tolerance: float) -> Row:
        waves = [
            {"labels": one.labels, "keys": one.keys, "runs": [run for _, (run,) in tried]}
            for one, tried in searches
        ]
        return {"kind": "optimisation", "factor": self.factor, "tolerance": tolerance, "waves": waves}

    def trial_of(self, row: ResultRow) -> Trial:
        """`row` has the trial's settings among its swept keys."""
        return {
            "settings": {key: row["sweep"][key] for key in self.keys},
            "value": ratios(row)[self.objective],
            "linear": row["linear"][self.objective],
            "unsettled": row["unsettled"][self.objective],
            "settled": row["settled"],
            "folder": row["folder"],
        }

    @cached_property
    def linear_optimum(self) -> Array:
        return self._settings[self._columns]

    def first_trials(self) -> Array:
        optimum, scale = self.linear_optimum, natural_scale(self._system)[0, self._columns]
        start = np.where(optimum == 0, scale / REACH, np.where(np.isinf(optimum), scale * REACH, optimum))
        return first_trials(np.minimum(start, self._upper), self.factor, self._upper)

    def values(self, trial: Array) -> Values:
        """The case keys of a trial: to three digits, so that the same search names the same runs."""
        rounded = np.minimum([float(f"{value:.3g}") for value in trial], self._upper)
        return dict(zip(self.keys, rounded.tolist(), strict=True))

    def case(self, values: Values) -> Case:
        """Any other "optimal" PTO is held at its linear optimum, so that only the search's keys change."""
        device = self.base.device
        held: dict[str, float | str] = {
            key: held_at(setting)
            for key, given, setting in zip(
                setting_keys(device), pto_settings(device), self._settings, strict=True
            )
            if given == "optimal"
        }
        return self.base.with_values(held | values)

    def surface(self, trials: Sequence[Trial]) -> Surface:
        """Of `sign` times the objective."""
        tried = np.array([[trial["settings"][key] for key in self.keys] for trial in trials])
        found = self.sign * np.array([trial["value"] for trial in trials])
        return Surface(self.linear, tried, found, self.factor, self._upper, proportional=self.sign > 0)

    def linear(self, trials: Array) -> Array:
        """`sign` times the objective by linear theory. An orifice keeps its equivalent turbine."""
        settings = np.tile(self._settings, (len(trials), 1))
        settings[:, self._columns] = trials
        rows, objective = np.zeros(len(trials), dtype=int), self.base.spec.linear.objective
        if Equivalent(self._free.device, self._hydro, self._waves(1)).is_needed:
            equivalent = Equivalent(self._free.device, self._hydro[rows], self._waves(len(rows)))
            found = equivalent.merit(equivalent.respond(settings), objective)
        else:
            found = merit(self._system[rows], settings, objective)
        return found if self.sign > 0 else -np.sqrt(-found)

    @cached_property
    def _free(self) -> Case:
        """Without its controllers, so that a report, which may not run them, retraces the same search."""
        return Case.stored(self.base.data, self.base.folder).with_values(self._freed)

    @property
    def _freed(self) -> dict[str, str]:
        return dict.fromkeys(self.keys, "optimal")

    @cached_property
    def _system(self) -> System:
        device = self._free.device
        return System.of(device, PorousPorts(device, self._hydro).typical() if device.porous else self._hydro)

    @cached_property
    def _hydro(self) -> Coefficients:
        return solution_of(self._free, "auto").hydro

    def _waves(self, count: int) -> IncidentWaves:
        return IncidentWaves.regular(np.repeat(self._hydro.omega, count), self.base.waves[0].amplitude)

    @cached_property
    def _settings(self) -> Array:
        free, amplitude = self._free, self.base.waves[0].amplitude
        return in_regular_waves(free.device, self._hydro, amplitude, free.spec.linear).settings[0]

    @cached_property
    def _columns(self) -> list[int]:
        return [setting_keys(self.base.device).index(key) for key in self.keys]

    @cached_property
    def _upper(self) -> Array:
        upper = pto.limits(self.base.device, self.base.spec.linear)[self._columns]
        if not upper.all():
            raise InputError("linear.limit: a limit of zero leaves nothing to optimise. Raise or remove it.")
        return upper


class LawSearch(Search):
    """For one of a joint's other numbers. Linear theory is tabulated over the decades round its own scale."""

    @cached_property
    def linear_optimum(self) -> Array:
        """Where a wide range is as good, as for a limit that is never reached, the end at which it falls."""
        values, merits = self._table
        good = np.flatnonzero(merits >= merits.max() - 1e-6)
        return values[[good[-1] if good[0] == 0 and len(good) > 1 else good[0]]]

    def first_trials(self) -> Array:
        return first_trials(self.linear_optimum, self.factor, self._upper)

    def linear(self, trials: Array) -> Array:
        values, merits = self._table
        return np.interp(np.log(trials[:, 0]), np.log(values), merits)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        device, key, wave = self._free.device, self.keys[0], self.base.waves[0]
        j, law = next(
            (j, law)
            for j, joint in enumerate(device.joints)
            for law in LAWS
            if f"{key}.".startswith(f"{device.key_of(joint, law)}.")
        )
        force = wave.amplitude * abs(self._system.excitation[0, j])
        impedance = natural_scale(self._system)[0, j]
        scale = {"quadratic_damping": impedance**2 / force, "bearing_damping": impedance}.get(law, force)
        scale = impedance * (wave.omega if key.endswith("stiffness") else 1) * 10 if law == "stops" else scale
        values, merits = scale * np.geomspace(1e-2, 1e2, 81), []
        for value in values.tolist():
            changed = Equivalent(self._free.with_values({key: value}).device, self._hydro, self._waves(1))
            merits.append(
                changed.merit(changed.respond(self._settings[None]), self.base.spec.linear.objective)[0]
            )
        return values, np.array(merits) if self.sign > 0 else -np.sqrt(-np.array(merits))

    @property
    def _freed(self) -> dict[str, str]:
        return {}

    @cached_property
    def _upper(self) -> Array:
        return np.array([np.inf])
