"""The joints' motion in time, with linear water and the true laws (Cummins 1962):

    (M + A∞) q'' + D q' + ∫ K(t - τ) q'(τ) dτ + C q + R(q, q') = f(t),    K(t) = 2/π ∫ (B(ω) - D) cos ωt dω

B is the radiation damping, D its value at the highest frequency solved, and R the resistance of the joints'
laws. A∞ follows from K and the added mass (Ogilvie 1964). The implicit midpoint rule steps it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear.coefficients import port_map
from foamcouple.linear.laws.true_laws import generator_force, stop_force
from foamcouple.linear.methods import in_channel
from foamcouple.linear.refinement import in_still_water
from foamcouple.model import GRAVITY, Device
from foamcouple.model.casefile.linear_settings import OF_SOLIDS

FEWEST_STEPS, MOST_STEPS = 96, 512
"""In a period."""
MISFIT = 0.03
"""By which the kernel may miss the water's impedance at any frequency, as a part of the joints' own."""


@dataclass(frozen=True, eq=False)
class Memory:
    """The water's answer to the joints that are not locked."""

    loose: Array
    kernel: Callable[[Array], Array]
    lasts: float
    added_mass: Array
    damping: Array
    top: float
    """The highest frequency that it knows."""


def memory_of(device: Device, omega: float) -> Memory | None:
    """For motions up to that frequency. None for a device with a chamber, a controller, a hydraulic PTO, a
    beam, a channel, a damped line or a porous body, and where the water rings for too long, as in a narrow
    gap."""
    from scipy.interpolate import CubicSpline

    controlled = any(joint.has("controller", "hydraulic") for joint in device.joints)
    if (
        device.chambers
        or controlled
        or len(device.rigid_joints) < len(device.joints)
        or in_channel(device)
        or device.line_dampings.any()
        or device.porous
    ):
        return None
    loose = np.flatnonzero(device.loose)
    ports, pairs = port_map(device)[:, loose], np.ix_(loose, loose)
    size = max(body.shape.extent.size for body in device.bodies if body.moves)
    top = 3 * max(omega, math.sqrt(GRAVITY / size))
    tolerance = OF_SOLIDS if device.is_spatial else 1e-3
    for count in (64, 256):
        known = np.arange(1, count + 1) * top / count
        try:
            water = (
                ports.T @ in_still_water(device, known, top / 3, "auto", tolerance).hydro.impedance @ ports
            )
        except InputError:  # too many nodes for the shortest waves
            return None
        fine = (np.arange(4 * count) + 0.5) * top / (4 * count)
        time = np.linspace(0, math.pi / known[0], 8 * count)
        excess = CubicSpline(known, water.real - water[-1].real)(fine)
        fade = np.sin(np.pi * np.minimum(1 - time / time[-1], 0.5)) ** 2
        kernel = np.tensordot(fade[:, None] * np.cos(time[:, None] * fine), excess, 1) * 4 * fine[0] / math.pi
        weights = np.exp(1j * known[:, None] * time) * np.where(time > 0, time[1], time[1] / 2)
        rest, each = water - water[-1].real - np.tensordot(weights, kernel, 1), known[:, None, None]
        added = np.median(-rest.imag / each, axis=0)
        inertia = device.mass_matrix[pairs] + added
        if np.linalg.eigvalsh(inertia)[0] <= 0:
            continue
        own = np.diag(inertia) * each + np.abs(np.diag(device.stiffness_matrix[pairs])) / each
        own = np.sqrt(own + np.abs(np.diagonal(water, axis1=1, axis2=2))[:, None])
        if (np.abs(rest + 1j * each * added) < MISFIT * own * own.mT).all():
            return Memory(loose, CubicSpline(time, kernel), time[-1], added, water[-1].real, top)
    return None


def steps_for(device: Device, memory: Memory, omega: Array) -> Array:
    """The steps in each period, or zero where too many are needed. A stop that is too stiff to follow still
    turns the joint back with its true speed, unless it is damped."""
    inertia = np.diag(device.mass_matrix)[memory.loose] + np.diag(memory.added_mass)
    wanted = needed = memory.top
    for j, mass in zip(memory.loose, inertia, strict=True):
        wanted = max(wanted, 3 * math.sqrt(max(device.stiffness_matrix[j, j], 0) / mass))
        if stops := device.joints[j].stops:
            ringing = math.sqrt(stops.stiffness / mass)
            wanted = max(wanted, 3 * ringing)
            needed = max(needed, ringing * (stops.damping > 0.04 * mass * ringing))
    steps = 32 * np.ceil(np.clip(math.tau * wanted / omega, FEWEST_STEPS, MOST_STEPS) / 32)
    return np.where(math.tau * needed / omega <= 1.5 * steps, steps, 0).astype(int)


