"""Mooring lines that only pull, in the complex notation of `fairleads`.

A line may be very stiff along its chord, and may snap taut within a step, so that part of its pull is a
strut. The rest is a share of its weight. While the step follows a line with ease, its pull as it stands is as
exact, and far cheaper.
"""

import math
from functools import partial

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device
from foamcouple.model.casefile.elements import MooringSpec
from foamcouple.structure.forces.element import Equations, ForceElement, Strut
from foamcouple.structure.forces.laws import Passage, damper, spring, tabulated

SOFT, SMOOTH = 0.3, 0.25
"""The most that ω dt of a line's own mode, and the part by which its pull can grow in a step, may be for
that."""


class StaticLines(ForceElement):
    is_sent = True

    def __init__(self, device: Device) -> None:
        self._device = device
        self._lines = {n: line for n, (*_, line) in enumerate(device.lines) if is_static(line)}

    def contribute(self, equations: Equations) -> None:
        for number, line in self._lines.items():
            self._add(equations, number, line)

    def _add(self, equations: Equations, number: int, line: MooringSpec) -> None:
        ends = self._device.line_ends(number, equations.pose)
        outward, body_row = ends.outward, ends.gradient()
        row = body_row.dot(equations.jacobian)
        now = Passage.of(equations, row, 0.0)
        reach = now.dt * (abs(now.rate) + now.dt * abs(now.last_acceleration)) + 1e-6 * line.whole_length
        near, far = ends.pulls()
        pulls = {0.0: near / outward, reach: ends.pulls(reach)[0] / outward}
        growth = (pulls[0.0] - pulls[reach]).real
        if growth <= SMOOTH * abs(near) and self._is_soft(equations, body_row, growth / reach):
            equations.applied += ends.load(near, far)
            equations.signals["tension"][number] += abs(near)
            return

        def along(shift: float) -> float:
            return -(pulls.get(shift) or ends.pulls(shift)[0] / outward).real

        across, chord = pulls[0.0].imag, pulls[0.0].real * outward
        equations.applied += ends.load(near - chord, far + chord)
        law = partial(spring, now, tabulated(along, reach), 0.0)
        equations.struts.append(
            Strut(row, law, lambda force: [("tension", number, abs(complex(force, across)))], body_row)
        )

    def _is_soft(self, equations: Equations, body_row: Array, stiffness: float) -> bool:
        """Judged for the body alone. Solids take their whole inertia, so that no bearing is favoured."""
        if not (inertia := equations.inertia).size:
            return False
        if self._device.is_spatial:
            response = np.linalg.solve(
                inertia + (1e-14 * inertia.max() + 1e-30) * np.eye(len(inertia)), body_row
            )
        else:
            response = body_row / np.maximum(inertia.diagonal(), 1e-30)
        return stiffness * float(body_row.dot(response)) * equations.dt**2 <= SOFT**2


class LineDampers(ForceElement):
    """Each acts along its mooring's chord. A line's can ease its pull, but never make it push."""

    is_sent = True

    def __init__(self, device: Device) -> None:
        self._device = device

    def contribute(self, equations: Equations) -> None:
        for number in np.flatnonzero(self._device.line_dampings).tolist():
            equations.struts.append(self._strut(equations, number))

    def _strut(self, equations: Equations, number: int) -> Strut:
        line, ends = self._device.lines[number][2], self._device.line_ends(number, equations.pose)
        body_row = ends.gradient()
        row = body_row.dot(equations.jacobian)
        free = partial(damper, Passage.of(equations, row, 0.0), 0.0, line.damping, 0.0, math.inf)
        most = -(ends.pulls()[0] / ends.outward).real if line.stiffness is None else math.inf

        def law(acceleration: float, mobility: float) -> float:
            return min(free(acceleration, mobility), most) if most > 0 else 0.0

        return Strut(
            row,
            law,
            lambda force: [("line_damping_force", number, force), ("tension", number, -force)],
            body_row,
        )


def is_static(line: MooringSpec) -> bool:
    return line.stiffness is None and line.moordyn is None
