"""MoorDyn's lines begin at rest: a fairlead that never moves sees the static line's tension."""

from types import SimpleNamespace

import numpy as np
import pytest
from structure_rig import BOX, case_of

from foamcouple.model.casefile.elements import MooringSpec
from foamcouple.model.moorings import tension
from foamcouple.structure.forces.moordyn_lines import DynamicLines

pytest.importorskip("moordyn")
CHAIN = {
    "fairlead": (-0.3, -0.08),
    "anchor": (-2.3, -1.0),
    "length": 2.32,
    "weight": 25.0,
    "axial_stiffness": 1e5,
}
ROPE = {"weight": 0.0, "axial_stiffness": 1e3}
DRY = {"fairlead": (-0.3, 0.1), "anchor": (-2.3, 0.1), "length": 1.99} | ROPE
LINES = {
    "on the bed": {},
    "anchor 10 cm over the bed": {"anchor": (-2.3, -0.9), "length": 2.5},
    "anchor 1 cm over the bed": {"anchor": (-2.3, -0.99), "length": 2.5},
    "slack": {"length": 3.2},
    "rope in the air": DRY,
    "chain in the air": DRY | {"length": 2.005, "weight": 5.0},
    "through the surface": {"fairlead": (-0.3, 0.3), "length": 2.6},
    "hanging clear": {"anchor": (1.0, -0.3), "length": 1.6},
    "upright and slack": {"anchor": (-0.3, -1.0), "length": 1.2},
    "upright and taut": {"anchor": (-0.3, -1.0), "length": 0.919},
    "taut rope": {"length": 2.19} | ROPE,
    "slack rope": ROPE,
}


def held(lines, depth=1.0, steps=40, dt=0.01, path=lambda time: (0.0, 0.0)):
    """The tensions at each step, and the static ones."""
    device = SimpleNamespace(
        tank=SimpleNamespace(density=1000.0, depth=depth),
        bed_under=lambda line: depth,
        bodies=[SimpleNamespace(centre=np.zeros(2), bends=0, is_spatial=False)],
        lines=[(0, n, line) for n, line in enumerate(lines)],
    )
    element, found = DynamicLines(device), np.zeros((steps, len(lines)))
    for step, row in enumerate(found):
        now = {"dt": dt, "is_start": not step, "applied": np.zeros(3)}
        now["pose"] = np.array([[*path(step * dt), 0.0]])
        element.contribute(SimpleNamespace(**now, signals={"tension": row}))
    element.close()
    static = np.array([tension(line, complex(*line.fairlead), depth) for line in lines])
    return found, static, np.abs(element._offsets)


@pytest.mark.parametrize("name", LINES)
def test_a_still_fairlead_sees_the_static_tension(name):
    line = MooringSpec(**CHAIN | LINES[name], moordyn={"diameter": 0.02})
    found, (static,), (offset,) = held([line])
    assert found == pytest.approx(static, rel=0.01, abs=1e-6)
    assert offset <= 0.5 * line.weight * line.length / 20 + 0.005 * static + 1e-6


def test_random_lines_at_full_scale_begin_at_rest_together():
    rng, lines = np.random.default_rng(4), []
    for _ in range(20):
        ends = {"fairlead": (0.0, rng.uniform(-10, 3)), "anchor": (rng.uniform(-150, 150), -30.0)}
        ends["anchor"] = (ends["anchor"][0], rng.choice([-30.0, rng.uniform(-30, -20)]))
        length = np.hypot(*np.subtract(*ends.values())) * (0.995 + 0.4 * rng.random() ** 2)
        pieces = {"diameter": 0.1, "segments": int(rng.integers(2, 40))}
        lines.append(MooringSpec(**ends, length=length, weight=500.0, axial_stiffness=1e8, moordyn=pieces))
    found, static, _ = held(lines, 30.0, 20, 0.05)
    assert np.abs(found / static - 1).max() < 0.01


def test_a_thick_line_in_the_air_is_warned_of():
    def warnings(diameter):
        line = CHAIN | DRY | {"moordyn": {"diameter": diameter}}
        return case_of(BOX | {"joint": "heave", "mooring": [line]}).device.warnings

    assert "mooring.0 has 1.99 m in the air" in warnings(0.02)[0] and not warnings(0.002)


@pytest.mark.parametrize("period, measured", [(1.25, 73.7), (3.5, 51.5)])
def test_lindahls_chain_has_its_peaks(period, measured):
    """A steel chain whose top circles in a flume (Lindahl 1985), with the coefficients that Moody takes."""
    own = {"diameter": 0.0022, "drag": 2.5, "axial_drag": 0.5, "added_mass": 3.8, "segments": 30}
    chain = {"length": 33.0, "weight": 0.0818 * 9.81 * (1 - 1 / 7.8), "axial_stiffness": 1e4}
    line = MooringSpec(fairlead=(0, 0.3), anchor=(-32.554, -3), bed_friction=0.3, moordyn=own, **chain)

    def circle(time):
        radius, turn = 0.2 * min(time / period, 1), 2 * np.pi * time / period
        return radius * np.sin(turn), radius * np.cos(turn)

    found = held([line], 3.0, 1000, period / 200, circle)[0]
    assert found[-400:].max() == pytest.approx(measured, rel=0.1)
