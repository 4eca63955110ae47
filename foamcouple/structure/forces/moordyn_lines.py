"""Mooring lines with their own inertia and drag, in still water, by MoorDyn (Hall & Goupee 2015)."""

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
from foamcouple.model import GRAVITY, Device
from foamcouple.model.casefile.elements import Mooring
from foamcouple.structure.forces.element import Equations, ForceElement
from foamcouple.structure.forces.lines import fairlead, load_of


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
        self._places = np.zeros(3 * len(self._lines))

    def contribute(self, equations: Equations) -> None:
        moordyn, bodies, dt = find_moordyn(), self._device.bodies, equations.dt
        ends = [fairlead(bodies[b], line, equations.pose[b]) for b, line in self._lines.values()]
        places = np.array([(place.real, 0.0, place.imag) for place, _ in ends]).ravel()
        with _quietly():
            if equations.is_start:
                self._open(places)
            span = 1e-3 * dt if equations.is_start else dt
            speeds = (places - self._places) / dt
            forces = moordyn.Step(self._system, self._places.tolist(), speeds.tolist(), self._time, span)
        self._places, self._time = places, self._time + span
        for (number, (body, _)), (_, arm), x, z in zip(
            self._lines.items(), ends, forces[::3], forces[2::3], strict=True
        ):
            equations.applied += load_of(complex(x, z), arm, body, equations.pose.size)
            equations.signals["tension"][number] = math.hypot(x, z)

    def _open(self, places: Array, settle: bool = True) -> None:
        moordyn, self._places = find_moordyn(), places
        self.close()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "lines.txt")
            path.write_text(_input(self._device, [line for _, line in self._lines.values()]))
            self._system = moordyn.Create(str(path))
            start = moordyn.Init if settle else moordyn.Init_NoIC
            if start(self._system, places.tolist(), [0.0] * len(places)):
                raise RuntimeError("it found no equilibrium")

    def state(self) -> dict[str, Array]:
        saved = np.frombuffer(find_moordyn().Serialize(self._system), np.uint8)
        return {"moordyn": saved, "moordyn_places": self._places, "moordyn_time": np.array(self._time)}

    def resume(self, state: Mapping[str, Array]) -> None:
        with _quietly():
            self._open(state["moordyn_places"], settle=False)
            find_moordyn().Deserialize(self._system, state["moordyn"].tobytes())
        self._time = float(state["moordyn_time"])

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


def _input(device: Device, lines: list[Mooring]) -> str:
    """In MoorDyn's format, version 2. Each piece is damped to 0.8 of critical along itself."""
    tank, types, points, listed, step = device.tank, [], [], [], math.inf
    for n, line in enumerate(lines, start=1):
        assert line.moordyn and line.length and line.axial_stiffness
        own = line.moordyn
        mass = line.weight / GRAVITY + tank.density * math.pi * own.diameter**2 / 4
        step = min(step, 0.3 * line.length / own.segments * math.sqrt(mass / line.axial_stiffness))
        step = min(step, 0.5 * mass / (3e5 * own.diameter))  # for the damping of the bed
        types.append(
            f"t{n} {own.diameter} {mass} {line.axial_stiffness} -0.8 0 {own.drag} {own.added_mass} 0 0"
        )
        for number, kind, (x, z) in ((2 * n - 1, "Fixed", line.anchor), (2 * n, "Coupled", line.fairlead)):
            points.append(f"{number} {kind} {x} 0 {z} 0 0 0 0")
        listed.append(f"{n} t{n} {2 * n - 1} {2 * n} {line.length} {own.segments} -")
    options = {"dtM": step, "g": GRAVITY, "WtrDnsty": tank.density, "WtrDpth": tank.depth, "writeLog": 0}
    options |= {"disableOutput": 1, "disableOutTime": 1, "dtIC": 0.2, "TmaxIC": 20}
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
