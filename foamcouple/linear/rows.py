"""The result rows of linear theory."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.linear.coefficients import port_map
from foamcouple.linear.given import given
from foamcouple.linear.instruments.bending import add_in_waves
from foamcouple.linear.instruments.loads import (
    body_loads,
    drift_force,
    joint_reactions,
    line_tensions,
    pushing_warnings,
)
from foamcouple.linear.laws.describing import WASTED
from foamcouple.linear.laws.equivalent import FrequencyResponse
from foamcouple.linear.methods import assumptions
from foamcouple.linear.pto import misfits
from foamcouple.linear.refinement import Solution
from foamcouple.linear.solids.rows import drift_forces, of_capture, taken_from_the_waves, towards_the_source
from foamcouple.linear.validity import range_warnings
from foamcouple.model import Device, Wave, wavenumber
from foamcouple.model.casefile.linear_settings import LinearSettings
from foamcouple.model.cavities import water_area
from foamcouple.model.device import NO_JOINT
from foamcouple.model.shelter import NOTHING, has_ratios, kt_applies, shoaling
from foamcouple.model.statics import add_rest


def make_rows(
    device: Device, solution: Solution, response: FrequencyResponse, height: float, options: LinearSettings
) -> list[Row]:
    hydro, system, settings, unknowns = response.hydro, response.system, response.settings, response.unknowns
    omega, joints, amplitude = hydro.omega, len(device.joints), height / 2
    power = response.power()
    heights = system.heights(unknowns)
    ports = port_map(device)
    impedance = ports.T @ hydro.impedance @ ports
    # Haskind's relation and the energy of the radiated waves give both coefficients a second time.
    radiated, haskind = system.radiated, np.zeros(system.excitation.shape)
    if radiated.shape[2]:
        haskind = 4 * hydro.incident_power[:, None] * np.abs(towards_the_source(device, hydro, radiated))
    far_field = np.einsum("f,fswi,fswj->fij", 2 * hydro.incident_power, radiated, radiated.conj()).real
    bodies: Row = {}
    rigid = slice(len(device.rigid_joints))
    columns: Row = {
        "omega": omega,
        "period": 2 * np.pi / omega,
        "kh": wavenumber(omega, device.tank.depth) * device.tank.depth,
        "height": np.full(len(omega), height),
        "Kt": heights[:, 1] * shoaling(device, omega),
        "Kt_applies": np.where(heights[:, 1] < NOTHING, kt_applies(device, 0.0), kt_applies(device, 1.0)),
        "Kr": heights[:, 0],
        "eta": power.sum(axis=1) / hydro.incident_power,
        "power": power.sum(axis=1) * amplitude**2,
        "bodies": bodies,
        "chambers": {},
        "added_mass": -impedance[:, rigid, rigid].imag / omega[:, None, None],
        "radiation_damping": impedance[:, rigid, rigid].real,
        "excitation": np.abs(system.excitation[:, rigid]),
        "radiation_damping_far_field": far_field[:, rigid, rigid],
        "excitation_haskind": haskind[:, rigid],
        "truncation_error": solution.error,
    }
    if device.is_spatial:
        _among_solids(device, solution, response, columns)
    elif device.tank.width is not None:
        columns["capture_factor"] = columns["eta"] * device.tank.width / device.tank.span

    def share(index: int) -> Row:
        return {"power": power[:, index] * amplitude**2, "eta": power[:, index] / hydro.incident_power}

    motion, reactions = np.abs(response.motion(device)), np.abs(joint_reactions(device, hydro, unknowns))
    for j, joint in enumerate(device.rigid_joints):
        powers = share(j) | {key: value * amplitude**2 for key, value in response.parts(device, j).items()}
        entry = add_joint(bodies, device, j, (joint.kind, "rao"), motion[:, j], settings[:, j], powers)
        if (body := device.bodies[joint.body]).joint != "free":
            is_known = not device.coefficients or given(device).knows[device.moving].all()
            for dof, reaction in zip(body.dofs, reactions[:, joint.body].T, strict=False):
                if is_known and not (solution.method == "flap" and dof.name == "heave"):
                    entry[dof.columns[2]] = amplitude * reaction
    for name, loads in body_loads(device, response, amplitude, solution.whole).items():
        fixed = {key: np.full(len(omega), value) for key, value in NO_JOINT.items()}
        bodies.setdefault(name, fixed).update(loads)
    least, most, _ = line_tensions(device, partial(response.reach, device))
    lowest = np.where([bool(line.parts) for *_, line in device.lines], np.maximum(least, 0), least)
    tensions = {"tension": (most - lowest) / 2, "peak_tension": most, "least_tension": lowest}
    tensions["mean_tension"] = device.tensions(device.layout.zeros()) + 0 * most
    add_lines(bodies, device, tensions, lambda n: share(len(settings[0]) + n))
    if device.is_spatial:
        if forces := drift_forces(device, hydro, system.waves(unknowns), amplitude):
            bodies[device.bodies[0].name] |= forces
    elif bodies and (drift := drift_force(device, hydro, heights, amplitude)) is not None:
        bodies[device.bodies[0].name]["mean_force_x"] = drift
    fluxes = np.abs(response.fluxes(device))
    for index, chamber in enumerate(device.chambers, start=joints):
        area = water_area(device, chamber)
        own, whole = impedance[:, index, index], np.abs(system.impedance[:, index, index])
        columns["chambers"][chamber.name] = {
            "pressure": np.abs(unknowns[:, index]) * amplitude,
            **share(index),
            "turbine": settings[:, index],
            "rao": fluxes[:, index - joints] / (omega * area),
            "excitation": np.abs(system.excitation[:, index]),
            "excitation_haskind": haskind[:, index],
            "conductance": own.real,
            "conductance_far_field": far_field[:, index, index],
            "susceptance": -own.imag,
            "eta_max": 2 * own.real / np.maximum(whole + own.real, 1e-300),
        }
    add_electrical(
        columns, device, response.power("drive").T * amplitude**2, hydro.incident_power * amplitude**2
    )
    rows, losses = _split(columns, len(omega)), loss_of(device, response)
    assumed = [*device.warnings, *misfits(device, system, settings, options), *assumptions(device)]
    for n, (row, beyond) in enumerate(zip(rows, range_warnings(device, response), strict=True)):
        wave = Wave(row["omega"], height, device.tank.depth)
        add_rest(row["bodies"], device)
        row |= {"method": method_name(solution), "stepped": n in response.paths, "in_range": not beyond}
        row["warnings"] = (
            assumed + shortfall(device, row["truncation_error"], options.tolerance) + _breaking(wave)
        )
        if device.is_lossy:
            row["loss"] = float(losses[n])
        if device.losses:
            row["warnings"] += device.losses.outside(wave.omega, height)
        row["warnings"] += beyond + pushing_warnings(device, least[n])
        row["warnings"] += _of_stepping(device) if n in response.sensitive else []
    add_in_waves(rows, device, response, amplitude)
    return rows


def _among_solids(device: Device, solution: Solution, response: FrequencyResponse, columns: Row) -> None:
    hydro, waves = response.hydro, response.system.waves(response.unknowns)
    columns |= of_capture(device, columns["eta"], float(hydro.heading[0]))
    absent = [] if has_ratios(device) else ["Kt", "Kt_applies", "Kr"]
    if solution.panels is None:
        absent += ["radiation_damping_far_field", "excitation_haskind"]
    else:
        wasted = response.power(*WASTED).sum(axis=1) / hydro.incident_power
        columns |= {
            "eta_far_field": taken_from_the_waves(device, hydro, waves)[0] - wasted,
            "panels": solution.panels,
        }
    for name in absent:
        del columns[name]


def _of_stepping(device: Device) -> list[str]:
    names = " and ".join(device.pto_name(joint) for joint in device.joints if joint.has())
    text = (
        f"The stops, brakes or limits of {names} make the motion far from a sine in some waves, so those "
        "were stepped in time with the true laws. Such a motion is sensitive to the losses that linear "
        "theory lacks: check it by CFD."
    )
    optimal = ' An "optimal" damping there is the best for a sine, and another may absorb more.'
    return [text + optimal * any(joint.damping == "optimal" for joint in device.joints)]


def add_joint(
    bodies: Row, device: Device, j: int, keys: tuple[str, str], motion: Any, damping: Any, powers: Row
) -> Row:
    """Enter a joint's results under its body, and return that entry. A free body has its powers summed, each
    `motion` under the first of the `keys`, and its heave also under the second, as any other body has."""
    joint = device.joints[j]
    body = device.bodies[joint.body]
    entry, is_free = bodies.setdefault(body.name, {}), body.joint == "free"
    if is_free:
        entry[keys[0]] = motion
    if not is_free or joint.kind == "heave":
        entry |= {keys[1]: motion, "damping": damping}
    entry |= {key: entry.get(key, 0.0) + value for key, value in powers.items()}
    if is_free and (joint.damping or joint.has()):
        entry |= {f"{joint.kind}_damping": damping, f"{joint.kind}_power": powers["power"]}
    return entry


def add_lines(bodies: Row, device: Device, tensions: Row, share: Callable[[int], Row] | None = None) -> None:
    """Enter each line's results. The `tensions` have the lines on their last axis, and `share` gives the
    power and the eta of a damper, which are its body's too."""
    for n, (index, number, line) in enumerate(device.lines):
        entry = bodies.setdefault(device.bodies[index].name, {})
        own = entry.setdefault("moorings", {}).setdefault(str(number), {})
        own |= {
            name: values[:, n] if values.ndim > 1 else float(values[n]) for name, values in tensions.items()
        }
        if share and line.damping:
            entry |= {name: entry.get(name, 0.0) + value for name, value in share(n).items()}
            own["power"] = share(n)["power"]


