"""MBDyn as a `Structure`. Its model is the dry device, so the added mass is iterated over the socket.

At each step foamcouple assumes the joints' acceleration, sends the water's load for it, and corrects the
assumption by the acceleration that comes back. Accelerations lag an iteration on the wire, so that one is
taken from the velocities, through the formula of MBDyn's integrator. PTO forces and reactions are then what
momentum balance leaves over, whichever elements of the model make them.
"""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.coupling.interfaces import Motion, Signals
from foamcouple.errors import InputError
from foamcouple.model import GRAVITY, Case, Device
from foamcouple.structure.builtin import BuiltinStructure, starting_rate
from foamcouple.structure.forces import force_elements
from foamcouple.structure.inertia import inertia_at
from foamcouple.structure.mbdyn.checks import check_mbdyn_case
from foamcouple.structure.mbdyn.model import MOST_ITERATIONS, NUDGE, RADIUS
from foamcouple.structure.mbdyn.program import find_mbdyn
from foamcouple.structure.mbdyn.sent import SentForces
from foamcouple.structure.mbdyn.session import Session

_BETA = (3 * (1 - RADIUS) ** 2 + 4 * (2 * RADIUS - 1)) / (4 - (1 - RADIUS) ** 2)
_DELTA = (1 - RADIUS) ** 2 / (8 - 2 * (1 - RADIUS) ** 2)
_TWO_STEP = (1 - _BETA, _BETA, (1 + _BETA) / 2 - 2 * _DELTA, _BETA / 2 + _DELTA), 0.5 + _DELTA
"""MBDyn's `ms` method: the weights in v[n] of v[n-1], v[n-2], dt a[n-1] and dt a[n-2], and of dt a[n]."""
_TRAPEZOID = (1.0, 0.0, 0.5, 0.0), 0.5
"""Its first step."""
_TOLERANCE = 1e-5
"""On accelerations, as a part of the largest."""
_HASTY_ITERATIONS = 8
_MOST_STARTS = 30
_MOST_REVISIONS = 12

_Frame = tuple[Array, Array, Array]
"""As a linkage's `move` gives it."""
_Exchange = Callable[[Array], tuple[Array, Array]]
"""Gives the nodes' motion and the joints' acceleration."""


