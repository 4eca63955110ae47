"""Waves and a drifting body: it meets them less often than a gauge does, and reflects them lower still."""

import numpy as np

from foamcouple.analysis.harmonics import Detuning, harmonics
from foamcouple.analysis.record import Record
from foamcouple.coupling.channels import joint_keys
from foamcouple.model import Wave
from foamcouple.model.statics import has_loose_yaw

MOST_TURN = 1.0
"""Degrees. Beyond them a body no longer meets the waves at the heading that was asked for."""


def encounter_frequency(wave: Wave, speed: float) -> float:
    return wave.omega - wave.wavenumber * speed


def drift_speed(record: Record, body: int) -> float:
    """The mean speed (m/s) of the free body that carries this one, or else zero."""
    device = record.device
    for j in device.chains[body]:
        if device.joints[j].kind == "surge" and device.joints[j].damping != np.inf:
            rate, wave, speed = record[f"{joint_keys(device)[j]}.rate"], record.wave, 0.0
            for _ in range(3):
                speed = harmonics(record["time"], rate, encounter_frequency(wave, speed))[0].real
            return float(speed)
    return 0.0


def turn(record: Record) -> float:
    """The furthest that a body with nothing to hold its yaw has turned, in the last period's mean (°)."""
    device, last = record.device, record.window(1)
    loose = [key for j, key in enumerate(joint_keys(device)) if has_loose_yaw(device, j)]
    return max((abs(float(np.degrees(last[f"{key}.position"].mean()))) for key in loose), default=0.0)


def reflected_wave(wave: Wave, speed: float) -> Wave:
    """The one that passes the body at the encounter frequency too, but the other way."""
    met, reflected = encounter_frequency(wave, speed), wave
    for _ in range(5):
        excess = reflected.omega + reflected.wavenumber * speed - met
        omega = reflected.omega - excess / (1 + speed / reflected.group_velocity)
        reflected = Wave(omega, wave.height, wave.depth)
    return reflected


def reflection_detuning(record: Record) -> Detuning | None:
    """None unless all that reflects is adrift, as anything else returns the incident frequency as well."""
    device, wave = record.device, record.wave
    speeds = [drift_speed(record, body) for body in range(len(device.bodies))]
    if not speeds or not all(speeds) or device.tank.back_wall is not None:
        return None
    speed = speeds[int(np.argmin([body.shape.extent.left for body in device.bodies]))]
    # Against the waves, no reflection could escape a body faster than this.
    if not -wave.group_velocity / 6 < speed < wave.group_velocity:
        return None
    reflected, time = reflected_wave(wave, speed), record["time"]
    phase = reflected.omega * time
    cosine, sine = harmonics(time, np.column_stack([np.cos(phase), np.sin(phase)]), wave.omega)[1]
    return Detuning(reflected.wavenumber / wave.wavenumber, cosine, sine)
