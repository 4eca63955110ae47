"""Round-off in a drawing changes neither the results nor the mesh."""

import numpy as np
import pytest
from flumes import flume_of
from linear.devices import block, column, largest_gap, make, owc
from pytest import approx

from foamcouple.errors import InputError
from foamcouple.linear import solve
from foamcouple.model import Case, load_case
from foamcouple.runs.planning import check_runnable

WAVE = {"omega": 4.0}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("waterline_roundoff", {"Kt": 0.7285, "Kr": 0.4125, "eta": 0.2991}),
        ("deck_just_submerged", {"Kt": 0.7285}),
        ("deck_just_submerged_flap", {"Kt": 0.9558}),
    ],
)
def test_a_corner_just_under_water_is_at_the_surface(name, expected, faulty):
    [row] = solve(load_case(faulty / f"{name}.toml"))
    assert {key: row[key] for key in expected} == approx(expected, abs=1e-4)
    assert row["warnings"] == []


@pytest.mark.parametrize(
    "keys",
    [
        {"joint": "heave", "damping": 400.0},
        {"joint": "hinge", "pivot": [0, -0.1], "centre": [0, -0.12], "damping": 5.0},
        {"joint": "free", "centre": [0, -0.1]},
    ],
    ids=lambda keys: keys["joint"],
)
def test_a_semicircle_drawn_with_cos_and_sin(keys):
    angles = np.linspace(np.pi, 2 * np.pi, 17)
    drawn = 0.2 * np.column_stack([np.cos(angles), np.sin(angles)])
    assert drawn[-1, 1] < 0
    noisy, exact = (
        make([{"name": "f", "outline": p.tolist(), **keys}], WAVE) for p in (drawn, drawn.round(14))
    )
    assert noisy.device.hydrostatic_stiffness[0, 1, 1] == approx(9810 * 0.4)
    assert largest_gap(solve(noisy), solve(exact)) < 1e-9


@pytest.mark.parametrize("tops", [(-1e-5, -1e-5), (-1e-4, -1e-4), (0.0, -1e-4), (1e-4, -1e-4)])
def test_a_film_of_water_on_a_deck_is_refused_by_its_edge(tops):
    outline = [[-0.2, tops[0]], [-0.2, -0.2], [0.2, -0.2], [0.2, tops[1]]]
    with pytest.raises(InputError, match=r"body.f.outline: the edge from \(0.2, .*put it at z = 0"):
        make([{"name": "f", "outline": outline, "joint": "heave"}])


def test_a_joint_between_two_bodies_is_no_film():
    case = make([block("hull", -0.2, 0.2, -0.2, -1e-4), block("house", -0.2, 0.2, -1e-4, 0.2)], WAVE)
    assert largest_gap(solve(case), solve(make([block("box", -0.2, 0.2, -0.2)], WAVE))) < 1e-4
    assert case.device.warnings == ()


def test_a_wall_thinner_than_the_tolerance_is_a_plate():
    assert make([block("wall", 0, 1e-9, -0.3)]).device.bodies[0].is_plate


def test_outlines_that_need_no_snapping_keep_every_bit():
    outline = [[0.1 + 0.2, 0.2], [0.1 + 0.2, -1 / 3], [2 / 3, -1 / 7], [2 / 3, 0.2]]
    assert make([{"name": "b", "outline": outline}]).device.bodies[0].outline.tolist() == outline


SLOPE = {"name": "slope", "outline": [[-1.0, -1.0], [0.8, -1.0], [0.8, -0.4]]}
ON_A_SLOPE = {
    "a block on a slope": [
        SLOPE,
        {"name": "b", "outline": [[-0.1, -0.7], [0.2, -0.6], [0.2, 0.2], [-0.1, 0.2]]},
    ],
    "a wall on a slope": [SLOPE, block("wall", 0.2, 0.2, -0.6)],
    "a plate on a plate": [{"name": "a", "outline": [[-0.3, -0.5], [0.3, -0.3]]}, block("b", 0, 0, -0.4)],
}
OTHERS = {
    "a flap on the bed": ([block("flap", 0, 0, -1, joint="hinge", pivot=[0, -1], damping=300.0)], {}),
    "a step and a chamber at the wall": (
        [block("lip", 0, 0.05, -0.15, 0.3), block("step", -0.2, 0.6, -1, -0.5)],
        {"tank": {"back_wall": 0.6}, "chambers": [owc(0.05, 0.6)]},
    ),
} | {name: (bodies, {}) for name, bodies in ON_A_SLOPE.items()}
SLOWER = [pytest.param(name, marks=pytest.mark.slow) for name in ("hybrid", *OTHERS)]


def disturbed(case, rng):
    """Each outline with its edges split, every coordinate shifted, and another start and direction."""
    noise, bodies = 10 ** rng.uniform(-16, -6.2), []
    for given, spec in zip(case.data["body"], case.spec.body, strict=True):
        points = np.array(spec.points)
        if len(points) > 2:
            parts = [np.append(0, np.sort(rng.uniform(0.05, 0.95, rng.integers(3)))) for _ in points]
            sides = zip(points, np.roll(points, -1, axis=0), parts, strict=True)
            points = np.vstack([start + np.outer(part, end - start) for start, end, part in sides])
        points = np.roll(points, rng.integers(len(points)), axis=0)[:: rng.choice([-1, 1])]
        body = {key: value for key, value in given.items() if key not in ("box", "wedge")}
        for key, value in {"outline": points, "pivot": spec.pivot}.items():
            if value is not None:
                body[key] = (value + noise * rng.uniform(-1, 1, np.shape(value))).tolist()
        bodies.append(body)
    return Case.from_data(case.data | {"body": bodies})


@pytest.mark.parametrize("name", ["hinged", "free_box", "owc_floating", "owc_slope", *SLOWER])
def test_shifted_reversed_and_split_outlines_give_the_same_results_and_mesh(name, cases):
    if name in OTHERS:
        case = make(OTHERS[name][0], WAVE, **OTHERS[name][1])
    else:
        case = load_case(cases / f"{name}.toml", {"waves.omega": 4.0})
    case = case.with_values({"run.quality": "draft"})
    expected, rng = solve(case), np.random.default_rng(list(name.encode()))
    area = flume_of(case).mesh.areas.sum()
    for trial in range(6):
        other = disturbed(case, rng)
        rows = solve(other)
        assert largest_gap(rows, expected) < 1e-4
        assert rows[0]["warnings"] == expected[0]["warnings"]
        for body, results in expected[0]["bodies"].items():
            assert column(rows, f"bodies.{body}.rao") == approx(results["rao"], rel=1e-4, abs=1e-4)
        check_runnable(other)
        if trial < 2:
            areas = flume_of(other).mesh.areas
            assert areas.min() > 0
            assert areas.sum() == approx(area, rel=1e-2)
