"""Mooring springs at finite displacements, in the complex notation of `linkage`."""

import cmath

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Device


class Moorings:
    def __init__(self, device: Device) -> None:
        lines = [(index, body, line) for index, body in enumerate(device.bodies) for line in body.moorings]
        self.count = len(lines)
        self.stiffness = np.array([line.stiffness for _, _, line in lines])
        self._pretension = np.array([line.tension for _, _, line in lines])
        self._ends = [
            (index, complex(*(line.fairlead - body.centre)), complex(*(line.anchor - body.centre)))
            for index, body, line in lines
        ]

    def pull(self, pose: Array, velocity: Array) -> tuple[Array, Array, Array]:
        """Each line's tension, the gradient of its length (lines, 3 bodies), and a bias.

        The load on the bodies is -tension @ gradient. The second derivative of the lengths in time is the
        gradient times the bodies' acceleration, plus the bias.
        """
        poses, velocities = pose.tolist(), velocity.tolist()
        gradient = np.zeros((self.count, pose.size))
        stretches, biases = [], []
        for number, (body, drawn, anchor) in enumerate(self._ends):
            (x, z, angle), (u, w, spin) = poses[body], velocities[body]
            arm = drawn * cmath.rect(1.0, -angle)
            length, direction = cmath.polar(complex(x, z) + arm - anchor)
            to_line = cmath.rect(1.0, -direction)
            lever = arm * to_line
            across = ((complex(u, w) - 1j * spin * arm) * to_line).imag
            gradient[number, 3 * body : 3 * body + 3] = to_line.real, -to_line.imag, lever.imag
            stretches.append(length - abs(drawn - anchor))
            biases.append(across * across / length - spin * spin * lever.real if length else 0.0)
        return self._pretension + self.stiffness * stretches, gradient, np.array(biases)
