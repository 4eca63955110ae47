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
        self._device, self._dt = device, 0.0
        self._damping = np.where(
            device.loose, [one.plain_damping + one.own_damping for one in device.joints], 0.0
        )
        self._stiffness = np.array([joint.stiffness for joint in device.joints])

    def contribute(self, equations: Equations) -> None:
        dt, damping, stiffness = equations.dt, self._damping, self._stiffness
        if dt != self._dt:
            self._gain = np.diag(damping * dt * (0.5 + DAMPER_LEAN) + stiffness * dt**2 * SPRING_NOW)
            self._dt, self._lean = dt, damping * dt * DAMPER_LEAN - stiffness * dt**2 * SPRING_BEFORE
        gain, lean = self._gain, self._lean * equations.last_acceleration
        if equations.is_start:
            # A firm damper is partly implicit here, so as not to throw its joint back. Others barely notice.
            jacobian, impulse = equations.jacobian, damping * dt
            inertia = np.einsum("ij,ik,kj->j", jacobian, equations.inertia, jacobian)
            share = np.divide(impulse, impulse + inertia, out=np.zeros_like(impulse), where=impulse > 0)
            gain = np.diag(share * impulse / 2 + stiffness * ((SPRING_NOW + SPRING_BEFORE) * dt**2))
        equations.pto += lean - damping * equations.rate - stiffness * equations.position
        equations.gain += gain

    def impedance(self, pose: Array, jacobian: Array, lead: float) -> Array:
        return np.diag(lead * (self._damping + lead * self._stiffness))

    def mbdyn_items(self, body: int) -> list[dict[str, Any]]:
        own = self._device.joints_of(body)
        if len(own) == 1:
            return [{} for j in own if self._device.loose[j]]
        kinds = {own[j].dof.is_rotation for j in own if self._damping[j] or self._stiffness[j]}
        return [{"turns": turns} for turns in sorted(kinds)]
