"""The tables of a drive train, and the laws that follow from them. SI units.

On a hinge a force is a torque, and a rate is in rad/s.
"""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from foamcouple._types import Array
from foamcouple.model.casefile.fields import CaseTable, NotNegative, Point, Positive

GAMMA = 1.4
"""Of an accumulator's gas, which has no time to exchange heat."""
Efficiency = Annotated[Positive, Field(le=1)]


class GeneratorSpec(CaseTable):
    """It exerts the force F of the joint's dampers and controller, with the current F / `force_constant`."""

    force_constant: Positive
    """Its force for each ampere (N/A, or N m/A), which is also its voltage for each unit of rate."""
    resistance: NotNegative
    """That of its windings (Ω)."""
    max_current: Positive | None = None
    """The most that its converter passes (A)."""
    max_voltage: Positive | None = None
    """The most that its converter holds at the terminals (V). A faster stroke drives more current."""

    @property
    def most_force(self) -> float:
        return self.force_constant * (self.max_current or math.inf)

    def heat(self, force: Any) -> Any:
        """R i² (W)."""
        return self.resistance * (force / self.force_constant) ** 2

    @property
    def at_full_voltage(self) -> tuple[float, float] | None:
        """The resisting force stays between c v - F and c v + F. These are c and F."""
        if self.max_voltage is None:
            return None
        current = self.force_constant / max(self.resistance, 1e-9)
        return self.force_constant * current, self.max_voltage * current


class HydraulicSpec(CaseTable):
    """A cylinder whose flow is rectified into a gas accumulator, which a motor empties (Falcão 2007)."""

    area: Positive
    """The oil that a unit of stroke moves (m², or m³/rad)."""
    gas_volume: Positive
    """The accumulator's gas, with no oil in it (m³)."""
    precharge: Positive
    """The pressure of that gas, and of the return line (Pa)."""
    motor: Positive
    """The motor's flow for each unit of the pressure across it (m³/s per Pa)."""
    efficiency: Efficiency = 1.0
    """Of the motor and its generator together."""

    def oil_at(self, pressure: float) -> float:
        """In the accumulator (m³), at this pressure over the return line's."""
        return -self.gas_volume * math.expm1(-math.log1p(pressure / self.precharge) / GAMMA)

    @property
    def time_constant(self) -> float:
        """In which a small pressure leaks away through the motor (s)."""
        return self.gas_volume / (GAMMA * self.precharge * self.motor)


def _check_curve(points: tuple[Point, ...]) -> tuple[Point, ...]:
    pressures, values = np.transpose(points)
    if pressures[0] < 0 or (np.diff(pressures) <= 0).any():
        raise ValueError(
            "its pairs are [pressure in Pa, efficiency]; list them by rising pressure, from zero"
        )
    if values.min() < 0 or values.max() > 1:
        raise ValueError("an efficiency lies between 0 and 1; for 60 %, give 0.6")
    return points


EfficiencyCurve = Annotated[
    tuple[Point, ...], Field(min_length=1, max_length=200), AfterValidator(_check_curve)
]


def efficiency_at(curve: float | tuple[Point, ...], pressure: Array) -> Array:
    """Straight between a curve's points, and level past its ends."""
    points = curve if isinstance(curve, tuple) else ((0.0, curve),)
    return np.interp(np.abs(pressure), *np.transpose(points))


def check_drive(keys: dict[str, Any]) -> None:
    """For the laws of one motion."""
    driving = [key for key in ("damping", "quadratic_damping", "controller") if keys[key]]
    others = [*driving, *(key for key in ("generator", "friction", "force_limit") if keys[key])]
    if keys["hydraulic"] and others:
        raise ValueError(
            f"hydraulic is the whole PTO, and takes no {others[0]}; remove one of them. Losses are "
            "bearing_friction and bearing_damping"
        )
    if keys["generator"] and keys["friction"]:
        raise ValueError("a generator turns no friction into current; give it as bearing_friction")
