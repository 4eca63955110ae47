"""The PTO settings that absorb most, or transmit least, in each regular wave.

With the others held, either aim is a ratio of two quadratics in one setting, so its best value between
zero and a limit (or locked) has a closed form. Several PTOs take turns at that, from many starts.
"""

import itertools
from typing import Literal

import numpy as np

from foamcouple._progress import report
from foamcouple._types import Array
from foamcouple.linear.response import System, absorbed

Objective = Literal["power", "electrical", "transmission"]
"""Here the first two are alike: `laws.equivalent` counts the losses of drive trains."""


def merit(system: System, settings: Array, objective: Objective) -> Array:
    """What is maximised: eta, or -Kt²."""
    unknowns = system.respond(settings)
    if objective != "transmission":
        return absorbed(settings, unknowns).sum(axis=1) / system.incident_power
    return -(system.heights(unknowns)[:, 1] ** 2)


def natural_scale(system: System) -> Array:
    """Each PTO's best setting for power with all others locked."""
    return np.maximum(np.abs(np.diagonal(system.impedance, axis1=1, axis2=2)), 1e-30)


def starts(count: int) -> Array:
    """Multiples of the natural scale to start from: nearly free, matched and nearly locked."""
    levels = (1.0, 1e-3, 1e3)
    if count <= 3:
        return np.array(list(itertools.product(levels, repeat=count)))[: 1 if count == 1 else None]
    return np.vstack([np.ones(count), np.random.default_rng(0).choice(levels, (12 * count, count))])


def optimise(system: System, settings: Array, chosen: Array, limits: Array, objective: Objective) -> Array:
    """`settings` (frequencies, unknowns) with the columns `chosen` at their best within `limits`."""
    settings = settings.copy()
    batch = max(1, 2_000_000 // (len(starts(len(chosen))) * settings.shape[1] ** 2))  # to bound the memory
    for first in range(0, len(settings), batch):
        report(f"best PTOs for wave {first + 1} of {len(settings)}")
        part = slice(first, first + batch)
        settings[part] = _from_all_starts(system[part], settings[part], chosen, limits, objective)
    return settings


def _from_all_starts(
    system: System, settings: Array, chosen: Array, limits: Array, objective: Objective
) -> Array:
    factors, count = starts(len(chosen)), len(settings)
    every = np.tile(np.arange(count), len(factors))
    system, trial = system[every], settings[every]
    scale = natural_scale(system)
    trial[:, chosen] = np.minimum(scale[:, chosen] * np.repeat(factors, count, axis=0), limits[chosen])
    active = np.arange(len(trial))
    for turn in range(1 if len(chosen) == 1 else 2000):
        part, before = system[active], trial[active]
        after = before.copy()
        for index in chosen:
            after[:, index] = _best_alone(part, after, index, scale[active, index], limits[index], objective)
        trial[active] = after
        moved = np.abs(np.arctan(after / scale[active]) - np.arctan(before / scale[active])).max(axis=1)
        active = active[moved > 1e-8]
        if turn % 8 == 7:
            active = _contenders(merit(system, trial, objective).reshape(-1, count), active, turn)
        if not len(active):
            break
    best = merit(system, trial, objective).reshape(-1, count).argmax(axis=0)
    return trial[best * count + np.arange(count)]


def _contenders(merits: Array, active: Array, turn: int) -> Array:
    """Those of `active` that may yet win: after many turns, only each wave's leader goes on."""
    if turn < 30:
        return active
    return active[(merits >= merits.max(axis=0)).ravel()[active]]


def _best_alone(
    system: System, settings: Array, index: int, scale: Array, limit: float, objective: Objective
) -> Array:
    """By Sherman and Morrison, the unknowns are (a + b t) / (c + d t) at the setting t × `scale`."""
    settings = settings.copy()
    settings[:, index] = scale
    forcing = np.zeros((*settings.shape, 2), dtype=complex)
    forcing[..., 0], forcing[:, index, 1] = system.excitation, scale
    matched, influence = np.moveaxis(system.solve(settings, forcing), 2, 0)
    d = influence[:, index]
    b = matched * d[:, None] - influence * matched[:, index, None]
    a, c = matched - b, 1 - d
    if objective != "transmission":
        weights = np.where(np.isfinite(settings), settings, 0.0)
        weights[:, index] = 0.0
        top = (weights * _squared(a, b)).sum(axis=2)
        top[1] += scale * np.abs(a[:, index]) ** 2
    else:
        still, lee = system.scattered[:, 1], system.radiated[:, 1]
        constant = still * c[:, None] + np.einsum("fwn,fn->fw", lee, a)
        top = -_squared(constant, still * d[:, None] + np.einsum("fwn,fn->fw", lee, b)).sum(axis=2)
    t = _maximise_ratio(top, _squared(c, d), limit / scale)
    return np.where(t == limit / scale, limit, t * scale)


def _squared(a: Array, b: Array) -> Array:
    """The coefficients of 1, t and t² in |a + b t|²."""
    return np.array([np.abs(a) ** 2, 2 * (a * b.conj()).real, np.abs(b) ** 2])


def _maximise_ratio(top: Array, bottom: Array, limit: Array) -> Array:
    """Where top(t) / bottom(t) is greatest for 0 ≤ t ≤ `limit`, which may be infinite."""
    square = top[2] * bottom[1] - top[1] * bottom[2]
    half = top[2] * bottom[0] - top[0] * bottom[2]
    constant = top[1] * bottom[0] - top[0] * bottom[1]
    with np.errstate(all="ignore"):
        q = -half - np.copysign(np.sqrt(half**2 - square * constant), half)
        roots = np.clip(np.nan_to_num([q / square, constant / q], nan=0.0, posinf=np.inf), 0, limit)
        candidates = np.array([np.zeros(len(limit)), limit, *roots])
        cos, sin = 1 / np.hypot(1, candidates), 1 / np.hypot(1, 1 / candidates)
        powers = np.array([cos * cos, cos * sin, sin * sin])
        values = (top[:, None] * powers).sum(axis=0) / (bottom[:, None] * powers).sum(axis=0)
    values = np.where(np.isfinite(values), values, -np.inf)
    return candidates[values.argmax(axis=0), np.arange(len(limit))]
