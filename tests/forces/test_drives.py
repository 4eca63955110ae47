"""Drive trains and slides, against scipy under a synthetic fluid and against closed forms."""

import numpy as np
import pytest
from forces.test_laws import FLOAT, make, run, signal  # noqa: F401
from quick_runs import rows_of
from scipy.integrate import solve_ivp
from structure_rig import OMEGA, PERIOD, case_of, misfit

import foamcouple
from foamcouple.errors import InputError
from foamcouple.linear import sea_state, solve
from foamcouple.model import GRAVITY, load_case

MACHINE = {"force_constant": 30.0, "resistance": 0.5}
CIRCUIT = {"area": 1e-4, "gas_volume": 2e-5, "precharge": 1e6, "motor": 2e-11, "efficiency": 0.8}
TIMES = np.linspace(0, 1.5 * PERIOD, 361)


def by_scipy(force, mass=0.0, filling=lambda v, oil: 0.0):
    """The float of 80 kg with 40 kg of added mass: its position, its rate and any accumulator's oil."""

    def slope(time, state):
        q, v, oil = state
        load = 120 * np.cos(OMEGA * time + 0.7) - 1000 * GRAVITY * 0.4 * q - force(v, oil)
        return [v, load / (120 + mass), filling(v, oil)]

    return solve_ivp(slope, TIMES[[0, -1]], [0.02, -0.1, 0], "LSODA", TIMES, rtol=1e-8, atol=1e-13).y


def test_a_pto_mass_of_ten_times_the_bodys(make):  # noqa: F811
    motion = run(make, [FLOAT | {"damping": 300.0, "pto_mass": 800.0}])
    assert misfit(motion.position[:, 0], by_scipy(lambda v, _: 300 * v, 800)[0]) < 0.01


@pytest.mark.parametrize("limits", [{}, {"max_current": 1.0}, {"max_voltage": 2.0, "max_current": 4.0}])
def test_a_generator(make, limits):  # noqa: F811
    def force(v, _=0.0):
        volts, amperes = limits.get("max_voltage", np.inf), limits.get("max_current", np.inf)
        current = np.clip(10 * v, (30 * v - volts) / 0.5, (30 * v + volts) / 0.5)
        return 30 * np.clip(current, -amperes, amperes)

    motion, (q, v, _) = (
        run(make, [FLOAT | {"damping": 300.0, "generator": MACHINE | limits}]),
        by_scipy(force),
    )
    assert misfit(motion.position[:, 0], q) < 0.01
    exerted = -signal(motion, "generator_force")[:, 0]
    made = np.mean(exerted * motion.rate[:, 0] - 0.5 * (exerted / 30) ** 2)
    assert made == pytest.approx(np.mean(force(v) * v - 0.5 * (force(v) / 30) ** 2), rel=0.01)
    assert bool(limits) == (np.abs(force(v) - 300 * v).max() > 1)


def test_a_hydraulic_circuit_and_its_balance_across_a_resume(make):  # noqa: F811
    def pressure(oil):
        return 1e6 * ((1 - oil / 2e-5) ** -1.4 - 1)

    def resumed(step, structure):
        if step != 100:
            return structure
        state, (case, added_mass) = structure.state(), made_with
        structure.close()
        (structure := make(case, added_mass, PERIOD / 240)).resume(state)
        return structure

    made_with = []
    motion = run(
        lambda *given: made_with.extend(given[:2]) or make(*given),
        [FLOAT | {"hydraulic": CIRCUIT}],
        swap=resumed,
    )
    q, _, oil = by_scipy(
        lambda v, oil: 1e-4 * pressure(oil) * np.tanh(v / 1e-5),
        0,
        lambda v, oil: 1e-4 * abs(v) - 2e-11 * pressure(oil),
    )
    found = signal(motion, "hydraulic_pressure")[:, 0]
    assert misfit(np.column_stack([motion.position[:, 0], found]), np.column_stack([q, pressure(oil)])) < 0.01
    stored = 1e6 * (2e-5 / 0.4 * ((1 - oil[-1] / 2e-5) ** -0.4 - 1) - oil[-1])
    absorbed = -np.trapezoid(motion.pto_force[:, 0] * motion.rate[:, 0], TIMES)
    assert np.trapezoid(2e-11 * found**2, TIMES) + stored == pytest.approx(absorbed, rel=0.01)


def test_a_slide_in_both_solvers(make):  # noqa: F811
    motion = run(make, [FLOAT | {"joint": "slide", "direction": [3, 4], "damping": 300.0}])

    def slope(time, state):
        load = 0.6 * 50 * np.cos(OMEGA * time) + 0.8 * 120 * np.cos(OMEGA * time + 0.7) - 300 * state[1]
        return [state[1], (load - 0.64 * 400 * GRAVITY * state[0]) / (80 + 0.36 * 90 + 0.96 * 3 + 0.64 * 40)]

    q = solve_ivp(slope, TIMES[[0, -1]], [0.02, -0.1], t_eval=TIMES, rtol=1e-8).y[0]
    assert misfit(motion.pose[:, 0, :2], np.outer(q, (0.6, 0.8))) < 0.01


