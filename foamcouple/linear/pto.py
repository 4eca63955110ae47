"""From the case file's PTO entries (numbers, "optimal", "locked", orifices) to settings."""

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear.climate import REGULAR, Climate, linearise
from foamcouple.linear.optimise import natural_scale, optimise
from foamcouple.linear.response import System, given_settings, names
from foamcouple.model import Device
from foamcouple.model.casefile.linear_settings import LinearSettings
from foamcouple.model.shelter import has_ratios


def limits(device: Device, options: LinearSettings) -> Array:
    """The greatest setting that the optimiser may give each unknown."""
    if options.objective == "transmission" and device.tank.back_wall is not None:
        raise InputError('linear.objective: nothing is transmitted past tank.back_wall. Use "power".')
    if options.objective == "transmission" and not has_ratios(device):
        raise InputError(
            'linear.objective: solids have a Kt only in a channel, and on our own panels. Use "power", or '
            "give "
            "tank.channel_width."
        )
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


def chosen(device: Device) -> Array:
    """The unknowns whose setting is "optimal"."""
    return np.flatnonzero(np.isnan(given_settings(device)))


def matched(device: Device, scale: Array) -> Array:
    """The given settings, with `scale` for those that are yet to be found: the optimal, and the orifices'."""
    given = given_settings(device)
    return np.where(np.isnan(given) | (orifices(device) > 0), scale, given)


def misfits(
    device: Device, system: System, settings: Array, options: LinearSettings, around: Array | None = None
) -> list[str]:
    """Warnings for given PTOs that are so far from matched, in every wave, that their unit is in doubt.
    `around` picks the waves that count."""
    ratios = (settings / natural_scale(system))[slice(None) if around is None else around]
    given, losses, joints, warnings = given_settings(device), orifices(device), len(device.joints), []
    for index, name in enumerate(names(device)):
        if losses[index]:  # its turbine goes as one over its square root
            key, value, unit, most = f"chamber.{name}.orifice", losses[index], "Pa s²/m⁶", 30
        elif index >= joints:
            key, value, unit, most = f"chamber.{name}.turbine", given[index], "m³/s per Pa", 200
        else:
            unit = "N m s/rad" if device.joints[index].dof.is_rotation else "N s/m"
            key, value, most = device.key_of(device.joints[index]), given[index], 200
        if np.isnan(value) and (settings[:, index] == options.limit.get(name)).all():
            key, value = f"linear.limit.{name}", options.limit[name]
        joint = device.joints[index] if index < joints else None
        if joint and (joint.has() or device.bodies[joint.body].joint == "free"):
            continue  # Its damping may be a rig's, or a small part of its PTO.
        if 0 < value < np.inf and (ratios[:, index].max() < 1 / most or ratios[:, index].min() > most):
            warnings.append(
                f"{key} = {value:g} is so far from the best setting that the PTO absorbs next to nothing. "
                f"If that is not meant, check that it is in {unit}, with no prefix such as k, and for the "
                f"whole {'body' if device.is_spatial else 'tank.span'}."
            )
    return warnings


def resolve(device: Device, system: System, amplitude: float, options: LinearSettings) -> Array:
    """The settings (frequencies, unknowns) in regular waves of `amplitude`."""
    optimal, upper, losses = chosen(device), limits(device, options), orifices(device)
    settings = matched(device, natural_scale(system))
    for _ in range(3 if losses.any() else 1):
        if len(optimal):
            settings = optimise(system, settings, optimal, upper, options.objective)
        settings = linearise(system, settings, losses * REGULAR * amplitude / np.sqrt(2))
    if len(optimal) and losses.any():
        for row in range(len(settings)):
            # An orifice's turbine changes with the other settings, which the closed form does not know.
            part, variance = system[row : row + 1], np.full(1, amplitude**2 / 2)
            waves = Climate(part, variance, losses * REGULAR, options.objective)
            settings[row] = waves.best(settings[row], optimal, upper, scan=False)
    return settings
