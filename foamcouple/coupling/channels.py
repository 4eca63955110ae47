"""The signals that a run records: each a column of record.csv, with its name and its unit."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from types import SimpleNamespace

import numpy as np

from foamcouple._types import Array
from foamcouple.coupling.bending import deflections, moments
from foamcouple.coupling.interfaces import Instant, Signals
from foamcouple.model import Device, Joint
from foamcouple.model.beams.beam import STATIONS
from foamcouple.model.kinematics.dofs import DOFS
from foamcouple.model.shelter import further_crests

Source = Callable[[Instant], Array]
FORCES = {
    "friction_force": ("friction", "controller"),
    "bearing_force": ("bearing_friction", "bearing_damping"),
    "stop_force": ("stops",),
}
"""What is recorded of a joint that has any of these laws. The first is a part of its `pto_force`."""
SECTIONS = {"weather_flux": "N", "lee_flux": "N", "weather_head": "m", "lee_head": "m"}
TOTALS = {"water": "N s", "eddies.energy": "J", "eddies.level_impulse": "N s", "eddies.load_impulse": "N s"}
"""What `openfoam.instruments.momentum` reads for the budgets: at each step, and eight times a period."""
INFLOW = "budget.inflow"
"""The power that comes in through a surface round solids."""


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    source: Source
    index: int = 0
    """Which of the source's values it is, row after row."""


def channels(device: Device, gauges: Mapping[str, Sized]) -> list[Channel]:
    """All that a run of this device records. `gauges` are the wave gauges' positions, by group."""
    time = Channel("time", "s", lambda instant: np.array(instant.time))
    of_device = (_chambers, _joints, _bodies, _probes, _laws, _shore, _beams)
    own = [channel for part in of_device for channel in part(device)]
    own += _budget() if has_budget(device) else ()
    own += [Channel(INFLOW, "W", _signal("inflow"))] * device.is_in_basin
    return [time, *_gauges(gauges), *own]


def has_budget(device: Device) -> bool:
    """Whether the flume's own momentum and what the eddy model takes are recorded. The loads on rubble and on
    a step in the bed are not measured, so those have none."""
    has_rubble = any(not body.is_plate for body in device.porous.values())
    return bool(device.bodies) and not (device.is_spatial or device.tank.slope or has_rubble)


def tabulate(chosen: Sequence[Channel], instants: Sequence[Instant]) -> Array:
    """A row for each instant and a column for each channel."""
    values = {
        source: np.array([source(instant) for instant in instants]).reshape(len(instants), -1)
        for source in {channel.source for channel in chosen}
    }
    return np.column_stack([values[channel.source][:, channel.index] for channel in chosen])


def joint_keys(device: Device) -> list[str]:
    """`bodies.NAME` for each joint, with its motion, such as `.heave`, after it for a free body."""
    return [f"bodies.{device.pto_name(joint)}" for joint in device.joints]


def keyed_joints(device: Device) -> list[tuple[Joint, str]]:
    """Those that have results of their own, with their keys. The beams' modes have none."""
    return list(zip(device.rigid_joints, joint_keys(device), strict=False))


def line_keys(device: Device) -> list[str]:
    return [f"bodies.{device.bodies[body].name}.moorings.{number}" for body, number, _ in device.lines]


def probe_values(device: Device, signals: Signals) -> dict[str, float]:
    """Each probe's readings under their names in the record, and its first also under its own name."""
    now = SimpleNamespace(signals=signals)
    values = {
        channel.name.removeprefix("probes."): float(channel.source(now).flat[channel.index])  # type: ignore[arg-type]
        for channel in _probes(device)
        if channel.name.startswith("probes.")
    }
    return {name.partition(".")[0]: value for name, value in reversed(values.items())} | values


def _signal(kind: str) -> Source:
    return lambda instant: instant.signals[kind]


def _gauges(gauges: Mapping[str, Sized]) -> Iterator[Channel]:
    names = [f"gauges.{group}.{n + 1}" for group, x in gauges.items() for n in range(len(x))]
    source = _signal("gauges")
    return (Channel(name, "m", source, index) for index, name in enumerate(names))


def _budget() -> Iterator[Channel]:
    for kind, units in (("sections", SECTIONS), ("totals", TOTALS)):
        source = _signal(kind)
        yield from (
            Channel(f"budget.{name}", unit, source, n) for n, (name, unit) in enumerate(units.items())
        )


