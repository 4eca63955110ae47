"""Grid convergence against Celik et al. (2008), the `convergence` package and manufactured errors."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from foamcouple.analysis.gci import grid_convergence, sizes_from_cells
from foamcouple.cli import app
from foamcouple.errors import InputError

HALVED = (1, 2, 4)


def command(options):
    return CliRunner().invoke(app, ["gci", *options.split()], catch_exceptions=False)


def test_celik_first_example():
    options = "--values 6.063,5.972,5.863 --cells 18000,8000,4500 --dimensions 2"
    result = json.loads(command(f"{options} --json").stdout)
    assert result["convergence"] == "monotonic"
    assert result["order"] == pytest.approx(1.53, abs=0.005)
    assert result["extrapolated"] == pytest.approx(6.1685, abs=5e-5)
    assert result["gci"] == pytest.approx(0.022, abs=5e-4)
    assert "2.17 %" in command(options).stdout


def test_random_triples_agree_with_the_convergence_package():
    other = pytest.importorskip("convergence.functions")
    rng = np.random.default_rng(1)
    for _ in range(300):
        r21, r32 = rng.uniform(1.5, 2.2, 2)
        sizes = np.array([1, r21, r21 * r32])
        values = rng.uniform(1, 9) + rng.uniform(-0.01, 0.01) * sizes ** rng.uniform(0.5, 3.9)
        order = other.order_of_convergence(*values, r21, r32, tol=1e-12)
        limit = other.richardson_extrapolate(values[0], values[1], r21, order)
        fine, medium = other.gci(r21, other.error_estimates(values[0], values[1], limit)[0], order)
        result = grid_convergence(values, sizes)
        assert (result.order, result.extrapolated, result.gci) == pytest.approx((order, limit, fine))
        assert result.uncertainties[1] == pytest.approx(medium * values[0])


@pytest.mark.parametrize("sizes", [(1, 4, 5), (1, 1.3, 6), (1e-4, 2e-4, 4e-4)])
@pytest.mark.parametrize("order", [0.6, 1, 2])
def test_a_power_law_is_recovered_at_any_ratios(sizes, order):
    errors = 0.01 * (np.array(sizes) / sizes[0]) ** order
    result = grid_convergence(-3 + errors, sizes)
    assert (result.order, result.extrapolated) == pytest.approx((order, -3))
    assert result.uncertainties == pytest.approx(1.25 * errors)


@pytest.mark.parametrize("sizes", [HALVED, (1, 2.937, 2.937 * 2.883)])
@pytest.mark.parametrize(
    ("values", "ratio"), [((0.0533, 0.0515, 0.0505), 1.8), ((0.0521, 0.0515, 0.0510), 1.2)]
)
def test_wei_table_2_heave_columns_diverge(values, ratio, sizes):
    result = grid_convergence(values, sizes)
    assert (result.convergence, result.bounded) == ("diverging", False)
    assert result.ratio == pytest.approx(ratio)


@pytest.mark.parametrize(
    ("values", "kind", "uncertainty"),
    [
        ((1.0, 1.1, 0.8), "oscillatory", 0.3),
        ((1.0, 1.3, 1.2), "diverging oscillation", 0.9),
        ((1.0, 1.1, 1.2), "diverging", 0.6),
        ((1.0, 1.1, 1.1), "diverging", 0.3),
        ((1.0, 1.0, 1.2), "indeterminate", 0.2),
        ((0.3, 0.1 + 0.2, 0.3), "identical", 0.0),
    ],
)
def test_other_triples_are_named_and_get_no_order(values, kind, uncertainty):
    result = grid_convergence(values, HALVED)
    assert (result.convergence, result.order, result.extrapolated) == (kind, None, None)
    assert result.uncertainties[0] == pytest.approx(uncertainty)
    assert result.warnings


def test_shrinking_changes_diverge_when_the_ratios_shrink_faster():
    assert grid_convergence((1.0, 1.1, 1.25), (1, 1.3, 5)).convergence == "diverging"


def test_two_values_that_agree_by_chance_do_not_give_a_tiny_bar():
    sizes = np.array(HALVED)
    errors = 0.01 * (sizes**3 - 2.33 * sizes**2)  # two terms that almost cancel between fine and medium
    result = grid_convergence(1 + errors, sizes)
    assert result.order > 10 and result.order_used == 2
    assert np.all(result.uncertainties >= np.abs(errors))


def test_the_formal_order_caps_the_uncertainty_without_a_jump():
    def bar(order):
        return grid_convergence((2 - 2**-order, 2.0, 3.0), HALVED, formal_order=2)

    assert bar(1.999).uncertainties[0] == pytest.approx(bar(2.001).uncertainties[0], rel=0.01)
    assert bar(3).order == pytest.approx(3)
    assert bar(3).uncertainties[0] == pytest.approx(1.25 / 12)


def test_differences_within_the_noise_get_no_order():
    assert grid_convergence((0.500, 0.501, 0.504), HALVED, noise=0.005).convergence == "identical"


def test_any_triple_gives_ordered_bars_that_reach_the_fine_value():
    rng = np.random.default_rng(2)
    for _ in range(1000):
        values = rng.normal(size=3) * 10.0 ** rng.integers(-9, 3, 3)
        bars = np.array(grid_convergence(values, np.cumprod(rng.uniform(1.01, 5, 3))).uncertainties)
        assert np.all(np.isfinite(bars)) and np.all(np.diff(bars) >= 0)
        assert np.all(bars >= np.abs(values - values[0]))


def test_a_zero_value_has_an_absolute_uncertainty_only():
    result = json.loads(command("--values 0,0.03,0.15 --sizes 1,2,4 --json").stdout)
    assert result["gci"] is None
    assert result["uncertainties"][0] == pytest.approx(0.0125)


def test_cells_count_by_dimension():
    assert sizes_from_cells((8000, 1000, 125), 3) == pytest.approx((0.05, 0.1, 0.2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--values 1,2 --sizes 1,2,4", "values: 2 numbers"),
        ("--values 1,2,nan --sizes 1,2,4", "'nan' is not a finite number"),
        ("--values 1,2,4m --sizes 1,2,4", "'4m'"),
        ("--values 1,2,4 --sizes 4,2,1", "fine first"),
        ("--values 1,2,4 --sizes 1,1,2", "grow from fine to coarse"),
        ("--values 1,2,4 --cells 10,20,40 --dimensions 2", "fall from fine to coarse"),
        ("--values 1,2,4 --cells 40,20,10 --dimensions 4", "1, 2 or 3"),
        ("--values 1,2,4 --cells 40,20,10", "--dimensions"),
        ("--values 1,2,4 --sizes 1,2,4 --formal-order 0", "formal order"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        command(options)
