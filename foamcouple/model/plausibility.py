"""Mistakes of unit or origin. An impossible value is refused; an unlikely one is a warning on every result.

Each message names the key, and the mistake that would explain its value.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model import geometry
from foamcouple.model.casefile.cfd_settings import GaugeSettings, MeshSettings, RunSettings
from foamcouple.model.casefile.schema import AirSpec, BodySpec, TankSpec
from foamcouple.model.casefile.sea_settings import SeaSpec
from foamcouple.model.cavities import water_area
from foamcouple.model.device import Device, RigidBody
from foamcouple.model.sea import scale_of
from foamcouple.model.shapes.solid import Solid
from foamcouple.model.solids.space import spatial_key
from foamcouple.model.statics import flooded_hold
from foamcouple.waves.regular import Wave

_METRES = "Lengths are in m: is it in mm or cm?"
_ORIGIN = "z points up from still water, not from the bed or the keel"


@dataclass(frozen=True)
class InputIssue:
    message: str
    impossible: bool = False


def _outside(
    key: str, value: float, unit: str, likely: tuple[float, float], possible: tuple[float, float], hint: str
) -> Iterator[InputIssue]:
    if not likely[0] <= value <= likely[1]:
        yield InputIssue(
            f"{key} = {value:g} {unit} is outside the usual {likely[0]:g} to {likely[1]:g}. {hint}",
            impossible=not possible[0] <= value <= possible[1],
        )


def in_fluids(tank: TankSpec, air: AirSpec, compressible: bool) -> Iterator[InputIssue]:
    hint = "Is it in t/m³, g/cm³, lb/ft³ or N/m³? Fresh water has 1000 kg/m³, and sea water 1025."
    yield from _outside("tank.density", tank.density, "kg/m³", (950, 1300), (400, 3000), hint)
    hint = "Is it the dynamic viscosity (Pa s), or in cSt or St? Water's kinematic viscosity is 1e-6 m²/s."
    yield from _outside("tank.viscosity", tank.viscosity, "m²/s", (2e-7, 5e-6), (0, 0.1), hint)
    hint = "Is it in t/m³, g/m³ or lb/ft³? Air has 1.2 kg/m³."
    yield from _outside("air.density", air.density, "kg/m³", (0.5, 2), (0.005, 200), hint)
    if compressible:
        hint = "Is it in km/s, km/h or ft/s? In air it is 340 m/s."
        yield from _outside("air.sound_speed", air.sound_speed, "m/s", (280, 400), (3, math.inf), hint)


def in_widths(tank: TankSpec, specs: Sequence[BodySpec]) -> Iterator[InputIssue]:
    if spatial_key(tank, specs):
        yield from _in_spans(tank, specs)
        return
    scale = max([tank.depth, *(np.ptp(spec.points, axis=0).max() for spec in specs)])
    if tank.span > 100 * scale:
        yield InputIssue(f"tank.span = {tank.span:g} m is over 100 times the depth and the bodies. {_METRES}")
    if tank.width is not None and tank.width > 200 * tank.span:
        yield InputIssue(f"tank.channel_width = {tank.width:g} m is over 200 times tank.span. {_METRES}")


def _in_spans(tank: TankSpec, specs: Sequence[BodySpec]) -> Iterator[InputIssue]:
    sections, is_given = [spec for spec in specs if spec.points], "span" in tank.model_fields_set
    for spec in sections:
        key, span = (f"body.{spec.name}.span", spec.span) if spec.span else ("tank.span", tank.span)
        if span > 100 * max(tank.depth, np.ptp(spec.points, axis=0).max()):
            yield InputIssue(f"{key} = {span:g} m is over 100 times the depth and the bodies. {_METRES}")
        if not (spec.span or is_given):
            yield InputIssue(f"body.{spec.name} has no span, so it is taken to be 1 m wide. Give its span.")
    if is_given and all(spec.span for spec in sections):
        yield InputIssue(
            "tank.span is not used, since every body has a width of its own. For side walls, give "
            "tank.channel_width."
        )


def in_waves(waves: Sequence[Wave], key: str) -> Iterator[InputIssue]:
    """`key` gives their frequencies. A curve may run to any extreme, so only its tamest wave is judged."""
    longest, shortest = min(waves, key=lambda wave: wave.omega), max(waves, key=lambda wave: wave.omega)
    yield from _in_periods(longest, shortest, key)
    limit = longest.breaking_height
    if longest.height > min(2 * longest.depth, 20 * limit):
        yield InputIssue(
            f"waves.height = {longest.height:g} m is no wave: in {longest.depth:g} m of water, the longest "
            f"breaks at {limit:.3g} m. {_METRES} If not, check {key} and tank.depth.",
            impossible=True,
        )


def in_sea(sea: SeaSpec, depth: float) -> Iterator[InputIssue]:
    try:
        peak = scale_of(sea, depth)
    except InputError:  # It is refused where it is used.
        return
    source = "sea.record" if sea.record else "sea.file" if sea.densities else ""
    yield from _in_periods(peak, peak, source or "sea.peak_period")
    limit = 0.6 * peak.breaking_height
    if peak.height > limit:
        key = f"{source}: its height" if source else "sea.significant_height"
        key = "sea.focus.crest × 1.2" if sea.focus else key
        remedy = f"Or is sea.peak_period = {peak.period:g} s a frequency?"
        if sea.densities:
            remedy = "Is it at full scale? Give sea.scale."
        elif sea.record:
            remedy = "Or is the record's clock not in s?"
        yield InputIssue(
            f"{key} = {peak.height:g} m is more than the {limit:.3g} m at which the waves of this sea break. "
            f"{_METRES} {remedy}",
            impossible=peak.height > min(depth, 10 * limit),
        )


def _in_periods(longest: Wave, shortest: Wave, key: str) -> Iterator[InputIssue]:
    units = "A period is in s, not ms, and omega in rad/s, not Hz, rpm or degrees a second."
    if longest.length < 0.03:
        yield InputIssue(
            f"{key}: the longest wave is {longest.length:.2g} m long, a ripple that surface tension would "
            f"rule. {units}"
        )
    elif longest.kh > 20 and longest.depth > 15 and longest.period < 4:
        yield InputIssue(
            f"tank.depth = {longest.depth:g} m is {longest.depth / longest.length:.3g} times the longest "
            f"wave, which is a model's. {_METRES}"
        )
    if shortest.period > 60 and shortest.kh < 0.05:
        yield InputIssue(f"{key}: the shortest wave has a period of {shortest.period:.4g} s. {units}")


def in_device(device: Device, specs: Sequence[BodySpec], waves: Sequence[Wave]) -> Iterator[InputIssue]:
    tank, height = device.tank, waves[0].height
    longest = min(waves, key=lambda wave: wave.omega).length
    if not device.bodies:
        return
    keys = {
        body: f"body.{body.name}.{spec.shape_key}" for body, spec in zip(device.bodies, specs, strict=True)
    }
    yield from _out_of_water(device, keys, height)
    yield from _too_long(device, keys, max(50 * tank.depth, 10 * longest))
    for body, spec in zip(device.bodies, specs, strict=True):
        if not (device.is_spatial or body.medium):
            yield from _awash(device, body, height)
        yield from _in_places(body, keys[body], max(tank.depths))
        if spec.grain_size and spec.grain_size > body.shape.extent.size / 2:
            yield InputIssue(
                f"body.{spec.name}.grain_size = {spec.grain_size:g} m is over half the body's size. "
                f"{_METRES}",
                True,
            )
        if body.moves:
            yield from _in_masses(body, spec, tank)
    yield from _open_hulls(device, specs)
    largest = max(device.bodies, key=lambda body: body.shape.extent.size)
    if device.size < 2e-3 * min(tank.depth, longest):
        yield InputIssue(
            f"{keys[largest]} is only {device.size:.2g} m across, in {tank.depth:g} m of "
            "water. Check its unit and that of tank.depth: both are m."
        )
    if (wet := min(largest.shape.extent.top, 0) - largest.shape.extent.bottom) > 120:
        yield InputIssue(f"{keys[largest]} is {wet:g} m high under water, as hardly any is. {_METRES}")
    for chamber in device.chambers:
        column = chamber.air_volume / water_area(device, chamber)
        if column > 100 * tank.depth:
            yield InputIssue(
                f"chamber.{chamber.name}.air_volume = {chamber.air_volume:g} m³ would stand {column:.3g} m "
                "high over the chamber's water. Is it in litres?"
            )


def _out_of_water(device: Device, keys: dict[RigidBody, str], height: float) -> Iterator[InputIssue]:
    """A deck within the waves' reach is a fair case for CFD, and a device may have dry parts."""
    dry = [body for body in device.bodies if body.shape.extent.bottom >= 0 and body.shape.extent.top]

    for body in dry:
        left, right, lowest, _ = body.shape.extent
        is_file = keys[body].endswith(".solid")
        message = (
            f"body.{body.name} is clear of the water: its lowest point is at z = {lowest + 0.0:g} m. "
            f"{_ORIGIN}: lower its {keys[body].rpartition('.')[2]}"
            + (
                ", by giving the point of its file that lies in still water as its origin."
                if is_file
                else "."
            )
        )
        if len(dry) == len(device.bodies):
            yield InputIssue(message, impossible=lowest > height or left == right or device.is_spatial)
        elif lowest > 3 * height and not (
            body.parent is not None
            or any(left < chamber.x[1] and chamber.x[0] < right for chamber in device.chambers)
            or any(other not in dry for other in _touching(device, body, device.geometric_tolerance))
            or any(other.parent == device.bodies.index(body) for other in device.bodies)
        ):
            yield InputIssue(message)


