"""Constant PTO settings in a mixture of waves, and the linear turbine that stands for an orifice."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array
from foamcouple.linear.optimise import Objective, merit, natural_scale, starts
from foamcouple.linear.response import System

REGULAR, GAUSSIAN = 8 * math.sqrt(2) / (3 * math.pi), math.sqrt(8 / math.pi)
"""The mean of |q|³ over the cube of its root mean square, for a sine and for a random sea. An orifice
with p = c q|q| absorbs what the turbine 1 / √(this × c × rms p) does (Lorentz's linearisation)."""


def linearise(
    system: System, settings: Array, losses: Array, pressure: Callable[[Array], Array] = np.abs
) -> Array:
    """`settings` with each turbine that has `losses` made 1 / √(losses × pressure(unknowns))."""
    settings, where = settings.copy(), losses > 0
    for _ in range(200 if where.any() else 0):
        size = np.maximum(pressure(system.respond(settings))[..., where], 1e-100)
        before, settings[:, where] = settings[:, where], (losses[where] * size) ** -0.5
        if np.allclose(before, settings[:, where], rtol=1e-11, atol=0):
            break
    return settings


@dataclass(frozen=True, eq=False)
class Climate:
    """A device in waves that come together, each with its `variance` of elevation."""

    system: System
    variance: Array
    losses: Array
    """For each unknown, its orifice coefficient times `REGULAR` or `GAUSSIAN`."""
    objective: Objective

    def held(self, settings: Array) -> Array:
        """One row of `settings` at every frequency, with the orifices' turbines filled in."""
        every = np.tile(settings, (len(self.variance), 1))
        return linearise(self.system, every, self.losses, lambda p: np.sqrt(self.variance @ np.abs(p) ** 2))

    @property
    def weights(self) -> Array:
        """Each wave's share in the merit: of the incident power for eta, of the variance for Kt²."""
        weights = self.variance * (self.system.incident_power if self.objective != "transmission" else 1.0)
        return weights / weights.sum()

    def best(self, settings: Array, chosen: Array, limits: Array, scan: bool = True) -> Array:
        """`settings` with those `chosen` at their best. Without `scan`, the nearest optimum to them."""
        scale = np.exp(self.weights @ np.log(natural_scale(self.system)))

        def mean_merit(trial: Array) -> float:
            return float(self.weights @ merit(self.system, self.held(trial), self.objective))

        return self.held(search(mean_merit, settings, chosen, limits, scale, scan))[0]


def search(
    function: Callable[[Array], float],
    settings: Array,
    chosen: Array,
    limits: Array,
    scale: Array,
    scan: bool,
) -> Array:
    """The `settings` that maximise `function`, each of those `chosen` being from zero to its limit.

    A setting is written as scale × tan(angle), so that a locked one is an ordinary bound.
    """
    from scipy.optimize import minimize

    scale, limits = scale[chosen], limits[chosen]
    tops = np.arctan(limits / scale)

    def at(angles: Array) -> Array:
        trial = settings.copy()
        trial[chosen] = np.where(angles < tops, scale * np.tan(angles), limits)
        return trial

    guesses = [np.arctan(settings[chosen] / scale)]
    if scan:
        guesses = list(np.minimum(np.arctan(starts(len(chosen))), tops))
        guesses = sorted(guesses, key=lambda angles: -function(at(angles)))[:3]
        grid = np.arctan([0.0, *np.logspace(-3, 3, 25), np.inf])
        for guess in guesses:
            for index in [*range(len(chosen))] * min(len(chosen), 2):
                trials = np.tile(guess, (len(grid), 1))
                trials[:, index] = np.minimum(grid, tops[index])
                guess[:] = max(trials, key=lambda angles: function(at(angles)))
    size = max(abs(function(at(guesses[0]))), 1e-12)
    results = [
        minimize(
            lambda angles: -function(at(angles)) / size,
            guess,
            method="L-BFGS-B",
            jac="3-point",
            bounds=[(0.0, top) for top in tops],
            options={"ftol": 1e-13, "gtol": 1e-8},
        )
        for guess in np.unique(guesses, axis=0)
    ]
    return at(min(results, key=lambda result: result.fun).x)
