"""A device in an irregular sea, with constant PTO settings. Solids may have one that is short-crested."""

from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.errors import InputError
from foamcouple.linear import methods, pto
from foamcouple.linear.climate import GAUSSIAN, Climate
from foamcouple.linear.coefficients import Coefficients, incident_power
from foamcouple.linear.depth_modes import DepthModes
from foamcouple.linear.instruments.bending import add_in_a_sea
from foamcouple.linear.instruments.loads import sea_tensions
from foamcouple.linear.instruments.probes import in_a_sea
from foamcouple.linear.laws.equivalent import Equivalent, FrequencyResponse
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.linear.optimise import natural_scale
from foamcouple.linear.points import over_points
from foamcouple.linear.refinement import over_band
from foamcouple.linear.rows import add_electrical, add_joint, add_lines, loss_of, method_name, shortfall
from foamcouple.linear.solids.arrays import add_interaction
from foamcouple.linear.solids.rows import of_capture
from foamcouple.linear.solids.spreading import directions
from foamcouple.linear.validity import range_warnings
from foamcouple.model import Case, Device
from foamcouple.model.casefile.linear_settings import LinearSettings
from foamcouple.model.casefile.sea_settings import SeaSpec
from foamcouple.model.plausibility import in_sea
from foamcouple.model.sea import PERIODS, scale_of, spectrum_of
from foamcouple.model.shelter import has_ratios, kt_applies, shoaling
from foamcouple.model.statics import add_rest
from foamcouple.waves.spectra import Spectrum

BAND = (0.5, 5.0)
"""The frequencies solved, over the peak's. Shorter waves, under 0.2 % of the variance, act as the last."""


def sea_state(case: Case, method: str = "auto") -> list[Row]:
    """Solve a case's irregular sea by linear potential theory.

    Args:
        case: A case with a `[sea]` table.
        method: As for `solve`.

    Returns:
        A row for each point of the sweep, with the mean `power` (W), `eta`, and `Kt` and `Kr` as ratios of
        significant heights.

    Example:
        >>> sea = {"sea.significant_height": 0.05, "sea.peak_period": 1.5}
        >>> power = sea_state(load_case("cases/box.toml", sea))[0]["power"]
    """
    return over_points(case, "the sea", lambda point: [solve_sea(point, method).row])


@dataclass(frozen=True, eq=False)
class SeaSolution:
    row: Row
    response: FrequencyResponse
    """At the frequencies that were solved, with the constant settings."""
    variance: Array


def solve_sea(case: Case, method: str = "auto") -> SeaSolution:
    device, options, sea = case.device, case.spec.linear, case.spec.sea
    if sea is None:
        raise InputError("sea: the case has none. Add [sea] with significant_height and peak_period.")
    found = _integrated(device, options, sea, method)
    add_in_a_sea(found.row, device, found.response, case.spec.run.fatigue_exponent)
    add_interaction(
        [found.row], device, options, lambda unit, own: [_integrated(unit, own, sea, method).row["power"]]
    )
    return found


