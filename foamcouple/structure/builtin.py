"""The built-in solver: central differences in joint space, with implicit dampers and springs.

Each new position is the one that the time loop predicted, so the fluid's load belongs to the very pose that
is solved for and an error in the added mass is fed back as weakly as it can be. So that they may be as
stiff as they like, dampers and springs act on a rate and a position that lean on the accelerations a:

    rate + dt (a[n] - a[n-1]) / 16            position + dt² (8 a[n] + a[n-1]) / 27

Both are second order. These weights make the spurious roots of a rigid damper (-1/3, twice) and of a rigid
spring (-1/2, three times) as small as they can be. A spring gains a damping ratio of (omega dt)³ / 54.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dgesv

from foamcouple._types import Array
from foamcouple.coupling.interfaces import Motion
from foamcouple.errors import InputError, RunError, StepTooLongError
from foamcouple.model import Device
from foamcouple.structure.linkage import Linkage
from foamcouple.structure.moorings import Moorings

_DAMPER_LEAN = 1 / 16
_SPRING_NOW, _SPRING_BEFORE = 8 / 27, 1 / 27


class BuiltinStructure:
    """A `Structure` for a device with resolved dampings. A locked joint's PTO force is what holds it."""

    def __init__(self, device: Device, added_mass: Array, dt: float) -> None:
        self._dt, self._linkage, self._moorings = dt, Linkage(device), Moorings(device)
        self._device, self._added_mass = device, added_mass
        self._inertia = np.diag(device.inertias.ravel()) + added_mass
        self._weights, self._preloads = device.weights.ravel(), device.preloads
        damping = np.array([float(joint.damping) for joint in device.joints])
        self._locked = np.isinf(damping)
        self._loose = np.flatnonzero(~self._locked)
        self._damping = np.where(self._locked, 0.0, damping)
        self._stiffness = np.array([joint.stiffness for joint in device.joints])
        self._gain = np.diag(
            self._damping * dt * (0.5 + _DAMPER_LEAN) + self._stiffness * dt**2 * _SPRING_NOW
        )
        self._memory = self._damping * dt * _DAMPER_LEAN - self._stiffness * dt**2 * _SPRING_BEFORE
        self._position, self._rate, self._acceleration = np.zeros((3, len(damping)))
        self._stretching = np.zeros(self._moorings.count)
        """The second derivative of each mooring's length."""
        _check_inertia(device, added_mass, dt)

    def start(self, position: Array, rate: Array, load: Array) -> Motion:
        dt = self._dt
        self._position = np.array(position, dtype=float)
        self._rate = starting_rate(self._device, self._added_mass, dt, self._position, rate, load)
        jacobian = self._linkage.move(self._position, self._rate)[1]
        # A firm damper is partly implicit here, so as not to throw its joint back. Others barely notice.
        impulse, inertia = self._damping * dt, np.einsum("ij,ik,kj->j", jacobian, self._inertia, jacobian)
        share = np.divide(impulse, impulse + inertia, out=np.zeros_like(impulse), where=impulse > 0)
        lean = (_SPRING_NOW + _SPRING_BEFORE) * dt**2
        gain = np.diag(share * impulse / 2 + self._stiffness * lean)
        pto = -self._damping * self._rate - self._stiffness * self._position
        self._stretching = np.zeros(self._moorings.count)
        return self._solve(load, self._rate, pto, gain, lean, 0.0)

    def advance(self, load: Array) -> Motion:
        dt = self._dt
        kick = dt / 2 * self._acceleration
        self._rate = self._rate + kick
        self._position = self._position + dt * self._rate
        pto = (
            self._memory * self._acceleration - self._damping * self._rate - self._stiffness * self._position
        )
        return self._solve(load, self._rate + kick, pto, self._gain, _SPRING_NOW * dt**2, dt / 2)

    def _solve(self, load: Array, guess: Array, pto: Array, gain: Array, lean: float, ahead: float) -> Motion:
        """Find the joints' acceleration a, under PTO forces `pto - gain a`, and add `ahead a` to their rate.

        `guess` is the new rate to second order. Moorings lean by `lean` on their own acceleration.
        """
        pose, jacobian, bias = self._linkage.move(self._position, guess)
        inertia, applied = self._inertia, load.ravel() + self._weights
        if self._moorings.count:
            stiffness = self._moorings.stiffness
            tension, gradient, curving = self._moorings.pull(pose, (jacobian @ guess).reshape(-1, 3))
            tension += stiffness * (lean * curving + _SPRING_BEFORE * self._dt**2 * self._stretching)
            inertia = inertia + gradient.T * (lean * stiffness) @ gradient
            applied -= tension @ gradient
        matrix = jacobian.T.dot(inertia.dot(jacobian)) + gain
        force = (applied - inertia.dot(bias)).dot(jacobian) + self._preloads + pto
        if len(self._loose) == len(force):
            joints = _acceleration(matrix, force)
        else:
            loose, joints = self._loose, np.zeros(len(force))
            joints[loose] = _acceleration(matrix[loose][:, loose], force[loose])
        bodies = jacobian.dot(joints) + bias
        if not abs(sum(bodies.tolist())) < 1e100:
            raise StepTooLongError("The bodies' motion has diverged. Raise run.steps_per_period.")
        if self._moorings.count:
            self._stretching = gradient @ bodies + curving
        self._acceleration, self._rate = joints, self._rate + ahead * joints
        along, reaction = self._linkage.transmit(pose, inertia.dot(bodies) - applied)
        pto = pto - gain.dot(joints)
        return Motion(
            pose=pose,
            velocity=jacobian.dot(self._rate).reshape(-1, 3),
            acceleration=bodies.reshape(-1, 3),
            position=self._position,
            rate=self._rate,
            pto_force=pto
            if len(self._loose) == len(pto)
            else np.where(self._locked, along - self._preloads, pto),
            reaction=reaction,
        )

    def state(self) -> dict[str, Array]:
        return {
            "position": self._position.copy(),
            "rate": self._rate.copy(),
            "acceleration": self._acceleration.copy(),
            "stretching": self._stretching.copy(),
        }

    def resume(self, state: Mapping[str, Array]) -> None:
        self._position, self._rate = np.array(state["position"]), np.array(state["rate"])
        self._acceleration, self._stretching = np.array(state["acceleration"]), np.array(state["stretching"])

    def check(self) -> None:
        """There is no program that could have died."""

    def close(self) -> None:
        """There is no program to stop."""