def _chambers(device: Device) -> Iterator[Channel]:
    for kind, unit in (("pressure", "Pa"), ("flux", "m³/s")):
        for index, chamber in enumerate(device.chambers):
            yield Channel(f"chambers.{chamber.name}.{kind}", unit, _signal(kind), index)


def _joints(device: Device) -> Iterator[Channel]:
    for part, name in enumerate(("position", "rate", "pto_force")):
        source = attrgetter(f"motion.{name}")
        for index, (joint, key) in enumerate(zip(device.joints, joint_keys(device), strict=True)):
            units = joint.dof.unit, f"{joint.dof.unit}/s", joint.dof.load_unit
            yield Channel(f"{key}.{name}", units[part], source, index)


def _bodies(device: Device) -> Iterator[Channel]:
    for part, source in enumerate(map(attrgetter, ("motion.pose", "fluid_load", "motion.reaction"))):
        for index, (body, dof) in enumerate(device.layout.entries):
            name = f"bodies.{device.bodies[body].name}.{dof.columns[part]}"
            if dof.name in DOFS:
                yield Channel(name, dof.load_unit if part else dof.unit, source, index)


def _probes(device: Device) -> Iterator[Channel]:
    for kind, unit in (("run_up", "m"), ("overtopping", "m³/s"))[: 1 if device.is_spatial else 2]:
        for index, body in enumerate(device.piercing):
            yield Channel(f"bodies.{device.bodies[body].name}.{kind}", unit, _signal(kind), index)
    for index, probe in enumerate(probe for probe in device.probes if probe.z is None):
        yield Channel(f"probes.{probe.name}.elevation", "m", _signal("surface"), index)
    points = [probe for probe in device.probes if probe.z is not None]
    readings = (
        ("pressure", "Pa"),
        *((f"velocity_{axis}", "m/s") for axis in ("xyz" if device.is_in_basin else "xz")),
    )
    for index, (probe, (name, unit)) in enumerate(itertools.product(points, readings)):
        yield Channel(f"probes.{probe.name}.{name}", unit, _signal("points"), index)


def _shore(device: Device) -> Iterator[Channel]:
    for index, (body, number, _) in enumerate(further_crests(device)):
        name = f"bodies.{device.bodies[body].name}.crests.{number}.overtopping"
        yield Channel(name, "m³/s", _signal("crests"), index)
    readings = itertools.product(device.drained, (("drained", "m³/s"), ("reservoir_level", "m")))
    for index, (body, (name, unit)) in enumerate(readings):
        yield Channel(f"bodies.{device.bodies[body].name}.{name}", unit, _signal("drains"), index)


def _laws(device: Device) -> Iterator[Channel]:
    for index, (joint, key) in enumerate(zip(device.joints, joint_keys(device), strict=True)):
        for name in (name for name, laws in FORCES.items() if joint.has(*laws)):
            yield Channel(f"{key}.{name}", joint.dof.load_unit, _signal(name), index)
        for law, name, unit in (
            ("generator", "generator_force", joint.dof.load_unit),
            ("hydraulic", "hydraulic_pressure", "Pa"),
        ):
            yield from [Channel(f"{key}.{name}", unit, _signal(name), index)] * joint.has(law)
    for index, key in enumerate(line_keys(device)):
        yield Channel(f"{key}.tension", "N", _signal("tension"), index)
        if device.line_dampings[index]:
            yield Channel(f"{key}.pto_force", "N", _signal("line_damping_force"), index)
            yield Channel(f"{key}.rate", "m/s", partial(_chord_rate, device, index))


def _beams(device: Device) -> Iterator[Channel]:
    slender = {index: body for index, body in enumerate(device.bodies) if body.beam or body.gauge}
    source, count = partial(moments, device), len(STATIONS)
    for place, (index, body) in enumerate(slender.items()):
        for n in range(count):
            yield Channel(f"bodies.{body.name}.bending_moment.{n}", "N m", source, count * place + n)
        moved = partial(deflections, device, index)
        for n in range(count * bool(body.beam)):
            yield Channel(f"bodies.{body.name}.deflection.{n}", "m", moved, n)


def _chord_rate(device: Device, number: int, instant: Instant) -> Array:
    return device.line_ends(number, instant.motion.pose).gradient() @ instant.motion.velocity.ravel()
