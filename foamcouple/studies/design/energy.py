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
from foamcouple.linear.refinement import Solution, over_band
from foamcouple.linear.response import given_settings
from foamcouple.linear.rows import shortfall
from foamcouple.linear.sea import flux_of, in_sea_state, totals
from foamcouple.linear.solids.rows import of_capture
from foamcouple.linear.solids.spreading import directions
from foamcouple.linear.validity import range_warnings
from foamcouple.linear.workload import MOST_SECONDS, each_point
from foamcouple.model import GRAVITY, Case, Device, Joint, Wave
from foamcouple.model.casefile.sea_settings import SeaSpec
from foamcouple.model.sea import shape_of
from foamcouple.model.shelter import has_ratios, kt_applies
from foamcouple.records.sites import Site
from foamcouple.records.sites.climate import MOST_CELLS
from foamcouple.runs.identity import setting_keys
from foamcouple.studies.adaptive import AdaptiveStudy
from foamcouple.studies.campaign import Campaign, single_runs
from foamcouple.studies.optimisation.pto import held_at
from foamcouple.waves.spectra import Spectrum

POWERS = ("power", "incident_power", "electrical_power")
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
        relative_depth = (math.tau / usual) ** 2 * self.case.spec.tank.water_depth / GRAVITY
        if not 0.003 < relative_depth < 400 or self.site.shares[self._breaks].sum() > 0.5:
            raise InputError(
                f"--scale: at {self.scale:g}, this site's seas do not fit in "
                f"{self.case.spec.tank.water_depth:g} m of water. Give the prototype's size over the case's."
            )
        if self.tuned and not np.isnan(self._settings).any():
            raise InputError(
                "--pto: there is nothing to tune, as the case has no damper or linear turbine in use. Give "
                'one, or set it to "optimal". An orifice is not tuned: sweep its size.'
            )
        if (seconds := len(self._cells) * self._seconds_each) > MOST_SECONDS:
            raise InputError(
                f"Linear theory would take about {seconds / 3600:,.1f} hours for this device in "
                f"{len(self._cells):,} seas, which is past the limit of one hour. Give the site wider bins, "
                'or tune fewer PTOs: make only some "optimal", or give --pto as constant.'
            )

    @cached_property
    def _settings(self) -> Array:
        """With NaN for those that are to be chosen. Where none is "optimal", each PTO in use is tuned: beside
        a quadratic damper or a brake too, it is the linear damping that is set."""
        device, given = self.case.device, given_settings(self.case.device)
        if not self.tuned or np.isnan(given).any():
            return given
        in_use = [
            *map(_has_pto, device.joints),
            *(0 < value < math.inf for value in given[len(device.joints) :]),
        ]
        return np.where(in_use, np.nan, given)

    @cached_property
    def _cells(self) -> list[tuple[int, int]]:
        """The bins that are solved. One that never occurs is left out if it would break, if there are many,
        or if the site's spectra are measured."""
        has_all = self.site.shares.size <= MOST_CELLS and not self.site.spectra
        lines, columns = np.nonzero((self.site.shares > 0) | (has_all & ~self._breaks))
        return list(zip(lines.tolist(), columns.tolist(), strict=True))

    @property
    def _seconds_each(self) -> float:
        """A fit to rows of one to six floats on one core, good to a factor of a few. It is no clock, so a
        site is accepted or refused alike on every machine."""
        device, chosen = self.case.device, int(np.isnan(self._settings).sum()) * self.tuned
        laws = sum(joint.has() for joint in device.joints) + len(device.lines) + 2 * bool(device.losses)
        size = (1 + (len(self._settings) / 5) ** 2) * len(self._directions[1])
        if laws:  # Each setting takes 15 solutions, and three rounds of them if there are several.
            return 0.001 * (laws + 1) * size**0.5 * (2 + 15 * chosen * (1 if chosen == 1 else 3))
        return 0.002 * size * (1 + 10 * chosen**2 * (1 + 10 * any(c.orifice for c in device.chambers)))

    def sea(self, height: float, peak: float) -> SeaSpec:
        """At the case's size, and with the shape of its own spectrum if that has one."""
        own = self.case.spec.sea
        shape: Row = {"spectrum": own.spectrum, "gamma": own.gamma} if own and own.peak_period else {}
        return SeaSpec(significant_height=float(height), peak_period=float(peak), **shape)

    def sea_in(self, line: int, column: int) -> SeaSpec:
        """A bin's, at the case's size: the site's own spectrum, if it has them."""
        if not self.site.spectra:
            return self.sea(max(self.site.heights[line] / self.scale, 1e-9), self.peaks[column])
        return SeaSpec(densities=self.site.spectra[line, column].tolist(), scale=self.scale)

    def _shape(self, peak: float) -> Spectrum:
        """Of a sea of unit height."""
        return shape_of(self.sea(1.0, peak), self.case.spec.tank.water_depth)

    def _spectrum(self, line: int, column: int) -> Spectrum:
        return shape_of(self.sea_in(line, column), self.case.spec.tank.water_depth)

    @cached_property
    def peaks(self) -> Array:
        """The peak period of each column, at the case's size."""
        peaks = given = self.site.periods / math.sqrt(self.scale)
        for _ in range(4):
            peaks = peaks * given / [self._shape(peak).period(self.site.kind) for peak in peaks]
        return peaks

    @cached_property
    def _breaks(self) -> Array:
        limits = [
            0.6 * Wave(math.tau / peak, 0.0, self.case.spec.tank.water_depth).breaking_height
            for peak in self.peaks
        ]
        return self.site.heights[:, None] / self.scale > limits

    @cached_property
    def _omega(self) -> Array:
        low, high = 0.5 * math.tau / self.peaks.max(), 3.5 * math.tau / self.peaks.min()
        if self.site.spectra:
            spectra = [self._spectrum(*cell) for cell in self._cells]
            low = 0.95 * min(one.quantile(1e-4) for one in spectra)
            high = 1.05 * max(one.quantile(0.999) for one in spectra)
        return np.geomspace(low, high, math.ceil(math.log(high / low) / SPACING))

    @cached_property
    def _directions(self) -> tuple[Array, Array]:
        """Those of the case's sea, or else its waves' heading, for every sea of the site."""
        spec, usual = self.case.spec, np.average(self.peaks, weights=self.site.shares.sum(axis=0))
        if spec.sea is None:
            return np.radians([spec.waves.heading]), np.ones(1)
        return directions(self.case.device, spec.sea, math.tau / usual)

    @cached_property
    def _solution(self) -> Solution:
        """Every sea counts alike in its accuracy, as each has its cell of the matrix."""
        device, omega = self.case.device, self._omega
        each = np.array([*self._spectra.values()]) * flux_of(device, omega)
        shares = (each / np.maximum(each.sum(axis=1, keepdims=True), 1e-300)).max(axis=0)
        tolerance = max(self.case.spec.linear.tolerance, 1e-3)
        return over_band(device, omega, shares, "auto", tolerance, self._directions[0])(omega)

    @property
    def _hydro(self) -> Coefficients:
        return self._solution.hydro

    def _variance(self, cell: tuple[int, int]) -> Array:
        """What falls to each frequency at each heading."""
        return np.outer(self._spectra[cell], self._directions[1]).ravel()

    @cached_property
    def _spectra(self) -> dict[tuple[int, int], Array]:
        """By bin, what falls to each frequency."""
        omega = self._omega
        if self.site.spectra:
            return {cell: self._spectrum(*cell).shared_out(omega) for cell in self._cells}
        shapes = [self._shape(peak).shared_out(omega) for peak in self.peaks]
        squares = np.maximum(self.site.heights / self.scale, 1e-9) ** 2
        return {(line, column): squares[line] * shapes[column] for line, column in self._cells}

    @cached_property
    def device(self) -> Device:
        """A constant PTO that is "optimal" is the best in the site's mean spectrum, at the height that bears
        its energy. For a linear device that is the best for the year."""
        device, given = self.case.device, self._settings
        if not self.tuned and np.isnan(given).any():
            shares = np.array([self.site.shares[cell] for cell in self._cells])
            variances = np.array([*self._spectra.values()])
            wholes = variances.sum(axis=1)
            mean = shares @ variances * (shares @ wholes**2) / (shares @ wholes) ** 2
            mean = np.outer(mean, self._directions[1]).ravel()
            given = in_sea_state(device, self._hydro, mean, self.case.spec.linear).settings[0]
        settings = ["optimal" if math.isnan(value) else value for value in given.tolist()]
        return device.with_ptos(settings[: len(device.joints)], settings[len(device.joints) :])  # type: ignore[arg-type]

    def column(self, index: int) -> list[Row]:
        """The seas of one period."""
        return [self._row(line, column) for line, column in self._cells if column == index]

    def _row(self, line: int, column: int) -> Row:
        variance, options = self._variance((line, column)), self.case.spec.linear
        own = self._spectra[line, column]
        near = np.flatnonzero(np.repeat(own > 1e-9 * own.max(), len(self._directions[1])))
        variance, hydro, share = variance[near], self._hydro[near], float(self.site.shares[line, column])
        height, peak = float(self.site.heights[line]), float(self.peaks[column])
        row = {"significant_height": height, "period": float(self.site.periods[column])}
        if self.site.spectra:
            spectrum = self._spectrum(line, column)
            height, peak = spectrum.significant_height * self.scale, spectrum.peak_period
        with at_point({}):
            response = in_sea_state(self.device, hydro, variance, options)
        found = totals(self.device, variance, response)
        row |= {"peak_period": peak * math.sqrt(self.scale), "occurrence": share}
        row |= {name: found[name] * self.scale**3.5 for name in POWERS if name in found}
        row |= {name: found[name] for name in ("Kt", "Kr", "eta") if name in found}
        row |= {"transmitted_height": found["Kt"] * height} if "Kt" in found else {}
        row |= {"capture_width": found["capture_width"] * self.scale} if self.device.is_spatial else {}
        settings = dict(zip(_setting_keys(self.case.device), response.settings[0].tolist(), strict=True))
        around = np.abs(np.log(hydro.omega * peak / math.tau)) < 0.4
        given = self.device if self.tuned else self.case.device
        warnings = misfits(given, response.system, response.settings[:1], options, around)
        (beyond,) = range_warnings(self.device, response)
        warnings += beyond
        row["in_range"] = not beyond
        if self.device.is_spatial:
            weights = variance * flux_of(self.device, hydro.omega)
            error = np.average(self._solution.error[near], weights=weights)
            warnings += shortfall(self.device, error / 2, options.tolerance)
        if self.device.losses:
            warnings += self.device.losses.outside(math.tau / peak, height / self.scale)
        row |= {"energy": HOURS * share * row["power"] / 1000, "breaks": bool(self._breaks[line, column])}
        return row | {"settings": {k: v for k, v in settings.items() if k}, "warnings": warnings}

    def solve(self, exceeded: Sequence[float] = (), jobs: int = 1) -> Row:
        """Energies are in kWh, and all else in SI units. All but the `settings` are the prototype's."""
        if len(exceeded) and not has_ratios(self.case.device):
            raise InputError(
                "--exceed: solids have a transmitted wave only in a channel. Give tank.channel_width."
            )
        _ = self.device, self._solution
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
            np.array([row.get(name, 0.0) for row in seas]) for name in ("occurrence", "transmitted_height")
        )
        power, incident = (
            float(shares @ [row[name] for row in seas]) for name in ("power", "incident_power")
        )
        keys = _setting_keys(self.case.device)
        return {
            "annual_energy": HOURS * power / 1000,
            "mean_power": power,
            **_of_drives(seas),
            "mean_incident_power": incident,
            "eta": power / incident,
            **self._of_solids(power / incident),
            "Kt_applies": has_ratios(self.device) and kt_applies(self.device, max(row["Kt"] for row in seas)),
            "out_of_range": float(_weights(seas)[[not row["in_range"] for row in seas]].sum()),
            "exceedance": [
                {"height": level, "share": float(shares[passed > level].sum())} for level in exceeded
            ],
            "scale": self.scale,
            "pto": "tuned" if self.tuned else "constant",
            "tuned": [
                key for key, value in zip(keys, self._settings, strict=True) if self.tuned and np.isnan(value)
            ],
            "calibrated": self.device.losses is not None,
            "period": self.site.kind,
            "site": self.site.reading,
            "seas": seas,
            "warnings": self._warnings(seas),
        }

    def _of_solids(self, eta: float) -> Row:
        if not self.device.is_spatial:
            return {}
        found = of_capture(self.device, eta, float(self._directions[0][0]))
        return found | {name: found[name] * self.scale for name in ("capture_width", "width")}

    def _warnings(self, seas: list[Row]) -> list[str]:
        found = [*self.case.device.warnings, *(f"The site: {note}" for note in self.site.notes)]
        if ratio := self.site.energy_period:
            shape = self._shape(float(np.median(self.peaks)))
            if abs(miss := ratio * shape.period(self.site.kind) / shape.period("Te") - 1) > 0.05:
                found.append(
                    f"The site: Its own Te is {abs(miss):.0%} {'longer' if miss > 0 else 'shorter'} than "
                    f"that of the spectra made from its {self.site.kind}. To keep the waves' power, give "
                    "--period as Te."
                )
        if self.tuned and any(chamber.orifice for chamber in self.device.chambers):
            found.append("An orifice is not tuned: it keeps its size in every sea.")
        found += assumptions(self.device)
        if self.case.spec.mbdyn.model:
            found.append("Linear theory has the case's joints alone, and nothing that mbdyn.model adds.")
        weights = _weights(seas)
        breaking = (
            "Some seas are so steep for their period or the depth that they break, which no model here has."
        )
        for row in seas:
            row["warnings"] += [breaking] * row.pop("breaks")
        for text in dict.fromkeys(text for row in seas for text in row["warnings"]):
            if (share := weights[[text in row["warnings"] for row in seas]].sum()) > 0.01:
                found.append(f"{text} That is so for {share:.0%} of the energy.")
        if self.device.losses is None:
            found.append(
                "This is plain linear theory, which overstates the power where vortices form. Add "
                "--calibration."
            )
        return found


