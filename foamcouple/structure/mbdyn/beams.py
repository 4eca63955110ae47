"""A body that bends, as a row of MBDyn's own three-node beams with its mass lumped at their nodes.

The water meets only its modes. So the nodes' motion is fitted by those, weighted by mass, and each load is
spread over the nodes so as to do the same work.
"""

import cmath
import math
from typing import Any

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device
from foamcouple.model.beams.linkage import station_under

FIRST_LABEL = 1_000_000
RIGIDITY = 1e5
"""EA and GA, over EI / L²: it neither stretches nor shears, as in Euler and Bernoulli's theory."""
GAUSS = 1 / math.sqrt(3)


class BeamNodes:
    def __init__(self, device: Device, index: int) -> None:
        self.index, self.body = index, device.bodies[index]
        assert self.body.beam
        self.beam = beam = self.body.beam
        pivots = [complex(*(one.pivot - self.body.centre)) for one in device.bodies if one.parent == index]
        marks = [
            -beam.length / 2,
            beam.anchor,
            beam.length / 2,
            *(station_under(beam, one) for one in pivots),
        ]
        stops = np.unique(np.round(np.divide(marks, beam.length), 9)) * beam.length
        ends = [stops[:1]]
        for start, end in zip(stops, stops[1:], strict=False):
            even = np.linspace(0, 1, 1 + math.ceil(1.5 * beam.count * (end - start) / beam.length))[1:]
            ends.append(start + (end - start) * (even + np.sin(np.pi / 2 * even) ** 2) / 2)
        self._ends = np.concatenate(ends)
        self.places = np.interp(np.arange(2 * len(self._ends) - 1) / 2, range(len(self._ends)), self._ends)
        self.shares = np.zeros(len(self.places))
        for n, size in enumerate(np.diff(self._ends) / beam.length):
            self.shares[2 * n : 2 * n + 3] += size * np.array([1, 4, 1]) / 6
        self._sag = -device.preloads[device.modes_of(index)] / beam.stiffnesses
        """The bend whose stress holds it as drawn."""
        self.anchor = self.nearest(beam.anchor)
        self._shapes, self._slopes = beam.shape(self.places), beam.slope(self.places)
        roots, basis = np.sqrt(self.shares), np.column_stack([self.places**0, self.places, self._shapes])
        self._fit = (np.linalg.pinv(basis * roots[:, None]) * roots)[2:]

    def nearest(self, s: float) -> int:
        return int(np.abs(self.places - s).argmin())

    def labels(self, own: int) -> list[int]:
        """That at the anchor has its body's `own`."""
        return [
            own if n == self.anchor else FIRST_LABEL + 1000 * self.index + n for n in range(len(self.places))
        ]

    def drawn(self, node: int) -> Array:
        place = self.beam.tangent * self.places[node]
        return self.body.centre + (place.real, place.imag)

    def masses(self) -> tuple[Array, Array]:
        """Each node's, and its moment of inertia. With next to none, a start would spin a plate's nodes."""
        masses, beam = self.body.mass * self.shares, self.beam
        return masses, masses * max(beam.thickness, beam.length / len(masses)) ** 2 / 12

    def frames(self, pose: Array, velocity: Array) -> list[list[Array]]:
        """Each node's position, rotation vector, velocity and angular velocity."""
        own, way = slice(3, 3 + self.beam.count), self.beam.tangent * cmath.rect(1.0, -pose[2])
        arms = way * (self.places + 1j * self._shapes @ pose[own])
        speeds = complex(*velocity[:2]) - 1j * velocity[2] * arms + 1j * way * (self._shapes @ velocity[own])
        places = complex(*(self.body.centre + pose[:2])) + arms
        angles, spins = (one[2] - self._slopes @ one[own] for one in (pose, velocity))
        return [
            [_in_space(place), np.array([0, angle, 0]), _in_space(speed), np.array([0, spin, 0])]
            for place, angle, speed, spin in zip(places, angles, speeds, spins, strict=True)
        ]

    def elements(self, pose: Array, labels: list[int]) -> list[dict[str, Any]]:
        """MBDyn takes the shape that it starts in for unstrained, so each section has the shear force and the
        moment of the bend as its prestress."""
        beam, bends, found = self.beam, pose[3 : 3 + self.beam.count], []
        for n, (start, end) in enumerate(zip(self._ends, self._ends[1:], strict=False)):
            s = (start + end) / 2 + (end - start) / 2 * np.array([-GAUSS, GAUSS])
            ways = beam.tangent * np.exp(1j * (beam.slope(s) @ bends - pose[2]))
            shears, moments = (
                -beam.bending_stiffness * beam.mode(s, order) @ (bends + self._sag) for order in (3, 2)
            )
            sections = list(zip(map(_in_space, ways), shears, moments, strict=True))
            found.append({"nodes": labels[2 * n : 2 * n + 3], "sections": sections})
        return found

    @property
    def law(self) -> dict[str, float]:
        """Its damping is in proportion to its stiffness, and has the given ratio in the first mode."""
        beam = self.beam
        along = RIGIDITY * beam.bending_stiffness / beam.length**2
        return {"EA": along, "EI": beam.bending_stiffness, "lag": beam.dampings[0] / beam.stiffnesses[0]}

    @property
    def stiffest(self) -> float:
        """That of an element (N/m)."""
        return self.law["EA"] / float(np.diff(self._ends).min())

    def fitted(self, places: Array) -> tuple[Array, Array]:
        """The body's pose with its nodes at these complex `places`, and its gradient: (dofs, nodes), so that
        a change is the real part of its conjugate times theirs."""
        middle = self.shares @ places
        arms, weights = places - middle, self.shares * self.places
        moment = weights @ arms
        way = moment / abs(moment)
        local, turning = arms / way, -1j * way * weights / abs(moment)
        bending = 1j * way * self._fit + np.outer(self._fit @ local.real, turning)
        shift = middle - complex(*self.body.centre)
        pose = [shift.real, shift.imag, -cmath.phase(way / self.beam.tangent), *self._fit @ local.imag]
        return np.array(pose), np.vstack([self.shares, 1j * self.shares, turning, bending])


def _in_space(point: complex) -> Array:
    return np.array([point.real, 0.0, point.imag])


def beams_of(device: Device) -> dict[int, BeamNodes]:
    return {index: BeamNodes(device, index) for index, body in enumerate(device.bodies) if body.beam}