def _touching(device: Device, body: RigidBody, gap: float) -> list[RigidBody]:
    others = (other for other in device.bodies if other is not body)
    return [other for other in others if math.dist(*body.shape.nearest(other.shape)) <= gap]


def _open_hulls(device: Device, specs: Sequence[BodySpec]) -> Iterator[InputIssue]:
    """A pool on board is a fair design. But a hull that weighs what it would with its hold dry, or is a thin
    shell of no stated mass, was hardly meant to be flooded."""
    for index, last in {joint.body: j for j, joint in enumerate(device.joints)}.items():
        family, spec = device.moved_by(last), specs[index]
        if not device.is_spatial and sum(len(geometry.waterlines(body.outline)) for body in family) < 2:
            continue
        water, hint = flooded_hold(device.tank, [body.shape for body in family if not body.medium])
        displaced = device.tank.density * sum(body.shape.displaced_volume for body in family)
        is_stated = spec.mass is not None or spec.density is not None
        excess = sum(body.mass for body in family) - displaced
        if 0 < water < 2 * excess or (not is_stated and water > displaced):
            yield InputIssue(f"body.{spec.name}.{spec.shape_key} is an open hull. {hint}")


def _too_long(device: Device, keys: dict[RigidBody, str], most: float) -> Iterator[InputIssue]:
    spans = [(*b.shape.extent[:2], keys[b]) for b in device.bodies]
    if (wall := device.tank.back_wall) is not None:
        spans.append((wall, wall, "tank.back_wall"))
    reached = min(spans)[0]
    for left, right, key in sorted(spans):
        if right - left > most:
            yield InputIssue(f"{key} is {right - left:g} m long, over 50 depths and 10 waves. {_METRES}")
        if left - reached > most:
            yield InputIssue(f"{key} is {left - reached:g} m behind what comes before it. {_METRES}")
        reached = max(reached, right)