def _of_drives(seas: list[Row]) -> Row:
    if "electrical_power" not in seas[0]:
        return {}
    power = sum(row["occurrence"] * row["electrical_power"] for row in seas)
    return {"mean_electrical_power": power, "annual_electrical_energy": HOURS * power / 1000}


def _weights(seas: list[Row]) -> Array:
    """Each sea's share of the energy: of that absorbed, or if none is, of the waves'."""
    name = "power" if any(row["energy"] for row in seas) else "incident_power"
    weights = np.array([row["occurrence"] * row[name] for row in seas])
    return weights / weights.sum()


def _has_pto(joint: Joint) -> bool:
    return joint.damping not in (0, math.inf) or joint.has(
        "quadratic_damping", "friction", "force_limit", "controller", "generator"
    )


def _setting_keys(device: Device) -> list[str]:
    """Empty for a joint that has no PTO, and for an orifice."""
    is_set = [*map(_has_pto, device.joints), *(not chamber.orifice for chamber in device.chambers)]
    return [key if has else "" for key, has in zip(setting_keys(device), is_set, strict=True)]


class Energy(AdaptiveStudy):
    """With CFD runs of the `checks` seas that bring the most energy, at the case's size."""

    def __init__(self, at_site: AtSite, found: Row, checks: int) -> None:
        super().__init__(at_site.case)
        self._found, case = found, at_site.case._with_attached(losses=None)
        seas = sorted(
            found["seas"], key=lambda row: (-row["energy"], -row["occurrence"] * row["incident_power"])
        )
        for row in seas[:checks]:
            heights, periods = at_site.site.heights.tolist(), at_site.site.periods.tolist()
            own = at_site.sea_in(heights.index(row["significant_height"]), periods.index(row["period"]))
            sea = own.model_dump(mode="json", exclude_defaults=True)
            sea |= {
                key: float(f"{sea[key]:.4g}") for key in ("significant_height", "peak_period") if key in sea
            }
            settings = {key: held_at(value) for key, value in row["settings"].items()}
            if case.spec.sea:
                sea |= case.spec.sea.model_dump(include={"seed", "duration"}, exclude_defaults=True)
            labels: Labels = {name: row[name] for name in ("significant_height", "period")}
            run_case = single_runs(case.with_values({"sea": sea, "run.experiment": "sea"} | settings))[0][1]
            self._runs.append((labels, run_case))

    def _study(self) -> Row:
        return {"kind": "energy", "energy": self._found}

    def _go_on(self, campaign: Campaign, new: int, observer: Observer) -> None:
        """It has one round."""
