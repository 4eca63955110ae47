"""Reactive control: a damper, and a spring that the generator makes by putting power in twice a period."""


def control(time, motion, probes, state, damping, stiffness):
    return {"force": -stiffness * motion.position, "damping": damping}
