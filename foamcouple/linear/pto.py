"""From the case file's PTO entries (numbers, "optimal", "locked", orifices) to settings."""

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear.optimise import merit, natural_scale, optimise
from foamcouple.linear.response import System, given_settings, names
from foamcouple.model import Device
from foamcouple.model.linear_settings import LinearSettings


def limits(device: Device, options: LinearSettings) -> Array:
    """The greatest setting that the optimiser may give each unknown."""
    known = names(device)
    for name in options.limit:
        if name not in known:
            raise InputError(
                f"linear.limit.{name}: no moving body or chamber has that name. "
                f"Use one of: {', '.join(dict.fromkeys(known)) or 'none'}."
            )
    return np.array([options.limit.get(name, np.inf) for name in known])


def orifices(device: Device) -> Array:
    """Each unknown's orifice coefficient, zero where it has none."""
    return np.array([0.0] * len(device.joints) + [chamber.orifice or 0.0 for chamber in device.chambers])


def resolve(device: Device, system: System, amplitude: float, options: LinearSettings) -> Array:
    """The settings (frequencies, unknowns) in regular waves of `amplitude`."""
    given, upper = given_settings(device), limits(device, options)
    chosen, losses = np.flatnonzero(np.isnan(given)), orifices(device)
    if len(chosen) and options.objective == "transmission" and device.tank.back_wall is not None:
        raise InputError('linear.objective: nothing is transmitted past tank.back_wall. Use "power".')
    settings = np.where(np.isnan(given) | (losses > 0), natural_scale(system), given)
    for _ in range(3 if losses.any() else 1):
        if len(chosen):
            settings = optimise(system, settings, chosen, upper, options.objective)
        settings = _linearise(system, settings, losses * amplitude)
    if len(chosen) and losses.any():
        for row in range(len(settings)):
            part = system[row : row + 1]
            settings[row] = _polish(part, settings[row], chosen, upper, losses * amplitude, options)
    return settings


def _linearise(system: System, settings: Array, losses: Array) -> Array:
    """Give each orifice the turbine that absorbs the same: p = (8 / 3π) orifice |q| q (Lorentz)."""
    settings, where = settings.copy(), losses > 0
    for _ in range(200 if where.any() else 0):
        pressure = np.maximum(np.abs(system.respond(settings)[:, where]), 1e-100)
        before, settings[:, where] = settings[:, where], (8 / (3 * np.pi) * losses[where] * pressure) ** -0.5
        if np.allclose(before, settings[:, where], rtol=1e-11, atol=0):
            break
    return settings


def _polish(
    system: System, settings: Array, chosen: Array, upper: Array, losses: Array, options: LinearSettings
) -> Array:
    """An orifice's turbine changes with the other settings, which the closed form does not know."""
    from scipy.optimize import minimize

    scale = natural_scale(system)[0, chosen]

    def at(angles: Array) -> Array:
        trial = settings.copy()
        trial[chosen] = np.minimum(
            np.where(angles < np.pi / 2, scale * np.tan(angles), np.inf), upper[chosen]
        )
        return _linearise(system, trial[None], losses)

    best = minimize(
        lambda angles: -merit(system, at(angles), options.objective)[0],
        np.arctan(settings[chosen] / scale),
        method="L-BFGS-B",
        bounds=[(0.0, top) for top in np.arctan(upper[chosen] / scale)],
        options={"eps": 1e-6},
    )
    return at(best.x)[0]
