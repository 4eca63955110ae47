"""The maximum of a costly function of one or two settings, from few values and a cheap model of it.

The surface is the model plus a quadratic, in the settings' logarithms, fitted to what the model misses.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foamcouple._types import Array

Model = Callable[[Array], Array]
"""Values (n,) at settings (n, keys)."""


def first_trials(start: Array, factor: float, upper: Array) -> Array:
    """`start`, and each setting in turn divided and multiplied by `factor`, or twice divided at its limit."""
    trials = [start]
    for axis in np.eye(len(start)):
        above = start * factor**axis
        trials += [start / factor**axis, above if (above <= upper).all() else start / factor ** (2 * axis)]
    return np.array(trials)


@dataclass(frozen=True, eq=False)
class Surface:
    model: Model
    trials: Array
    values: Array
    factor: float
    """The surface is trusted this far beyond the trials."""
    upper: Array

    @property
    def best(self) -> Array:
        return self.trials[np.argmax(self.values)]

    def __call__(self, settings: Array) -> Array:
        return self.model(settings) + self._terms(settings) @ self._coefficients

    def axes(self, count: int, reach: float = 1.0) -> list[Array]:
        """For each setting, values from `reach` factors below its trials to as far above."""
        low, high = self.trials.min(axis=0), self.trials.max(axis=0)
        margin = self.factor**reach
        return list(np.geomspace(low / margin, np.minimum(high * margin, self.upper), count).T)

    @cached_property
    def summit(self) -> Array:
        """The highest point within one factor of the best trial, where the fit is good."""
        low, high = self.best / self.factor, np.minimum(self.best * self.factor, self.upper)
        grid = np.array(list(itertools.product(*np.geomspace(low, high, 81).T)))
        return grid[np.argmax(self(grid))]

    @property
    def promised_gain(self) -> float:
        """Of the summit over the best trial."""
        return float(np.ptp(self(np.array([self.summit, self.best]))))

    def next_trial(self, tolerance: float) -> Array | None:
        """None once no more than `tolerance` is to be gained, or the summit has been tried."""
        nearest = np.abs(np.log(self.trials / self.summit)).max(axis=1).min()
        return self.summit if self.promised_gain > tolerance and nearest > 0.03 else None

    def _terms(self, settings: Array) -> Array:
        x = np.log(settings / self.best) / np.log(self.factor)
        pairs = itertools.combinations_with_replacement(x.T, 2)
        return np.column_stack([np.ones(len(x)), *x.T, *(first * second for first, second in pairs)])

    @cached_property
    def _coefficients(self) -> Array:
        """Trials near the best weigh most. Curvature that the trials do not fix is left to the model."""
        terms, keys = self._terms(self.trials), self.trials.shape[1]
        weights = 1 / (1 + (terms[:, 1 : keys + 1] ** 2).sum(axis=1))
        ridge = 0.02 * np.eye(terms.shape[1])[keys + 1 :]
        missed = (self.values - self.model(self.trials)) * weights
        system = np.vstack([terms * weights[:, None], ridge])
        return np.linalg.lstsq(system, np.concatenate([missed, np.zeros(len(ridge))]), rcond=None)[0]
