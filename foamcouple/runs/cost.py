"""How long a run will take on one of this machine's cores."""

import time
from functools import cache

import numpy as np

from foamcouple.basin.basin import Basin
from foamcouple.openfoam.flume import Flume
from foamcouple.runs.estimate import COARSE, RATIO
from foamcouple.runs.folder import RunFolder
from foamcouple.runs.planning import plan_run

COUPLING = 1000
"""The cells that would take as long as Python's part of a step."""
OF_BASINS = 20.0
"""The time for a cell and a step among solids, over the `pace`."""


@cache
def pace() -> float:
    """The seconds that this machine takes for one cell of a sum over faces, of which a step is mostly made.

    It is processor time, so other work on the machine does not enter it.
    """
    cells, times = 4000, []
    owner = np.tile(np.arange(cells), 2)
    neighbour, values = (owner + np.repeat((1, 40), cells)) % cells, np.ones(cells)
    for _ in range(5):
        began = time.process_time()
        for _ in range(50):
            np.bincount(owner, values.take(neighbour) - values.take(owner))
        times.append((time.process_time() - began) / (50 * cells))
    return float(np.median(times))


def seconds_a_period(flume: Flume | Basin, coarser: float = 1.0) -> float:
    """Of this flume, or of one whose cells and steps are so many times `coarser`."""
    cells = flume.cells / coarser**flume.dimensions
    if isinstance(flume, Basin):
        return flume.steps_per_period / coarser * (cells + 10 * COUPLING) * pace() * OF_BASINS
    surface = flume.surface
    each = pace() * surface.cell_cost * surface.moving_cost**flume.moves * max(1, cells / 5000) ** 0.2
    return flume.steps_per_period / coarser * (cells + COUPLING) * each


def seconds_left(run: RunFolder) -> float:
    """With its coarser companion."""
    plan, durations = plan_run(run.case()), run.durations()
    periods = max(map(plan.expected_periods, durations))
    seconds = seconds_a_period(plan.flume) * max(1, periods - run.stored_periods())
    if periods >= plan.least_periods and any("error_bars" in one.companions for one in durations):
        left = max(periods, run.stored_periods()) - RunFolder(run.path / COARSE).stored_periods()
        seconds += seconds_a_period(plan.flume, RATIO) * max(0, left)
    return seconds