def _acceleration(inertia: Array, force: Array) -> Array:
    """Straight from LAPACK, in a third of numpy's time."""
    if not len(force):
        return force
    *_, acceleration, singular = dgesv(inertia, force)
    if singular:
        raise RunError("The device reached a pose in which it has no inertia. Give its plates a mass.")
    return acceleration


def starting_rate(
    device: Device, added_mass: Array, dt: float, position: Array, rate: Array, load: Array
) -> Array:
    """`rate`, but a damper that forgets it within a step starts at the rate that its load sustains."""
    damping = np.array([float(joint.damping) for joint in device.joints])
    rate = np.where(np.isinf(damping), 0.0, rate)
    modes = device.modes.reshape(len(added_mass), len(rate))
    stiff = np.isfinite(damping) & (
        damping * dt > 10 * np.diag(device.mass_matrix + modes.T @ added_mass @ modes)
    )
    if not stiff.any():
        return rate
    joints = (replace(j, damping=np.inf) if s else j for j, s in zip(device.joints, stiff, strict=True))
    held = BuiltinStructure(replace(device, joints=tuple(joints)), added_mass, dt).start(position, rate, load)
    spring = position * [joint.stiffness for joint in device.joints]
    return np.divide(-held.pto_force - spring, damping, out=rate, where=stiff)


def _check_inertia(device: Device, added_mass: Array, dt: float) -> None:
    """Refuse a device that can move in a way that neither mass, water, a damper nor a spring resists."""
    loose = [j for j, joint in enumerate(device.joints) if joint.damping != np.inf]
    if not loose:
        return
    joints = [device.joints[j] for j in loose]
    modes = device.modes.reshape(-1, len(device.joints))[:, loose]
    matrix = modes.T @ (np.diag(device.inertias.ravel()) + added_mass) @ modes
    size = np.ptp(np.vstack([body.outline for body in device.bodies]), axis=0).max()
    lengths = np.array([size if joint.kind == "pitch" else 1.0 for joint in joints])
    water = device.tank.density * device.tank.span * size**2
    resistance = np.array([float(joint.damping) * dt + max(joint.stiffness, 0) * dt**2 for joint in joints])
    scaled = (matrix + matrix.T) / 2 / np.outer(lengths, lengths) / water
    values, vectors = np.linalg.eigh(scaled + np.diag(np.minimum(resistance / lengths**2 / water, 1.0)))
    if values[0] < 1e-12:
        joint = joints[int(np.abs(vectors[:, 0]).argmax())]
        raise InputError(
            f"body.{device.bodies[joint.body].name} moves neither mass nor water in {joint.kind}, so that "
            "motion has no equation. Give the body a mass and an inertia."
        )