class Stepper:
    """Many motions of one device at once, each with its own time step. Arrays are (motions, loose joints)."""

    def __init__(
        self,
        device: Device,
        memory: Memory,
        dt: Array,
        damping: Array,
        exact: tuple[Array, Array] | None = None,
    ) -> None:
        """`exact` is a frequency for each motion and the water's impedance there, which is then matched."""
        pairs, step = np.ix_(memory.loose, memory.loose), dt[:, None, None]
        self.joints, self._dt, self._damping = [device.joints[j] for j in memory.loose], dt, damping
        time = dt[:, None] * np.arange(math.ceil(memory.lasts / dt.min()) + 1)
        weights = memory.kernel(np.minimum(time, memory.lasts)) * step[..., None]
        weights[:, 0] /= 2
        mass, self._stiffness = device.mass_matrix[pairs], device.stiffness_matrix[pairs]
        inertia, resistance = mass + memory.added_mass, memory.damping
        if exact:
            omega, water = exact
            rest = water - np.einsum("ml,mlij->mij", np.exp(1j * omega[:, None] * time), weights)
            omega, resistance = omega[:, None, None], rest.real
            warp = np.tan(omega * step / 2) / (omega * step / 2)  # The rule's own factor on a frequency
            inertia = (mass - rest.imag / omega - self._stiffness / omega**2 * (1 - 1 / warp)) / warp
        self._plain = damping * [not joint.has("force_limit", "generator") for joint in self.joints]
        bearings = [joint.bearing_damping for joint in self.joints]
        dampers = (self._plain + bearings)[..., None] * np.eye(len(self.joints))
        self._momentum = 2 * inertia / step
        self._mobility = np.linalg.inv(
            self._momentum + resistance + dampers + weights[:, 0] + self._stiffness * step / 2
        )
        self._weights = weights[:, :0:-1].swapaxes(1, 2).reshape(len(dt), len(self.joints), -1)
        self._past = np.zeros((len(dt), self._weights.shape[2]))
        self.position, self._rate, self._forces = np.zeros((3, *damping.shape))
        self._with_laws = [n for n, joint in enumerate(self.joints) if joint.has()]

    def advance(self, forces: Array) -> tuple[Array, Array]:
        """Under `forces` (steps, motions, joints): the position before each step, and the rate during it."""
        count, length = len(self.joints), self._past.shape[1]
        past = np.hstack([self._past, np.zeros((len(self._dt), len(forces) * count))])
        positions, rates = np.empty((2, *forces.shape))
        for step, force in enumerate(forces):
            first = step * count
            load = force + np.matvec(self._momentum, self._rate) - self.position @ self._stiffness
            load -= np.matvec(self._weights, past[:, first : first + length]) + self._forces
            rate = self._with_forces(np.matvec(self._mobility, load))
            positions[step], rates[step] = self.position, rate
            past[:, first + length : first + length + count] = rate
            self.position = self.position + self._dt[:, None] * rate
            self._rate = (2 * rate - self._rate) * (rate != 0)  # A brake that holds leaves no ringing.
        self._past = past[:, -length:]
        return positions, rates

    def _with_forces(self, rate: Array) -> Array:
        """From the rates under the last step's forces. The joints take turns to find their own."""
        for _ in range(50):
            moved = 0.0
            for n in self._with_laws:
                column = self._mobility[:, :, n]
                found = self._rate_of(n, rate[:, n] + column[:, n] * self._forces[:, n], column[:, n])
                change = (rate[:, n] - found) / column[:, n]
                self._forces[:, n] += change
                if len(self._with_laws) > 1:
                    moved = max(moved, np.abs(rate[:, n] - found).max())
                rate -= column * change[:, None]
                rate[:, n] = found
            if not moved or moved < 1e-6 * np.abs(rate).max():
                break
        return rate

    def _rate_of(self, n: int, free: Array, mobility: Array) -> Array:
        """The root of v - free + mobility R(v). R rises with v and jumps at zero by a brake's strength, so
        the root is bracketed, and is found by the Illinois form of false position."""
        joint = self.joints[n]

        def resisted(rate: Array) -> Array:
            force = stop_force(joint, self.position[:, n], rate, self._dt)
            if joint.has("force_limit", "quadratic_damping", "generator"):
                force = force + generator_force(joint, self._damping[:, n], rate) - self._plain[:, n] * rate
            return mobility * force

        near = np.zeros(len(free))
        at_rest, grip = resisted(near), mobility * (joint.friction + joint.bearing_friction)
        far = free - at_rest
        far -= np.minimum(np.maximum(far, -grip), grip)
        target, small = far + at_rest, 1e-6 * np.abs(far)
        at_near, at_far = -far, far + resisted(far) - target
        for _ in range(100):
            is_open = (np.abs(at_far) > small) & (at_far != at_near) & (small > 0)
            if not is_open.any():
                break
            trial = far - np.divide(at_far * (far - near), at_far - at_near, out=0 * far, where=is_open)
            at_trial = trial + resisted(trial) - target
            has_crossed = at_trial * at_far < 0
            near, at_near = np.where(has_crossed, far, near), np.where(has_crossed, at_far, at_near / 2)
            far, at_far = trial, at_trial
        return far
