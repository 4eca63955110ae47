"""The added mass that keeps the coupling stable.

Any difference from the true added mass acts as a damper of that difference times ω² dt, so the value at
rest is the best while waves are small. But a step is unstable once the true value exceeds ours by about
the whole inertia (less with MBDyn), and a light flap under a crest can gain that much. The time loop
cancels the damping of the margin that is added for that.
"""

import math
from dataclasses import replace

import numpy as np

from foamcouple._types import Array
from foamcouple.linear import infinite_frequency
from foamcouple.linear.flow import with_media
from foamcouple.model import GRAVITY, Device, Wave
from foamcouple.model.porosity import Screen
from foamcouple.openfoam.porous import LEAD

SHORTFALL = 0.3
"""The part of the inertia by which the true added mass may exceed ours."""


def coupling_added_mass(device: Device, at_rest: Array, rise: float) -> Array:
    """`at_rest`, moved as far as needed towards the value for a water level higher by `rise`."""
    if not device.joints:
        return at_rest
    down = np.array([0.0, rise])
    flooded = replace(
        device,
        tank=device.tank.deepened(rise),
        bodies=tuple(
            replace(body.with_shape(body.shape.shifted(-down), body.centre - down), pivot=body.pivot - down)
            for body in device.bodies
        ),
        chambers=(),
    )
    gain = infinite_frequency(flooded) - at_rest
    modes = device.modes.reshape(len(at_rest), -1)
    inertia = device.mass_matrix + modes.T @ at_rest @ modes
    ratio = np.linalg.eigvals(np.linalg.pinv(inertia) @ modes.T @ gain @ modes).real.max()
    return at_rest + gain * (1 - SHORTFALL / ratio) if ratio > SHORTFALL else at_rest


def screens_added_mass(device: Device, at_rest: Array, wave: Wave, dt: float) -> Array:
    """What keeps a moving screen's drag stable, which answers a velocity that is only foreseen.

    Within a step the water opposes a change of that velocity as a damper ρ K w does in series with the added
    mass of a shut screen. Four times that is stable for any K and any mass of the screen's own. The speed w
    through it is at most twice the water's, and what a head of the wave's height can drive.
    """
    drag, tank = np.zeros(at_rest.shape), device.tank
    for index, body in device.porous.items():
        if body.moves and isinstance(body.medium, Screen):
            (start, end), loss = body.outline @ (1, 1j), body.medium.loss
            speed = wave.omega * wave.height / math.tanh(wave.kh)
            resistance = tank.density * min(loss * speed, math.sqrt(2 * GRAVITY * wave.height * loss))
            points = np.linspace(start, end, 81)[1::2]
            rows = body.load_at(points[points.imag < wave.height], -1j * (end - start) / abs(end - start))
            own = np.ix_(*[device.layout.rows(index)] * 2)
            drag[own] = LEAD * dt * resistance * tank.span * abs(end - start) / len(points) * rows.T @ rows
    if not drag.any():
        return drag
    shut = infinite_frequency(replace(with_media(device, is_open=False), chambers=())) - at_rest
    series = drag @ np.linalg.pinv(drag + shut, 1e-6, hermitian=True) @ shut
    return 2 * (series + series.T)
