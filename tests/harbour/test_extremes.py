"""The largest values in a storm, against the exact ones of a linear system."""

import numpy as np
import pytest
from harbour.pontoon import HULL, PONTOON, chains, harbour, line
from scipy.integrate import trapezoid

import foamcouple
from foamcouple.analysis.sea.extremes import CHANCES, largest
from foamcouple.errors import InputError
from foamcouple.studies.extremes.signals import stored_energies

DT, STORM = 1 / 16, 3000.0
SEA = {"significant_height": 0.5, "peak_period": 3.5}


def oscillator(omega, damping):
    """The spectrum of its answer to Pierson and Moskowitz's sea, of a peak period of 1 s."""
    ratio = omega / (2 * np.pi)
    return ratio**-5 * np.exp(-1.25 * ratio**-4) / ((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2)


def records(random, damping, seconds, count):
    omega = 2 * np.pi * np.fft.rfftfreq(round(seconds / DT), DT).clip(0.01)
    noise = random.normal(size=(count, len(omega), 2)) @ (1, 1j)
    return np.fft.irfft(noise * np.sqrt(oscillator(omega, damping) / seconds)) * seconds / DT / 2


@pytest.mark.parametrize("damping", [0.05, 0.3])
def test_the_intervals_cover_the_largest_of_whole_storms_nine_times_in_ten(damping):
    random = np.random.default_rng(31)
    storms = np.concatenate([records(random, damping, STORM, 100).max(axis=1) for _ in range(5)])
    found = [largest(list(records(random, damping, 150.0, 8)), DT, 2.0, STORM) for _ in range(100)]
    for name, chance in CHANCES.items():
        truth = np.quantile(storms, chance)
        assert np.mean([one[name].low < truth < one[name].high for one in found]) >= 0.9
        assert np.median([one[name].width for one in found]) < 0.25


def test_too_few_peaks_give_nothing():
    assert largest(list(records(np.random.default_rng(0), 0.3, 40.0, 1)), DT, 2.0, STORM) is None


def test_linear_theorys_storm_is_rices():
    case = harbour({"name": "p", "box": HULL, "joint": "heave", "damping": 3e4}, sea=SEA)
    found = foamcouple.extreme(case, storm="3h", linear=True).set_index("quantity").loc["bodies.p.position"]
    omega = np.linspace(0.9, 4, 60)
    gains = foamcouple.solve_linear(case.with_values({"waves": {"height": 0.1, "omega": omega.tolist()}}))
    peak = 2 * np.pi / 3.5
    widths = np.where(omega < peak, 0.07, 0.09)
    sea = (
        omega**-5
        * np.exp(-1.25 * (peak / omega) ** 4)
        * 3.3 ** np.exp(-(((omega / peak - 1) / widths) ** 2) / 2)
    )
    spectrum = gains["bodies.p.rao"].to_numpy() ** 2 * sea
    rms = foamcouple.sea_state(case)["bodies.p.rms_motion"][0]
    crossings = 2 * 10800 * np.sqrt(trapezoid(spectrum * omega**2) / trapezoid(spectrum)) / (2 * np.pi)
    for name, chance in CHANCES.items():
        exact = rms * np.sqrt(2 * np.log(crossings / -np.log(chance)))
        assert found[f"{name}_low"] < exact < found[f"{name}_high"]
        assert found[name] == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize(
    ("tables", "options", "words"),
    [
        ({}, {}, "sea: the case has none"),
        ({"sea": SEA}, {"storm": "3 days"}, "no duration"),
        ({"sea": SEA}, {"storm": 3}, "under 50 peak periods"),
        ({"sea": SEA}, {"tolerance": 15}, "give 0.15"),
        ({"sea": SEA, "run": {"periods": 20}}, {}, "run.periods"),
    ],
)
def test_refusals(tables, options, words):
    with pytest.raises(InputError, match=words):
        foamcouple.extreme(harbour(PONTOON | {"mooring": chains()}, **tables), linear=True, **options)


def test_a_lines_energy_is_the_work_of_stretching_it():
    rope = line(-1, length=29.5, axial_stiffness=2e6)
    device = harbour({"name": "p", "box": HULL, "joint": "heave", "mooring": [rope]}).device
    tensions, roots = stored_energies(device)["bodies.p.moorings.1.tension"]
    assert np.interp([2e4, 3e5], tensions, roots) ** 2 == pytest.approx(
        np.array([2e4, 3e5]) ** 2 * 29.5 / (2 * 2e6), rel=0.01
    )