def _integrated(device: Device, options: LinearSettings, sea: SeaSpec, method: str) -> SeaSolution:
    """Simpson's rule in log ω, on panels that are halved wherever a resonance needs it."""
    peak, spectrum = scale_of(sea, device.tank.depth), spectrum_of(sea, device.tank.depth)
    new = peak.omega * np.concatenate(
        [np.geomspace(BAND[0], 1, 48, endpoint=False), np.geomspace(1, BAND[1], 113)]
    )
    if spectrum.formula is None:
        new = np.geomspace(0.95 * spectrum.quantile(1e-6), 1.05 * spectrum.quantile(0.999), 161)
    headings, spread = directions(device, sea, peak.omega)
    shares = variances(spectrum, new) * flux_of(device, new)
    solver, parts, errors = over_band(device, new, shares, method, options.tolerance, headings), [], []
    allowed = options.tolerance / (10 if device.is_spatial else 1)
    for _ in range(12):
        solution = solver(new)
        parts.append(solution.hydro)
        errors.append(solution.error)
        hydro = Coefficients.joined(parts)
        order = np.argsort(hydro.omega, kind="stable")
        omega = hydro.omega[order][:: len(spread)]
        variance = np.outer(variances(spectrum, omega), spread).ravel()
        response = in_sea_state(device, hydro[order], variance, options)
        misses = _panel_errors(variance, response, len(spread))
        rough = np.flatnonzero(misses > allowed / len(misses))
        if misses.sum() <= allowed or len(omega) > 4000:
            break
        halves = np.concatenate([2 * rough, 2 * rough + 1])
        new = np.sqrt(omega[halves] * omega[halves + 1])
    weights = variance * flux_of(device, response.hydro.omega)
    error = float(weights @ np.concatenate(errors)[order] / weights.sum() + misses.sum())
    around = np.abs(np.log(response.hydro.omega / peak.omega)) < 0.4
    (beyond,) = range_warnings(device, response)
    row: Row = {
        "spectrum": "record" if sea.record else "file" if sea.densities else sea.spectrum,
        "significant_height": peak.height if sea.repeats else spectrum.significant_height,
        "peak_period": sea.peak_period or peak.period,
        **(found := totals(device, variance, response)),
        **({"Kt_applies": kt_applies(device, found["Kt"])} if "Kt" in found else {}),
        **({"spreading": sea.spreading, "directions": len(spread)} if sea.spreading else {}),
        **understood(sea),
        "frequencies": len(omega),
        "truncation_error": error,
        **({} if solution.panels is None else {"panels": int(solution.panels.max())}),
        "method": method_name(solution),
        "in_range": not beyond,
        "warnings": [
            *device.warnings,
            *(issue.message for issue in in_sea(sea, device.tank.depth)),
            *pto.misfits(device, response.system, response.settings[:1], options, around=around),
            *methods.assumptions(device),
            *beyond,
            *shortfall(device, error / 2, options.tolerance),
        ],
    }
    tensions = sea_tensions(device, response, sea.duration or PERIODS * peak.period)
    add_lines(row["bodies"], device, tensions)
    add_rest(row["bodies"], device)
    if device.probes and not (device.is_spatial or device.losses or methods.in_channel(device)):
        row["probes"] = in_a_sea(device, response, row["significant_height"])
    if device.is_lossy:
        row["loss"] = float(
            np.average(loss_of(device, response), weights=variance * response.system.incident_power)
        )
    if device.losses:
        row["warnings"] += device.losses.outside(peak.omega, peak.height)
    return SeaSolution(row, response, variance)


def flux_of(device: Device, omega: Array) -> Array:
    """How much a unit of variance counts at each frequency: for Kt and Kr alike, and else by its power."""
    if has_ratios(device):
        return np.ones(len(omega))
    return incident_power(1.0, 1.0, omega, DepthModes.of(omega, device.tank.depth, 0))


def in_sea_state(
    device: Device, hydro: Coefficients, variance: Array, options: LinearSettings
) -> FrequencyResponse:
    """With each "optimal" PTO at its best constant setting."""
    equivalent = Equivalent(device, hydro, IncidentWaves(hydro.omega, variance, is_sea=True))
    system, chosen, limits = equivalent.system, pto.chosen(device), pto.limits(device, options)
    settings = pto.matched(device, np.median(natural_scale(system), axis=0))
    if equivalent.is_needed:
        return equivalent.best(settings[None], options)
    climate = Climate(system, variance, pto.orifices(device) * GAUSSIAN, options.objective)
    settings = climate.best(settings, chosen, limits) if len(chosen) else climate.held(settings)[0]
    return equivalent.plain(climate.held(settings))


