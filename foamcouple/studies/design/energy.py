"""A device at a site: its power matrix and its mean annual energy, by linear theory with any calibration.

The site's seas are brought down to the case's size by Froude's law: heights by the scale s, and periods by
√s. Powers go back up by s^3.5, as the span grows with the rest.
"""

import math
import multiprocessing
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foamcouple._types import Array, Labels, Row
from foamcouple.dispatch.observer import Observer
from foamcouple.errors import InputError
from foamcouple.linear.coefficients import Coefficients
from foamcouple.linear.methods import assumptions
from foamcouple.linear.points import at_point
from foamcouple.linear.pto import misfits
from foamcouple.linear.refinement import converge
from foamcouple.linear.response import given_settings
from foamcouple.linear.sea import in_sea_state, snatches, totals
from foamcouple.linear.workload import each_point
from foamcouple.model import GRAVITY, Case, Device, Wave
from foamcouple.model.casefile.sea_settings import Sea
from foamcouple.model.sea import shape_of
from foamcouple.records.sites import Site
from foamcouple.records.sites.climate import MOST_CELLS
from foamcouple.studies.campaign import Campaign, single_runs
from foamcouple.studies.rounds import Rounds

HOURS = 8766
"""In a mean year."""
SPACING = 0.012
"""Between the frequencies that are solved, in their logarithm."""


@dataclass(frozen=True, eq=False)
class AtSite:
    case: Case
    site: Site
    scale: float = 1.0
    tuned: bool = False
    """Whether the PTOs are set anew for each sea."""

    def __post_init__(self) -> None:
        if not 1e-3 <= self.scale <= 1e4:
            raise InputError(f"--scale: {self.scale:g} is no Froude scale. For a model at 1:25, give 25.")
        if self.case.spec.sweep or self.case.spec.variant:
            raise InputError("sweep: the energy is of one device. Remove the sweep and the variants.")
        next(each_point(self.case, "the site"))
        usual = float(np.average(self.peaks, weights=self.site.shares.sum(axis=0)))
        if (
            not 0.003 < (math.tau / usual) ** 2 * self.case.spec.tank.depth / GRAVITY < 400
            or self._too_high > 0.5
        ):
            raise InputError(
                f"--scale: at {self.scale:g}, this site's seas do not fit in {self.case.spec.tank.depth:g} "
                "m of water. Give the prototype's size over the case's."
            )

    def sea(self, height: float, peak: float) -> Sea:
        """At the case's size, and with the shape of its own spectrum if that has one."""
        own = self.case.spec.sea
        shape = {"spectrum": own.spectrum, "gamma": own.gamma} if own and own.peak_period else {}
        return Sea.model_validate(shape | {"significant_height": float(height), "peak_period": float(peak)})

    @cached_property
    def peaks(self) -> Array:
        """The peak period of each column, at the case's size."""
        peaks = given = self.site.periods / math.sqrt(self.scale)
        for _ in range(4):
            shapes = (shape_of(self.sea(1.0, peak), self.case.spec.tank.depth) for peak in peaks)
            peaks = peaks * given / [shape.period(self.site.kind) for shape in shapes]
        return peaks

    @cached_property
    def _breaks(self) -> Array:
        limits = [
            0.6 * Wave(math.tau / peak, 0.0, self.case.spec.tank.depth).breaking_height for peak in self.peaks
        ]
        return self.site.heights[:, None] / self.scale > limits

    @property
    def _too_high(self) -> float:
        return float(self.site.shares[self._breaks].sum())

    @cached_property
    def _hydro(self) -> Coefficients:
        low, high = 0.5 * math.tau / self.peaks.max(), 3.5 * math.tau / self.peaks.min()
        omega = np.geomspace(low, high, math.ceil(math.log(high / low) / SPACING))
        return converge(self.case.device, omega, "auto", max(self.case.spec.linear.tolerance, 1e-3)).hydro

    @cached_property
    def _variances(self) -> Array:
        """(periods, frequencies), for a significant height of one."""
        shapes = (shape_of(self.sea(1.0, peak), self.case.spec.tank.depth) for peak in self.peaks)
        return np.array([shape.shared_out(self._hydro.omega) for shape in shapes])

    @cached_property
    def device(self) -> Device:
        """A constant PTO that is "optimal" is the best in the site's mean spectrum, at the height that bears
        its energy. For a linear device that is the best for the year."""
        device, given = self.case.device, given_settings(self.case.device)
        if self.tuned and not np.isnan(given).any():
            given = np.where((given > 0) & np.isfinite(given), np.nan, given)
        if not self.tuned and np.isnan(given).any():
            squares = (self.site.heights / self.scale) ** 2
            mean = squares @ self.site.shares @ self._variances
            mean *= (squares**2 @ self.site.shares).sum() / (squares @ self.site.shares).sum() ** 2
            given = in_sea_state(device, self._hydro, mean, self.case.spec.linear).settings[0]
        settings = ["optimal" if math.isnan(value) else value for value in given.tolist()]
        return device.with_ptos(settings[: len(device.joints)], settings[len(device.joints) :])  # type: ignore[arg-type]

    def column(self, index: int) -> list[Row]:
        """The seas of one period. One that never occurs is left out if it would break, or if there are
        many."""
        near, rows = np.flatnonzero(self._variances[index] > 1e-9 * self._variances[index].max()), []
        for line, height in enumerate(self.site.heights.tolist()):
            share = float(self.site.shares[line, index])
            if not share and (self._breaks[line, index] or self.site.shares.size > MOST_CELLS):
                continue
            variance = self._variances[index, near] * max(height / self.scale, 1e-9) ** 2
            with at_point({}):
                response = in_sea_state(self.device, self._hydro[near], variance, self.case.spec.linear)
            own = totals(self.device, variance, response)
            row = {"significant_height": height, "period": float(self.site.periods[index])}
            row |= {"peak_period": float(self.peaks[index]) * math.sqrt(self.scale), "occurrence": share}
            row |= {name: own[name] * self.scale**3.5 for name in ("power", "incident_power")}
            row |= {name: own[name] for name in ("Kt", "Kr", "eta")} | {
                "transmitted_height": own["Kt"] * height
            }
            settings = dict(zip(_setting_keys(self.case.device), response.settings[0].tolist(), strict=True))
            around = np.abs(np.log(self._hydro.omega[near] * self.peaks[index] / math.tau)) < 0.4
            warnings = misfits(
                self.case.device, response.system, response.settings[:1], self.case.spec.linear, around
            )
            warnings += [*response.warnings, *snatches(self.device, variance, response)]
            if self.device.losses:
                warnings += self.device.losses.outside(math.tau / self.peaks[index], height / self.scale)
            row |= {"energy": HOURS * share * row["power"] / 1000, "breaks": bool(self._breaks[line, index])}
            rows.append(row | {"settings": {k: v for k, v in settings.items() if k}, "warnings": warnings})
        return rows

    def solve(self, exceeded: Sequence[float] = (), jobs: int = 1) -> Row:
        """Energies are in kWh, and all else in SI units. All but the `settings` are the prototype's."""
        _ = self.device, self._variances
        columns = range(len(self.peaks))
        if jobs > 1:  # A fork needs no guard in the user's script.
            with ProcessPoolExecutor(
                jobs, multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
            ) as pool:
                found = list(pool.map(self.column, columns))
        else:
            found = list(map(self.column, columns))
        seas = sorted((row for column in found for row in column), key=lambda row: row["significant_height"])
        shares, passed = (
            np.array([row[name] for row in seas]) for name in ("occurrence", "transmitted_height")
        )
        power, incident = (
            float(shares @ [row[name] for row in seas]) for name in ("power", "incident_power")
        )
        return {
            "annual_energy": HOURS * power / 1000,
            "mean_power": power,
            "mean_incident_power": incident,
            "eta": power / incident,
            "exceedance": [
                {"height": level, "share": float(shares[passed > level].sum())} for level in exceeded
            ],
            "scale": self.scale,
            "pto": "tuned" if self.tuned else "constant",
            "calibrated": self.device.losses is not None,
            "period": self.site.kind,
            "seas": seas,
            "warnings": self._warnings(seas),
        }

    def _warnings(self, seas: list[Row]) -> list[str]:
        found = [*self.case.device.warnings, *(f"The site: {note}" for note in self.site.notes)]
        found += assumptions(self.device)
        if self.case.spec.mbdyn.model:
            found.append("Linear theory has the case's joints alone, and nothing that mbdyn.model adds.")
        weights = np.array([row["occurrence"] * (row["power"] or row["incident_power"]) for row in seas])
        breaking = (
            "Some seas are so steep for their period or the depth that they break, which no model here has."
        )
        for row in seas:
            row["warnings"] += [breaking] * row.pop("breaks")
        for text in dict.fromkeys(text for row in seas for text in row["warnings"]):
            if (share := weights[[text in row["warnings"] for row in seas]].sum() / weights.sum()) > 0.01:
                found.append(f"{text} That is so for {share:.0%} of the energy.")
        if self.device.losses is None:
            found.append(
                "This is plain linear theory, which overstates the power where vortices form. Add "
                "--calibration."
            )
        return found


