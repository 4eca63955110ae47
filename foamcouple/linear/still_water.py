"""A body that is released or driven in still water.

Releasing joints from q₀ is the same as applying the force -C q₀ to them from t = 0 on. The answer to that
step is a Fourier integral. It is taken a little above the real axis, at ω + iσ, where even an undamped
resonance is smooth, and the result is multiplied by exp(σt).
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.linear import pto
from foamcouple.linear.bem.field import Field
from foamcouple.linear.bem.solver import whole_mesh
from foamcouple.linear.coefficients import Coefficients, point_motion, port_map
from foamcouple.linear.flow import infinite_frequency
from foamcouple.linear.laws.controllers import left_out
from foamcouple.linear.laws.cummins import Stepper, memory_of, steps_for
from foamcouple.linear.laws.describing import laws_of
from foamcouple.linear.laws.orifices import with_orifices
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.linear.methods import assumptions
from foamcouple.linear.optimise import natural_scale
from foamcouple.linear.porous.ports import PorousPorts, Seepage
from foamcouple.linear.refinement import converge, in_still_water
from foamcouple.linear.response import System
from foamcouple.linear.rows import method_name, shortfall
from foamcouple.linear.solids.field import SolidField
from foamcouple.linear.validity import still_water_warnings
from foamcouple.model import Case, Device, Wave
from foamcouple.model.peaks import fit_decay, peaks_of
from foamcouple.model.statics import add_rest

PERIODS = 8
"""The length of a decay curve."""
SAMPLES = 48
"""The frequencies that are solved for it, up to three times the natural one."""
NO_DAMPERS = ("friction", "bearing_friction", "force_limit", "quadratic_damping")


@lru_cache(maxsize=32)
def natural_frequencies(device: Device) -> Array:
    """Of each released joint alone, with the added mass of an impulse: a scale, and no result."""
    size, released = device.layout.size, [j for j, joint in enumerate(device.joints) if joint.offset]
    inertia = device.mass_matrix + device.in_joints(infinite_frequency(device)[:size, :size])
    return np.sqrt(np.diag(device.stiffness_matrix)[released] / np.diag(inertia)[released])


def travel(device: Device, positions: Array) -> float:
    """The furthest that those small joint `positions` take a wet point (m)."""
    most = 0.0
    for index, body in enumerate(device.bodies):
        if body.is_spatial:
            wet, ways = np.minimum(body.shape.vertices, (np.inf, np.inf, 0.0)), np.eye(3)
        else:
            wet, ways = np.minimum(body.shape.vertices, (np.inf, 0.0)) @ (1, 1j), np.array([1, 1j])
        parts = [point_motion(device, index, wet, way) @ positions for way in ways]
        most = max(most, float(np.hypot.reduce(parts).max()))
    return most


def by_motion(device: Device, found: dict[int, Row]) -> Row:
    """Results by joint as a row has them. The first joint's also stand at its top."""
    bodies: Row = {}
    for j, values in found.items():
        joint = device.joints[j]
        entry = bodies.setdefault(device.bodies[joint.body].name, dict(values))
        if device.bodies[joint.body].joint == "free":
            entry |= {f"{joint.kind}_{name}": value for name, value in values.items()}
    add_rest(bodies, device)
    return next(iter(found.values())) | {"bodies": bodies, "chambers": {}}


def decay_settings(case: Case) -> Array:
    """Each PTO's. "optimal" is taken in a wave of the release's size and frequency. An orifice gets
    the matched turbine, from which `with_orifices` starts."""
    device, omega = case.device, natural_frequencies(case.device)[:1]
    system = System.of(
        device, _as_released(device, converge(device, omega, "auto", case.spec.linear.tolerance).hydro)
    )
    size = travel(device, np.array([joint.offset for joint in device.joints]))
    settings = pto.resolve(device, system, size / 2, case.spec.linear)
    return np.where(pto.orifices(device) > 0, natural_scale(system), settings)[0]