def add_electrical(row: Row, device: Device, losses: Any, incident: Any) -> None:
    """`losses` are those of each unknown's drive train. A PTO that has none counts whole."""
    if not device.has_drive:
        return
    for chamber, loss in zip(device.chambers, losses[len(device.joints) :], strict=True):
        if chamber.efficiency is not None:
            row["chambers"][chamber.name]["drive_loss"] = loss
    for part in (*row["bodies"].values(), *row["chambers"].values()):
        if "drive_loss" in part:
            part["electrical_power"] = part["power"] - part["drive_loss"]
    row["electrical_power"] = row["power"] - sum(losses)
    row["eta_electrical"] = row["electrical_power"] / incident


def loss_of(device: Device, response: FrequencyResponse) -> Array:
    """The part of each wave's power that is neither absorbed nor carried off."""
    system = response.system
    if not has_ratios(device):
        return response.power("drag", *WASTED).sum(axis=1) / system.incident_power
    absorbed = response.power().sum(axis=1) / system.incident_power
    return 1 - (system.heights(response.unknowns) ** 2).sum(axis=1) - absorbed


def _breaking(wave: Wave) -> list[str]:
    if wave.height <= wave.breaking_height:
        return []
    return [
        f"waves.height = {wave.height:g} m is more than some of the waves can have without breaking, so "
        "their powers, pressures and forces are not real. Check that it is in m, not cm or mm; "
        "lower it, or leave out the shortest waves."
    ]


def method_name(solution: Solution) -> str:
    """As the user would ask for it."""
    return "galerkin" if solution.method == "flap" else solution.method


def shortfall(device: Device, error: float, tolerance: float) -> list[str]:
    """A warning if the estimated `error` is above the tolerance, or unknown."""
    if error <= tolerance or device.coefficients:
        return []
    if device.is_spatial:
        return [
            f"The most panels that are allowed do not reach linear.tolerance = {tolerance:g}, as at a sharp "
            "resonance, in very short waves or with many bodies: see truncation_error."
        ]
    return [
        f"The finest truncation does not reach linear.tolerance = {tolerance:g}, as at a very sharp "
        "resonance or with a very small gap: see truncation_error, and compare with another --method."
    ]


def _split(columns: Row, count: int) -> list[Row]:
    """Nested columns as nested rows of plain Python values."""
    rows: list[Row] = [{} for _ in range(count)]
    for key, column in columns.items():
        values = _split(column, count) if isinstance(column, dict) else column.tolist()
        for row, value in zip(rows, values, strict=True):
            row[key] = value
    return rows
