"""What both structural solvers ask of a law of force."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from foamcouple._types import Array
from foamcouple.coupling.interfaces import Signals
from foamcouple.model import Device

OF_PTO = "generator_force", "friction_force", "drive_force"
"""The signals that are parts of the PTO's force."""
DAMPER_LEAN = 1 / 16
SPRING_NOW, SPRING_BEFORE = 8 / 27, 1 / 27
"""So that they may be as stiff as they like, dampers and springs act on a rate and a position that lean on
the accelerations a:

    rate + dt (a[n] - a[n-1]) / 16            position + dt² (8 a[n] + a[n-1]) / 27

Both are second order. These weights make the spurious roots of a rigid damper (-1/3, twice) and of a rigid
spring (-1/2, three times) as small as they can be. A spring gains a damping ratio of (omega dt)³ / 54.
"""


@dataclass
class Strut:
    """A force along one coordinate that is no linear function of its acceleration (see `laws`)."""

    row: Array
    """The coordinate's rate for a unit rate of each joint."""
    law: Callable[[float, float], float]
    """The force, from the acceleration that there would be without it, and what a unit of it would add."""
    readings: Callable[[float], list[tuple[str, int, float]]]
    """For that force: the signals that it adds to, the place in each, and how much."""
    body_row: Array | None = None
    """Its load on the bodies (layout,) for a unit force, unless it acts along a joint."""
    in_mbdyn: Callable[[float], float] | None = None
    """If MBDyn's model holds the law itself: what to read for its force, at a position."""


class Equations:
    """The built-in solver's equations of one instant, for the joints' unknown acceleration a:

        Jᵀ inertia (J a + bias) = Jᵀ applied + preloads + pto - gain a + the struts

    J is the `jacobian`. Elements add to the attributes from `inertia` on.
    """

    def __init__(
        self, device: Device, dt: float, is_start: bool, joints: Sequence[Array], sensed: Signals | None
    ) -> None:
        self.dt, self.is_start, count = dt, is_start, len(device.joints)
        self.position, self.rate, self.last_acceleration, estimated_rate = joints
        """`rate` is that of half a step ago: the new one is this plus a dt / 2. At the start it is the rate
        itself."""
        self.pose, self.jacobian, self.bias = device.linkage.move(self.position, estimated_rate)
        self.velocity = (self.jacobian @ estimated_rate).reshape(self.pose.shape)
        self.sensed = sensed or {}
        """What the fluid's instruments read."""
        self.inertia: Array = np.zeros(0)
        """(layout, layout). It is shared: replace it, and do not change it in place. It is empty for the
        elements that MBDyn is sent, which keeps that and `gain` to itself."""
        self.applied: Array = np.zeros(self.pose.size)
        """Loads on the bodies, less the gyroscopic one."""
        self.pto, self.gain = np.zeros(count), np.zeros((count, count))
        """Forces along the joints, which are recorded as their `pto_force`."""
        self.signals = blank_signals(device)
        self.struts: list[Strut] = []


def blank_signals(device: Device) -> Signals:
    """What is recorded beside the motion."""
    names = *OF_PTO, "bearing_force", "stop_force", "hydraulic_pressure"
    of_lines = {name: np.zeros(len(device.lines)) for name in ("tension", "line_damping_force")}
    return {name: np.zeros(len(device.joints)) for name in names} | of_lines


class ForceElement(ABC):
    """One law of force on joints or on bodies, with its state. Units are SI, for the whole span."""

    template: ClassVar[str] = ""
    """Its MBDyn counterpart, in mbdyn_models/forces. It makes one MBDyn joint of each of `mbdyn_items`."""
    is_sent: ClassVar[bool] = False
    """Whether MBDyn is sent what it contributes, with the water's load, but for the struts `in_mbdyn`."""

    @abstractmethod
    def contribute(self, equations: Equations) -> None:
        """Add its force at the new instant, as a linear function of the acceleration or as struts."""

    def mbdyn_items(self, body: int) -> list[dict[str, Any]]:
        """The template's `item` for each of its parts that acts on this body."""
        return []

    def impedance(self, pose: Array, jacobian: Array, lead: float) -> Array | float:
        """lead × damping + lead² × stiffness (joints, joints) of those parts, which speeds the iteration."""
        return 0.0

    def body_load(self, pose: Array) -> Array | float:
        """What they apply other than along a joint (layout,), so that this is not taken for a PTO's."""
        return 0.0

    def accept(self, acceleration: Array) -> None:  # noqa: B027
        """The instant is solved, with this acceleration of the bodies (layout,)."""

    def explain_divergence(self) -> None:  # noqa: B027
        """Raise its own error if it has made the run diverge."""

    def state(self) -> dict[str, Array]:
        """What a checkpoint must hold of it, under names that no other element uses."""
        return {}

    def resume(self, state: Mapping[str, Array]) -> None:  # noqa: B027
        """Go on from `state`."""

    def close(self) -> None:  # noqa: B027
        """Let go of anything that it holds. Safe to call twice."""
