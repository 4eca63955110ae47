"""What acts along a joint beside its linear damper and spring: a generator, brakes, bearings and stops."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from foamcouple._types import Array
from foamcouple.coupling.channels import probe_values
from foamcouple.model import GRAVITY, Device, Joint
from foamcouple.model.controller import Command
from foamcouple.structure.forces.control import Control
from foamcouple.structure.forces.element import Equations, ForceElement, Strut
from foamcouple.structure.forces.laws import ForceCurve, Passage, coulomb, damper, spring

RATES = np.geomspace(1e-4, 30, 133)
"""Those at which MBDyn's table holds a quadratic law, to 0.25 %."""


class JointLaws(ForceElement):
    template, is_sent = "joint_law", True

    def __init__(self, device: Device) -> None:
        self._device, self._rows, self._step = device, np.eye(len(device.joints)), 0
        self._joints = {j: joint for j, joint in enumerate(device.joints) if joint.has()}
        self._stops = {j: ForceCurve(_stop_table(joint)) for j, joint in self._joints.items() if joint.stops}

    @cached_property
    def _controllers(self) -> dict[int, Control]:
        self._device.check_python()
        return {j: Control(self._device, j) for j, joint in self._joints.items() if joint.controller}

    def contribute(self, equations: Equations) -> None:
        self._step = 0 if equations.is_start else self._step + 1
        probes = probe_values(self._device, equations.sensed) if self._controllers else {}
        for j, joint in self._joints.items():
            now, command = Passage.of(equations, self._rows[j], float(equations.position[j])), Command()
            if j in self._controllers:
                command = self._controllers[j].command(self._step, now, probes)
            equations.struts += self._struts(j, joint, now, command)

    def _struts(self, j: int, joint: Joint, now: Passage, command: Command) -> list[Strut]:
        struts = []

        def add(signal: str, law: Callable[[float, float], float], own: Any = None) -> None:
            struts.append(Strut(self._rows[j], law, lambda force: [(signal, j, force)], in_mbdyn=own))

        if joint.has("quadratic_damping", "force_limit", "controller", "generator"):
            linear = float(joint.damping) - joint.plain_damping + command.damping
            terms = command.force, linear, joint.quadratic_damping, joint.most_force
            law = partial(self._controllers[j].law if joint.controller else damper, now, *terms)
            if bounds := joint.generator and joint.generator.at_full_voltage:
                law = partial(_within_voltage, law, now, *bounds, joint.most_force)
            add("generator_force", law, (lambda _: 0.0) if (j, "generator") in self._in_mbdyn else None)
        if joint.friction or command.friction:
            add("friction_force", partial(coulomb, now, joint.friction + command.friction))
        if joint.bearing_friction:
            add("bearing_force", partial(coulomb, now, joint.bearing_friction))
        if joint.bearing_damping:
            add("bearing_force", partial(damper, now, 0.0, joint.bearing_damping, 0.0, math.inf))
        if stops := joint.stops:
            curve = self._stops[j]
            law = partial(spring, now, curve, stops.damping / stops.stiffness)
            add("stop_force", law, (lambda at: -curve(at)) if (j, "stops") in self._in_mbdyn else None)
        return struts

    @cached_property
    def _in_mbdyn(self) -> list[tuple[int, str]]:
        """The laws that are one table each, and so soft beside the dry inertia that its iteration holds."""
        pace, found = math.sqrt(GRAVITY / self._device.tank.depth), []
        for j, joint in self._joints.items():
            inertia, linear = (
                self._device.mass_matrix[j, j] - joint.pto_mass,
                float(joint.damping) - joint.plain_damping,
            )
            steepest = math.sqrt(linear**2 + 4 * joint.quadratic_damping * (joint.force_limit or 0.0))
            if joint.has("quadratic_damping", "force_limit") and not joint.has("controller", "generator"):
                found += [(j, "generator")] * bool(steepest < 10 * pace * inertia)
            if joint.stops and not joint.stops.damping and joint.stops.stiffness < 200 * pace**2 * inertia:
                found.append((j, "stops"))
        return found

    def mbdyn_items(self, body: int) -> list[dict[str, Any]]:
        """Each is a table of the resistance against the position or the rate."""
        chosen = [(self._joints[j], law) for j, law in self._in_mbdyn if self._joints[j].body == body]
        tables = {"generator": _generator_table, "stops": _stop_table}
        return [{"law": law, "motion": joint.kind, "table": tables[law](joint)} for joint, law in chosen]

    def explain_divergence(self) -> None:
        for controller in self._controllers.values():
            controller.explain_divergence()

    def state(self) -> dict[str, Array]:
        saved = {"instants": np.array(self._step)}
        for j, controller in self._controllers.items():
            saved |= controller.state(f"controller{j}")
        return saved

    def resume(self, state: Mapping[str, Array]) -> None:
        self._step = int(state["instants"])
        for j, controller in self._controllers.items():
            controller.resume(state, f"controller{j}")


def _within_voltage(
    law: Callable[[float, float], float],
    now: Passage,
    slope: float,
    push: float,
    limit: float,
    *motion: float,
) -> float:
    """Each of the three laws falls with the rate, so the middle one's solution is the middle solution."""
    low, high = (damper(now, sign * push, slope, 0.0, limit, *motion) for sign in (-1, 1))
    return min(max(law(*motion), low), high)


def _stop_table(joint: Joint) -> list[tuple[float, float]]:
    assert joint.stops
    (low, high), far = np.clip(joint.stops.at, -1e6, 1e6).tolist(), 100 * joint.stops.stiffness
    return [(low - 100, -far), (low, 0.0), (high, 0.0), (high + 100, far)]


def _generator_table(joint: Joint) -> list[tuple[float, float]]:
    linear, quadratic = float(joint.damping) - joint.plain_damping, joint.quadratic_damping
    rates, limit = RATES if quadratic else RATES[-1:], joint.force_limit or math.inf
    if joint.force_limit and linear + quadratic:
        knee = 2 * limit / (linear + math.sqrt(linear**2 + 4 * quadratic * limit))
        rates = np.append(rates[rates < 0.99 * knee], [knee, knee + RATES[-1]])
    rates = np.concatenate([-rates[::-1], rates])
    forces = np.clip((linear + quadratic * np.abs(rates)) * rates, -limit, limit)
    return list(zip(rates.tolist(), forces.tolist(), strict=True))