def test_an_inclined_slide_can_take_over_half_of_a_waves_power():
    waves = {"waves.omega": {"from": 2, "to": 6, "count": 41}}
    heaving, sliding = (
        max(row["eta"] for row in solve(case_of(FLOAT | {"damping": "optimal"} | keys).with_values(waves)))
        for keys in ({}, {"joint": "slide", "direction": [1, 1]})
    )
    assert heaving <= 0.5 < sliding <= 1


def test_the_best_damping_for_the_wire_has_its_closed_form():
    case = case_of(FLOAT | {"damping": "optimal", "generator": MACHINE, "pto_mass": 30.0})
    (row,), heat = solve(case.with_values({"linear.objective": "electrical"})), 0.5 / 30**2
    impedance = row["radiation_damping"][0][0] + 1j * (
        400 * GRAVITY / OMEGA - OMEGA * (110 + row["added_mass"][0][0])
    )
    dampings = np.linspace(1, 1000, 20000)
    made = (
        dampings
        * (1 - heat * dampings)
        * np.abs(0.01 * row["excitation"][0] / (impedance + dampings)) ** 2
        / 2
    )
    own = row["bodies"]["floater"]
    assert (own["damping"], row["electrical_power"]) == pytest.approx(
        (dampings[made.argmax()], made.max()), rel=0.002
    )
    assert own["electrical_power"] + own["drive_loss"] == pytest.approx(own["power"])
    assert row["electrical_power"] > solve(case)[0]["electrical_power"]


def test_a_turbines_curve_in_a_gaussian_sea(cases):
    case = load_case(cases / "owc_wall.toml", {"sea.significant_height": 0.05, "sea.peak_period": 1.5})
    key, top = f"chamber.{case.spec.chamber[0].name}.efficiency", 5000.0
    (row,) = sea_state(case.with_values({key: [[0, 0], [top, 1]]}))
    (own,) = row["chambers"].values()
    part = np.sqrt(8 / np.pi) * own["rms_pressure"] / top
    assert own["electrical_power"] == pytest.approx(part * own["power"], rel=0.03)


def test_a_year_seeks_the_wires_power(tmp_path):
    (tmp_path / "site.csv").write_text("Hs/Tp,1.3,1.6\n0.02,20,15\n0.04,15,20\n")
    case = case_of(FLOAT | {"damping": "optimal", "generator": MACHINE | {"resistance": 2.0}})
    absorbed, made = (
        foamcouple.energy(case.with_values({"linear.objective": aim}), tmp_path / "site.csv").attrs
        for aim in ("power", "electrical")
    )
    assert made["annual_electrical_energy"] > absorbed["annual_electrical_energy"]
    assert made["annual_energy"] < absorbed["annual_energy"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"hydraulic": CIRCUIT, "damping": 5.0}, "takes no damping"),
        ({"generator": MACHINE, "friction": 5.0}, "bearing_friction"),
        ({"joint": "slide"}, "a direction go together"),
        ({"joint": "slide", "direction": [1, 1, 1]}, "three dimensions"),
        ({"joint": "fixed", "pto_mass": 1.0}, "a fixed joint takes no pto_mass"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        case_of(FLOAT | keys)


@pytest.mark.cfd
@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"joint": "slide", "direction": [1, 1], "damping": 300.0, "generator": MACHINE, "pto_mass": 20.0},
        {"hydraulic": CIRCUIT},
    ],
)
def test_output_and_losses_sum_to_the_absorbed_power_in_the_flume(openfoam, tmp_path, keys):
    quick = {"run.quality": "draft", "run.empty_flume": False}
    (row,) = rows_of(case_of(FLOAT | keys).with_values(quick), tmp_path)
    own = row["bodies"]["floater"]
    assert own["electrical_power"] + own["drive_loss"] == pytest.approx(own["power"], rel=0.01)
    assert row["eta_electrical"] == pytest.approx(row["linear"]["eta_electrical"], abs=0.04)


@pytest.mark.cfd
@pytest.mark.slow
def test_optimise_seeks_the_wires_power(openfoam, tmp_path):
    case = case_of(FLOAT | {"damping": "optimal", "generator": MACHINE | {"resistance": 2.0}})
    quick = {
        "run.quality": "draft",
        "mesh.refinement": 0.5,
        "run.periods": 3,
        "linear.objective": "electrical",
    }
    (row,) = foamcouple.optimise(case.with_values(quick), tmp_path, max_runs=4).to_dict("records")
    assert row["optimisation.objective"] == "eta_electrical"
    assert row["bodies.floater.damping"] < 30**2 / 2 / 2
