"""The forces that MBDyn's model cannot hold, and that are sent to it with the water's load.

Friction that sticks, controllers, hard or damped stops and mooring lines keep the laws of the built-in
solver. MBDyn's method is close to the trapezoidal rule, which has the same rates at the half steps.
"""

from collections.abc import Sequence

import numpy as np

from foamcouple._types import Array
from foamcouple.coupling.interfaces import Signals
from foamcouple.model import Device
from foamcouple.structure.forces.element import Equations, ForceElement, blank_signals
from foamcouple.structure.forces.laws import record, settle


class SentForces:
    def __init__(self, device: Device, elements: Sequence[ForceElement], dt: float) -> None:
        self._device, self._dt = device, dt
        self.elements = [element for element in elements if element.is_sent]
        self.on_bodies, self.on_joints = np.zeros(device.layout.size), np.zeros(len(device.joints))
        self._forces = np.zeros(0)
        self._equations: Equations | None = None

    def begin(
        self, position: Array, rate: Array, last: Array, sensed: Signals | None, is_start: bool
    ) -> None:
        """An instant, in the terms of `Equations`."""
        if not self.elements:
            return
        motion = position, rate, last, rate
        self._equations = equations = Equations(self._device, self._dt, is_start, motion, sensed)
        for element in self.elements:
            element.contribute(equations)
        self._struts = [strut for strut in equations.struts if strut.in_mbdyn is None]
        self._use(np.resize(self._forces, len(self._struts)))

    def _use(self, forces: Array) -> None:
        assert self._equations is not None
        self._forces, self.on_bodies = forces, self._equations.applied.copy()
        self.on_joints = np.zeros_like(self.on_joints)
        for strut, force in zip(self._struts, forces, strict=True):
            if strut.body_row is None:
                self.on_joints += force * strut.row
            else:
                self.on_bodies += force * strut.body_row

    def load(self, jacobian: Array) -> Array:
        """On the bodies. A force along a joint acts on its body and its parent, as `jacobian` has them."""
        if not self.on_joints.any():
            return self.on_bodies
        return self.on_bodies + np.linalg.lstsq(jacobian.T, self.on_joints, rcond=None)[0]

    def revise(self, found: Array, mobility: Array, tolerance: Array) -> bool:
        """For the joints' acceleration that was `found`. Returns whether it changes past `tolerance`."""
        if self._equations is None or not self._struts:
            return False
        gains = mobility @ np.array([strut.row for strut in self._struts]).T
        forces = settle(self._struts, found - gains @ self._forces, mobility, self._forces)
        if has_changed := bool((np.abs(gains @ (forces - self._forces)) > tolerance).any()):
            self._use(forces)
        self._latest = forces
        return has_changed

    def signals(self, position: Array, pose: Array) -> Signals:
        """Once the instant is solved."""
        equations, device = self._equations, self._device
        signals = blank_signals(device) if equations is None else equations.signals
        if equations is not None:
            record(equations, self._struts, self._latest if self._struts else self._forces)
            for strut in equations.struts:
                if strut.in_mbdyn is not None:
                    record(equations, [strut], np.array([strut.in_mbdyn(float(strut.row @ position))]))
        if springs := [n for n, (*_, line) in enumerate(device.lines) if line.stiffness is not None]:
            signals["tension"][springs] += device.tensions(pose)[springs]
        return signals
