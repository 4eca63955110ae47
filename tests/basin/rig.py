"""Small cases of solids, and the solver with bodies that are moved by hand."""

import contextlib

import numpy as np
from quick_runs import rows_of

from foamcouple.basin.fluid import BasinFluid
from foamcouple.experiments.solids import in_still_water
from foamcouple.model import Case, Wave

BUOY = {"cylinder": {"radius": 2.5, "draft": 1.7, "freeboard": 2}, "joint": "heave", "damping": 12000}


def case(body=BUOY, values=None, **tables):
    data = {"tank": {"depth": 9}, "waves": {"height": 0.04, "period": 4.0}, "body": [{"name": "one", **body}]}
    data |= {"run": {"quality": "draft", "empty_flume": False}, "mesh": {"refinement": 0.7}}
    return Case.from_data(data | tables).with_values(values or {})


def row_of(run_case, out, **options):
    (row,) = rows_of(run_case, out, **options)
    return row


@contextlib.contextmanager
def fluid_round(run_case, wave, stroke, openfoam, logs):
    """Its grid is made for joints that move by `stroke`."""
    device = run_case.device
    basin = in_still_water(run_case, device, wave, np.array(stroke), np.zeros(len(stroke)))
    none = np.zeros((device.layout.size,) * 2)
    with contextlib.closing(BasinFluid(basin, none, None, openfoam, 1, logs)) as fluid:
        yield basin, fluid


def heaved(body, amplitude, openfoam, logs):
    """The added mass and the damping of a body far under the surface, at 1 rad/s, in its second period."""
    run_case = case(body | {"joint": "heave"}, tank={"depth": 20}, mesh={})
    with fluid_round(run_case, Wave(1.0, amplitude, 20), [amplitude], openfoam, logs) as (basin, fluid):
        time = basin.dt * np.arange(2 * basin.steps_per_period + 1)
        poses = np.outer(amplitude * (1 - np.cos(time)), np.eye(6)[2])[:, None]
        still = fluid.start(poses[0]).load
        loads = np.array([(fluid.advance(pose, lambda: None).load - still)[0, 2] for pose in poses[1:]])
    # The structure would have answered each change of acceleration, so the fluid leaves that to it.
    first = 2 * np.mean((loads * np.exp(1j * time[1:]))[basin.steps_per_period :]) / amplitude
    return -first.real, -first.imag
