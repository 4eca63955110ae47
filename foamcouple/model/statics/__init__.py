"""Whether a device can rest, and the mistakes that would explain why not."""

import itertools
from collections.abc import Sequence

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.errors import InputError
from foamcouple.model import geometry
from foamcouple.model.casefile.schema import BodySpec, TankSpec
from foamcouple.model.casefile.shapes import METRES
from foamcouple.model.device import Device, RigidBody
from foamcouple.model.shapes import Shape
from foamcouple.model.shapes.solid import Solid, as_solids
from foamcouple.model.shapes.swept import Prism
from foamcouple.model.solids.pools import held_water
from foamcouple.waves.regular import GRAVITY

IMBALANCE = 0.005
"""The part of the weight that may be out of balance, as from rounded input. A preload takes it up."""


def is_balanced(device: Device, j: int) -> bool:
    """Whether a joint needs no more of a preload than rounded input would explain."""
    joint, family = device.joints[j], device.moved_by(j)
    size = float(np.ptp(np.vstack([body.shape.vertices for body in family]), axis=0).max())
    scale = GRAVITY * max(_masses(device, family)[:2]) * joint.dof.lever(size)
    lines = [n for n, (body, _, line) in enumerate(device.lines) if body == joint.body and line.whole_length]
    if joint.kind in ("surge", "sway", "yaw") and lines:  # Nothing else holds it, so it would go far.
        scale = min(scale, 4 * device.tensions(device.layout.zeros())[lines].sum() * joint.dof.lever(size))
    return bool(abs(device.preloads[j]) <= IMBALANCE * scale + 1e-9)


def _masses(device: Device, family: Sequence[RigidBody]) -> tuple[float, float, float]:
    """Their own, and those of the water that they displace as drawn and when under water."""
    density, shapes = device.tank.density, [body.shape for body in family]
    volumes = sum(shape.displaced_volume for shape in shapes), sum(shape.volume for shape in shapes)
    return sum(body.mass for body in family), density * volumes[0], density * volumes[1]


def likely_mistake(device: Device, j: int) -> str:
    """That which would put a joint's heave out of balance as drawn, if any would."""
    family = device.moved_by(j)
    hint = flooded_hold(device.tank, [body.shape for body in family if not body.medium])[1]
    return f" {hint}" if hint else _likely_slip(*_masses(device, family)[:2], device, family)


def not_afloat(device: Device, j: int) -> str:
    """For a heave that has no rest, or none that can be meant."""
    mass, displaced, most = _masses(device, device.moved_by(j))
    pull = device.preloads[j] / GRAVITY - mass + displaced
    moored = (
        f", is pulled down by {pull:.5g} kg of mooring" if abs(pull) > 1e-6 * max(mass, displaced) else ""
    )
    return (
        f"body.{device.bodies[device.joints[j].body].name} "
        f"{'sinks' if mass > most else 'does not float as drawn'}: with all it carries it weighs {mass:.5g} "
        f"kg{moored} and displaces {displaced:.5g} kg as drawn ({most:.5g} kg under water). Remove its mass "
        "or density so that it floats as drawn, redraw it at its true draft, or set preload = true to hold "
        f"it with a constant force.{likely_mistake(device, j)}"
    )


def check_stability(device: Device, specs: Sequence[BodySpec]) -> None:
    if device.is_spatial:
        _check_upright(device, specs)
    else:
        _check_stability(device)


def flooded_hold(tank: TankSpec, shapes: Sequence[Shape]) -> tuple[float, str]:
    """The mass of the water that these shapes enclose, and what to tell a user who meant it to be air."""
    if not shapes:
        return 0.0, ""
    if isinstance(shapes[0], Solid):
        water = tank.density * held_water(shapes)
    else:
        outlines = [shape.vertices for shape in shapes]
        water = tank.density * tank.span * geometry.enclosed_area(outlines, 1e-7 * tank.depth)
    return water, bool(water) * (
        f"Its hold counts as flooded up to still water, with {water:.4g} kg that give no buoyancy. For a dry "
        "hold, draw only the outside of the hull, closed across the top, and give its centre and inertia."
    )


def _likely_slip(mass: float, displaced: float, device: Device, family: list[RigidBody]) -> str:
    if not displaced:
        return " It is clear of the water: z points up from still water, not from the bed or the keel."
    slips = {
        1e-3: "in t or t/m³",
        1e3: "in g",
        GRAVITY: "a weight in N",
    }
    shape = family[0].shape
    if not device.is_spatial:
        slips[1 / device.tank.span] = "for one metre, not for the whole tank.span"
    elif isinstance(shape, Prism):
        slips[1 / shape.span] = "for one metre, not for the whole span"
    elif type(shape) is Solid:
        slips |= {
            (new / old) ** 3: f"right, and its file in {unit} rather than {other}"
            for (unit, new), (other, old) in itertools.permutations(METRES.items(), 2)
            if "m" in (unit, other)
        }
    for factor, slip in slips.items():
        if factor != 1 and abs(mass / displaced / factor - 1) < 0.05:
            return f" Is its mass or density {slip}?"
    return ""


