"""A device in a long-crested irregular sea, with constant PTO settings."""

import math

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.errors import InputError
from foamcouple.linear import methods, pto
from foamcouple.linear.climate import GAUSSIAN, Climate
from foamcouple.linear.coefficients import Coefficients
from foamcouple.linear.optimise import natural_scale
from foamcouple.linear.refinement import converge
from foamcouple.linear.regular import at_point, labelled
from foamcouple.linear.response import System, absorbed, given_settings
from foamcouple.linear.rows import method_name, shortfall
from foamcouple.linear.workload import each_point
from foamcouple.model import GRAVITY, Case, Device
from foamcouple.model.casefile.linear_settings import Sea
from foamcouple.model.plausibility import in_sea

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
    rows = []
    for labels, point in each_point(case, "the sea"):
        with at_point(labels):
            if point.spec.sea is None:
                raise InputError("sea: the case has none. Add [sea] with significant_height and peak_period.")
            rows.append(labelled(labels, _one_sea(point, point.spec.sea, method)))
    return rows


def spectrum(sea: Sea, omega: Array) -> Array:
    """The variance density (m² s/rad) of Hasselmann et al. (1973), scaled so that 4 √m₀ is exactly the
    significant height. With γ = 1 it is Pierson and Moskowitz's (1964) in its two-parameter form."""
    gamma, peak = (sea.gamma or 3.3) if sea.spectrum == "jonswap" else 1.0, 2 * math.pi / sea.peak_period

    def shapes(x: Array) -> tuple[Array, Array]:
        enhancement = gamma ** np.exp(-((x - 1) ** 2) / (2 * np.where(x <= 1, 0.07, 0.09) ** 2))
        return 5 * x**-5 * np.exp(-1.25 * x**-4), enhancement

    x = np.linspace(0.4, 2.0, 1601)
    plain, enhancement = shapes(x)
    area = 1 + np.trapezoid(plain * (enhancement - 1), x)
    return np.prod(shapes(omega / peak), axis=0) * sea.significant_height**2 / (16 * area * peak)


def _one_sea(case: Case, sea: Sea, method: str) -> Row:
    """Simpson's rule in log ω, on panels that are halved wherever a resonance needs it."""
    device, options, peak = case.device, case.spec.linear, 2 * math.pi / sea.peak_period
    if not 1e-6 <= peak * peak * device.tank.depth / GRAVITY <= 400:
        raise InputError(
            f"sea.peak_period = {sea.peak_period:g} s in {device.tank.depth:g} m of water lies outside "
            "kh = 0.001 to 400. Check the units; for deep water, a depth of one peak wavelength is enough."
        )
    given, limits, losses = given_settings(device), pto.limits(device, options), pto.orifices(device)
    chosen = np.flatnonzero(np.isnan(given))
    new = peak * np.concatenate([np.geomspace(BAND[0], 1, 48, endpoint=False), np.geomspace(1, BAND[1], 113)])
    parts, errors = [], []
    for _ in range(12):
        solution = converge(device, new, method, options.tolerance)
        parts.append(solution.hydro)
        errors.append(solution.error)
        hydro = Coefficients.joined(parts)
        order = np.argsort(hydro.omega)
        omega, system = hydro.omega[order], System.of(device, hydro[order])
        density = spectrum(sea, omega) * omega
        climate = Climate(system, _variances(omega, density), losses * GAUSSIAN, options.objective)
        settings = np.where(np.isnan(given) | (losses > 0), np.median(natural_scale(system), axis=0), given)
        settings = climate.best(settings, chosen, limits) if len(chosen) else climate.held(settings)[0]
        unknowns = system.respond(climate.held(settings))
        misses = _panel_errors(omega, density, climate, unknowns, settings)
        rough = np.flatnonzero(misses > options.tolerance / len(misses))
        if misses.sum() <= options.tolerance or len(omega) > 4000:
            break
        halves = np.concatenate([2 * rough, 2 * rough + 1])
        new = np.sqrt(omega[halves] * omega[halves + 1])
    error = float(climate.variance @ np.concatenate(errors)[order] / climate.variance.sum() + misses.sum())
    return {
        "spectrum": sea.spectrum,
        "significant_height": sea.significant_height,
        "peak_period": sea.peak_period,
        **_totals(device, climate, omega, settings, unknowns),
        "frequencies": len(omega),
        "truncation_error": error,
        "method": method_name(solution),
        "warnings": [
            *device.warnings,
            *(slip.message for slip in in_sea(sea, device.tank.depth)),
            *pto.misfits(device, system, settings[None], options, around=np.abs(np.log(omega / peak)) < 0.4),
            *methods.assumptions(device),
            *shortfall(error / 2, options.tolerance),
        ],
    }


def _variances(omega: Array, density: Array) -> Array:
    """Each frequency's variance, from the `density` per unit log ω. Odd ones are the panels' middles."""
    widths = np.diff(np.log(omega[::2]))
    weights = np.zeros(len(omega))
    weights[1::2] = 4 * widths / 6
    weights[:-1:2] += widths / 6
    weights[2::2] += widths / 6
    weights[-1] += 1 / 4  # the ω⁻⁵ tail
    return weights * density


def _panel_errors(omega: Array, density: Array, climate: Climate, unknowns: Array, settings: Array) -> Array:
    """A bound on each panel's error: what the responses' curvature adds to the trapezoidal rule.

    The complex waves are watched as well as the powers, for they show a narrow resonance from afar.
    """
    system = climate.system
    eta = absorbed(settings, unknowns) / system.incident_power[:, None]
    plane = system.waves(unknowns)[..., 0] - system.scattered[..., 0]
    values = np.column_stack([system.heights(unknowns) ** 2, eta, np.abs(plane)])
    bend = np.abs(values[:-1:2] - 2 * values[1::2] + values[2::2]).max(axis=1)
    share = density[1::2] * np.diff(np.log(omega[::2])) / climate.variance.sum()
    # Simpson's rule takes up a gentle bend almost exactly.
    return share * bend * np.minimum(1 / 3, 3 * bend)


def _totals(device: Device, climate: Climate, omega: Array, settings: Array, unknowns: Array) -> Row:
    system, variance, joints = climate.system, climate.variance, len(device.joints)
    incident = 2 * variance * system.incident_power
    power = 2 * variance @ absorbed(settings, unknowns)
    squares = system.heights(unknowns) ** 2
    reflection, transmission = np.sqrt(variance @ squares / variance.sum()).tolist()
    reflected, transmitted = (incident @ squares / incident.sum()).tolist()
    motion = np.sqrt(variance @ np.abs(unknowns / omega[:, None]) ** 2).tolist()
    pressure = np.sqrt(variance @ np.abs(unknowns) ** 2).tolist()
    shares = [{"power": value, "eta": value / float(incident.sum())} for value in power.tolist()]
    bodies: Row = {}
    for j, joint in enumerate(device.joints):
        body = device.bodies[joint.body]
        entry = bodies.setdefault(body.name, {})
        if body.joint == "free":
            entry[f"rms_{joint.kind}"] = motion[j]
        if body.joint != "free" or joint.kind == "heave":
            entry |= {"rms_motion": motion[j], "damping": float(settings[j])}
        entry |= {key: entry.get(key, 0.0) + value for key, value in shares[j].items()}
        if body.joint == "free" and joint.damping:
            entry |= {f"{joint.kind}_damping": float(settings[j]), f"{joint.kind}_power": shares[j]["power"]}
    return {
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
