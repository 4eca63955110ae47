"""The search for one wave's best PTO settings: where it starts, what it aims at, and what it tries next."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foamcouple._types import Array
from foamcouple.analysis.response_surface import Surface, first_trials
from foamcouple.analysis.results import (
    Trial,
)
from foamcouple.errors import InputError
from foamcouple.linear import pto
from foamcouple.linear.optimise import merit, natural_scale
from foamcouple.linear.regular import solution_of
from foamcouple.linear.response import System
from foamcouple.model import Case

REACH = 32
"""A linear optimum that is free or locked starts this far below or above the PTO's matched setting."""


def pto_keys(single: Case, wanted: Sequence[str]) -> list[str]:
    """The case keys of the PTOs named, or else of those marked "optimal", or else of all in use."""
    if single.spec.run.experiment != "regular":
        raise InputError("run.experiment: only a regular wave has a best PTO. Remove that key to optimise.")
    device = single.device
    known: dict[str, tuple[str, object]] = {
        device.pto_name(joint): (device.damping_key(joint), spec.of_motion("damping", joint.kind))
        for joint in device.joints
        for spec in [single.spec.body[joint.body]]
        if spec.joint != "free" or spec.of_motion("damping", joint.kind)
    }
    known |= {
        c.name: (f"chamber.{c.name}.turbine", c.turbine) for c in single.spec.chamber if c.turbine is not None
    }
    if not known:
        raise InputError(
            'The case has no PTO to optimise. Give a body joint = "heave" or "hinge", or a chamber a turbine.'
        )
    for name in wanted:
        if name not in known:
            raise InputError(
                f"--pto: no damper or turbine is named {name!r}. Use one of: {', '.join(known)}."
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
    return [known[name][0] for name in chosen]


@dataclass(frozen=True, eq=False)
class Search:
    single: Case
    keys: Sequence[str]
    factor: float

    @property
    def objective(self) -> str:
        """The result that is to be greatest (eta) or least (Kt)."""
        return "eta" if self.single.spec.linear.objective == "power" else "Kt"

    @property
    def sign(self) -> int:
        return 1 if self.objective == "eta" else -1

    @cached_property
    def linear_optimum(self) -> Array:
        return self._settings[self._columns]

    def first_trials(self) -> Array:
        optimum, scale = self.linear_optimum, natural_scale(self._system)[0, self._columns]
        start = np.where(optimum == 0, scale / REACH, np.where(np.isinf(optimum), scale * REACH, optimum))
        return first_trials(np.minimum(start, self._upper), self.factor, self._upper)

    def values(self, trial: Array) -> dict[str, float]:
        """The case keys of a trial: to three digits, so that the same search names the same runs."""
        rounded = np.minimum([float(f"{value:.3g}") for value in trial], self._upper)
        return dict(zip(self.keys, rounded.tolist(), strict=True))

    def case(self, values: dict[str, float]) -> Case:
        """Any other "optimal" PTO is held at its linear optimum, so that only the search's keys change."""
        held: dict[str, float | str] = {}
        for key, setting in zip(self._all_keys, self._settings.tolist(), strict=True):
            if key in self._marked:
                held[key] = "locked" if setting == np.inf else float(f"{setting:.4g}")
        return self.single.with_values(held | values)

    def surface(self, trials: Sequence[Trial]) -> Surface:
        """Of `sign` times the objective."""
        tried = np.array([[trial["settings"][key] for key in self.keys] for trial in trials])
        found = self.sign * np.array([trial["value"] for trial in trials])
        return Surface(self.linear, tried, found, self.factor, self._upper, proportional=self.sign > 0)

    def linear(self, trials: Array) -> Array:
        """`sign` times the objective by linear theory. An orifice keeps its equivalent turbine."""
        settings = np.tile(self._settings, (len(trials), 1))
        settings[:, self._columns] = trials
        system = self._system[np.zeros(len(trials), dtype=int)]
        found = merit(system, settings, self.single.spec.linear.objective)
        return found if self.sign > 0 else -np.sqrt(-found)

    @cached_property
    def _free(self) -> Case:
        return self.single.with_values(dict.fromkeys(self.keys, "optimal"))

    @cached_property
    def _system(self) -> System:
        return System.of(self._free.device, solution_of(self._free, "auto").hydro)

    @cached_property
    def _settings(self) -> Array:
        free = self._free
        return pto.resolve(free.device, self._system, free.waves[0].amplitude, free.spec.linear)[0]

    @cached_property
    def _all_keys(self) -> list[str]:
        """The case key of each of linear theory's settings."""
        device = self.single.device
        return [
            *map(device.damping_key, device.joints),
            *(f"chamber.{c.name}.turbine" for c in device.chambers),
        ]

    @cached_property
    def _marked(self) -> list[str]:
        device = self.single.device
        given = [joint.damping for joint in device.joints] + [chamber.turbine for chamber in device.chambers]
        return [key for key, value in zip(self._all_keys, given, strict=True) if value == "optimal"]

    @cached_property
    def _columns(self) -> list[int]:
        return [self._all_keys.index(key) for key in self.keys]

    @cached_property
    def _upper(self) -> Array:
        upper = pto.limits(self.single.device, self.single.spec.linear)[self._columns]
        if not upper.all():
            raise InputError("linear.limit: a limit of zero leaves nothing to optimise. Raise or remove it.")
        return upper
