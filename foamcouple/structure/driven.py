"""A rig that drives the joints along a given path, whatever the water does."""

from collections.abc import Callable, Mapping

import numpy as np

from foamcouple._types import Array
from foamcouple.coupling.interfaces import Motion, Signals, Structure
from foamcouple.model import Device
from foamcouple.structure.forces.element import blank_signals
from foamcouple.structure.inertia import inertia_at

Path = Callable[[float], Array]
"""The joints' positions, rates and accelerations as three rows at a time."""


class DrivenStructure(Structure):
    """Its `pto_force` is what the rig exerts along each joint."""

    def __init__(self, device: Device, added_mass: Array, dt: float, path: Path) -> None:
        self._device, self._dt, self._path, self._step = device, dt, path, 0
        self.layout, self._added_mass = device.layout, added_mass

    def start(self, position: Array, rate: Array, load: Array, sensed: Signals) -> Motion:
        return self._motion(load)

    def advance(self, load: Array, sensed: Signals) -> Motion:
        self._step += 1
        return self._motion(load)

    def _motion(self, load: Array) -> Motion:
        device, (position, rate, acceleration) = self._device, self._path(self._step * self._dt)
        pose, jacobian, bias = device.linkage.move(position, rate)
        bodies, applied = (
            jacobian @ acceleration + bias,
            load + device.constant_loads + device.mooring_loads(pose),
        )
        velocity = (jacobian @ rate).reshape(pose.shape)
        dry, gyroscopic = inertia_at(device, pose, velocity)
        needed = (dry + self._added_mass) @ bodies + gyroscopic - applied.ravel()
        along, reaction = device.linkage.transmit(pose, needed)
        force = along - device.preloads
        signals = blank_signals(device) | {"tension": device.tensions(pose)}
        return Motion(pose, velocity, bodies.reshape(pose.shape), position, rate, force, reaction, signals)

    def state(self) -> dict[str, Array]:
        return {"step": np.array(self._step)}

    def resume(self, state: Mapping[str, Array]) -> None:
        self._step = int(state["step"])
