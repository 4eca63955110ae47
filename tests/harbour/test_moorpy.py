"""Rest positions and tensions against MoorPy (Hall et al. 2021), which finds its own equilibrium."""

import numpy as np
import pytest
from harbour.pontoon import CHAIN, HULL, PONTOON, ROPE, chains, harbour, line

from foamcouple.model import GRAVITY
from foamcouple.model.casefile.elements import MooringSpec
from foamcouple.model.moorings import hang

moorpy = pytest.importorskip("moorpy")
MASS = {"mass": 29_000.0}
MIXED = [{"length": 12.0} | ROPE, {"length": 17.4} | CHAIN]
CLUMPED = [{"length": 6.0, "clump": 4000.0} | CHAIN, {"length": 24.0} | CHAIN]
BUOYED = [{"length": 10.0, "buoy": 1500.0} | CHAIN, {"length": 19.8} | CHAIN]
SHARED = {"fairlead": [1.8, -1.2], "anchor": [10.2, -1.2], "to": "q", "length": 9.0} | CHAIN
SECOND = PONTOON | MASS | {"name": "q", "box": HULL | {"x": 12.0}, "centre": [12.0, -0.4]}
MOORINGS = {
    "unequal chains": (0.0, [{"mooring": chains(29.3, 30.4)}]),
    "a tide and a wind": (1.5, [{"mooring": chains(), "steady_force": 6000.0}]),
    "rope and chain": (-1.0, [{"mooring": [line(-1, segments=MIXED), chains()[1]], "steady_force": 2e4}]),
    "a clump and a buoy": (0.8, [{"mooring": [line(-1, segments=CLUMPED), line(1, segments=BUOYED)]}]),
    "a shared line": (
        1.0,
        [
            {"mooring": [chains()[0], SHARED]},
            SECOND | {"mooring": [line(1, 12.0, length=29.6, **CHAIN)], "steady_force": 3000.0},
        ],
    ),
}


def by_moorpy(case):
    """Each body's rest and each line's tension. Its bodies bear their drawn buoyancy at a metacentre, so that
    is set for the moment of their true draft."""
    tank, specs, tops = case.spec.tank, case.spec.body, []
    system, plane = moorpy.System(depth=tank.water_depth, rho=tank.density, g=GRAVITY), 4.0 * tank.span
    for spec in specs:
        force = [spec.steady_force, 0, 0, 0, spec.steady_force * spec.centre[1], 0]
        own = {"m": spec.mass, "v": 1.2 * plane, "rCG": [0, 0, spec.centre[1]], "AWP": plane, "f6Ext": force}
        system.addBody(0, np.array([spec.box.x, 0, 0, 0, 0, 0.0]), rM=[0, 0, 0.5], DOFs=[0, 2, 4], **own)

    def point(place, body=None, kind=1, **keys):
        system.addPoint(kind, np.array([place[0], 0.0, place[1] - tank.tide * (body is None)]), **keys)
        if body is not None:
            system.bodyList[body].attachPoint(
                len(system.pointList), [place[0] - specs[body].box.x, 0, place[1]]
            )
        return len(system.pointList)

    for body, spec in enumerate(specs):
        for one in spec.mooring:
            upper, done = point(one.fairlead, body), 0.0
            tops.append(len(system.lineList))
            for n, part in enumerate(one.parts, start=1):
                done += part.length / one.whole_length
                between = np.add(one.fairlead, done * np.subtract(one.anchor, one.fairlead))
                if n < len(one.parts):
                    lumps = {"m": part.clump / GRAVITY, "v": part.buoy / GRAVITY / tank.density}
                    lower = point(between, kind=0, DOFs=[0, 2], **lumps)
                else:
                    lower = point(one.anchor, one.to and 1)
                kind = {
                    "m": part.weight / GRAVITY,
                    "d_vol": 0.0,
                    "w": part.weight,
                    "EA": part.axial_stiffness,
                }
                system.addLine(
                    part.length, kind | {"name": "own", "material": "own"}, pointA=lower, pointB=upper
                )
                upper = lower
    system.initialize()
    for _ in range(3):
        system.solveEquilibrium(tol=1e-5)
        for body in system.bodyList:
            draft = 1.2 - body.r6[2]
            body.rM = np.array([0, 0, draft / 2 - 1.2 + 4.0**2 / (12 * draft)]) * draft / 1.2
    rests = [
        (
            x - spec.box.x + spec.centre[1] * np.sin(angle),
            z + tank.tide + spec.centre[1] * (np.cos(angle) - 1),
            angle,
        )
        for spec, (x, _, z, _, angle, _) in zip(specs, (body.r6 for body in system.bodyList), strict=True)
    ]
    return np.array(rests), [system.lineList[top].TB for top in tops]


@pytest.mark.parametrize("name", MOORINGS)
def test_rest_and_tensions_are_within_a_per_cent(name):
    tide, bodies = MOORINGS[name]
    case = harbour(*(PONTOON | MASS | body for body in bodies), tank={"tide": tide})
    (rests, tensions), device = by_moorpy(case), case.device
    assert np.array([body.rest for body in device.bodies]) == pytest.approx(rests, rel=0.01, abs=1e-6)
    assert device.tensions(device.layout.zeros()) == pytest.approx(tensions, rel=0.01)
    assert np.abs(device.preloads).max() < 1e-3


@pytest.mark.parametrize("slope, friction", [(0, 0.7), (6, 0), (-6, 0), (3, 0.08)])
def test_a_sloping_bed_with_friction(slope, friction):
    from moorpy.Catenary import catenary

    soft = {"length": 30.0, "weight": 190.0, "axial_stiffness": 2e5}
    for x in (27.0, 28.0, 28.5):  # On a slope, MoorPy needs some tension to reach the anchor.
        one = MooringSpec(fairlead=(x, 0), anchor=(0, -8), bed_slope=slope, bed_friction=friction, **soft)
        *_, level, down, _ = catenary(x, 8.0, 30.0, 2e5, 190.0, CB=friction, alpha=slope, Tol=1e-9)
        assert hang(one, complex(x), 8.0)[:2] == pytest.approx((-level, -down), rel=0.01)
