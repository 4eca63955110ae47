"""The time series of one run, and the names of its columns."""

from collections.abc import Mapping, Sized
from dataclasses import dataclass

from foamcouple._types import Array
from foamcouple.model import Device, Wave


def joint_keys(device: Device) -> list[str]:
    """`bodies.NAME` for each joint, with `.surge`, `.heave` or `.pitch` after it for a free body."""
    return [
        f"bodies.{body.name}" + (f".{joint.kind}" if body.joint == "free" else "")
        for joint in device.joints
        for body in [device.bodies[joint.body]]
    ]


def column_names(device: Device, gauges: Mapping[str, Sized]) -> list[str]:
    """In the order in which the time loop gives its values."""
    names = ["time", *(f"gauges.{group}.{n + 1}" for group, x in gauges.items() for n in range(len(x)))]
    names += [
        f"chambers.{chamber.name}.{name}" for name in ("pressure", "flux") for chamber in device.chambers
    ]
    names += [f"{key}.{name}" for name in ("position", "rate", "pto_force") for key in joint_keys(device)]
    for triple in ("x z angle", "force_x force_z moment", "reaction_x reaction_z reaction_moment"):
        names += [f"bodies.{body.name}.{name}" for body in device.bodies for name in triple.split()]
    return names


@dataclass(frozen=True, eq=False)
class Record:
    device: Device
    wave: Wave
    gauges: Mapping[str, Array]
    """Positions by group."""
    steps_per_period: int
    names: list[str]
    values: Array
    """A row for each step and a column for each name. It may lack the run's early rows."""

    @property
    def periods(self) -> int:
        """Whole periods in `values`."""
        return (len(self.values) - 1) // self.steps_per_period

    def __getitem__(self, name: str) -> Array:
        return self.values[:, self.names.index(name)]

    def group(self, group: str) -> Array:
        """The elevations at a group of gauges, a column for each."""
        first = self.names.index(f"gauges.{group}.1")
        return self.values[:, first : first + len(self.gauges[group])]

    def window(self, periods: int, skip: int = 0) -> "Record":
        """The last `periods` periods, or those that end `skip` periods earlier."""
        end = len(self.values) - skip * self.steps_per_period
        values = self.values[end - periods * self.steps_per_period : end]
        return Record(self.device, self.wave, self.gauges, self.steps_per_period, self.names, values)
