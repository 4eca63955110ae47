"""From a device at rest to one whose slender bodies are beams."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely

from foamcouple.errors import InputError
from foamcouple.model import geometry
from foamcouple.model.beams.beam import Beam
from foamcouple.model.casefile.schema import BodySpec
from foamcouple.model.casefile.sea_settings import SeaSpec
from foamcouple.model.device import Device
from foamcouple.model.outlines.checks import ground
from foamcouple.model.parts import Joint, RigidBody
from foamcouple.model.sea import scale_of
from foamcouple.waves.regular import GRAVITY, Wave, wavenumber

SLENDER = 5.0
"""The least length of a beam, over its thickness."""
FEWEST, FEWEST_RIGID, MOST = 6, 8, 60
"""Modes on each side of its joint."""
BUCKLES = "it would buckle under its loads at rest. Check that it is in N m², or stiffen it."
MOST_BODIES = 8
"""Among more, a rigid body has its moments only if it has a section modulus."""


def _highest_frequency(sea: SeaSpec | None, waves: Sequence[Wave]) -> float:
    """Of those that bend a beam much. A steep wave's second harmonic is small, and needs fewer digits."""
    return max(
        [1.5 * wave.omega for wave in waves] + ([2 * scale_of(sea, waves[0].depth).omega] if sea else [])
    )


def with_beams(
    device: Device, specs: Sequence[BodySpec], sea: SeaSpec | None, waves: Sequence[Wave], is_driven: bool
) -> Device:
    """A rigid body gets its `gauge` if that has a plain meaning."""
    if is_driven and (names := [spec.name for spec in specs if spec.bending_stiffness]):
        raise InputError(f"body.{names[0]}.bending_stiffness: a forced test drives rigid bodies. Remove it.")
    bodies = list(device.bodies)
    for index, (spec, body) in enumerate(zip(specs, device.bodies, strict=True)):
        key = next((key for key in ("bending_stiffness", "section_modulus") if getattr(spec, key)), None)
        if not key and (len(specs) > MOST_BODIES or body.shape.extent.bottom >= 0):
            continue
        omega = _highest_frequency(sea if key else None, waves)
        if isinstance(found := _beam(device, index, spec, omega, bool(key)), Beam):
            bodies[index] = (
                replace(body, beam=found) if spec.bending_stiffness else replace(body, gauge=found)
            )
        elif key:
            raise InputError(f"body.{spec.name}.{key}: {found}")
    if not any(body.gauge or body.beam for body in bodies):
        return device
    bent = [index for index, body in enumerate(bodies) if body.beam]
    device = _widened(replace(device, bodies=tuple(bodies)), bent, 0.0)
    if bent:
        _check_buckling(device)
    return device


def _check_buckling(device: Device) -> None:
    """It was stable while it was rigid, so any motion that now runs away is a beam's."""
    sizes = np.abs(device.stiffness_matrix.diagonal()) + 1e-6 * np.abs(device.weights).sum() / device.size
    values, joint = device.weakest(device.stiffness_matrix / np.sqrt(np.outer(sizes, sizes) + 1e-300))
    if values[0] < -1e-3:
        body = next(one for one in (device.bodies[joint.body], *device.bodies) if one.beam)
        raise InputError(f"body.{body.name}.bending_stiffness: {BUCKLES}")


@lru_cache(maxsize=8)
def gauged(device: Device) -> Device:
    """With each rigid body's `gauge` for a beam whose modes are locked. What locks them is its moment."""
    chosen = [index for index, body in enumerate(device.bodies) if body.gauge]
    bodies = tuple(replace(body, beam=body.beam or body.gauge, gauge=None) for body in device.bodies)
    return _widened(replace(device, bodies=bodies), chosen, math.inf)