def _check_stability(device: Device) -> None:
    if not device.loose.any():
        return
    values, joint = device.weakest(device.stiffness_matrix)
    if values[0] < -1e-8 * (np.abs(values).max() + np.abs(device.weights).sum()) - 1e-9:
        raise InputError(
            f"body.{device.bodies[joint.body].name} is unstable in {joint.kind} (its restoring stiffness is "
            f"{values[0]:.4g}): it would capsize or run away. Lower its centre, widen it, or add stiffness."
        )


def metacentric_heights(bodies: Sequence[RigidBody]) -> Array:
    """The least and the greatest (m) of these solids as one: GM = z_B - z_G + I / V, where I is a principal
    second moment of the waterplane about its centroid. Lines and springs are left out."""
    shapes, about = as_solids(body.shape for body in bodies), bodies[0].centre
    volume, mass = sum(shape.displaced_volume for shape in shapes), sum(body.mass for body in bodies)
    if not volume * mass:
        return np.full(2, np.nan)
    plane = np.sum([shape.waterplane_moments(about) for shape in shapes], axis=0)
    second = plane[1:, 1:] - np.outer(plane[0, 1:], plane[0, 1:]) / (plane[0, 0] or np.inf)
    lift = sum(shape.displaced_volume * shape.buoyancy_centre[2] for shape in shapes)
    return (np.linalg.eigvalsh(second) + lift) / volume - sum(b.mass * b.centre[2] for b in bodies) / mass


def has_loose_yaw(device: Device, j: int) -> bool:
    """Whether this joint is a yaw that nothing holds, so that any heading will do."""
    joint, family = device.joints[j], device.moved_by(j)
    scale = GRAVITY * max(_masses(device, family)[:2]) * device.extent(family).size
    return joint.kind == "yaw" and device.loose[j] and abs(device.stiffness_matrix[j, j]) <= 1e-6 * scale


def _check_upright(device: Device, specs: Sequence[BodySpec]) -> None:
    """Each stiffness is taken over that of a metacentric height as large as the body is high. A sphere is
    neutral, and the flat facets of one from a file must not tip it."""
    if not device.loose.any():
        return
    scales, matrix = [], device.stiffness_matrix.copy()
    for j, joint in enumerate(device.joints):
        family = device.moved_by(j)
        extent = device.extent(family)
        height = max(extent.top - extent.bottom, 0.01 * extent.size)
        masses = [max(body.mass, device.tank.density * body.shape.displaced_volume) for body in family]
        weight = GRAVITY * max(sum(masses), 1e-6 * device.tank.density * height**3)
        scales.append(np.sqrt(weight * (height if joint.dof.is_rotation else 1 / height)))
        if has_loose_yaw(device, j):
            matrix[j] = matrix[:, j] = 0.0
    values, joint = device.weakest(matrix / np.outer(scales, scales))
    if values[0] > (-2e-3 if any(spec.solid for spec in specs) else -1e-5):
        return
    body, j = device.bodies[joint.body], device.joints.index(joint)
    least = metacentric_heights(device.moved_by(j))[0]
    if body.joint == "free" and joint.kind in ("roll", "pitch") and least < 0:
        default = "" if specs[joint.body].centre else " With no centre given, it is taken to be uniform."
        raise InputError(
            f"body.{body.name} would not float upright: its metacentric height is {least:.4g} m, so it is "
            f"unstable in {joint.kind} and would capsize. Lower its centre by more than that, widen it, or "
            f"hold it with dofs or stiffness.{default}"
        )
    raise InputError(
        f"body.{body.name} is unstable in {joint.kind} (its restoring stiffness is "
        f"{values[0] * scales[j] ** 2:.4g}): it would capsize or run away. Lower its centre, widen it, or "
        "add stiffness."
    )


def add_rest(bodies: Row, device: Device) -> None:
    """Enter in a row's `bodies` where each that can move rests, from where the user drew it."""
    for body in (body for body in device.bodies if body.moves and body.name in bodies):
        pose = body.rest or [0.0] * len(body.dofs)
        bodies[body.name] |= {
            f"rest_{dof.columns[0]}": part for dof, part in zip(body.dofs, pose, strict=True)
        }