def _as_released(device: Device, hydro: Coefficients) -> Coefficients:
    """With the drag of screens and rubble as it is in a swing of half the release."""
    if not device.porous:
        return hydro
    omega = natural_frequencies(device)[0]
    rates = np.pad([omega * joint.offset / 2 for joint in device.joints], (0, len(device.chambers)))
    near = hydro[np.array([np.abs(hydro.omega - omega).argmin()])]
    seepage = PorousPorts(device, near).driven(lambda _: (port_map(device) @ rates)[None])
    return seepage.among(device, hydro)


def decay_warnings(peaks: int) -> list[str]:
    """`peaks` counts the release."""
    if peaks < 3:
        return [
            "The body does not swing back through its rest position, so it has no period to measure. Lower "
            "its damping, or run it for longer, or use a forced test."
        ]
    if peaks < 6:
        return [
            f"The motion dies out within {peaks - 1} peaks, which is too few to tell linear from quadratic "
            "damping. Use the damping ratio, or a forced test at two amplitudes."
        ]
    return []


def decay_rows(case: Case, method: str = "auto") -> list[Row]:
    device, scales = case.device, natural_frequencies(case.device)
    omega = np.unique(np.concatenate([np.arange(1, SAMPLES + 1) * 3 * w / SAMPLES for w in scales]).round(3))
    solution = in_still_water(
        device, omega[omega > 0], scales.max(), method, max(case.spec.linear.tolerance, 1e-3)
    )
    settings = decay_settings(case)
    stepped = _stepped(device, settings, scales)
    time, positions, beyond = stepped or _by_equivalents(
        device, _as_released(device, solution.hydro), settings, scales
    )
    peaks = {j: peaks_of(time, positions[:, j])[0] for j, joint in enumerate(device.joints) if joint.offset}
    found = {j: fit_decay(own, device.stiffness_matrix[j, j]) for j, own in peaks.items()}
    curves = {device.pto_name(device.joints[j]): positions[::4, j].tolist() for j in found}
    row = by_motion(device, found) | {"curve": {"time": time[::4].tolist(), "positions": curves}}
    row |= {"method": method_name(solution), "stepped": stepped is not None}
    beyond += still_water_warnings(device, positions)
    return [row | _verdict(device, beyond, decay_warnings(min(map(len, peaks.values()))))]


def _verdict(device: Device, beyond: list[str], others: list[str]) -> Row:
    unused = (
        "--calibration: its losses were fitted in waves, so a decay or forced test is solved without them. "
        "Take the damping by vortices from the CFD."
    )
    warnings = [*device.warnings, *assumptions(device), *beyond, *others, *[unused] * bool(device.losses)]
    return {"in_range": not beyond, "warnings": warnings}


def _stepped(device: Device, settings: Array, scales: Array) -> tuple[Array, Array, list[str]] | None:
    """With the joints' true laws, if there are any and the device can be stepped."""
    if not any(joint.has() for joint in device.joints) or not (memory := memory_of(device, scales.max())):
        return None
    if not (steps := steps_for(device, memory, scales.max(keepdims=True))[0]):
        return None
    dt = math.tau / scales.max() / steps
    time = np.arange(0, PERIODS * math.tau / scales.min(), dt)
    positions = np.tile([joint.offset for joint in device.joints], (len(time), 1))
    stepper = Stepper(device, memory, np.array([dt]), settings[None, memory.loose])
    stepper.position += positions[0, memory.loose]
    positions[:, memory.loose] = stepper.advance(np.zeros((len(time), 1, len(memory.loose))))[0][:, 0]
    return time, positions, []


