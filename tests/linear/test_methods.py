"""The methods against each other, against closed forms, and at the ends of their range."""

import numpy as np
import pytest
from linear.devices import (
    block,
    column,
    hinged_baffle,
    imbalance,
    largest_gap,
    make,
    owc,
    paper,
    random_polygons,
    random_row,
    two_walls,
)
from pytest import approx
from scipy import special

from foamcouple._json import flat
from foamcouple.errors import InputError
from foamcouple.linear import solve
from foamcouple.model import Case

EXTREMES = {"kh": [0.01, 0.3, 8.0, 50.0], "height": 0.01}


def deep(bodies, ka, radius=0.05):
    return make(bodies, {"omega": np.sqrt(9.81 * np.array(ka) / radius).tolist()}, tank={"depth": 2.0})


@pytest.mark.parametrize(
    ("method", "seed"), [("eigen", s) for s in range(24)] + [("galerkin", s) for s in range(12)]
)
def test_random_rows_conserve_energy_and_agree_with_boundary_elements(method, seed):
    case = random_row(seed, thin=method == "galerkin")
    series, elements = solve(case, method), solve(case, "bem")
    assert imbalance(series) < 1e-6
    assert imbalance(elements) < 1e-4
    assert largest_gap(series, elements) < 1e-3
    for key in ("added_mass", "radiation_damping", "excitation"):
        expected = column(series, key)
        assert column(elements, key) == approx(expected, abs=2e-3 * np.abs(expected).max(initial=0))
    for name, body in series[0]["bodies"].items():
        for key in {"reaction_x", "reaction_z"} & set(body):
            expected = column(series, f"bodies.{name}.{key}")
            assert column(elements, f"bodies.{name}.{key}") == approx(
                expected, abs=5e-3 * expected.max() + 1e-9
            )
    for rows in (series, elements):
        assert column(rows, "excitation_haskind") == approx(column(rows, "excitation"), rel=1e-6, abs=1e-6)
        assert column(rows, "radiation_damping_far_field") == approx(
            column(rows, "radiation_damping"), abs=1e-6
        )


@pytest.mark.parametrize("seed", range(6))
def test_random_polygons_conserve_energy_and_transmit_alike_both_ways(seed):
    case = random_polygons(seed)
    case = case.with_values({"body.plate.damping": 20.0})
    mirrored = [
        body | {key: (np.array(body[key]) * (-1, 1)).tolist() for key in ("outline", "pivot") if key in body}
        for body in case.data["body"]
    ]
    rows, others = solve(case), solve(Case.from_data(case.data | {"body": mirrored}))
    assert imbalance(rows) < 1e-4
    assert column(rows, "Kt") == approx(column(others, "Kt"), abs=2e-4)


@pytest.mark.parametrize("method", ["galerkin", "bem"])
def test_ursells_barrier(method):
    """Ursell (1947): a thin barrier of draft a in deep water."""
    ka = np.array([0.3, 0.7, 1.2])
    rows = solve(deep([block("wall", 0.0, 0.0, -0.05)], ka), method)
    assert column(rows, "Kt") == approx(
        special.k1(ka) / np.hypot(special.k1(ka), np.pi * special.i1(ka)), abs=3e-4
    )


def test_a_submerged_circle_reflects_nothing():
    """Dean (1948)."""
    angles = 2 * np.pi * np.arange(48) / 48
    outline = (0.05 * np.column_stack([np.cos(angles), np.sin(angles) - 1.5])).tolist()
    rows = solve(deep([{"name": "pipe", "outline": outline}], [0.3, 0.6, 1.0]))
    assert column(rows, "Kr").max() < 3e-4


@pytest.mark.parametrize("method", ["eigen", "bem"])
def test_a_shelf_in_long_waves(method):
    """Shallow-water theory for a shelf a quarter of its own wavelength long: Kr = (1 - h'/h) / (1 + h'/h)."""
    length = np.pi / 2 / (0.01 / np.sqrt(0.5))
    [row] = solve(make([block("shelf", 0.0, length, -1.0, -0.5)], {"kh": 0.01}), method)
    assert row["Kr"] == approx(1 / 3, abs=5e-4)


@pytest.mark.parametrize("method", ["galerkin", "bem"])
def test_a_flap_on_the_bed_is_two_wavemakers(method):
    """Biésel's ratio of wave height to stroke gives the damping."""
    rows = solve(make([block("flap", 0.0, 0.0, -1.0, joint="hinge", pivot=[0, -1])]), method)
    kh, omega = column(rows, "kh"), column(rows, "omega")
    ratio = 4 * np.sinh(kh) / kh * (kh * np.sinh(kh) - np.cosh(kh) + 1) / (np.sinh(2 * kh) + 2 * kh)
    group = omega / (2 * kh) * (1 + 2 * kh / np.sinh(2 * kh))
    assert column(rows, "radiation_damping.0.0") == approx(2 * 9810 * group * (ratio / omega) ** 2, rel=3e-4)


