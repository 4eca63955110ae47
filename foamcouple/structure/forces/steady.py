"""The constant loads of wind and current."""

from foamcouple.model import Device
from foamcouple.structure.forces.element import Equations, ForceElement


class SteadyForces(ForceElement):
    is_sent = True

    def __init__(self, device: Device) -> None:
        self._load = (device.constant_loads - device.weights).ravel()

    def contribute(self, equations: Equations) -> None:
        equations.applied += self._load