def _by_equivalents(
    device: Device, hydro: Coefficients, settings: Array, scales: Array
) -> tuple[Array, Array, list[str]]:
    """A released joint's laws are dampers, at its own frequency and in a swing of half its release. An
    orifice has its true law. The warnings say what is left out."""
    settings, joints, springs = settings.copy(), len(device.joints), np.zeros(len(device.joints))
    released = [j for j, joint in enumerate(device.joints) if joint.offset]
    for j, omega in zip(released, scales[:, None], strict=True):
        size = np.array([abs(device.joints[j].offset) / math.sqrt(8)])
        laws = laws_of(device, IncidentWaves.regular(omega, 1.0))
        own = [law for law in laws if law.joint == j and law.kind != "drag"]
        whole = sum(complex(law.impedance(omega * size, size, settings[[j]])[0]) for law in own)
        settings[j], springs[j] = settings[j] + whole.real, whole.imag * omega[0]
    time, series = _released(device, hydro, settings, scales)
    if len(ports := np.flatnonzero(losses := pto.orifices(device))):
        transfer = partial(_transfer, device, hydro, settings, np.eye(len(settings))[:, ports])
        series = with_orifices(series, time[1], transfer, ports, settings[ports], losses[ports])
    warnings = left_out(device, scales[:1])
    for j, joint in enumerate(device.joints):
        low, high = joint.stops.at if joint.stops else (-np.inf, np.inf)
        laws_missed = ["stops"] * bool(series[:, j].min() < low or series[:, j].max() > high)
        inexact = list(NO_DAMPERS)
        if not joint.offset:
            inexact += ["controller", "bearing_damping"]
        elif abs(springs[j]) > 0.01 * device.stiffness_matrix[j, j]:
            inexact += ["controller"]
        laws_missed += [law for law in inexact if joint.has(law)]
        if laws_missed and np.ptp(series[:, j]):
            warnings.append(
                f"This curve has at most a plain damper for the {' and '.join(laws_missed)} of "
                f"{device.pto_name(joint)}, so its period and its dampings are off. Take them from the CFD."
            )
    return time, series[:, :joints], warnings


def _released(device: Device, hydro: Coefficients, settings: Array, scales: Array) -> tuple[Array, Array]:
    """The times, and at each the joints' positions and the chambers' pressures."""
    sigma, offsets = 0.004 * scales.min(), np.array([joint.offset for joint in device.joints])
    omega = np.arange(0.5, 20 * scales.max() / (sigma / 2)) * sigma / 2
    force = np.append(-device.stiffness_matrix @ offsets, np.zeros(len(device.chambers)))
    s = omega + 1j * sigma
    answers = _transfer(device, hydro, settings, force[:, None], s)[..., 0] * 1j / s[:, None]
    count = 4 * len(omega)
    time = np.arange(count) * math.tau / (count * sigma / 2)
    kept = time <= PERIODS * math.tau / scales.min()
    series = np.fft.fft(answers, count, axis=0)[kept] * np.exp(-0.25j * sigma * time[kept, None])
    change = (series * np.exp(sigma * time[kept, None])).real * sigma / math.tau
    change[0] = 0
    return time[kept], np.pad(offsets, (0, len(device.chambers))) + change


