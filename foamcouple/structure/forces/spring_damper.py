"""A linear damper and a linear spring on each joint: F = -damping × rate - stiffness × position."""

from typing import Any

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device
from foamcouple.structure.forces.element import (
    DAMPER_LEAN,
    SPRING_BEFORE,
    SPRING_NOW,
    Equations,
    ForceElement,
)


class SpringDampers(ForceElement):
    template = "spring_damper"

    def __init__(self, device: Device) -> None:
        self._device = device
        damping = np.array([joint.plain_damping for joint in device.joints])
        self._locked = np.isinf(damping)
        self._damping = np.where(self._locked, 0.0, damping)
        self._stiffness = np.array([joint.stiffness for joint in device.joints])

    def contribute(self, equations: Equations) -> None:
        dt, damping, stiffness = equations.dt, self._damping, self._stiffness
        if equations.is_start:
            # A firm damper is partly implicit here, so as not to throw its joint back. Others barely notice.
            jacobian, impulse = equations.jacobian, damping * dt
            inertia = np.einsum("ij,ik,kj->j", jacobian, equations.inertia, jacobian)
            share = np.divide(impulse, impulse + inertia, out=np.zeros_like(impulse), where=impulse > 0)
            gain = share * impulse / 2 + stiffness * ((SPRING_NOW + SPRING_BEFORE) * dt**2)
        else:
            gain = damping * dt * (0.5 + DAMPER_LEAN) + stiffness * dt**2 * SPRING_NOW
        lean = (damping * dt * DAMPER_LEAN - stiffness * dt**2 * SPRING_BEFORE) * equations.last_acceleration
        equations.pto += lean - damping * equations.rate - stiffness * equations.position
        equations.gain.flat[:: len(gain) + 1] += gain

    def impedance(self, pose: Array, jacobian: Array, lead: float) -> Array:
        return np.diag(lead * (self._damping + lead * self._stiffness))

    def mbdyn_items(self, body: int) -> list[dict[str, Any]]:
        own = [j for j, joint in enumerate(self._device.joints) if joint.body == body]
        if len(own) == 1:
            return [] if self._locked[own[0]] else [{}]
        damping, stiffness = self._damping[own], self._stiffness[own]
        return [
            {"turns": turns}
            for turns, part in ((False, slice(2)), (True, slice(2, 3)))
            if damping[part].any() or stiffness[part].any()
        ]