class MbdynStructure:
    """`device` is the case's with its dampings resolved. `folder` takes MBDyn's input, output and log."""

    def __init__(self, case: Case, device: Device, added_mass: Array, dt: float, folder: Path) -> None:
        check_mbdyn_case(case)
        self._device, self._added_mass, self._dt = device, added_mass, dt
        self._session = Session(case, device, dt, folder, find_mbdyn()[0])
        self._linkage, self._elements = device.linkage, force_elements(device)
        self._sent = SentForces(device, self._elements, dt)
        self._weights = device.weights.ravel()
        self._has_beams = len(device.rigid_joints) < len(device.joints)
        self._still = None if device.joints else BuiltinStructure(device, added_mass, dt)
        """When nothing can move there is nothing to ask MBDyn, and statics gives the reactions."""
        damping = np.array([float(joint.damping) for joint in device.joints])
        self._loose, self.layout = device.loose, device.layout
        stiffness = np.array([joint.stiffness for joint in device.joints])
        self._own_model = case.spec.mbdyn.model is not None
        self._has_pto = (damping != 0) | (stiffness != 0) | self._own_model
        self._has_pto |= np.array([joint.has() or joint.pto_mass for joint in device.joints], dtype=bool)
        self._lengths = np.array([joint.dof.lever(device.size) for joint in device.joints])
        self._step, self._method = 0, _TRAPEZOID
        self._position, self._load = np.zeros(len(damping)), np.zeros(self.layout.size)
        self._history = np.zeros((4, len(damping)))
        """The joints' rates at the last two instants, and dt times their accelerations."""

    def start(self, position: Array, rate: Array, load: Array, sensed: Signals | None = None) -> Motion:
        if self._still:
            return self._still.start(position, rate, load)
        position = np.array(position, dtype=float)
        if position[~self._loose].any():
            raise InputError("MBDyn holds a locked joint as drawn. Start it from a position of zero.")
        self._step = 0
        rate = starting_rate(self._device, self._added_mass, self._dt, position, rate, load)
        self._sent.begin(position, rate, 0 * rate, sensed, is_start=True)
        return self._begin(position, rate, load)

    def advance(self, load: Array, sensed: Signals | None = None) -> Motion:
        if self._still:
            return self._still.advance(load)
        dt, (weights, lead), (rate, _, kick, _) = self._dt, self._method, self._history
        displaced = self._linkage.displaced
        frame = self._linkage.move(displaced(self._position, dt * (rate + kick / 2)), rate + kick)
        if self._device.is_spatial:
            self._project_at(frame)
        self._step, self._method = self._step + 1, _TWO_STEP
        base, scale = np.dot(weights, self._history), self._loose / (lead * dt)
        before = base + (lead - 0.5) * kick
        self._sent.begin(
            displaced(self._position, dt / 2 * (rate + before)), before, kick / dt, sensed, False
        )

        def exchange(force: Array) -> tuple[Array, Array]:
            nodes = self._session.iterate(force)
            return nodes, (self._locate(nodes)[1] - base) * scale

        motion = self._solve(load, frame, exchange, lead * dt, (2 * kick - self._history[3]) / dt)
        self._session.end_step(motion.pose)
        return motion

    def state(self) -> dict[str, Array]:
        own = {name: value for element in self._sent.elements for name, value in element.state().items()}
        return own | {
            "sent_on_bodies": self._sent.on_bodies,
            "sent_on_joints": self._sent.on_joints,
            "step": np.array(self._step),
            "position": self._position.copy(),
            "rate": self._history[0].copy(),
            "load": self._load.copy(),
        }

    def resume(self, state: Mapping[str, Array]) -> None:
        self._step = int(state["step"])
        for element in self._sent.elements:
            element.resume(state)
            self._sent.on_bodies, self._sent.on_joints = state["sent_on_bodies"], state["sent_on_joints"]
        if not self._still:
            self._begin(np.array(state["position"]), np.array(state["rate"]), state["load"])

    def check(self) -> None:
        self._session.check()

    def explain_divergence(self) -> None:
        for element in self._elements:
            element.explain_divergence()

    def close(self) -> None:
        self._session.close()
        for element in self._elements:
            element.close()

    def _begin(self, position: Array, rate: Array, load: Array) -> Motion:
        """MBDyn answers only one load at its first instant, so each iteration here is a fresh start of it."""
        frame = pose, jacobian, bias = self._linkage.move(position, rate)
        velocity, self._method = (jacobian @ rate).reshape(pose.shape), _TRAPEZOID
        self._position = position
        # MBDyn's first accelerations leave out the centripetal part, but have the same momentum.
        self._project_at(frame)

        def exchange(force: Array) -> tuple[Array, Array]:
            nodes = self._session.open(self._step * self._dt, pose, velocity, force)
            if self._own_model:
                self._check_pose(nodes[0], pose)
            return nodes, self._projection @ (nodes[2].ravel() - bias)

        motion = self._solve(load, frame, exchange, NUDGE * self._dt, np.zeros(len(rate)))
        self._history[1::2] = self._history[::2]
        return motion

    def _project_at(self, frame: _Frame) -> None:
        """Find the matrix that gives a motion of the joints with the same momentum as one of the bodies."""
        pose, jacobian, _ = frame
        momenta = (jacobian.T @ inertia_at(self._device, pose, 0 * pose)[0])[self._loose]
        self._projection = np.zeros_like(jacobian.T)
        self._projection[self._loose] = np.linalg.solve(momenta @ jacobian[:, self._loose], momenta)

    def _locate(self, nodes: Array) -> tuple[Array, Array]:
        """The joints' positions and rates. After a start the nodes' velocities ring across the joints, and a
        solid's inertia would pass that on to any rates but those with the same momentum."""
        position, rate = self._linkage.locate(nodes[0], nodes[1], self._position)
        return position, self._projection @ nodes[1].ravel() if self._device.is_spatial else rate

    def _solve(self, load: Array, frame: _Frame, exchange: _Exchange, lead: float, guess: Array) -> Motion:
        """Finish an instant at which a unit of acceleration adds `lead` to a joint's rate."""
        _, jacobian, bias = frame
        water = self._added_mass @ jacobian
        steady = load.ravel() - self._added_mass @ bias
        (relaxation, mobility), assumed = self._relaxation(frame, water, lead), guess
        for _ in range(_MOST_REVISIONS):
            total = steady + self._sent.load(jacobian)
            nodes, assumed, found = self._agree(
                lambda assumed, total=total: exchange(total - water @ assumed),  # type: ignore[misc]
                assumed,
                relaxation,
            )
            size = np.abs(found * self._lengths).max() + 1e-3 * GRAVITY
            if not self._sent.revise(found, mobility, 3 * _TOLERANCE * size / self._lengths):
                break
        pose, velocity = nodes[0], nodes[1]
        masses, gyroscopic = inertia_at(self._device, pose, velocity)
        position, rate = self._locate(nodes)
        position, rate = position * self._loose, rate * self._loose
        if self._own_model:
            self._check_pose(pose, self._linkage.move(position, rate)[0])
        self._position, self._load = position, np.array(load).ravel()
        self._history = np.array([rate, self._history[0], self._dt * found, self._history[2]])
        applied = steady - water @ assumed + self._weights + self._sent.on_bodies - gyroscopic
        for element in self._elements:
            applied += element.body_load(pose)
        # The nodes' accelerations are exact along the joints, but ring across them after a start.
        held, reaction = self._linkage.transmit(pose, masses @ (jacobian @ found + bias) - applied)
        along = held
        if not self._has_beams:
            moved = self._linkage.transmit(pose, masses @ nodes[2].ravel() - applied)[0]
            along = np.where(self._loose, moved, held)
        signals = self._sent.signals(position, pose)
        along -= self._device.preloads + signals["stop_force"] + signals["bearing_force"]
        acceleration = (jacobian @ assumed + bias).reshape(pose.shape)
        return Motion(pose, velocity, acceleration, position, rate, along * self._has_pto, reaction, signals)

    def _relaxation(self, frame: _Frame, water: Array, lead: float) -> tuple[Array, Array]:
        """The matrices that turn a misfit in acceleration into its correction, and a force into an
        acceleration, for the case's own elements."""
        pose, jacobian, _ = frame
        dry = jacobian.T @ inertia_at(self._device, pose, 0 * pose)[0] @ jacobian
        for element in self._elements:
            dry += element.impedance(pose, jacobian, lead)
        block, mobility = np.ix_(self._loose, self._loose), np.zeros_like(dry)
        mobility[block] = np.linalg.inv((dry + jacobian.T @ water)[block])
        return mobility @ dry * self._loose, mobility

    def _agree(self, respond: _Exchange, assumed: Array, relaxation: Array) -> tuple[Array, Array, Array]:
        """Iterate until the assumed acceleration is the one found, and MBDyn's own iteration is at rest.

        Broyden's update learns what a user's elements add. At first the load changes with each of MBDyn's
        iterations. If that fails, as it may at an impact, MBDyn converges for each load before the next.
        """
        inverse, found, before = relaxation, assumed, None
        starting = self._method is _TRAPEZOID
        for count in range(_MOST_STARTS if starting else MOST_ITERATIONS - 50):
            last, (nodes, found) = found, respond(assumed)
            misfit = found - assumed
            size, change, error = np.abs(np.array([found, found - last, misfit]) * self._lengths).max(axis=1)
            limit = _TOLERANCE * (size + 1e-3 * GRAVITY)
            if count and change <= limit and error <= limit:
                return nodes, assumed, found
            if count == _HASTY_ITERATIONS:
                inverse, before = relaxation, None
            if count >= _HASTY_ITERATIONS and change > limit / 10:
                continue
            if before is not None and error > limit:
                step, response = assumed - before[0], inverse @ (before[1] - misfit)
                weighted = step * self._lengths**2
                if weighted @ response > 1e-6 * (weighted @ step):
                    inverse = inverse + np.outer(step - response, weighted @ inverse) / (weighted @ response)
            before = (assumed, misfit) if count else None
            assumed = assumed + inverse @ misfit
        self.explain_divergence()
        raise self._session.failure(
            f"did not converge with the water's load at t = {self._step * self._dt:g} s. Raise "
            "run.steps_per_period, or soften the model's stiffest element",
            0.0,
        )

    def _check_pose(self, pose: Array, allowed: Array) -> None:
        """A user's model must start where it is told to, and keep to the case's joints."""
        levers = np.reshape([dof.lever(self._device.size) for _, dof in self.layout.entries], pose.shape)
        gaps = np.abs(self.layout.step(allowed, pose) * levers).max(axis=1) / self._device.size
        if gaps.max() > 1e-5:
            self.close()
            name = self._device.bodies[int(gaps.argmax())].name
            raise InputError(
                f"mbdyn.model: at t = {self._step * self._dt:g} s the node of body.{name} is not where the "
                "case puts it. Start it in its frame, START + its label, and give it the case's joint "
                "and pivot."
            )