def _transfer(device: Device, hydro: Coefficients, settings: Array, forcing: Array, omega: Array) -> Array:
    """The joints' positions and the chambers' pressures for each column of `forcing`, at frequencies a little
    above the real axis. Past the last one solved the added mass stays, as does the thrust between bodies and
    chambers, and all else dies away."""
    from scipy.interpolate import CubicSpline

    spline, top, last = CubicSpline(hydro.omega, hydro.impedance), hydro.omega[-1], hydro.impedance[-1]
    is_body = np.arange(len(last)) < len(last) - len(device.chambers)
    answers, both, one = [], is_body[:, None] & is_body, is_body[:, None] ^ is_body
    for s in np.array_split(omega, 1 + len(omega) * len(last) ** 2 // 500_000):
        within, ratio = np.minimum(s.real, top), s[:, None, None] / top
        near = spline(within) + 1j * s.imag[:, None, None] * spline(within, 1)
        far = last.real / np.abs(ratio) ** (3 * ~one) + 1j * last.imag * np.where(both, ratio, 1 / ratio)
        impedance = np.where(np.abs(ratio) > 1, far, near)
        system = System.of(device, replace(hydro[:1], omega=s, impedance=impedance))
        answers.append(system.solve(np.tile(settings, (len(s), 1)), forcing))
        answers[-1][:, : len(device.joints)] *= 1j / s[:, None, None]
    return np.vstack(answers)


@dataclass(frozen=True, eq=False)
class Radiation:
    """Joints that move as Re(positions exp(-iωt)) in still water, with every other joint held."""

    unknowns: Array
    turbines: Array
    impedance: Array
    """The water's load on the joints for a unit rate of each, with the chambers' air following."""
    waves: Array
    """The complex amplitudes that leave towards -x and +x."""
    power: float
    """What those carry (W)."""
    seepage: Seepage | None = None

    @classmethod
    def of(cls, case: Case, hydro: Coefficients, positions: Array) -> "Radiation":
        if not case.device.porous:
            return cls._of(case, hydro, positions)
        ports = port_map(case.device)
        seepage = PorousPorts(case.device, hydro).driven(
            lambda own: (ports @ cls._of(case, own, positions).unknowns)[None]
        )
        return replace(cls._of(case, seepage.among(case.device, hydro), positions), seepage=seepage)

    @classmethod
    def _of(cls, case: Case, hydro: Coefficients, positions: Array) -> "Radiation":
        device, joints, omega = case.device, len(positions), hydro.omega[0]
        system, rates = System.of(device, hydro), -1j * omega * positions
        own, forcing = system.impedance[0], -system.impedance[:, :, :joints] @ rates
        held = device.with_ptos([math.inf] * joints, [c.turbine for c in device.chambers])  # type: ignore[misc]
        settings = pto.resolve(held, replace(system, excitation=forcing), 1.0, case.spec.linear)
        following = -system.solve(settings, system.impedance[:, :, :joints])[0, joints:]
        dry = 1j * (device.stiffness_matrix / omega - omega * device.mass_matrix) + device.damping_matrix
        unknowns = np.append(rates, following @ rates)
        waves = system.radiated[0] @ unknowns
        power = float(hydro.incident_power[0] * (np.abs(waves) ** 2).sum())
        impedance = own[:joints, :joints] - dry + own[:joints, joints:] @ following
        return cls(unknowns, settings[0, joints:], impedance, waves[:, :1].sum(axis=1), power)

    def solid_field(self, case: Case, omega: float) -> SolidField:
        return SolidField(case.device, omega, self.unknowns, 0.0, case.spec.linear.tolerance, incident=0.0)

    def field(self, case: Case, omega: float) -> Field:
        grid = whole_mesh(case.device, omega, case.spec.linear.tolerance)
        return Field(grid, omega, self.unknowns, 0.0, self.seepage)


def forced_rows(case: Case, method: str = "auto") -> list[Row]:
    device, tolerance = case.device, case.spec.linear.tolerance
    solution = converge(device, np.array([wave.omega for wave in case.waves]), method, tolerance)
    positions, rows = np.array([joint.amplitude for joint in device.joints]), []
    j = int(np.flatnonzero(positions)[0])
    beyond = still_water_warnings(device, np.array([positions, -positions]))
    for index, omega in enumerate(solution.hydro.omega.tolist()):
        flow = Radiation.of(case, solution.hydro[index : index + 1], positions)
        own = complex(flow.impedance[j, j])
        found = {"added_mass": -own.imag / omega, "fluid_damping": own.real}
        found["radiation_damping"] = 2 * flow.power / (omega * positions[j]) ** 2
        if device.coefficients:  # They have no far field.
            found["radiation_damping"] = own.real
        rows.append(
            {"omega": omega, "period": math.tau / omega, "kh": Wave(omega, 0.0, device.tank.depth).kh}
            | by_motion(device, {j: found})
            | {"method": method_name(solution), "truncation_error": float(solution.error[index])}
            | _verdict(device, beyond, shortfall(device, solution.error[index], tolerance))
        )
    return rows
