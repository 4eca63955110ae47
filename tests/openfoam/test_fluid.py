"""The water, stepped by hand."""

from contextlib import closing

import numpy as np
import pytest

from foamcouple.model import load_case
from foamcouple.openfoam import fluid
from foamcouple.runs.planning import plan_run

pytestmark = pytest.mark.cfd


def test_a_probe_skips_the_pressure_of_a_remeshing_just_after_a_resume(
    openfoam, cases, tmp_path, monkeypatch
):
    values = {"waves.omega": 4, "run.quality": "draft", "probe": [{"name": "keel", "at": [0.0, -0.4]}]}
    flume, rest = plan_run(load_case(cases / "box.toml", values)).flume, np.zeros((1, 3))
    with closing(fluid.InterFoam(flume, None, openfoam, 1, tmp_path)) as first:
        first.start(rest)
        for _ in range(flume.inspection_steps):
            before = first.advance(rest, lambda: None).signals["points"]
        state = first.state()
    monkeypatch.setattr(fluid, "is_outgrown", lambda *_: True)
    with closing(fluid.InterFoam(flume, None, openfoam, 1, tmp_path)) as second:
        second.resume(state)
        after = second.advance(rest, lambda: None).signals["points"]
    assert second.health.remeshes == 1
    assert after[0, 0] == before[0, 0] > 3000
