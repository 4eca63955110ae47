"""The time loop: one exchange a step, stable and second order for any added mass.

The mesh moves to the pose that the structure's last state predicts. The fluid then returns a load that
contains -A times the second difference of the last three poses, a step too late for the structure. That
part is known, so it is taken out here, and the structure puts -A times its own new acceleration back.

If A exceeds the water's own by a `margin` M, as a light body needs to stay stable, that leaves the load
-M (a[n] - a[n-1]): a damper of -M ω² dt, which feeds energy in. So M (a[n-1] - a[n-3]) / 2 is added. It
cancels that to second order, and is zero for the zigzag from step to step that the margin guards against.
"""

from collections.abc import Mapping

import numpy as np

from foamcouple._types import Array
from foamcouple.coupling.interfaces import Fluid, FluidReading, Instant, Motion, Structure
from foamcouple.errors import StepTooLongError


class Coupler:
    def __init__(
        self,
        fluid: Fluid,
        structure: Structure,
        added_mass: Array,
        dt: float,
        margin: Array | None = None,
        damping: Array | None = None,
    ) -> None:
        """`damping` cancels the like for a part of the added mass with which that cancelling would be
        unstable."""
        self._damping = damping / dt if damping is not None and damping.any() else None
        self._fluid, self._structure, self._layout = fluid, structure, structure.layout
        self._added_mass, self._added_stiffness, self._dt = added_mass, added_mass / dt**2, dt
        self.step = 0
        self._poses = np.zeros((3, *self._layout.shape))
        """At the last step, at this one, and at the next."""
        self._margin = margin / (2 * dt**2) if margin is not None and margin.any() else None
        self._bends = list(np.zeros((2, *self._layout.shape)))
        """The poses' second differences, two steps ago and one."""

    def start(self, pose: Array, position: Array, rate: Array) -> Instant:
        """Begin at t = 0, from the bodies' `pose` and the joints' `position` and `rate`."""
        reading = self._fluid.start(pose)
        motion = self._structure.start(position, rate, reading.load, reading.signals)
        ahead = self._predict(motion)
        # The starting flow already has the first step's velocity, so it feels no acceleration.
        self._poses = np.array([self._layout.displaced(pose, -self._layout.step(pose, ahead)), pose, ahead])
        return self._instant(reading, motion, reading.load)

    def advance(self, steps: int) -> list[Instant]:
        before, now, ahead = self._poses
        instants = []
        for _ in range(steps):
            try:
                reading = self._fluid.advance(ahead, self._structure.check)
            except StepTooLongError:
                self._structure.explain_divergence()
                raise
            bend = self._layout.step(now, ahead) - self._layout.step(before, now)
            load = reading.load + self._added_stiffness.dot(bend.ravel()).reshape(bend.shape)
            if self._margin is not None:
                load += self._margin.dot((bend - self._bends[0]).ravel()).reshape(bend.shape)
            if self._damping is not None:
                load -= self._damping.dot(self._layout.step(now, ahead).ravel()).reshape(bend.shape)
            self._bends = [self._bends[1], bend]
            motion = self._structure.advance(load, reading.signals)
            before, now, ahead = now, ahead, self._predict(motion)
            self.step += 1
            instants.append(self._instant(reading, motion, load))
        self._poses = np.array([before, now, ahead])
        return instants

    def _predict(self, motion: Motion) -> Array:
        return self._layout.displaced(
            motion.pose, self._dt * (motion.velocity + self._dt / 2 * motion.acceleration)
        )

    def _instant(self, reading: FluidReading, motion: Motion, load: Array) -> Instant:
        inertial = self._added_mass.dot(motion.acceleration.ravel()).reshape(load.shape)
        signals = reading.signals | self._fluid.follow(motion) | motion.signals
        return Instant(self.step * self._dt, motion, load - inertial, signals)

    def state(self) -> dict[str, Array]:
        parts = {"fluid": self._fluid.state(), "structure": self._structure.state()}
        state = {f"{side}.{key}": value for side, part in parts.items() for key, value in part.items()}
        state |= {} if self._margin is None else {"bends": np.array(self._bends)}
        return state | {"step": np.array(self.step), "poses": self._poses}

    def resume(self, state: Mapping[str, Array]) -> None:
        self.step, self._poses = int(state["step"]), state["poses"]
        if "bends" in state:
            self._bends = list(state["bends"])
        else:  # Up to 0.4.0 the margin was not cancelled, and a run goes on as it began.
            self._margin = None
        self._fluid.resume(section(state, "fluid"))
        self._structure.resume(section(state, "structure"))


def section(state: Mapping[str, Array], name: str) -> dict[str, Array]:
    """The entries under `name.`, without that prefix."""
    return {key.removeprefix(f"{name}."): state[key] for key in state if key.startswith(f"{name}.")}