def _awash(device: Device, body: RigidBody, height: float) -> Iterator[InputIssue]:
    """Under a film of water a body has no hydrostatic stiffness, and the waves on the film are so short
    that they cost minutes. It is nearly always a top that was meant to be at still water."""
    start, end = body.outline, np.roll(body.outline, -1, axis=0)
    cover = -np.minimum(start[:, 1], end[:, 1])
    rise = np.maximum(start[:, 1], end[:, 1]) + cover
    wet_length = (start[:, 0] - end[:, 0]) * cover / np.maximum(np.maximum(rise, cover), 1e-300)
    film = 1e-3 * min(body.shape.extent.size, device.tank.depth)
    shallow = (cover > 0) & (cover < max(film, height / 2)) & (wet_length > 10 * cover)
    others = [other.shape for other in device.bodies if other is not body]
    for index in sorted(np.flatnonzero(shallow), key=lambda index: -wet_length[index] / cover[index]):
        a, b = start[index], end[index]
        if any(other.distance((a + b) / 2) <= device.geometric_tolerance for other in others):
            continue
        impossible = cover[index] < film and wet_length[index] > 500 * cover[index]
        if impossible or rise[index] < cover[index]:
            yield InputIssue(
                f"body.{body.name}.outline: the edge from {_point(a)} to {_point(b)} has only "
                f"{cover[index]:.3g} m of water on it, so the troughs lay it dry, which linear theory "
                "ignores. If it is meant to be at still water, put it at z = 0; or else submerge it further.",
                impossible,
            )
            return
    top = body.shape.extent.top
    if not -0.05 * height < top <= 0 or _touching(device, body, 1e-6 * device.geometric_tolerance):
        return
    if top == 0 and np.count_nonzero(body.outline[:, 1] == 0) == 1 and np.sum(shallow & (rise == cover)) == 2:
        yield InputIssue(
            f"body.{body.name}.outline only grazes still water. Linear theory lets no water over it, and "
            "gives quite other results if it lies a hair lower. Raise it through the surface, or submerge it."
        )
    elif top < 0:
        yield InputIssue(
            f"body.{body.name}.outline ends {-top:.3g} m under still water, and linear theory lets water "
            "through that gap. If it is meant to reach the surface, draw it up to z = 0 or above."
        )


