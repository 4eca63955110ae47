"""Latching: hold the joint at each end of its stroke, so that it then moves in step with the waves' force."""

import math


def latch(time, motion, probes, state, hold):
    if time < state.get("release", 0.0):
        return {"friction": math.inf}
    # Only a swing that has got under way since the release can end.
    direction = state.get("direction", 0.0)
    if motion.rate * direction < 0:
        state.update(release=time + hold, direction=0.0)
        return {"friction": math.inf}
    if motion.rate * motion.position > 0:
        state["direction"] = motion.rate
    return 0.0
