"""The shapes of Wei et al. (2024) against the project's independent finite-element solution."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from linear.curves import by_point, crossings
from linear.devices import block, column, make, paper
from pytest import approx

from foamcouple.linear import infinite_frequency, solve

SHAPES = pd.read_csv(Path(__file__).with_name("wei2024_shapes.csv"), comment="#")
# From published.json: omega, rao, Kt, Kr, eta, added mass, damping, best PTO, best eta.
BOXES = {
    0.2: [
        [3.15, 0.78068, 0.767077, 0.299735, 0.321752, 210.936, 821.065, 1557.05, 0.345258],
        [3.51, 0.721994, 0.691881, 0.369244, 0.38496, 213.14, 771.54, 1205.44, 0.390262],
        [4.08, 0.615532, 0.547587, 0.490324, 0.459731, 218.627, 678.035, 776.64, 0.466108],
        [4.59, 0.507666, 0.405594, 0.606934, 0.467124, 226.324, 580.799, 584.252, 0.498518],
        [5.72, 0.259525, 0.152115, 0.851476, 0.25185, 252.863, 354.891, 1051.26, 0.252384],
    ],
    0.25: [
        [3.15, 0.801958, 0.735064, 0.346628, 0.33953, 216.975, 774.59, 1409.81, 0.3546],
        [3.51, 0.741586, 0.645612, 0.420774, 0.406135, 220.952, 713.758, 1041.42, 0.406659],
        [4.08, 0.620159, 0.475401, 0.554369, 0.466669, 230.13, 601.871, 625.039, 0.490558],
        [4.59, 0.484428, 0.316144, 0.688995, 0.425339, 241.922, 490.788, 585.142, 0.456152],
        [5.72, 0.200377, 0.0859887, 0.917863, 0.150134, 277.245, 259.23, 1382.34, 0.157916],
    ],
}
# Half breadth, front draft, draft and baffle thickness.
FAMILIES = {
    "stand_in": (0.2, 0.04, 0.2, 0.03),
    "text_breadth_and_draft": (0.1, 0.02, 0.16, 0.02),
    "resonance_matched": (0.2, 0.3, 0.46, 0.03),
}
# From published.json: heave resonance (rad/s), and the upper triangle of the infinite-frequency added mass.
LIMITS = {
    ("stand_in", "square"): (5.22247, [99.2481]),
    ("stand_in", "wedge"): (5.96583, [82.8241]),
    ("stand_in", "fixed_baffle"): (5.28945, [104.24]),
    ("stand_in", "hinged"): (5.28945, [104.24, -5.46206, 2.36132]),
    ("text_breadth_and_draft", "square"): (6.2813, [26.1034]),
    ("text_breadth_and_draft", "wedge"): (7.58904, [19.647]),
    ("text_breadth_and_draft", "fixed_baffle"): (6.86144, [23.427]),
    ("text_breadth_and_draft", "hinged"): (6.86144, [23.427, -1.95967, 2.15099]),
    ("resonance_matched", "square"): (3.87515, [122.943]),
    ("resonance_matched", "wedge"): (4.19222, [111.407]),
    ("resonance_matched", "fixed_baffle"): (3.94302, [140.943]),
    ("resonance_matched", "hinged"): (3.94302, [140.943, -6.98244, 2.57138]),
}


def shape_case(family, shape, omega, heave="optimal", hinge="optimal"):
    half, front, draft, thickness = FAMILIES[family]
    front, knee = draft if shape == "square" else front, half - thickness
    outline = [[-half, 0.2], [-half, -front], [knee, -draft], [half, -draft], [half, 0.2]]
    bodies = [{"name": "floater", "outline": outline, "joint": "heave", "damping": heave}]
    if shape in ("fixed_baffle", "hinged"):
        joint = {"joint": "hinge", "pivot": [half - thickness / 2, -draft], "damping": hinge}
        keys = {"parent": "floater", "density": 2000.0} | (joint if shape == "hinged" else {})
        bodies.append(block("baffle", knee, half, -draft - 0.3, -draft, **keys))
    return make(bodies, {"omega": list(omega)})


def heave_resonance(case):
    rows, device = solve(case.with_values({"waves.omega": {"from": 3, "to": 8, "count": 26}})), case.device
    omega = column(rows, "omega")
    inertia = device.mass_matrix[0, 0] + column(rows, "added_mass.0.0")
    return crossings(omega, omega**2 * inertia, device.stiffness_matrix[0, 0])[0]


@pytest.mark.parametrize("method", ["eigen", "bem"])
@pytest.mark.parametrize(("draft", "resonance"), [(0.2, 4.51488), (0.25, 4.25362)])
def test_box(draft, resonance, method):
    omega, rao, kt, kr, eta, added, damping, best_pto, best_eta = np.transpose(BOXES[draft])
    case = make([block("box", -0.4, 0.4, -draft, joint="heave", damping=975.0)], {"omega": omega.tolist()})
    rows, best = solve(case, method), solve(case.with_values({"body.box.damping": "optimal"}), method)
    for key, expected in {"bodies.box.rao": rao, "Kt": kt, "Kr": kr, "eta": eta}.items():
        assert column(rows, key) == approx(expected, abs=5e-4)
    assert column(rows, "added_mass.0.0") == approx(added, rel=2e-3)
    assert column(rows, "radiation_damping.0.0") == approx(damping, rel=2e-3)
    assert column(best, "bodies.box.damping") == approx(best_pto, rel=2e-3)
    assert column(best, "eta") == approx(best_eta, abs=5e-4)
    assert heave_resonance(case) == approx(resonance, rel=2e-3)


def test_box_where_the_paper_sees_a_resonance():
    case = make([block("box", -0.4, 0.4, -0.2, joint="heave", damping=975.0)], {"omega": 3.15})
    assert solve(case)[0]["bodies"]["box"]["rao"] == approx(0.78068, abs=5e-4)


@pytest.mark.parametrize(("family", "shape"), LIMITS)
def test_shapes(family, shape):
    expected = SHAPES[(SHAPES["family"] == family) & (SHAPES["shape"] == shape)]
    case = shape_case(family, shape, expected["omega"])
    rows, given = solve(case), solve(shape_case(family, shape, expected["omega"], 215.0, 21.0))
    for key in ("eta", "Kt", "Kr"):
        assert column(rows, key) == approx(expected[key].to_numpy(), abs=5e-4)
    for key in ("eta", "Kt"):
        assert column(given, key) == approx(expected[f"paper_{key}"].to_numpy(), abs=5e-4)
    columns = {"heave_pto": "floater.damping", "heave": "floater.rao"}
    columns |= {"hinge_pto": "baffle.damping", "pitch": "baffle.rao"} if shape == "hinged" else {}
    for name, key in columns.items():
        assert column(rows, f"bodies.{key}") == approx(expected[name].to_numpy(), rel=2e-3)
    resonance, added = LIMITS[family, shape]
    modes = case.device.modes.reshape(-1, len(case.device.joints))
    matrix = modes.T @ infinite_frequency(case.device) @ modes
    assert matrix[np.triu_indices(len(matrix))] == approx(added, rel=2e-3)
    assert heave_resonance(case) == approx(resonance, rel=2e-3)


def test_gain_of_the_hinge_over_the_fixed_baffle():
    omega = np.arange(3, 6.1, 0.5).tolist()
    fixed, hinged = (
        column(solve(shape_case("stand_in", s, omega)), "eta") for s in ("fixed_baffle", "hinged")
    )
    assert hinged / fixed - 1 == approx([0.4106, 0.1755, 0.0592, 0.0148, 0.0014, 0, 0], abs=5e-4)


def test_the_shipped_study_is_the_texts_family():
    curves = by_point(solve(paper("wei2024", {"waves.omega": {"from": 3, "to": 6, "count": 7}})))
    expected = SHAPES[SHAPES["family"] == "text_breadth_and_draft"]["eta"].to_numpy()
    assert np.ravel([column(rows, "eta") for rows in curves]) == approx(expected, abs=5e-4)
