"""Which method fits a device."""

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear.bem import solver
from foamcouple.linear.coefficients import Coefficients
from foamcouple.model import Device


def choose(device: Device, method: str) -> str:
    if method not in ("auto", "bem") or (device.tank.channel_width or 0) > device.tank.span:
        raise InputError("--method: only plane cases by bem can be solved.")
    return "bem"


def coefficients(device: Device, omega: Array, method: str, tolerance: float) -> Coefficients:
    return solver.coefficients(device, np.asarray(omega), tolerance)