def _setting_keys(device: Device) -> list[str]:
    """Empty for a joint that has no damper, and for an orifice."""
    joints = [device.key_of(joint) if joint.damping not in (0, math.inf) else "" for joint in device.joints]
    return joints + [
        "" if chamber.orifice else f"chamber.{chamber.name}.turbine" for chamber in device.chambers
    ]


class Energy(Rounds):
    """With CFD runs of the `checks` seas that bring the most energy, at the case's size."""

    def __init__(self, at_site: AtSite, found: Row, checks: int) -> None:
        super().__init__(at_site.case)
        self._found, case = found, at_site.case._with_attached(losses=None)
        seas = sorted(
            found["seas"], key=lambda row: (-row["energy"], -row["occurrence"] * row["incident_power"])
        )
        for row in seas[:checks]:
            sizes = row["significant_height"] / at_site.scale, row["peak_period"] / math.sqrt(at_site.scale)
            sea = at_site.sea(*(float(f"{size:.4g}") for size in sizes)).model_dump(exclude_defaults=True)
            settings = {
                k: "locked" if v == math.inf else float(f"{v:.4g}") for k, v in row["settings"].items()
            }
            sea |= (
                case.spec.sea.model_dump(include={"seed", "duration"}, exclude_defaults=True)
                if case.spec.sea
                else {}
            )
            labels: Labels = {name: row[name] for name in ("significant_height", "period")}
            single = single_runs(case.with_values({"sea": sea, "run.experiment": "sea"} | settings))[0][1]
            self._runs.append((labels, single))

    def _study(self) -> Row:
        return {"kind": "energy", "energy": self._found}

    def _go_on(self, campaign: Campaign, new: int, observer: Observer) -> None:
        """It has one round."""
