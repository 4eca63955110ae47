"""Froude's law: a model and its prototype give the same results, whatever their span and their water."""

import numpy as np
import pytest

import foamcouple
from foamcouple.model import Case

pytestmark = pytest.mark.cfd

HULL = [
    [-0.25, 0.2],
    [-0.25, -0.1],
    [-0.1, -0.1],
    [-0.1, 0.12],
    [0.1, 0.12],
    [0.1, -0.1],
    [0.25, -0.1],
    [0.25, 0.2],
]


def moored_owc(scale, span, density, out):
    """The viscosity keeps the Reynolds number too."""

    def at(*points):
        return (scale * np.array(points)).tolist()

    heavier = density / 1000
    centre, fairlead, anchor = at((0, -0.03), (-0.25, -0.03), (-2, -0.03))
    line = {"fairlead": fairlead, "anchor": anchor, "stiffness": 30 * span * heavier * scale}
    data = {
        "tank": {"depth": 0.6 * scale, "span": span, "density": density, "viscosity": 1e-6 * scale**1.5},
        "air": {"density": 1.225 * heavier},
        "waves": {"height": 0.03 * scale, "period": 1.2 * scale**0.5},
        "body": [
            {"name": "hull", "outline": at(*HULL), "joint": "free", "centre": centre, "mooring": [line]}
        ],
        "chamber": [{"name": "owc", "x": at(-0.1, 0.1), "turbine": 4e-4 * span / heavier * scale**0.5}],
        "run": {"quality": "draft", "periods": 2},
    }
    row = foamcouple.run(Case.from_data(data), out).iloc[0]
    same = row[["Kt", "Kr", "eta", "bodies.hull.rao", "bodies.hull.surge"]].tolist()
    return [*same, row["bodies.hull.pitch"] * scale]


@pytest.mark.slow
def test_a_model_and_its_prototype_agree(openfoam, tmp_path):
    model = moored_owc(1, 1.0, 1000.0, tmp_path / "model")
    assert moored_owc(50, 7.0, 1300.0, tmp_path / "prototype") == pytest.approx(model, rel=2e-3)
