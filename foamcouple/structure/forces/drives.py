"""The parts of a drive train that have a force of their own: its inertia, and a hydraulic cylinder."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device
from foamcouple.model.casefile.drives import HydraulicSpec
from foamcouple.structure.forces.element import Equations, ForceElement, Strut
from foamcouple.structure.forces.laws import Passage, coulomb


def _reading(signal: str, j: int, force: float) -> list[tuple[str, int, float]]:
    return [(signal, j, force)]


def _inertial(mass: float, free: float, mobility: float) -> float:
    return -mass * free / (1 + mass * mobility)


class PtoMasses(ForceElement):
    is_sent = True

    def __init__(self, device: Device) -> None:
        masses = np.array([joint.pto_mass for joint in device.joints]) * device.loose
        self._struts = [
            Strut(row, partial(_inertial, float(masses[j])), partial(_reading, "drive_force", j))
            for j, row in enumerate(np.eye(len(masses)))
            if masses[j]
        ]

    def contribute(self, equations: Equations) -> None:
        equations.struts += self._struts


class Cylinders(ForceElement):
    """Each is a brake as strong as its area times the accumulator's pressure, which starts from zero."""

    is_sent = True

    def __init__(self, device: Device) -> None:
        each = enumerate(device.joints)
        self._circuits = {j: one.hydraulic for j, one in each if one.hydraulic and one.has("hydraulic")}
        self._rows = np.eye(len(device.joints))
        self._pressures, self._positions = np.zeros((2, len(device.joints)))

    def contribute(self, equations: Equations) -> None:
        for j, circuit in self._circuits.items():
            position = float(equations.position[j])
            if not equations.is_start:
                pumped = circuit.area * abs(position - self._positions[j])
                self._pressures[j] = _charged(circuit, float(self._pressures[j]), pumped, equations.dt)
            self._positions[j], pressure = position, float(self._pressures[j])
            law = partial(coulomb, Passage.of(equations, self._rows[j], position), circuit.area * pressure)
            equations.struts.append(Strut(self._rows[j], law, partial(_reading, "drive_force", j)))
            equations.signals["hydraulic_pressure"][j] = pressure

    def state(self) -> dict[str, Array]:
        return {"cylinders": np.array([self._pressures, self._positions])}

    def resume(self, state: Mapping[str, Array]) -> None:
        self._pressures, self._positions = np.array(state["cylinders"])


def _charged(circuit: HydraulicSpec, before: float, pumped: float, dt: float) -> float:
    """The pressure a step later. The motor's flow is the trapezoidal rule's, or where the accumulator is too
    small for that, nearer the step's last."""
    from scipy.optimize import brentq

    early = min(0.5, circuit.oil_at(before) / (dt * circuit.motor * before)) if before else 0.5
    oil = circuit.oil_at(before) + pumped - early * dt * circuit.motor * before
    late = (1 - early) * dt * circuit.motor
    if oil <= 0:
        return 0.0
    return brentq(
        lambda trial: circuit.oil_at(trial) + late * trial - oil, 0.0, 1.001 * oil / late, rtol=1e-12
    )
