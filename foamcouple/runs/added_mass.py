"""The added mass that keeps the coupling stable.

Any difference from the true added mass acts as a damper of that difference times ω² dt, so the value at
rest is the best while waves are small. But a step is unstable once the true value exceeds ours by about
the whole inertia (less with MBDyn), and a light flap under a crest can gain that much. The time loop
cancels the damping of the margin that is added for that.
"""

from dataclasses import replace

import numpy as np

from foamcouple._types import Array
from foamcouple.linear import infinite_frequency
from foamcouple.linear.flow import with_media
from foamcouple.model import Device

SHORTFALL = 0.3
"""The part of the inertia by which the true added mass may exceed ours."""


def coupling_added_mass(device: Device, at_rest: Array, rise: float) -> Array:
    """`at_rest`, moved as far as needed towards the value for a water level higher by `rise`."""
    if not device.joints:
        return at_rest
    if any(body.moves for body in device.porous.values()):  # Within a step a tight screen acts as a wall.
        device = replace(with_media(device, is_open=False), chambers=())
        at_rest = infinite_frequency(device)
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
