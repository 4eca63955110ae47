"""Mooring lines with their own inertia and drag, in still water, by MoorDyn (Hall & Goupee 2015).

MoorDyn's own search for their rest can stop far from it and still report success, so it is given theirs.
"""

import contextlib
import math
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import MissingToolError, RunError
from foamcouple.model import GRAVITY, Device, moorings
from foamcouple.model.casefile.elements import MooringSpec
from foamcouple.model.kinematics.fairleads import Fairlead, fairlead_at, on_body, plane_axes
from foamcouple.structure.forces.element import Equations, ForceElement
from foamcouple.structure.forces.lumped_line import resting_nodes

BED_STIFFNESS, BED_DAMPING = 3e6, 3e5
"""MoorDyn's defaults (Pa/m, and Pa s/m)."""


def find_moordyn() -> Any:
    try:
        import moordyn
    except ImportError:
        raise MissingToolError(
            "mooring.moordyn needs MoorDyn. Install foamcouple with its extra, as in pip install "
            '".[moordyn]".'
        ) from None
    return moordyn


class DynamicLines(ForceElement):
    """The bodies' new pose is known before their load, so MoorDyn is stepped to it, and nothing lags."""

    is_sent = True

    def __init__(self, device: Device) -> None:
        self._device, self._system, self._time = device, None, 0.0
        self._lines = {n: (b, line) for n, (b, _, line) in enumerate(device.lines) if line.moordyn}
        self._places = np.zeros((len(self._lines), 3))
        highest = max(end[-1] for _, line in self._lines.values() for end in (line.fairlead, line.anchor))
        self._depth = device.bed_under(next(iter(self._lines.values()))[1])
        self._drop = 0.0 if highest < 0 else highest + self._depth
        """How much lower MoorDyn has everything. Under its water, a line has its `weight` in the air too."""
        self._axes = np.eye(3)[:: 1 if len(device.bodies[0].centre) == 3 else 2]
        """The tank's, as rows in MoorDyn's."""
        self._offsets = np.zeros(len(self._lines), dtype=complex)
        """The catenary's pull less that of the pieces, at the start, so that the body rests as drawn. It
        stays in the line's plane."""

    def contribute(self, equations: Equations) -> None:
        moordyn, device, dt, pose = find_moordyn(), self._device, equations.dt, equations.pose
        ends = [
            fairlead_at(device.bodies[b], line.fairlead, line.anchor, pose[b])
            for b, line in self._lines.values()
        ]
        places = [end.point for end in ends] @ self._axes - (0, 0, self._drop)
        with _quietly():
            if equations.is_start:
                self._open(places)
                self._lay(ends)
            span = 1e-3 * dt if equations.is_start else dt
            starts, speeds = self._places.ravel().tolist(), ((places - self._places) / dt).ravel().tolist()
            forces = np.reshape(moordyn.Step(self._system, starts, speeds, self._time, span), places.shape)
        self._places, self._time = places, self._time + span
        for n, (number, (body, line)) in enumerate(self._lines.items()):
            end, pull, plane = ends[n], self._axes @ forces[n], plane_axes(ends[n].point, line.anchor)
            if equations.is_start:
                self._offsets[n] = moorings.pull(line, end.place, self._depth) - complex(*plane @ pull)
            pull += self._offsets[n : n + 1].view(float) @ plane
            equations.applied += on_body(body, end.load_of_vector(pull), pose)
            equations.signals["tension"][number] = math.hypot(*pull)

    def _open(self, places: Array) -> None:
        moordyn, self._places = find_moordyn(), places
        self.close()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "lines.txt")
            path.write_text(_input(self._device, [line for _, line in self._lines.values()], self._drop))
            self._system = moordyn.Create(str(path))
            if moordyn.Init_NoIC(self._system, places.ravel().tolist(), [0.0] * places.size):
                raise RuntimeError("it cannot start")

    def _lay(self, fairleads: list[Fairlead]) -> None:
        """MoorDyn has no call that places a node, so they go into its saved state. After three words that
        has a matrix for each end and then each line: its shape, and a place and a velocity in each row."""
        moordyn, depth = find_moordyn(), self._depth
        words = np.frombuffer(moordyn.Serialize(self._system), np.uint64).copy()
        at = 3 + 2 * len(fairleads) * (2 + 6)
        for (_, line), end in zip(self._lines.values(), fairleads, strict=True):
            assert line.moordyn
            sunk = line.weight / (BED_STIFFNESS * line.moordyn.diameter)
            nodes = resting_nodes(line, end.place, -depth - sunk, line.moordyn.segments)[1:-1]
            if words[at : at + 2].tolist() != [len(nodes), 6]:
                raise MissingToolError(
                    "This release of MoorDyn saves its lines in a form that foamcouple does not know. "
                    'Install one that it does, as in pip install "moordyn>=2.5,<2.8".'
                )
            rows = words[at + 2 : at + 2 + 6 * len(nodes)].view(float).reshape(-1, 6)
            rows[:] = 0.0
            offsets = (nodes - moorings.anchor_of(line)).view(float).reshape(-1, 2)
            points = line.anchor + offsets @ plane_axes(end.point, line.anchor)
            rows[:, :3] = points @ self._axes - (0, 0, self._drop)
            at += 2 + rows.size
        moordyn.Deserialize(self._system, words.tobytes())

    def state(self) -> dict[str, Array]:
        return {
            "moordyn": np.frombuffer(find_moordyn().Serialize(self._system), np.uint8),
            "moordyn_places": self._places.ravel(),
            "moordyn_time": np.array(self._time),
            "moordyn_drop": np.array(self._drop),
            "moordyn_offsets": self._offsets.view(float),
        }

    def resume(self, state: Mapping[str, Array]) -> None:
        self._time, self._drop = float(state["moordyn_time"]), float(state.get("moordyn_drop", 0.0))
        self._offsets.view(float)[:] = state.get("moordyn_offsets", 0.0)
        with _quietly():
            self._open(state["moordyn_places"].reshape(self._places.shape))
            find_moordyn().Deserialize(self._system, state["moordyn"].tobytes())

    def close(self) -> None:
        system, self._system = self._system, None
        if system is not None:
            with _quietly():
                find_moordyn().Close(system)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """MoorDyn writes to standard output, which belongs to --json."""
    kept, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    try:
        yield
    except RuntimeError as error:
        raise RunError(
            f"MoorDyn cannot follow the mooring lines: {error}. Give them fewer segments or a lower "
            "axial_stiffness, or leave out moordyn."
        ) from None
    finally:
        os.dup2(kept, 1)
        os.close(kept)
        os.close(sink)


