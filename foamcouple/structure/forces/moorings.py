"""Mooring springs at finite displacements, in the complex notation of `fairleads`.

A spring pulls its fairlead towards its anchor with tension + stiffness × (length - length as drawn).
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device
from foamcouple.structure.forces.element import SPRING_BEFORE, SPRING_NOW, Equations, ForceElement


class Moorings(ForceElement):
    template = "mooring"

    def __init__(self, device: Device) -> None:
        self._numbers = [n for n, (*_, line) in enumerate(device.lines) if line.stiffness is not None]
        self._device, self._lines = device, [device.lines[n][::2] for n in self._numbers]
        self.stiffness, self._pretension = np.array([(s.stiffness, s.tension) for _, s in self._lines]).T
        self._lengths = [math.dist(line.fairlead, line.anchor) for _, line in self._lines]
        self._stretching = np.zeros(len(self._lines))
        """The second derivative of each line's length."""

    def contribute(self, equations: Equations) -> None:
        dt = equations.dt
        lean = (SPRING_NOW + SPRING_BEFORE * equations.is_start) * dt**2
        tension, self._gradient, self._bias = self.pull(equations.pose, equations.velocity)
        self._tensions, self._lean = equations.signals["tension"], lean
        before = self._stretching * (not equations.is_start)
        tension += self.stiffness * (lean * self._bias + SPRING_BEFORE * dt**2 * before)
        equations.inertia = equations.inertia + self._gradient.T * (lean * self.stiffness) @ self._gradient
        equations.applied -= tension @ self._gradient
        self._tensions[self._numbers] += tension

    def accept(self, acceleration: Array) -> None:
        self._stretching = self._gradient @ acceleration + self._bias
        self._tensions[self._numbers] += self._lean * self.stiffness * (self._stretching - self._bias)

    def state(self) -> dict[str, Array]:
        return {"stretching": self._stretching.copy()}

    def resume(self, state: Mapping[str, Array]) -> None:
        self._stretching = np.array(state["stretching"])

    def impedance(self, pose: Array, jacobian: Array, lead: float) -> Array:
        lines = self.pull(pose, np.zeros_like(pose))[1] @ jacobian
        return lines.T * (lead**2 * self.stiffness) @ lines

    def body_load(self, pose: Array) -> Array:
        tension, gradient, _ = self.pull(pose, np.zeros_like(pose))
        return -(tension @ gradient)

    def mbdyn_items(self, body: int) -> list[dict[str, Any]]:
        """A rod's `far` end is on the ground, or on another body that moves."""
        items, bodies = [], self._device.bodies
        for (index, line), length in zip(self._lines, self._lengths, strict=True):
            far = None if line.to is None else self._device.index_of(line.to)
            far = far if far is not None and bodies[far].moves else None
            ends = [(index, np.array(line.fairlead)), (far, np.array(line.anchor))]
            (near, fairlead), (far, anchor) = ends if bodies[index].moves else ends[::-1]
            far = far if far is not None and bodies[far].moves else None
            if near == body:
                place = {"fairlead": fairlead - bodies[body].centre, "length": length, "far": far}
                items.append(
                    vars(line) | place | {"anchor": anchor if far is None else anchor - bodies[far].centre}
                )
        return items

    def pull(self, pose: Array, velocity: Array) -> tuple[Array, Array, Array]:
        """Each line's tension, the gradient of its length (lines, layout), and a bias.

        The load on the bodies is -tension @ gradient. The second derivative of the lengths in time is the
        gradient times the bodies' acceleration, plus the bias.
        """
        ends = [self._device.line_ends(number, pose) for number in self._numbers]
        stretches = np.subtract([abs(one.chord) for one in ends], self._lengths)
        tension = self._pretension + self.stiffness * stretches
        return (
            tension,
            np.array([one.gradient() for one in ends]),
            np.array([one.stretching(velocity) for one in ends]),
        )
