"""A joint's laws as they are, for many motions at once. Each force is positive where it resists."""

import numpy as np

from foamcouple._types import Array
from foamcouple.model import Joint


def generator_force(joint: Joint, damping: Array, rate: Array) -> Array:
    """c v + c₂ v|v|, within the limits."""
    force, limit = (damping + joint.quadratic_damping * np.abs(rate)) * rate, joint.most_force
    if bounds := joint.generator and joint.generator.at_full_voltage:
        force = np.clip(force, bounds[0] * rate - bounds[1], bounds[0] * rate + bounds[1])
    return np.minimum(np.maximum(force, -limit), limit)


def stop_force(joint: Joint, position: Array, rate: Array, dt: Array) -> Array:
    """The mean over a step from that `position` at that `rate`. It never pulls.

    The spring's part is the change in its energy over the distance, so that no impact gains or loses energy,
    however stiff the stop is (a discrete gradient: Gonzalez 1996).
    """
    if joint.stops is None:
        return 0 * rate
    (low, high), end = joint.stops.at, position + dt * rate
    before, after = (place - np.minimum(np.maximum(place, low), high) for place in (position, end))
    change, distance = after - before, end - position
    pressed = np.divide(change, distance, out=np.ones_like(change), where=distance != 0)
    elastic = joint.stops.stiffness / 2 * (before + after) * pressed
    if not joint.stops.damping:
        return elastic
    total = elastic + joint.stops.damping * change / dt
    return total * (total * elastic > 0)
