"""The fluid side of a step."""

from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.coupling.interfaces import Reading
from foamcouple.coupling.loop import section
from foamcouple.openfoam.casefiles import cell_fields
from foamcouple.openfoam.deformation import Deformation, coefficients
from foamcouple.openfoam.flume import FRAMES, Flume
from foamcouple.openfoam.initial import initial_fields
from foamcouple.openfoam.loads import Loads
from foamcouple.openfoam.mesh import Mesh
from foamcouple.openfoam.solver import Solver
from foamcouple.openfoam.surface import Gauges
from foamcouple.openfoam.wavemaker import EndWall
from foamcouple.runtime.openfoam import OpenFoam


class InterFoam:
    def __init__(self, flume: Flume, openfoam: OpenFoam, ranks: int, logs: Path) -> None:
        self._flume, self._openfoam, self._ranks, self._logs = flume, openfoam, ranks, logs
        self._solver: Solver | None = None
        self._step = 0
        self._pose = np.zeros((len(flume.device.bodies), 3))
        self._fields: dict[str, Array] = {}
        self.frames: deque[dict[str, Array]] = deque(maxlen=FRAMES)
        self._use_mesh(flume.mesh, flume.deformation)

    def _use_mesh(self, mesh: Mesh, deformation: Deformation) -> None:
        flume = self._flume
        self._mesh, self._deformation = mesh, deformation
        self._walls, beside = {}, []
        for name in ("inlet", "outlet"):
            if name in mesh.patches:
                faces = mesh.patches[name]
                beside.append(mesh.centres[mesh.owner[faces][0], 0])
                self._walls[name] = EndWall(
                    flume.wave,
                    mesh.face_centres[faces, 1],
                    x=mesh.face_centres[faces][0, 0],
                    gauge_x=beside[-1],
                    crest=flume.layout.band,
                    dt=flume.dt,
                    # Only a moving mesh has its fluxes corrected before the surface moves.
                    lead=flume.dt * (0.5 if flume.moves else 1.5),
                    makes_waves=name == "inlet",
                    ramp=flume.ramp,
                )
        self._beside = np.array(beside)
        self._gauges = Gauges(mesh, deformation, np.concatenate([beside, *flume.gauges.values()]))
        self._loads = Loads(mesh, deformation, flume.device)

    def start(self, pose: Array) -> Reading:
        flume = self._flume
        self._pose, self._fields = pose, initial_fields(flume, pose)
        if flume.ramp == 0:
            outgoing = flume.guess.elevation(self._beside)
            outgoing[0] -= flume.wave.amplitude * np.exp(1j * flume.wave.wavenumber * self._beside[0])
            for wall, amplitude in zip(self._walls.values(), outgoing, strict=True):
                wall.expect(complex(amplitude), 0.0)
        return Reading(flume.device.buoyancy(pose), self._read_gauges(self._fields["alpha.water"]))

    def advance(self, pose: Array, waiting: Callable[[], None]) -> Reading:
        flume = self._flume
        if self._solver is None or self._step == self._solver.last:
            self._solver = self._new_stretch()
        exchange, shape = self._solver.exchange, coefficients(pose)
        velocities = {}
        for (name, wall), elevation in zip(self._walls.items(), self._elevations.tolist(), strict=False):
            velocities[name] = u = wall.velocity(self._step * flume.dt, elevation)
            exchange.write_patch(name, "U", f"{len(u)}({'(%.7e 0 0)' * len(u) % tuple(u.tolist())})")
        exchange.write_points(shape - self._stretch_origin)
        self._step, self._pose = self._step + 1, pose
        self._solver.step(self._step, waiting)

        water = exchange.read_cells("alpha.water")
        load = np.zeros_like(pose)
        if flume.moves:
            pressure = exchange.read_patch("p_rgh", "bodies")
            load = self._loads.on_bodies(pressure, water, pose, shape - self._deformation.origin)
        if self._step % (flume.steps_per_period // FRAMES) == 0:
            self._fields = {name: exchange.read_cells(name) for name in cell_fields(flume)}
            self._fields[flume.face_field] = exchange.read_faces(flume.face_field)
            self._fields |= {f"U.{name}": np.outer(u, (1, 0, 0)) for name, u in velocities.items()}
            self.frames.append({"points": self._moved().points, **self._fields})
        return Reading(load, self._read_gauges(water))

    def _read_gauges(self, water: Array) -> Array:
        self._elevations = self._gauges.elevations(water, coefficients(self._pose) - self._deformation.origin)
        return self._elevations[len(self._walls) :]

    def _moved(self) -> Mesh:
        return self._mesh.moved(self._deformation.displacement(self._pose))

    def _new_stretch(self) -> Solver:
        self.close()
        solver = self._solver = Solver(
            self._openfoam, self._flume, self._moved(), self._fields, self._step, self._ranks, self._logs
        )
        for name in self._walls:
            solver.exchange.drive_patch(name)
        if self._flume.moves:
            solver.exchange.drive_points(self._deformation.basis)
        self._stretch_origin = coefficients(self._pose)
        return solver

    def state(self) -> dict[str, Array]:
        return {
            "step": np.array(self._step),
            "pose": self._pose,
            **{f"field.{name}": values for name, values in self._fields.items()},
            **{f"wall.{name}": wall.state() for name, wall in self._walls.items()},
        }

    def resume(self, state: Mapping[str, Array]) -> None:
        self._step, self._pose, self._fields = int(state["step"]), state["pose"], section(state, "field")
        for name, wall in self._walls.items():
            wall.resume(state[f"wall.{name}"])
        self._read_gauges(self._fields["alpha.water"])

    def close(self) -> None:
        if self._solver is not None:
            self._solver.close()
            self._solver = None