def test_an_empty_tank_and_a_bare_wall():
    assert column(solve(make([])), "Kt") == approx(1, abs=1e-8)
    rows = solve(make([], tank={"back_wall": 2.0}))
    assert column(rows, "Kr") == approx(1, abs=1e-8)
    assert not column(rows, "Kt").any()


def test_a_free_body_follows_long_waves():
    [row] = solve(make([block("raft", -0.2, 0.2, -0.05, 0.05, joint="free")], {"kh": 0.02}))
    raft = row["bodies"]["raft"]
    assert [raft["surge"], raft["heave"], raft["rao"]] == approx([1 / np.tanh(0.02), 1, 1], rel=2e-3)
    assert raft["pitch"] == approx(0.02, rel=2e-2)


@pytest.mark.parametrize(
    "bodies",
    [
        [block("lid", -0.3, 0.3, -0.2, 0.0, joint="heave", damping=300.0)],
        [{"name": "dock", "outline": [[-0.3, 0.0], [0.3, 0.0]]}],
        [{"name": "shelf", "outline": [[-0.3, -0.2], [0.3, -0.2]], "joint": "heave", "stiffness": 900.0}],
        [block("float", -0.3, 0.0, -0.1, joint="heave", damping=99.0), block("wall", 0.0, 0.1, -0.4)],
        [block("float", 0.4, 1.0, -0.2, joint="heave", damping=99.0), block("pier", 1.0, 1.2, -1.0)],
        [block("piston", -0.3, 0.3, -1.0, -0.5, joint="heave", stiffness=1e4)],
        [
            block("upper", 0, 0.4, -0.3, -0.2, joint="heave", stiffness=1e4),
            block("lower", 0, 0.4, -0.5, -0.3),
        ],
        [block("hull", 0, 0.4, -0.1, joint="heave"), block("keel", 0.4, 0.4, -0.4, -0.1, parent="hull")],
        [block("dry", 0, 0.4, 0.1, 0.3), block("wet", 1, 1.2, -0.2)],
        [
            {
                "name": "tub",
                "outline": [
                    [0, 0.2],
                    [0, -0.3],
                    [1, -0.3],
                    [1, 0.2],
                    [0.8, 0.2],
                    [0.8, -0.15],
                    [0.2, -0.15],
                    [0.2, 0.2],
                ],
                "joint": "hinge",
                "pivot": [0.5, 0.0],
                "damping": 50.0,
            }
        ],
    ],
    ids=lambda bodies: bodies[0]["name"],
)
def test_awkward_bodies(bodies):
    case = make(bodies, {"kh": [0.7, 2.5]})
    series, elements = solve(case, "eigen"), solve(case, "bem")
    assert largest_gap(series, elements) < 1e-3
    assert column(elements, "added_mass") == approx(column(series, "added_mass"), rel=2e-3)


@pytest.mark.parametrize("thickness", [1e-7, 1e-5, 1e-3])
def test_very_thin_walls(thickness):
    case = two_walls(EXTREMES, thickness)
    assert largest_gap(solve(case, "eigen"), solve(case, "bem")) < 1e-3
    assert largest_gap(solve(case), solve(two_walls(EXTREMES))) < 2e-4 + 20 * thickness


@pytest.mark.parametrize(
    ("case", "method"),
    [
        (two_walls(EXTREMES, 0.0, 1000.0), "galerkin"),
        (two_walls(EXTREMES, 0.1, 1000.0), "eigen"),
        (two_walls(EXTREMES, 100.0, 1.0), "eigen"),
        (two_walls(EXTREMES, 0.1, 1000.0), "bem"),
        (hinged_baffle(EXTREMES), "bem"),
        (paper("zheng2018", {"waves": EXTREMES}), "eigen"),
        (paper("renzi2012", {"waves": EXTREMES}), "galerkin"),
    ],
)
def test_nothing_overflows(case, method):
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        rows = solve(case, method)
    numbers = {key: value for row in rows for key, value in flat(row).items() if isinstance(value, float)}
    assert all(
        np.isfinite(value) for key, value in numbers.items() if not key.endswith(("damping", "turbine"))
    )
    assert imbalance(rows) < 1e-6
    assert not any(row["warnings"] for row in rows)