def variances(spectrum: Spectrum, omega: Array) -> Array:
    """What falls to each frequency. Odd ones are the panels' middles."""
    if spectrum.formula is None:
        return spectrum.shared_out(omega)
    widths = np.diff(np.log(omega[::2]))
    weights = np.zeros(len(omega))
    weights[1::2] = 4 * widths / 6
    weights[:-1:2] += widths / 6
    weights[2::2] += widths / 6
    weights[-1] += 1 / 4  # the ω⁻⁵ tail
    return weights * spectrum.formula(omega) * omega


def _panel_errors(variance: Array, response: FrequencyResponse, headings: int) -> Array:
    """A bound on each panel's error: what the responses' curvature adds to the trapezoidal rule.

    The complex waves are watched as well as the powers, for they show a narrow resonance from afar.
    """
    system, unknowns = response.system, response.unknowns
    eta = response.power() / system.incident_power[:, None]
    if system.scattered.size:
        plane = system.waves(unknowns)[..., 0] - system.scattered[..., 0]
    else:  # With no waves to watch, each motion is, beside its own root mean square.
        plane = (
            0.3
            * unknowns
            / np.sqrt(
                variance @ np.abs(unknowns) ** 2 / variance.sum()
                + 1e-12 * np.abs(unknowns).max(initial=0) ** 2
                + 1e-100
            )
        )
    values = np.column_stack([system.heights(unknowns) ** 2, eta, np.abs(plane)])
    values = values.reshape(-1, headings, values.shape[1])
    bend = np.abs(values[:-1:2] - 2 * values[1::2] + values[2::2]).max(axis=2)
    share = 1.5 * variance.reshape(-1, headings)[1::2] / variance.sum()
    # Simpson's rule takes up a gentle bend almost exactly.
    return (share * bend * np.minimum(1 / 3, 3 * bend)).sum(axis=1)


def understood(sea: SeaSpec) -> Row:
    """The entry of a row that says how a spectrum's file was read."""
    return {"understood": f"The sea is {sea.file}. {sea.understood}"} if sea.understood else {}


def totals(device: Device, variance: Array, response: FrequencyResponse) -> Row:
    system, unknowns, settings = response.system, response.unknowns, response.settings[0]
    omega, joints = response.hydro.omega, len(device.joints)
    incident = 2 * variance * system.incident_power
    power = 2 * variance @ response.power()
    squares = system.heights(unknowns) ** 2
    heights = squares * np.column_stack([np.ones(len(omega)), shoaling(device, omega) ** 2])
    reflection, transmission = np.sqrt(variance @ heights / variance.sum()).tolist()
    reflected, transmitted = (incident @ squares / incident.sum()).tolist()
    motion = np.sqrt(variance @ np.abs(unknowns / omega[:, None]) ** 2).tolist()
    pressure = np.sqrt(variance @ np.abs(unknowns) ** 2).tolist()
    shares = [{"power": value, "eta": value / float(incident.sum())} for value in power.tolist()]
    bodies: Row = {}
    for j, joint in enumerate(device.rigid_joints):
        parts = {key: float(2 * variance @ value) for key, value in response.parts(device, j).items()}
        keys = f"rms_{joint.kind}", "rms_motion"
        add_joint(bodies, device, j, keys, motion[j], float(settings[j]), shares[j] | parts)
    add_lines(bodies, device, {}, lambda n: shares[len(settings) + n])
    found = {
        "Kt": transmission,
        "Kr": reflection,
        "eta": float(power.sum() / incident.sum()),
        "power": float(power.sum()),
        "incident_power": float(incident.sum()),
        "reflected": reflected,
        "transmitted": transmitted,
        "bodies": bodies,
        "chambers": {
            chamber.name: {"rms_pressure": pressure[i], **shares[i], "turbine": float(settings[i])}
            for i, chamber in enumerate(device.chambers, start=joints)
        },
    }
    add_electrical(found, device, (2 * variance @ response.power("drive")).tolist(), float(incident.sum()))
    if device.is_spatial:
        found |= of_capture(device, found["eta"], float(response.hydro.heading[0]))
    absent = () if has_ratios(device) else ("Kt", "Kr", "reflected", "transmitted")
    return {name: value for name, value in found.items() if name not in absent}