def _widened(device: Device, chosen: list[int], damping: float) -> Device:
    """With a joint for each mode of the `chosen` bodies, and room in body space for the most that any has."""
    if not chosen:
        return device
    width, joints = max(body.beam.count for body in device.bodies if body.beam), list(device.joints)
    for index in chosen:
        assert (beam := device.bodies[index].beam)
        for mode, (stiffness, own) in enumerate(zip(beam.stiffnesses, beam.dampings, strict=True)):
            joints.append(
                Joint(index, "bend", damping, stiffness * (not damping), mode=mode, own_damping=own)
            )
    bodies = (
        replace(body, bends=width, moves=body.moves or bool(set(device.lineage(index)) & set(chosen)))
        for index, body in enumerate(device.bodies)
    )
    return replace(device, bodies=tuple(bodies), joints=tuple(joints))


def _beam(device: Device, index: int, spec: BodySpec, omega: float, is_asked: bool) -> Beam | str:
    """Or why there is none."""
    body, tank = device.bodies[index], device.tank
    if device.is_spatial or (tank.width or 0) > tank.span:
        return "only a plane section is a beam. Remove it, or make the case plane."
    if device.chambers or body.medium or body.drain:
        return "a beam takes no porosity or drain, and its case no chamber. Remove one of them."
    if spec.centre is not None or spec.inertia is not None:
        return "a beam's mass is spread evenly. Remove centre and inertia, and add any ballast as a child."
    if (axis := _axis(body, spec)) is None:
        return (
            f"a beam is a plate, or a rectangle at least {SLENDER:g} times as long as it is thick. Redraw it."
        )
    tangent, length, thickness = axis
    if (held := _held_at(device, index, spec, is_asked)) is None:
        return "it touches what is fixed in more than one small place. Give the pivot at which it is clamped."
    anchor = ((held - complex(*body.centre)) / tangent).real if not cmath.isinf(held) else -length
    anchor = math.copysign(length / 2, anchor) if abs(anchor) > 0.48 * length else anchor
    pace = _wavenumber(device, spec, body.mass / length, omega)
    counts = [
        _count(pace * (length / 2 + side * anchor), spec, 0.5 + side * anchor / length) for side in (1, -1)
    ]
    if max(counts) > MOST:
        return (
            f"its bends would be {math.tau / pace:.2g} m long, which takes over {MOST} modes. Check that it "
            "is in N m² for the whole tank.span, or leave out the shortest waves."
        )
    beam = replace(Beam.of(tangent, length, thickness, anchor, counts), section_modulus=spec.section_modulus)
    return _in_modes(replace(beam, bending_stiffness=spec.bending_stiffness or 1.0), device, index, spec)


def _axis(body: RigidBody, spec: BodySpec) -> tuple[complex, float, float] | None:
    """Its tangent, from the end at which its outline begins; its length; and its thickness."""
    shape = geometry.shape(body.outline)
    corners = (body.outline if body.is_plate else shapely.get_coordinates(shape.oriented_envelope)) @ (1, 1j)
    along = complex(max(np.diff(corners)[:2], key=abs))
    middle, thickness = corners[:4].mean(), shape.area / abs(along)
    is_even = body.is_plate or shape.area > 0.9 * shape.oriented_envelope.area
    if not is_even or SLENDER * thickness > 1.001 * abs(along):
        return None
    if abs(middle - complex(*body.centre)) > 0.01 * abs(along):
        return None
    drawn = np.array(spec.points) @ (1, 1j)
    first = (drawn[0] - complex(*geometry.shape(np.array(spec.points)).centroid.coords[0])) * _turn(body)
    if spec.box:
        first = -1 if abs(along.real) > abs(along.imag) else 1j
    return -math.copysign(1, (first / along).real) * along / abs(along), abs(along), thickness


def _turn(body: RigidBody) -> complex:
    return cmath.rect(1.0, -body.rest[2]) if body.rest else 1.0


