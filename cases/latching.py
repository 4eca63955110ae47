"""Latching: hold the joint at each end of its stroke, so that it then moves in step with the waves' force."""

import math


def latch(time, motion, probes, state, hold):
    # It is caught where it turns, once it has crossed the middle since the last time.
    side = math.copysign(1, motion.position)
    if side != state.get("side") and motion.rate * side < 0 <= state.get("rate", 0.0) * side:
        state.update(side=side, release=time + hold)
    state["rate"] = motion.rate
    return {"friction": math.inf} if time < state.get("release", 0.0) else 0.0
