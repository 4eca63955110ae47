"""MBDyn's input for a case, from the templates in mbdyn_models."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from foamcouple._resources import resource
from foamcouple._types import Array
from foamcouple._version import __version__
from foamcouple.model import GRAVITY, Case, Device, Joint, RigidBody
from foamcouple.model.beams.linkage import station_under
from foamcouple.model.kinematics.dofs import DOFS, SPATIAL
from foamcouple.structure.forces import force_elements
from foamcouple.structure.inertia import turns_of
from foamcouple.structure.mbdyn import own_model
from foamcouple.structure.mbdyn.beams import BeamNodes, beams_of
from foamcouple.structure.mbdyn.checks import check_mbdyn_case, node_labels

RADIUS = 0.6
"""The spectral radius of MBDyn's two-step method at infinite frequency."""
NUDGE = 1e-4
"""MBDyn finds its first accelerations as if by an implicit step of this part of the time step."""
MOST_ITERATIONS = 500


@dataclass(frozen=True)
class Start:
    """The instant that MBDyn begins at, and where it finds foamcouple: a socket's path, or a port."""

    time: float
    pose: Array
    velocity: Array
    address: str | int


def write_mbdyn_model(
    case: Case, device: Device, dt: float, folder: Path, start: Start | None = None
) -> Path:
    """Write the input, by default at rest, and return its main file. `device` has resolved dampings."""
    check_mbdyn_case(case)
    settings, rest = case.spec.mbdyn, device.layout.zeros()
    start = start or Start(0.0, rest, rest, "foamcouple.sock" if settings.socket == "unix" else 9011)
    nodes = list(_nodes(device, node_labels(case), start))
    others = [other for node in nodes for other in node["beam"].get("frames", ())]
    values = vars(start) | {
        "title": case.spec.title or "A device in a wave flume",
        "nodes": nodes,
        "labels": node_labels(case),
        "is_spatial": device.is_spatial,
        "others": others,
        "beam_count": sum(len(node["beam"].get("elements", ())) for node in nodes),
        "joint_count": 1 + sum(1 + bool(node["gimbal"]) + len(node["forces"]) for node in nodes),
        "force_count": 2 + 2 * sum(node["joint"] == "free" for node in nodes),
        "dt": dt,
        "nudge": NUDGE * dt,
        "tolerance": _tolerance(device, dt),
        "start_tolerance": start_push(device, dt) / 10,
        "push": start_push(device, dt),
        "output_every": settings.output_every,
    }
    files = {name: own_model.read(path) for name, path in own_model.sources(case).items()}
    for name in (own_model.MAIN, *own_model.INCLUDES):
        if name not in files:
            files[name] = _templates().get_template(f"{name}.j2").render(values).encode()
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / own_model.MAIN


def _nodes(device: Device, labels: dict[int, int], start: Start) -> Iterator[dict[str, Any]]:
    """The templates' `node` for each body that moves. Its `forces` are the template and the item of each
    force element on it. Items of a kind have a `number`, from 1."""
    elements, beams = force_elements(device), beams_of(device)
    numbers = {element.template: itertools.count(1) for element in elements}
    for index, label in labels.items():
        body, own = device.bodies[index], device.joints_of(index)
        free = [joint.kind for j, joint in own.items() if device.loose[j]]
        locked, gimbal, values = bool(own) and not free, gimbal_axis(device, index), _constants(body)
        for j, joint in own.items() if body.joint == "free" or not locked else ():
            prefix, preload = f"{joint.kind.upper()}_" * (body.joint == "free"), device.preloads[j].round(10)
            if gimbal and not device.loose[j]:  # About a gimbal's locked axis, a couple would do work.
                preload = 0.0
            values[f"{prefix}DAMPING"] = joint.plain_damping if device.loose[j] else 0.0
            # MBDyn drops the prestress of a viscoelastic law whose stiffness is exactly zero.
            values[f"{prefix}STIFFNESS"] = joint.stiffness or (1e-12 if preload else 0.0)
            values[f"{prefix}PRELOAD"] = preload
        parent, origin = _carrier(device, body, labels, beams)
        pose, velocity, place = start.pose[index], start.velocity[index], body.centre
        frame, beam = _frame(body, pose, velocity), dict[str, Any]()
        if own_nodes := beams.get(index):
            place, frame, beam = _of_beam(own_nodes, label, pose, velocity)
            masses = (float(each[own_nodes.anchor]) for each in own_nodes.masses())
            values |= dict(zip(("MASS", "INERTIA", "X", "Z"), (*masses, *place), strict=True))
        yield {
            "frame": frame,
            "beam": beam,
            "body": index,
            "name": body.name,
            "label": label,
            "parent": parent,
            "joint": body.joint,
            "locked": locked,
            "on_parent": body.pivot - origin,
            "on_body": body.pivot - place,
            "held": [
                "inactive" if d.name in free or (gimbal and d.is_rotation) else "active" for d in SPATIAL
            ],
            "gimbal": gimbal,
            "orientation": next((_orientation(joint) for joint in own.values() if joint.axis), None),
            "numbers": values,
            "forces": [
                (element.template, item | {"number": next(numbers[element.template])})
                for element in elements
                for item in element.mbdyn_items(index)
            ],
        }