def _input(device: Device, lines: list[MooringSpec], drop: float) -> str:
    """In MoorDyn's format, version 2. Each piece is damped to 0.8 of critical along itself."""
    tank, depth, types, points, listed, step = device.tank, device.bed_under(lines[0]), [], [], [], math.inf
    for n, line in enumerate(lines, start=1):
        assert line.moordyn and line.length and line.axial_stiffness
        own = line.moordyn
        mass = line.weight / GRAVITY + tank.density * math.pi * own.diameter**2 / 4
        step = min(step, 0.3 * line.length / own.segments * math.sqrt(mass / line.axial_stiffness))
        step = min(step, 0.5 * mass / (BED_DAMPING * own.diameter))  # for the damping of the bed
        wet = moorings.wet_share(line, depth) if drop else 1.0
        across = f"{wet * own.drag} {wet * own.added_mass}"
        types.append(
            f"t{n} {own.diameter} {mass} {line.axial_stiffness} -0.8 0 {across} {wet * own.axial_drag} 0"
        )
        for number, kind, end in ((2 * n - 1, "Fixed", line.anchor), (2 * n, "Coupled", line.fairlead)):
            points.append(
                f"{number} {kind} {end[0]} {end[1] if len(end) == 3 else 0} {end[-1] - drop} 0 0 0 0"
            )
        listed.append(f"{n} t{n} {2 * n - 1} {2 * n} {line.length} {own.segments} -")
    options = {"dtM": step, "g": GRAVITY, "WtrDnsty": tank.density, "WtrDpth": depth + drop}
    options |= {"writeLog": 0, "disableOutput": 1, "disableOutTime": 1}
    options |= {"kBot": BED_STIFFNESS, "cBot": BED_DAMPING}
    options |= {"FrictionCoefficient": lines[0].bed_friction} if lines[0].bed_friction else {}
    sections = {
        "LINE TYPES": ["TypeName Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx", "(units)", *types],
        "POINT PROPERTIES": ["ID Type X Y Z Mass Volume CdA Ca", "(units)", *points],
        "LINES": ["ID LineType AttachA AttachB UnstrLen NumSegs Outputs", "(units)", *listed],
        "OPTIONS": [f"{value} {name}" for name, value in options.items()],
        "need this line": [],
    }
    return "".join(
        f"------ {name} ------\n" + "".join(f"{r}\n" for r in rows) for name, rows in sections.items()
    )
