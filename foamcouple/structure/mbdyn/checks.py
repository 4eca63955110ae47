"""Cases and models that MBDyn cannot run, or would run to a wrong result."""

import math
import re
from pathlib import Path

import numpy as np

from foamcouple.errors import InputError
from foamcouple.model import Case, Device
from foamcouple.structure.forces.joint_laws import JointLaws
from foamcouple.structure.mbdyn import own_model

_RECIPE = "Start from the model that `foamcouple build` writes."


def node_labels(case: Case) -> dict[int, int]:
    """The label of each moving body's node, by the body's index."""
    given = case.spec.mbdyn.nodes
    moving = {body.name: index for index, body in enumerate(case.device.bodies) if body.moves}
    if given and set(given) != set(moving):
        raise InputError(
            f"mbdyn.nodes names {', '.join(given)}. Give a label to each body that moves, and to no other: "
            f"{', '.join(moving) or 'none does'}."
        )
    return {index: given.get(name, index + 1) for name, index in moving.items()}


def check_mbdyn_case(case: Case) -> None:
    """Raise InputError if MBDyn cannot take the case. It runs nothing."""
    labels = node_labels(case)
    _check_beams(case)
    _check_dry_inertia(case.device)
    if case.spec.mbdyn.model is not None:
        _check_own_model(case, len(labels))


def _check_beams(case: Case) -> None:
    device = case.device
    for body in (body for body in device.bodies if body.beam):
        if case.spec.mbdyn.model is not None or not body.mass:
            raise InputError(
                f"body.{body.name}.bending_stiffness: MBDyn takes a beam that has a mass, in the generated "
                "model. Give it one and remove mbdyn.model, or use --structure builtin."
            )
        if any(
            line.stiffness is not None and body.name in (device.bodies[n].name, line.to)
            for n, _, line in device.lines
        ):
            raise InputError(
                f"body.{body.name} bends, and MBDyn takes no mooring spring on a beam. Give a line with a "
                "length and an axial_stiffness, or use --structure builtin."
            )


def _check_dry_inertia(device: Device) -> None:
    rigid = device.loose & np.array([joint.kind != "bend" for joint in device.joints], dtype=bool)
    if not rigid.any():
        return
    for body in device.bodies:
        if body.is_spatial and body.moves and body.mass and np.linalg.matrix_rank(body.inertia) < 3:
            raise InputError(
                f"body.{body.name}.inertia is zero about one axis, and MBDyn divides by it. Give all three "
                "moments, or use --structure builtin."
            )
    scale = np.sqrt(np.maximum(np.diag(dry := device.in_joints(device.body_mass_matrix)), 1e-300))
    dry = np.where(rigid & rigid[:, None], dry / scale[:, None] / scale, np.eye(len(scale)))
    values, joint = device.weakest(dry)
    if values[0] < 1e-9:
        raise InputError(
            f"body.{device.bodies[joint.body].name} has no inertia of its own in {joint.kind}, and MBDyn's "
            "model holds no added mass. Give it a mass and an inertia, or use --structure builtin."
        )


def _check_own_model(case: Case, count: int) -> None:
    files = own_model.sources(case)
    data = {str(Path(name)) for name in case.spec.mbdyn.files}
    text = "\n".join(own_model.statements(path) for name, path in files.items() if name not in data)
    key = f"mbdyn.model: {files[own_model.MAIN]}"
    if not count:
        raise InputError(f"{key} has nothing to move, as every body is fixed. Give a body a joint.")
    for name in own_model.INCLUDES:
        if name not in own_model.includes(text):
            raise InputError(f'{key} lacks the line include: "{name}";. {_RECIPE}')
    if not re.search(r"\bgravity\s*:", text, re.IGNORECASE):
        raise InputError(f"{key} has no gravity, but the water's load includes buoyancy. {_RECIPE}")
    device = case.device.with_ptos(
        [0.0 if j.damping == "optimal" else j.damping for j in case.device.joints],
        [0.0] * len(case.device.chambers),
    )
    for body, label in node_labels(case).items():
        for item in JointLaws(device).mbdyn_items(body):
            if (name := f'"{item["law"]}_{item["motion"]}_{label}"') not in text:
                raise InputError(
                    f"{key} lacks the {item['law']} of body.{device.bodies[body].name}: no joint uses the "
                    f"table {name}. {_RECIPE}"
                )
    _check_springs(device, text, key)
    kinds = re.findall(r"\bstructural\s*:[^,;]*,\s*(static|dynamic|modal)", text.lower())
    others = re.search(r"\b(abstract|electric|hydraulic|thermal)\s*nodes\s*:", text.lower())
    ground = "dynamic" if device.is_spatial else "static"
    if others or sorted(kinds) != ["dynamic"] * count + [ground]:
        raise InputError(
            f"{key} must have one dynamic node for each of the {count} moving bodies, the {ground} GROUND, "
            "and no other node, as a checkpoint holds the bodies alone. Make any other part a body of the "
            "case."
        )


def _check_springs(device: Device, text: str, key: str) -> None:
    """A mooring spring stands in the model as plain numbers, and the PTO forces rest on the case's."""
    written = np.array(re.findall(r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", text), dtype=float)
    for body, number, line in device.lines:
        sizes = {"stiffness": line.stiffness, "tension": line.tension} if line.stiffness is not None else {}
        for name, size in sizes.items():
            if size and not np.isclose(written, abs(size), rtol=1e-6, atol=0).any():
                raise InputError(
                    f"{key} does not hold the {name} of "
                    f"body.{device.bodies[body].name}.mooring.{number - 1}, "
                    f"{size:.10g}. Write that number in its rod: --set and sweeps do not reach it."
                )


def check_masses(case: Case, log: Path) -> None:
    """Compare the masses that MBDyn says it has read with the case's, which the PTO forces rest on."""
    rows = [
        line.split()[1:] for line in log.read_text(errors="replace").splitlines() if line.startswith("body:")
    ]
    for index, label in node_labels(case).items():
        body, mass, first, second = case.device.bodies[index], 0.0, np.zeros(3), np.zeros((3, 3))
        for part in (np.array(row[2:], dtype=float) for row in rows if row[1] == str(label)):
            mass, first, second = mass + part[0], first + part[0] * part[1:4], second + part[4:].reshape(3, 3)
        offset, inertia = (first, second) if body.is_spatial else (first[::2], second[1, 1])
        largest = float(np.max(body.inertia))
        errors = (
            (mass - body.mass, body.mass),
            (offset, math.sqrt(body.mass * largest)),
            (inertia - body.inertia, largest),
        )
        if any(np.abs(error).max() > 1e-4 * scale for error, scale in errors):
            found, given = (np.char.mod("%.6g", np.ravel(each)) for each in (inertia, body.inertia))
            names = f"INERTIA_XX_{label} and the rest" if body.is_spatial else f"INERTIA_{label}"
            raise InputError(
                f"mbdyn.model: node {label} carries {mass:.6g} kg and {', '.join(found)} kg m², but "
                f"body.{body.name} has {body.mass:.6g} kg and {', '.join(given)} kg m², centred on the node. "
                f"Use MASS_{label} and {names} with no offset, or correct mbdyn.nodes."
            )