def _carrier(
    device: Device, body: RigidBody, labels: dict[int, int], beams: dict[int, BeamNodes]
) -> tuple[int | str, Array | float]:
    """The label of the node that its joint is on, and where that is drawn."""
    if body.parent not in labels:
        return "GROUND", 0.0
    centre = device.bodies[body.parent].centre
    if (nodes := beams.get(body.parent)) is None:
        return labels[body.parent], centre
    node = nodes.nearest(station_under(nodes.beam, complex(*(body.pivot - centre))))
    return nodes.labels(labels[body.parent])[node], nodes.drawn(node)


def _of_beam(
    nodes: BeamNodes, label: int, pose: Array, velocity: Array
) -> tuple[Array, list[Array], dict[str, Any]]:
    """Where its anchor's node is drawn, the frame that this starts in, and all the rest of it."""
    labels, frames = nodes.labels(label), nodes.frames(pose, velocity)
    beam = {
        "law": nodes.law,
        "elements": nodes.elements(pose, labels),
        "others": [one for one in zip(labels, *nodes.masses(), strict=True) if one[0] != label],
        "frames": [one for one in zip(labels, frames, strict=True) if one[0] != label],
    }
    return nodes.drawn(nodes.anchor), frames[nodes.anchor], beam


def _constants(body: RigidBody) -> dict[str, Any]:
    if not body.is_spatial:
        return {"MASS": body.mass, "INERTIA": body.inertia, "X": body.centre[0], "Z": body.centre[1]}
    pairs = itertools.combinations_with_replacement(range(3), 2)
    inertia = {f"INERTIA_{'XYZ'[i]}{'XYZ'[k]}": np.asarray(body.inertia)[i, k] for i, k in pairs}
    return {"MASS": body.mass} | inertia | dict(zip("XYZ", body.centre, strict=True))


def _frame(body: RigidBody, pose: Array, velocity: Array) -> list[Array]:
    """Its node's position, rotation vector, velocity and angular velocity."""
    places = [SPATIAL.index(dof) for dof in body.dofs]
    motion = np.zeros((2, len(SPATIAL)))
    motion[:, places] = pose[: len(places)], velocity[: len(places)]
    motion[0, places[: len(body.centre)]] += body.centre
    return list(motion.reshape(4, 3))


def _orientation(joint: Joint) -> str:
    """That of a frame in which the joint has the usual axis of its kind."""
    usual = DOFS[joint.kind].axis.index(1)
    return f"{usual + 1}, {_vector(joint.dof.axis)}, {(usual + 1) % 3 + 1}, guess"


def gimbal_axis(device: Device, body: int) -> tuple[float, float, float] | None:
    """The one axis that a free joint does not turn about. A total joint would do work in holding that."""
    turns = turns_of(device, body)
    locked = [device.joints[j].dof.axis for j in turns if not device.loose[j]]
    return locked[0] if len(turns) - len(locked) == 2 else None


def start_push(device: Device, dt: float) -> float:
    """A force (N) that MBDyn cannot mistake for equilibrium at its first instant.

    It must dwarf the weight: MBDyn holds the velocities there, so a stiff damper leaves a large residual.
    """
    return 1e11 * _tolerance(device, dt)


def _tolerance(device: Device, dt: float) -> float:
    """MBDyn's residual is absolute: keep it far below the weight, and above the stiffest part's round-off."""
    size = max((float(np.abs(body.shape.vertices).max()) for body in device.bodies), default=1.0)
    moorings = sum(line.stiffness or 0.0 for *_, line in device.lines)
    loose = list(itertools.compress(device.rigid_joints, device.loose))
    ptos = sum(float(joint.damping) + abs(joint.stiffness) for joint in loose)
    ptos += sum(joint.stops.stiffness for joint in loose if joint.stops)
    ptos += sum(nodes.stiffest * (1 + nodes.law["lag"] / dt) for nodes in beams_of(device).values())
    return max(size, 1.0) * (1e-8 * float(np.abs(device.weights).sum()) + 1e-13 * (moorings + ptos + 1 / dt))


def _number(value: float) -> str:
    """Every digit that a restart needs, but not the noise of a subtraction."""
    short = float(f"{value:.12g}")
    return repr((short if abs(short - value) <= 4e-16 * abs(value) else float(value)) + 0.0)


def _vector(parts: Sequence[float]) -> str:
    """Of (x, y, z), or a section's (x, z)."""
    return (", " if len(parts) == 3 else ", 0., ").join(map(_number, parts))


def _remark(text: str) -> str:
    """Text for a comment. MBDyn would go on to the next line after a backslash."""
    return "".join(letter if letter.isprintable() and letter != "\\" else " " for letter in text)


@cache
def _templates() -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(resource("mbdyn_models"))
    templates = jinja2.Environment(
        loader=loader, undefined=jinja2.StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    templates.filters.update(number=_number, remark=_remark, vector=_vector)
    templates.globals.update(version=__version__, gravity=GRAVITY, radius=RADIUS, iterations=MOST_ITERATIONS)
    return templates