def _point(point: Array | Sequence[float]) -> str:
    return f"({', '.join(f'{x:.6g}' for x in point)})"


def _in_places(body: RigidBody, shape_key: str, depth: float) -> Iterator[InputIssue]:
    key, size = f"body.{body.name}", body.shape.extent.size
    left, right, _, top = body.shape.extent
    if top > 20 * max(depth, right - left):
        yield InputIssue(f"{shape_key} rises to z = {top:g} m, over 20 times the depth. {_METRES}")
    places = [("centre", body.centre, size / 2)] if body.moves else []
    places += [("pivot", body.pivot, 10 * max(size, depth))] if body.joint == "hinge" else []
    for index, line in enumerate(body.moorings):
        places += [(f"mooring.{index}.fairlead", np.array(line.fairlead), size / 2)]
        places += [(f"mooring.{index}.anchor", np.array(line.anchor), 200 * max(size, depth))] * (
            line.bed_slope is None
        )
    for name, point, reach in places:
        if isinstance(body.shape, Solid):
            distance = math.dist(point, point.clip(*body.shape.bounds))
        else:
            distance = shapely.multipoints(body.shape.vertices).convex_hull.distance(shapely.Point(point))
        if distance > reach or point[-1] < -1.001 * depth:
            where = f"{distance:.3g} m from the body" if distance > reach else "below the bed"
            yield InputIssue(
                f"{key}.{name} = {_point(point)} is {where}. It is in m, on the tank's axes like the "
                f"outline, and {_ORIGIN}."
            )


def _in_masses(body: RigidBody, spec: BodySpec, tank: TankSpec) -> Iterator[InputIssue]:
    key, size = f"body.{body.name}", body.shape.extent.size
    if spec.density is not None:
        hint = "Is it in t/m³ or g/cm³, or relative to water?" if spec.density < 12 else "Check its unit."
        yield from _outside(f"{key}.density", spec.density, "kg/m³", (12, 23_000), (0, math.inf), hint)
    if body.is_spatial:
        return
    area = body.shape.volume / tank.span
    if spec.mass and not 12 * area <= spec.mass / tank.span <= max(23_000 * area, 5000 * size**2):
        verdict = "light" if spec.mass < 12 * area * tank.span else "heavy"
        yield InputIssue(
            f"{key}.mass = {spec.mass:g} kg is too {verdict} for a body {size:.3g} m across and tank.span = "
            f"{tank.span:g} m wide. Is it in t or g?"
        )
    if isinstance(spec.inertia, float) and spec.inertia and body.mass:
        gyration = math.sqrt(spec.inertia / body.mass)
        reach = np.linalg.norm(body.shape.vertices - body.centre, axis=1).max()
        if not 0.05 * reach <= gyration <= 1.5 * reach:
            yield InputIssue(
                f"{key}.inertia = {spec.inertia:g} kg m² makes a radius of gyration of {gyration:.3g} m, and "
                f"the body reaches {reach:.3g} m from its centre. It is in kg m², about the centre of mass "
                "and for the whole span: is it in t m² or kg cm², or about the pivot?"
            )


def in_cfd_settings(
    mesh: MeshSettings, run: RunSettings, gauges: GaugeSettings, device: Device, waves: Sequence[Wave]
) -> Iterator[InputIssue]:
    length, depth = min(waves, key=lambda wave: wave.omega).length, device.tank.depth
    size = device.size
    for name, most in (
        ("corner_size", size),
        ("air_height", 20 * max(depth, size)),
        ("weather_length", 50 * length),
        ("lee_length", 50 * length),
    ):
        if (value := getattr(mesh, name)) is not None and value > most:
            yield InputIssue(
                f"mesh.{name} = {value:g} m is out of scale with the device and its waves. {_METRES}"
            )
    middle = float(device.bodies[0].centre[0]) if device.bodies else 0.0
    for name, x in gauges:
        if x is not None and np.abs(np.array(x) - middle).max() > 50 * length + size:
            yield InputIssue(f"gauges.{name} lies more than 50 wavelengths from the device. {_METRES}")
    if run.tolerance is not None and run.tolerance >= 0.2:
        yield InputIssue(
            f"run.tolerance = {run.tolerance:g} lets nearly any run count as settled. Is it in per cent? "
            "For 0.5 %, give 0.005."
        )
