"""Fitting a device's losses to CFD runs, by least squares with weak priors on what a typical edge loses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from foamcouple._types import Array
from foamcouple.analysis.results import ResultRow
from foamcouple.analysis.settling import ratios
from foamcouple.linear.coefficients import Coefficients
from foamcouple.linear.laws.edges import find_edges
from foamcouple.linear.laws.equivalent import Equivalent, FrequencyResponse
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.linear.refinement import converge
from foamcouple.linear.validity import range_warnings
from foamcouple.model import Device
from foamcouple.model.casefile.linear_settings import OF_SOLIDS
from foamcouple.model.losses import Losses

SCATTER = 0.01
"""What a CFD run is taken to be good to, in Kt, Kr and eta. Motions count as a third as much, in
proportion."""
PRIORS = {"drag": 1.5, "lead": 0.5, "growth": 0.2, "edge": 0.5, "joint": 0.5}
"""The spread of each unknown before any run: the logarithm of all edges' drag, its phase, the logarithms of
its growth and of each edge's own drag, and each joint's drag coefficient."""


@dataclass(frozen=True, eq=False)
class Fit:
    device: Device
    rows: Sequence[ResultRow]
    settings: Array
    """Of the PTOs in each run."""

    @cached_property
    def _hydro(self) -> Coefficients:
        omega, way = (
            np.array([row["omega"] for row in self.rows]),
            np.radians([self.rows[0].get("heading", 0.0)]),
        )
        return converge(self.device, omega, "auto", OF_SOLIDS if self.device.is_spatial else 1e-4, way).hydro

    @property
    def names(self) -> tuple[str, ...]:
        """What is fitted beside the motions. A solid has no edges in the model, which Kt and Kr would
        show."""
        return ("eta",) if self.device.is_spatial else ("Kt", "Kr", "eta")

    @cached_property
    def _motions(self) -> Array:
        """The RAO of each joint in each run."""
        device = self.device
        names = [(device.bodies[j.body], j.motion) for j in device.joints]
        found = [
            [row["bodies"][b.name][kind if b.joint == "free" else "rao"] for b, kind in names]
            for row in self.rows
        ]
        return np.array(found).reshape(len(self.rows), len(names))

    @cached_property
    def measured(self) -> Array:
        return np.array([[ratios(row)[name] for name in self.names] for row in self.rows])

    def _respond(self, losses: Losses | None) -> FrequencyResponse:
        waves = IncidentWaves.regular(self._hydro.omega, np.array([row["Hi"] / 2 for row in self.rows]))
        return Equivalent(_with_losses(self.device, losses), self._hydro, waves).respond(self.settings)

    def predicted(self, losses: Losses | None) -> Array:
        """Those `names` of each run."""
        return _ratios(self.device, self._respond(losses))

    def range_warnings(self, losses: Losses) -> list[str]:
        return [text for own in range_warnings(self.device, self._respond(losses)) for text in own]

    def losses(self, unknowns: Array) -> Losses:
        drag, lead, growth, *rest = unknowns.tolist()
        count = len(find_edges(self.device))
        return Losses(
            tuple(np.exp(drag + np.array(rest[:count])).tolist()),
            tuple(rest[count:]),
            lead,
            float(np.exp(growth)),
        )

    def solve(self, without: int | None = None, start: Array | None = None) -> Array:
        """The unknowns of `losses`, perhaps `without` one run."""
        from scipy.optimize import least_squares

        edges, joints = len(find_edges(self.device)), len(self.device.joints)
        spread = np.array(
            [*list(PRIORS.values())[:3], *[PRIORS["edge"]] * edges, *[PRIORS["joint"]] * joints]
        )
        counts = np.arange(len(self.rows)) != without

        def misses(unknowns: Array) -> Array:
            response = self._respond(self.losses(unknowns))
            motions = np.abs(response.unknowns[:, :joints]) / self._hydro.omega[:, None]
            relative = (motions - self._motions) / np.maximum(self._motions.max(axis=0), 1e-4) / 3
            each = np.hstack([_ratios(self.device, response) - self.measured, relative])[counts] / SCATTER
            return np.concatenate([each.ravel(), unknowns / spread])

        low, high = -4 * spread, 4 * spread
        low[1], high[1], low[3 + edges :], high[3 + edges :] = -1.2, 1.2, 0.0, 20.0
        first = np.maximum(low + 0.05, 0) if start is None else start
        # The unknowns are shifted, so that the steps of the derivatives do not vanish with them.
        found = least_squares(
            lambda x: misses(x - 10),
            first + 10,
            bounds=(low + 10, high + 10),
            diff_step=1e-4,
            ftol=1e-4,
            max_nfev=30,
        )
        return found.x - 10


def _ratios(device: Device, response: FrequencyResponse) -> Array:
    system = response.system
    waves = [] if device.is_spatial else [system.heights(response.unknowns)[:, ::-1]]
    return np.column_stack([*waves, response.power().sum(axis=1) / system.incident_power])


def _with_losses(device: Device, losses: Losses | None) -> Device:
    """It keeps what the device has worked out, none of which depends on them."""
    changed = replace(device, losses=losses)
    vars(changed).update(
        {
            name: getattr(device, name)
            for name in ("stiffness_matrix", "mass_matrix", "modes", "geometry_digest")
        }
    )
    return changed
