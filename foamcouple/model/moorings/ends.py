"""A mooring between its two ends at one instant. Forces are complex, in its plane."""

import cmath
from collections.abc import Sequence

from foamcouple._types import Array
from foamcouple.model import moorings
from foamcouple.model.casefile.elements import MooringSpec
from foamcouple.model.kinematics.fairleads import Fairlead, fairlead_at, on_body
from foamcouple.model.parts import RigidBody


class LineEnds:
    def __init__(
        self,
        line: MooringSpec,
        bodies: Sequence[RigidBody],
        owners: tuple[int, int | None],
        poses: Array,
        depth: float,
    ) -> None:
        """`owners` are the bodies that hold its fairlead and its anchor."""
        self._line, self._poses, self._depth, (self._body, self._other) = line, poses, depth, owners
        self._far: Fairlead | None = None
        anchor: Sequence[float] = line.anchor
        if (other := self._other) is not None:
            self._far = fairlead_at(bodies[other], anchor, line.fairlead, poses[other])
            anchor = self._far.point
        self.fairlead = fairlead_at(bodies[self._body], line.fairlead, anchor, poses[self._body])
        self._anchor, self.chord = complex(anchor[0], anchor[-1]), self.fairlead.chord
        self.outward = cmath.rect(1.0, cmath.phase(self.chord))

    def pulls(self, shift: float = 0.0) -> tuple[complex, complex]:
        """On its fairlead and on its anchor, were its chord longer by `shift`."""
        return moorings.pulls(
            self._line, self.fairlead.place + shift * self.outward, self._depth, self._anchor
        )

    def tension(self) -> float:
        return moorings.tension(self._line, self.fairlead.place, self._depth, self._anchor)

    def load(self, on_fairlead: complex, on_anchor: complex) -> Array:
        """That of these forces on the bodies (layout,)."""
        load = on_body(self._body, self.fairlead.load(on_fairlead), self._poses)
        if self._far is not None and self._other is not None:
            load += on_body(
                self._other, self._far.load_of_vector(self.fairlead.vector(on_anchor)), self._poses
            )
        return load

    def gradient(self) -> Array:
        """That of its chord's length (layout,)."""
        return self.load(self.outward, -self.outward)

    def stretching(self, velocities: Array) -> float:
        """The second derivative of that length, if the bodies keep their velocities."""
        speed, turning = self.fairlead.motion(velocities[self._body])
        if self._far is not None:
            far = self._far.motion(velocities[self._other])
            speed, turning = speed - far[0], turning - far[1]
        along, length = self.fairlead.vector(self.outward), abs(self.chord)
        return (
            float((speed.dot(speed) - speed.dot(along) ** 2) / length + along.dot(turning)) if length else 0.0
        )