@pytest.mark.parametrize("tank", [{}, {"back_wall": 61.0}])
def test_long_stretches_of_open_water(tank):
    bodies = [block("a", -0.3, 0, -0.2, joint="heave", damping=200.0), block("b", 4.5, 4.6, -0.1)]
    bodies += [block("c", 44.6, 44.7, -0.3)]
    case = make(bodies, {"kh": [0.01, 0.3, np.pi, 7.0, 15.0]}, chambers=[owc(4.6, 44.6)], tank=tank)
    series, elements = solve(case, "eigen"), solve(case, "bem")
    assert largest_gap(series, elements) < 1e-3
    assert imbalance(elements) < 1e-4


def test_an_outline_with_very_many_sides():
    bottom = np.linspace([-0.4, -0.2], [0.4, -0.2], 200).tolist()
    keys, waves = {"joint": "heave", "damping": 300.0}, {"kh": [1.0, 4.0, 9.9]}
    rows = solve(make([{"name": "b", "outline": [[-0.4, 0.2], *bottom, [0.4, 0.2]], **keys}], waves), "bem")
    assert largest_gap(rows, solve(make([block("b", -0.4, 0.4, -0.2, **keys)], waves), "eigen")) < 1e-4


def test_a_chamber_exactly_at_its_sloshing_resonance():
    case = two_walls({"kh": [np.pi, 2 * np.pi]}, 0.05, 1.0)
    assert largest_gap(solve(case, "eigen"), solve(case, "bem")) < 1e-3


@pytest.mark.parametrize("method", ["eigen", "bem"])
def test_the_tolerance_is_met(method):
    case = two_walls(None, 0.02, 0.3)
    exact = solve(case.with_values({"linear.tolerance": 1e-6}), "eigen")
    for tolerance in (1e-2, 1e-3, 1e-4, 1e-5):
        rows = solve(case.with_values({"linear.tolerance": tolerance}), method)
        assert largest_gap(rows, exact) < tolerance
        assert column(rows, "truncation_error").max() <= tolerance


def test_a_tolerance_out_of_reach_is_reported():
    [row] = solve(two_walls({"kh": 5.0}, 1e-5, linear={"tolerance": 1e-6}), "eigen")
    assert row["truncation_error"] > 1e-6
    assert "linear.tolerance" in row["warnings"][0]


def test_a_wave_that_would_break_is_flagged():
    gentle, steep = solve(two_walls({"kh": [1.0, 10.0], "height": 0.1}))
    assert not gentle["warnings"]
    assert "waves.height" in steep["warnings"][0]


def test_auto_and_misfits():
    cases = {"galerkin": two_walls(), "eigen": two_walls(None, 0.1), "bem": hinged_baffle()}
    assert [solve(case)[0]["method"] for case in cases.values()] == list(cases)
    for name, method, words in [
        ("bem", "eigen", "body.floater has one that slopes. Use --method bem"),
        ("eigen", "galerkin", "body.front is not one. Use --method eigen or bem"),
        ("galerkin", "eigen", "no thickness. Use --method galerkin or bem"),
        ("bem", "fem", "not a method"),
    ]:
        with pytest.raises(InputError, match=words):
            solve(cases[name], method)


def test_a_joint_that_squeezes_sealed_water_is_refused():
    legs = [block("a", 0, 0.1, -1, -0.5), block("b", 0.5, 0.6, -1, -0.5)]
    with pytest.raises(InputError, match="body.lid.joint squeezes"):
        solve(make([*legs, block("lid", 0, 0.6, -0.5, -0.4, joint="heave", stiffness=1e3)]))
    sealed, solid = [*legs, block("lid", 0, 0.6, -0.5, -0.4)], [block("step", 0, 0.6, -1, -0.4)]
    assert largest_gap(solve(make(sealed)), solve(make(solid))) < 3e-4


def test_results_scale_with_the_tank():
    """Froude scaling, and the span."""
    small = solve(make([block("b", 0, 0.5, -0.2, joint="heave", damping=300.0)]), "bem")
    body = block("b", 7000, 7050, -20, 20, joint="heave", damping=3 * 300.0 * 100**1.5)
    large = solve(make([body], tank={"depth": 100.0, "span": 3.0}), "bem")
    assert largest_gap(small, large) < 1e-4
    assert column(large, "added_mass") == approx(3e4 * column(small, "added_mass"), rel=1e-4)


@pytest.mark.parametrize(
    "others", [[], [{"name": "box", "box": {"breadth": 0.2, "draft": 0.05, "freeboard": 0.1}}]]
)
def test_a_series_sees_a_plate_that_touches_nothing(others):
    plate = {"name": "plate", "outline": [[0.4, -0.3], [0.4, -0.05]]}
    case = make([plate, *others], {"period": 1.2, "height": 0.05}, tank={"depth": 0.5})
    series, elements = (solve(case, method)[0] for method in ("eigen" if others else "galerkin", "bem"))
    assert series["Kr"] == approx(elements["Kr"], abs=0.003)
