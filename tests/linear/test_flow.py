"""The flow field and the infinite-frequency matrix, against boundary conditions and closed forms."""

import numpy as np
import pytest
from linear.devices import block, hinged_baffle, make, owc, two_walls
from pytest import approx
from scipy import special

from foamcouple.linear import infinite_frequency, linear_flow, solve


def flow_of(case):
    return linear_flow(case.device, case.waves[0]), case.waves[0]


def test_an_empty_tank_holds_the_incident_wave():
    flow, wave = flow_of(make([], {"omega": 4.0}))
    x, z = np.random.default_rng(0).uniform((-2, -1), (2, 0), (3000, 2)).T
    x[:3], z[:3] = (-1e4, 1e4, 0), (0, -1, 0)
    phase, profile = np.exp(1j * wave.wavenumber * x), wave.velocity_profile(z)
    expected = np.column_stack([phase * profile, -1j * phase * profile * np.tanh(wave.wavenumber * (z + 1))])
    assert np.abs(flow.velocity(np.column_stack([x, z])) - expected).max() < 0.01 * wave.omega
    assert np.abs(flow.elevation(x) - phase).max() < 0.005
    assert (flow.reflection, flow.transmission) == approx((0, 1), abs=1e-4)


def test_the_water_follows_the_bodies_and_the_far_waves():
    case = hinged_baffle({"omega": 4.0})
    flow, wave = flow_of(case)
    heave, pitch = -1j * wave.omega * flow.motion
    z = np.linspace(-0.47, -0.23, 9)
    for x in (0.17, 0.1699, 0.2001):
        u = flow.velocity(np.column_stack([np.full(9, x), z]))[:, 0]
        assert u == approx(pitch * (z + 0.2), abs=0.01 * wave.omega)
    slope = np.linspace([-0.18, -0.04 - 0.16 * 0.02 / 0.37], [0.15, -0.04 - 0.16 * 0.35 / 0.37], 9) - (
        0,
        1e-5,
    )
    normal = np.array([0.16, 0.37]) / np.hypot(0.16, 0.37)
    assert flow.velocity(slope) @ normal == approx(heave * normal[1], abs=0.01 * wave.omega)
    incident = np.exp(1j * wave.wavenumber * 9)
    expected = [1 / incident + flow.reflection * incident, flow.transmission * incident]
    assert flow.elevation([-9, 9]) == approx(expected, abs=5e-4)
    assert flow.row["Kt"] == approx(abs(flow.transmission)) == solve(case, "bem")[0]["Kt"]
    assert np.isfinite(flow.velocity(np.vstack([body.outline for body in case.device.bodies]))).all()


def test_the_flow_has_no_divergence_or_curl_round_a_body_that_swells():
    upper = block("upper", 0, 0.4, -0.3, -0.2, joint="heave", stiffness=2e3)
    flow, wave = flow_of(make([upper, block("lower", 0, 0.4, -0.5, -0.3)], {"omega": 4.0}))
    nodes, weights = np.polynomial.legendre.leggauss(60)
    corners = np.array([[-0.7, -0.7], [0.7, -0.7], [0.7, -0.1], [-0.7, -0.1], [-0.7, -0.7]])
    flux = circulation = 0
    for start, half in zip(corners, np.diff(corners, axis=0) / 2, strict=False):
        mean = weights @ flow.velocity(start + np.outer(nodes + 1, half))
        flux, circulation = flux + mean @ (half[1], -half[0]), circulation + mean @ half
    assert flux == approx(-1j * wave.omega * flow.motion[0] * 0.4, rel=2e-3)
    assert abs(circulation) < 2e-3 * abs(flux)


def test_a_chambers_surface_feeds_its_turbine_and_its_air():
    flow, wave = flow_of(two_walls({"kh": 3.0}, 0.0, 0.3, {"air_volume": 2.0, "orifice": 1e6}))
    nodes, weights = np.polynomial.legendre.leggauss(40)
    flux = -1j * wave.omega * 0.15 * weights @ flow.elevation(0.15 * (1 + nodes))
    assert flux == approx((flow.turbine[0] - 1j * wave.omega * 2.0 / 340**2) * flow.pressure[0], rel=1e-3)
    assert flow.row["chambers"]["owc"]["rao"] == approx(abs(flux) / (0.3 * wave.omega), rel=1e-3)


def test_added_mass_far_from_any_boundary():
    """A square of side 2a has 4.754 ρa² and 0.725 ρa⁴, a plate of width 2a has πρa² and πρa⁴/8
    (Newman 1977, Marine Hydrodynamics, table 4.3)."""
    free = {"joint": "heave", "stiffness": 1.0}
    square = make([block("b", -1, 1, -101, -99, **free)], tank={"depth": 200.0, "span": 2.0})
    assert infinite_frequency(square.device) == approx(
        2e3 * np.diag([4.754, 4.754, 0.725]), rel=2e-3, abs=0.1
    )
    plate = make([{"name": "b", "outline": [[-0.6, -100.8], [0.6, -99.2]], **free}], tank={"depth": 200.0})
    expected = 1e3 * np.pi * np.array([[0.64, -0.48, 0], [-0.48, 0.36, 0], [0, 0, 1 / 8]])
    assert infinite_frequency(plate.device) == approx(expected, rel=2e-3, abs=0.1)


def test_added_mass_of_a_wall_across_the_water():
    """Westergaard's (1933) dam, wetted on both sides: 14 ζ(3) ρh² / π³ each."""
    case = make([block("flap", 0.0, 0.0, -1.0, joint="hinge", pivot=[0, -1])])
    assert infinite_frequency(case.device)[0, 0] == approx(28e3 * special.zeta(3) / np.pi**3, rel=3e-4)


@pytest.mark.parametrize("gap", [0.0, 0.05])
def test_the_chamber_rows_are_the_limit_of_short_waves(gap):
    """At high frequency the susceptance tends to -matrix / ω, and a chamber's pressure lifts a float."""
    bodies = [block("a", -0.4, 0, -0.3, joint="heave"), block("b", 0.2, 0.3 + gap, -0.4)]
    case = make(bodies, {"kh": [200.0, 400.0]}, chambers=[owc(0, 0.2)], tank={"span": 2.0})
    matrix, rows = infinite_frequency(case.device), solve(case, "eigen")
    limit = np.array([-1, 2]) @ [
        [-r["omega"] * r["chambers"]["owc"]["susceptance"], r["added_mass"][0][0]] for r in rows
    ]
    assert [matrix[6, 6], matrix[1, 1]] == approx(limit, rel=2e-3)
    assert matrix[1, 6] < 0
    assert matrix[6, :6] == approx(-matrix[:6, 6])
    assert not matrix[3:6].any()
