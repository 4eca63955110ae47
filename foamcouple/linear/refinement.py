"""Coefficients to a stated tolerance: each method is refined until its answer stops changing."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from foamcouple._progress import report
from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear import flap, methods
from foamcouple.linear.bem import solver as bem
from foamcouple.linear.coefficients import Coefficients, port_map
from foamcouple.linear.given import given
from foamcouple.linear.optimise import natural_scale
from foamcouple.linear.porous.ports import PorousPorts
from foamcouple.linear.pto import matched
from foamcouple.linear.response import System
from foamcouple.linear.series import solver as series
from foamcouple.linear.solids.bands import Band
from foamcouple.linear.solids.blocks import Blocks, of_moving
from foamcouple.linear.solids.levels import refined
from foamcouple.model import Device

MOST_SOLVED = 64
"""Solids in more regular waves than this are solved on a grid of frequencies, with splines in between."""


@dataclass(frozen=True, eq=False)
class Solution:
    hydro: Coefficients
    error: Array
    """The estimated truncation error at each frequency; NaN where there is no estimate."""
    method: str
    whole: Coefficients | None = None
    """For solids, with the ports of the fixed bodies too."""
    panels: Array | None = None
    """For solids, the most that each frequency was solved on."""


def converge(
    device: Device, omega: Array, method: str, tolerance: float, headings: Array | None = None
) -> Solution:
    """Solids have a row for each of the `headings` (rad) at each frequency. A test in still water gives
    none."""
    chosen = methods.choose(device, omega, method)
    if device.is_spatial:
        headings = _or_any(device, headings)
        if chosen == "given":
            return _of_solids(device, given(device).blocks(omega, headings, None), headings, np.nan * omega)
        if len(np.unique(omega)) > MOST_SOLVED:
            band = Band(device, np.unique(omega), headings, tolerance, None)
            blocks, error = band.at(omega)
            return _of_solids(device, blocks, headings, error, np.full(len(omega), band.panels))
        found = refined(device, omega, headings, tolerance)
        return _of_solids(device, found.blocks, headings, found.error, found.panels)
    solution = _refine(device, omega, chosen, tolerance)
    if method == "auto" and chosen in ("eigen", "galerkin") and solution.error.max() > tolerance:
        try:
            other = _refine(device, omega, "bem", tolerance)
        except InputError:  # too many nodes; the series stands, with its error
            return solution
        return other if other.error.max() < solution.error.max() else solution
    return solution


def over_band(
    device: Device, omega: Array, shares: Array, method: str, tolerance: float, headings: Array | None = None
) -> Callable[[Array], Solution]:
    """What gives the solution at any frequencies in the range of the rising `omega`, each of which counts as
    much as its `shares`. Sections are solved at every one, and solids at as few as will do."""
    if not device.is_spatial:
        return lambda wanted: converge(device, wanted, method, tolerance)
    ways = _or_any(device, headings)
    if methods.choose(device, omega, method) == "given":
        own = given(device)
        own.blocks(omega, ways, shares)
        return lambda wanted: _of_solids(device, own.blocks(wanted, ways, 0 * wanted), ways, np.nan * wanted)
    band = Band(device, omega, ways, tolerance, shares)

    def solution(wanted: Array) -> Solution:
        blocks, error = band.at(wanted)
        return _of_solids(device, blocks, ways, error, np.full(len(wanted), band.panels))

    return solution


def in_still_water(device: Device, omega: Array, usual: float, method: str, tolerance: float) -> Solution:
    """At the rising `omega` that a transient needs, whose own frequencies are `usual` or lower."""
    shares = np.gradient(omega) * np.minimum(omega / usual, 1) / (1 + (omega / (1.3 * usual)) ** 6)
    return over_band(device, omega, shares, method, tolerance)(omega)


def _or_any(device: Device, headings: Array | None) -> Array:
    return np.full(1, given(device).heading if device.coefficients else 0.0) if headings is None else headings


def _of_solids(
    device: Device, blocks: Blocks, headings: Array, error: Array, panels: Array | None = None
) -> Solution:
    whole, method = blocks.coefficients(device, headings), "given" if device.coefficients else "panels"
    counts = None if panels is None else panels.repeat(len(headings))
    return Solution(of_moving(device, whole), error.repeat(len(headings)), method, whole, counts)


def _levels(device: Device, method: str, tolerance: float) -> list[Callable[[Array], Coefficients]]:
    if method == "bem":
        return [partial(bem.coefficients, device, tolerance=part * tolerance) for part in (10, 1, 0.1, 0.01)]
    if method == "flap":
        return [partial(flap.coefficients, device, effort=effort) for effort in flap.EFFORTS]
    return [partial(series.coefficients, device, functions=n, tolerance=tolerance) for n in series.FUNCTIONS]


def _refine(device: Device, omega: Array, method: str, tolerance: float) -> Solution:
    coarsest, *levels = _levels(device, method, tolerance)
    report(f"{method}, level 1, {len(omega)} waves")
    latest = coarsest(omega)
    error, active = np.full(len(omega), np.nan), np.arange(len(omega))
    parts, places = [], []
    for number, level in enumerate(levels, start=2):
        report(f"{method}, level {number}, {len(active)} of {len(omega)} waves left")
        try:
            finer = level(omega[active])
        except InputError:  # too many nodes; the last level stands, with its error
            break
        # Two levels can agree by chance, so the estimate may fall only so fast.
        error[active] = np.fmax(change(device, latest, finer) / 2, error[active] / 12)
        done = error[active] <= tolerance
        parts.append(finer[done])
        places.append(active[done])
        latest, active = finer[~done], active[~done]
        if not len(active):
            break
    hydro = Coefficients.joined([*parts, latest])[np.argsort(np.concatenate([*places, active]))]
    return Solution(hydro, error, method)


def change(device: Device, coarse: Coefficients, fine: Coefficients) -> Array:
    """The greatest change in the complex reflection and transmission, in eta, and (a quarter of the
    relative change) in the impedances. PTOs that are yet to be chosen are matched to the device."""
    both = Coefficients.joined([coarse, fine])
    both = PorousPorts(device, both).typical() if device.porous else both
    system, count = System.of(device, both), len(fine.omega)
    scale = natural_scale(system)[count:]
    waves = system.waves(system.respond(np.tile(matched(device, scale), (2, 1))))
    energy = (np.abs(waves) ** 2).sum(axis=(1, 2))
    ports = port_map(device)
    impedance = ports.T @ both.impedance @ ports
    size = np.sqrt(np.abs(np.diagonal(impedance[count:], axis1=1, axis2=2)) + 1e-3 * scale)
    relative = np.abs(impedance[count:] - impedance[:count]) / (size[:, None] * size[:, :, None])
    in_waves = np.linalg.norm(waves[count:] - waves[:count], axis=2).max(axis=1)
    in_energy = np.abs(energy[count:] - energy[:count])
    return np.max([in_waves, in_energy, relative.max(axis=(1, 2), initial=0.0) / 4], axis=0)