def _held_at(device: Device, index: int, spec: BodySpec, is_asked: bool) -> complex | None:
    """A fixed body is clamped at its pivot, or else where it touches what carries it, or else, if it
    `is_asked` for, at its first end, which is returned as infinity."""
    body, tank = device.bodies[index], device.tank
    if body.joint != "fixed" or spec.pivot is not None:
        return complex(*body.pivot)
    others = [
        geometry.shape(other.outline)
        for n, other in device.impermeable.items()
        if device.chains[n] == device.chains[index] and index not in device.lineage(n)
    ]
    if not device.chains[index]:
        wall = tank.back_wall
        others += [ground(tank), *([] if wall is None else [shapely.box(wall, -1e6, wall + 1, 1e6)])]
    near = shapely.union_all([other.buffer(10 * device.geometric_tolerance) for other in others])
    if (contact := geometry.shape(body.outline) & near).is_empty:
        return complex(math.inf) if is_asked else None
    places = shapely.get_coordinates(contact) @ (1, 1j)
    is_small = np.abs(places - places.mean()).max() < 0.15 * body.shape.extent.size
    return complex(places.mean()) if is_small else None


def _wavenumber(device: Device, spec: BodySpec, mass: float, omega: float) -> float:
    """The greater of the water's, and that κ of bending waves with water on both sides:
    EI κ⁴ = ω² (m + 2 ρ b / κ), for the `mass` m of a metre and the span b."""
    tank, water = device.tank, float(wavenumber(omega, device.tank.depth))
    pace = water
    for _ in range(10 * bool(spec.bending_stiffness)):
        pace = (
            omega**2 * (mass + 2 * tank.density * tank.span / pace) / (spec.bending_stiffness or 1)
        ) ** 0.25
    return max(pace, water)


def _count(radians: float, spec: BodySpec, part: float) -> int:
    """For that `part` of the length. A wave of so many `radians` has Chebyshev coefficients J_n(radians / 2),
    which past that argument fall faster than any power."""
    from scipy.special import jv

    if part < 1e-9:
        return 0
    degree = next(
        (n for n in range(math.ceil(radians / 2) + 1, MOST + 2) if jv(n, radians / 2) < spec.mode_tolerance),
        MOST + 2,
    )
    if not spec.bending_stiffness:
        return min(max(degree, FEWEST_RIGID), MOST)
    return max(degree - 1, math.ceil(FEWEST * math.sqrt(part)))


def _in_modes(beam: Beam, device: Device, index: int, spec: BodySpec) -> Beam | str:
    """Its dry modes, with its joint's motions free. Its weight less its buoyancy pulls along it, which
    stiffens it as it does a chain."""
    from scipy.linalg import eigh

    body, tank, (s, lengths) = device.bodies[index], device.tank, beam.quadrature
    tension = 0 * s
    if spec.bending_stiffness:
        areas = beam.wet_areas(float(body.centre[1]), 1.0)[0] if beam.thickness else 0 * s
        pulls = (
            GRAVITY
            * beam.tangent.imag
            * (tank.density * tank.span * areas - body.mass * lengths / beam.length)
        )
        tension = (s > beam.anchor) * pulls.sum() - np.cumsum(pulls) + pulls / 2

    def stiffness(one: Beam) -> np.ndarray:
        return one.integral(one.mode(s, 2), one.bending_stiffness) + one.integral(one.slope(s), tension)

    loose = [joint.dof for j, joint in device.joints_of(index).items() if device.loose[j]]
    arms = beam.tangent * s + complex(*(body.centre - body.pivot))
    moves = [-1j * arms if dof.is_rotation else complex(*dof.axis[::2]) + 0 * s for dof in loose]
    shapes = np.column_stack([beam.normal * beam.mode(s), *moves])
    whole, own = (shapes.conj().T * lengths @ shapes).real, slice(beam.count)
    rest = slice(beam.count, None)
    mass = whole[own, own] - whole[own, rest] @ np.linalg.solve(whole[rest, rest], whole[rest, own])
    try:
        inverses, vectors = eigh(mass, stiffness(beam))
    except np.linalg.LinAlgError:
        return BUCKLES
    beam = beam.combined(vectors[:, ::-1])
    stiffnesses = stiffness(beam).diagonal()
    times = np.sqrt(np.maximum(inverses[::-1], 0) * body.mass / beam.length)
    dampings = 2 * spec.structural_damping * stiffnesses * times
    return replace(beam, stiffnesses=tuple(stiffnesses.tolist()), dampings=tuple(dampings.tolist()))
