"""The built-in solver: central differences in joint space, with implicit force elements.

Each new position is the one that the time loop predicted, so the fluid's load belongs to the very pose that
is solved for and an error in the added mass is fed back as weakly as it can be.
"""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dgesv

from foamcouple._types import Array
from foamcouple.coupling.interfaces import Motion, Signals, Structure
from foamcouple.errors import InputError, RunError, StepTooLongError
from foamcouple.model import Device
from foamcouple.structure.forces import force_elements
from foamcouple.structure.forces.element import OF_PTO, Equations
from foamcouple.structure.forces.laws import record, settle
from foamcouple.structure.inertia import AngularMomenta, inertia_at


class BuiltinStructure(Structure):
    """For a device with resolved dampings. A locked joint's PTO force is what holds it."""

    def __init__(self, device: Device, added_mass: Array, dt: float) -> None:
        self._dt, self._linkage, self._elements = dt, device.linkage, force_elements(device)
        self._device, self._added_mass, self.layout = device, added_mass, device.layout
        self._inertia, self._momenta = device.body_mass_matrix + added_mass, AngularMomenta(device)
        self._weights, self._preloads = device.weights.ravel(), device.preloads
        self._locked, self._loose = ~device.loose, np.flatnonzero(device.loose)
        self._block = np.ix_(self._loose, self._loose)
        self._position, self._rate, self._acceleration = np.zeros((3, len(device.joints)))
        self._forces = np.zeros(0)
        """The struts' latest."""
        _check_inertia(device, added_mass, dt)

    def start(self, position: Array, rate: Array, load: Array, sensed: Signals | None = None) -> Motion:
        self._position, self._acceleration = np.array(position, dtype=float), np.zeros(len(position))
        self._rate = starting_rate(self._device, self._added_mass, self._dt, self._position, rate, load)
        return self._solve(load, self._rate, sensed, is_start=True)

    def advance(self, load: Array, sensed: Signals | None = None) -> Motion:
        half_kick = self._dt / 2 * self._acceleration
        self._rate = self._rate + half_kick
        self._position = self._linkage.displaced(self._position, self._dt * self._rate)
        return self._solve(load, self._rate + half_kick, sensed, is_start=False)

    def _solve(self, load: Array, estimated_rate: Array, sensed: Signals | None, is_start: bool) -> Motion:
        """Solve the instant's `Equations` for the joints' acceleration, and complete their rate."""
        motion = self._position, self._rate, self._acceleration, estimated_rate
        equations = Equations(self._device, self._dt, is_start, motion, sensed)
        equations.inertia, equations.applied = self._inertia, load.ravel() + self._weights
        pose, jacobian, bias, count = equations.pose, equations.jacobian, equations.bias, len(estimated_rate)
        if self._device.is_spatial:
            dry, gyroscopic = inertia_at(self._device, pose, equations.velocity)
            equations.inertia, equations.applied = dry + self._added_mass, equations.applied - gyroscopic
        for element in self._elements:
            element.contribute(equations)
        inertia, applied = equations.inertia, equations.applied
        matrix = jacobian.T.dot(inertia.dot(jacobian)) + equations.gain
        force = (applied - inertia.dot(bias)).dot(jacobian) + self._preloads + equations.pto
        if len(self._loose) == count:
            joints = _acceleration(matrix, force)
        else:
            loose, joints = self._loose, np.zeros(count)
            joints[loose] = _acceleration(matrix[self._block], force[loose])
        if equations.struts:
            joints = self._with_struts(equations, matrix, joints)
        bodies = jacobian.dot(joints) + bias
        if not abs(sum(bodies.tolist())) < 1e100:
            self.explain_divergence()
            raise StepTooLongError("The bodies' motion has diverged. Raise run.steps_per_period.")
        for element in self._elements:
            element.accept(bodies)
        self._acceleration = joints
        if not is_start:
            self._rate = self._rate + self._dt / 2 * joints
        if self._device.is_spatial:
            whole = dry.dot(bodies) + gyroscopic
            self._rate = self._momenta.corrected(self._rate, pose, dry, whole, self._dt, is_start)
        along, reaction = self._linkage.transmit(pose, inertia.dot(bodies) - applied)
        return Motion(
            pose=pose,
            velocity=jacobian.dot(self._rate).reshape(pose.shape),
            acceleration=bodies.reshape(pose.shape),
            position=self._position,
            rate=self._rate,
            pto_force=np.where(self._locked, along - self._preloads, equations.pto - equations.gain @ joints),
            reaction=reaction,
            signals=equations.signals,
        )

    def _with_struts(self, equations: Equations, matrix: Array, free: Array) -> Array:
        struts, signals, mobility = equations.struts, equations.signals, np.zeros_like(matrix)
        mobility[self._block] = np.linalg.inv(matrix[self._block])
        self._forces = forces = settle(struts, free, mobility, np.resize(self._forces, len(struts)))
        record(equations, struts, forces)
        equations.pto += sum(signals[name] for name in OF_PTO)
        for strut, force in zip(struts, forces, strict=True):
            if strut.body_row is not None:
                equations.applied += force * strut.body_row
        return free + mobility @ (forces @ [strut.row for strut in struts])

    def state(self) -> dict[str, Array]:
        state = {"position": self._position, "rate": self._rate, "acceleration": self._acceleration}
        state |= self._momenta.state()
        for element in self._elements:
            state |= element.state()
        return {name: values.copy() for name, values in state.items()}

    def resume(self, state: Mapping[str, Array]) -> None:
        self._position, self._rate = np.array(state["position"]), np.array(state["rate"])
        self._acceleration = np.array(state["acceleration"])
        self._momenta.resume(state)
        for element in self._elements:
            element.resume(state)

    def explain_divergence(self) -> None:
        for element in self._elements:
            element.explain_divergence()

    def close(self) -> None:
        for element in self._elements:
            element.close()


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
    damping = np.array([joint.plain_damping for joint in device.joints])
    rate = np.where(device.loose, rate, 0.0)
    stiff = device.loose & (damping * dt > 10 * np.diag(device.mass_matrix + device.in_joints(added_mass)))
    if not stiff.any():
        return rate
    joints = (
        replace(joint, damping=np.inf if is_stiff else joint.damping, controller=None)
        for joint, is_stiff in zip(device.joints, stiff, strict=True)
    )
    with closing(BuiltinStructure(replace(device, joints=tuple(joints)), added_mass, dt)) as structure:
        held = structure.start(position, rate, load)
    spring = position * [joint.stiffness for joint in device.joints]
    return np.divide(-held.pto_force - spring, damping, out=rate, where=stiff)


def _check_inertia(device: Device, added_mass: Array, dt: float) -> None:
    """Refuse a device that can move in a way that neither mass, water, a damper nor a spring resists."""
    if not device.loose.any():
        return
    matrix, size = device.mass_matrix + device.in_joints(added_mass), device.extent().size
    lengths = np.array([joint.dof.lever(size) for joint in device.joints])
    water = device.tank.density * (size if device.is_spatial else device.tank.span) * size**2
    resistance = np.array([float(j.damping) * dt + max(j.stiffness, 0) * dt**2 for j in device.joints])
    scaled = (matrix + matrix.T) / 2 / np.outer(lengths, lengths) / water
    values, joint = device.weakest(scaled + np.diag(np.minimum(resistance / lengths**2 / water, 1.0)))
    if values[0] < 1e-12:
        raise InputError(
            f"body.{device.bodies[joint.body].name} moves neither mass nor water in {joint.kind}, so that "
            "motion has no equation. Give the body a mass and an inertia."
        )
