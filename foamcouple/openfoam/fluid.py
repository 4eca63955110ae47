"""The fluid side of a step."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.coupling.interfaces import FluidReading, Motion, Signals
from foamcouple.coupling.loop import section
from foamcouple.errors import RunError
from foamcouple.openfoam.boundaries.chamber_patches import ChamberPatches
from foamcouple.openfoam.boundaries.chambers import AirResponse
from foamcouple.openfoam.boundaries.ends import Ends
from foamcouple.openfoam.divergence import CAPSIZED, other_cause, turned_over
from foamcouple.openfoam.flume import FRAMES, Flume
from foamcouple.openfoam.health import Health
from foamcouple.openfoam.initial import end_velocities, initial_fields
from foamcouple.openfoam.instruments.bench import OF_PRESSURE, Instruments, fields_read, patches_read
from foamcouple.openfoam.instruments.momentum import Budget, section_places
from foamcouple.openfoam.instruments.overtopping import WATER_FLUX
from foamcouple.openfoam.io.casefiles import cell_fields, state_fields
from foamcouple.openfoam.io.exchange import Exchange
from foamcouple.openfoam.meshing.mesh import QuadMesh
from foamcouple.openfoam.motion.deformation import Deformation
from foamcouple.openfoam.motion.mapping import map_fields
from foamcouple.openfoam.motion.remeshing import has_drifted, is_outgrown, next_mesh
from foamcouple.openfoam.porous import LEAD, PorousExchange
from foamcouple.openfoam.solver import Solver
from foamcouple.openfoam.surface import WaveGauges
from foamcouple.runtime.openfoam import OpenFoam

_RUNAWAY = 1e30
"""A load or an elevation past this must reach neither the structure nor the end walls, whose errors would
hide the cause."""


class InterFoam:
    """`frames` holds the whole flow through the last period."""

    def __init__(
        self, flume: Flume, air: AirResponse | None, openfoam: OpenFoam, ranks: int, logs: Path
    ) -> None:
        """`air` is None for a device with no chamber."""
        self._flume, self._openfoam, self._ranks, self._logs = flume, openfoam, ranks, logs
        self._solver: Solver | None = None
        self._step, self._frame_steps = 0, flume.frame_steps
        self._first_sampled_step = flume.first_sampled_step if flume.solver == "waveFoam" else math.inf
        self._pose = flume.device.layout.zeros()
        self._wave_load = flume.device.layout.zeros()
        self._fields: dict[str, Array] = {}
        self._at_points: Signals = {}
        self._velocities: list[Array] = []
        """The bodies', over the last two steps."""
        self._ends = Ends(flume)
        self._budget, self._porous = Budget(flume), PorousExchange(flume.device, flume.thickness)
        self._drains = np.zeros((len(flume.device.drained), 2))
        needs_pressure = bool(flume.device.probes or section_places(flume))
        self._read_each_step = ["alpha.water", *fields_read(flume), *["p_rgh"] * needs_pressure]
        self._chambers = None if air is None else ChamberPatches(flume, air)
        self.frames: deque[dict[str, Array]] = deque(maxlen=FRAMES)
        self.health = Health(flume.surface, flume.layout.rosette_area)
        self.versions: dict[str, str] = {}
        self._use_mesh(flume.mesh, flume.deformation)

    def _use_mesh(self, mesh: QuadMesh, deformation: Deformation) -> None:
        self._mesh, self._deformation = mesh, deformation
        self._quads = mesh.quads.astype(np.int32)
        self._ends.fit(mesh)
        self._gauges = WaveGauges(
            mesh, deformation, np.concatenate([self._ends.gauges, *self._flume.gauges.values()])
        )
        self._instruments = Instruments(self._flume, mesh, deformation)
        self._budget.fit(mesh, deformation)
        if self._chambers:
            self._chambers.fit(mesh, deformation)

    def start(self, pose: Array) -> FluidReading:
        flume = self._flume
        self._pose, self._fields = pose, initial_fields(flume, pose)
        if self._chambers:
            self._chambers.air.start(*flume.drive.chambers())
        coefficients = self._deformation.coefficients(pose)
        self._budget.read_step(self._fields, coefficients)
        self._budget.read_frame(self._mesh.moved(self._deformation.displacement(pose)), self._fields, {})
        reading = self._reading(self._fields, coefficients)
        reading.signals.update(self._budget.signals)
        return reading

    def advance(self, pose: Array, waiting: Callable[[], None]) -> FluidReading:
        flume = self._flume
        remeshed = self._step % flume.inspection_steps == 0 and self._remesh_if_outgrown()
        if self._solver is None or self._step == self._solver.last:
            self._solver = self._new_segment()
        exchange, coefficients = self._solver.exchange, self._deformation.coefficients(pose)
        self._ends.drive(exchange, self._step * flume.dt, self._elevations)
        if self._chambers:
            self._chambers.drive(exchange)
        exchange.write_points(coefficients - self._segment_origin)
        before, self._step, self._pose = self._pose, self._step + 1, pose
        self._velocities = [*self._velocities[-1:], flume.device.layout.step(before, pose) / flume.dt]
        if self._porous.is_needed:
            self._porous.write(
                exchange.case, pose, (1 + LEAD) * self._velocities[-1] - LEAD * self._velocities[0]
            )
        self._solver.step(self._step, waiting)

        fields = {
            name: exchange.read_faces(name) if name == WATER_FLUX else exchange.read_cells(name)
            for name in self._read_each_step
        }
        water = fields["alpha.water"]
        above = self._chambers.read(exchange, before, pose) if self._chambers else None
        # The pressure that first makes a mapped flow divergence-free is no load of the water's.
        if flume.device.bodies and not remeshed:
            self._budget.read_step(fields, coefficients)
            self._wave_load = self._on_walls(exchange, fields, before, coefficients)
            if above is not None:
                self._wave_load += above
            if self._porous.is_needed:
                on_screens, self._drains = self._porous.read(exchange.case, pose)
                self._wave_load += on_screens
        reading = self._reading(fields, coefficients)
        if remeshed:
            reading.signals.update(self._at_points)
        else:
            self._at_points = {name: reading.signals[name] for name in OF_PRESSURE if name in reading.signals}
        if self._step >= self._first_sampled_step:
            count = len(self._elevations)
            reading.signals["gauges"][:count] = self._solver.gauge_readings(self._step, count)
        if not abs(sum(reading.load.ravel().tolist() + self._elevations.tolist())) < _RUNAWAY:
            raise self._solver.divergence(self._step, "its fields have grown without bound")
        if self._step % self._frame_steps == 0:
            self._read_frame(self._solver, water)
            self._budget.read_frame(
                self._moved, fields, self.health.library.eddies if self.health.library else {}
            )
        reading.signals.update(self._budget.signals)
        return reading

    def _on_walls(
        self, exchange: Exchange, fields: dict[str, Array], before: Array, coefficients: Array
    ) -> Array:
        flume, loads, water, shear = self._flume, self._instruments.loads, fields["alpha.water"], np.zeros(1)
        if "bodies" not in self._mesh.patches:
            return flume.device.layout.zeros()
        if flume.surface.has_wall_shear:
            rates = (coefficients - self._deformation.coefficients(before)) / flume.dt
            shear = loads.shear(fields["U"][:, ::2], water, coefficients, rates)
        for name in patches_read(flume):
            shear = shear + exchange.read_patch(name, "bodies").dot((1, 0, 1j))
        return loads.on_bodies(exchange.read_patch("p_rgh", "bodies"), water, self._pose, coefficients, shear)

    def follow(self, motion: Motion) -> Signals:
        signals = self._chambers.follow(motion) if self._chambers else {}
        if self._at_points and len(self._velocities) == 2:
            lag = motion.acceleration - (self._velocities[1] - self._velocities[0]) / self._flume.dt
            return signals | self._instruments.caught_up(self._at_points, lag)
        return signals

    def _read_gauges(self, water: Array, coefficients: Array) -> None:
        self._elevations = self._gauges.elevations(water, coefficients)

    def _reading(self, fields: dict[str, Array], coefficients: Array) -> FluidReading:
        self._read_gauges(fields["alpha.water"], coefficients)
        signals = self._instruments.signals(fields, self._pose, coefficients)
        signals["drains"] = self._drains
        signals["gauges"] = self._elevations[len(self._ends.gauges) :]
        return FluidReading(self._wave_load + self._flume.device.buoyancy(self._pose), signals)

    def _read_frame(self, solver: Solver, water: Array) -> None:
        flume, exchange = self._flume, solver.exchange
        mesh = self._moved = self._mesh.moved(self._deformation.displacement(self._pose))
        if fault := self.health.observe(mesh, water, exchange.read_faces("phi") / flume.thickness, flume.dt):
            raise solver.divergence(self._step, fault)
        if turn := turned_over(flume, self._pose, CAPSIZED):
            raise RunError(f"At t = {self._step * flume.dt:.4g} s, {turn}.")
        self.versions = solver.versions
        frame = {
            "points": mesh.points,
            "U": exchange.read_cells("U")[:, ::2],
            "water": water,
            "p_rgh": exchange.read_cells("p_rgh"),
        }
        frame |= {f"turbulence.{name}": exchange.read_cells(name) for name in flume.numerics.closure.pictured}
        self.frames.append(
            {name: values.astype(np.float32) for name, values in frame.items()}
            | {"quads": self._quads, "time": np.array(self._step * flume.dt), "pose": self._pose}
        )

    def _collect_fields(self) -> None:
        """Take over all that a new solver starts from. The present one writes it for each inspection."""
        if self._solver is not None:
            flume, exchange = self._flume, self._solver.exchange
            self._fields = {name: exchange.read_cells(name) for name in state_fields(flume)}
            self._fields |= {flume.face_field: exchange.read_faces(flume.face_field)} | self._ends.values

    def _remesh_if_outgrown(self) -> bool:
        flume = self._flume
        if self._solver is None or self._step % self._frame_steps:
            self._moved = self._mesh.moved(self._deformation.displacement(self._pose))
        is_due = flume.moves and (
            is_outgrown(self._mesh, self._moved, flume.numerics.remesh_strain)
            or has_drifted(flume, self._deformation, self._pose)
        )
        if not is_due or (fresh := next_mesh(flume, self._pose)) is None:
            return False
        self._collect_fields()
        self.close()
        self._use_mesh(*fresh)
        old, mesh = self._moved, self._mesh.moved(self._deformation.displacement(self._pose))
        cells = {name: self._fields[name] for name in cell_fields(flume) if name in self._fields}
        self._fields = map_fields(old, mesh, cells, flume.device, flume.surface)
        self.health.remeshed(
            float(old.areas @ cells["alpha.water"]), float(mesh.areas @ self._fields["alpha.water"])
        )
        self._moved = mesh
        self._fields |= end_velocities(mesh, self._fields["U"])
        self._read_gauges(self._fields["alpha.water"], self._deformation.coefficients(self._pose))
        return True

    def _new_segment(self) -> Solver:
        self._collect_fields()
        self.close()
        solver = self._solver = Solver(
            self._openfoam,
            self._flume,
            self._moved,
            self._fields,
            self._step,
            self._ranks,
            self._logs,
            lambda: other_cause(self._flume, self._sound_pose(), self.health.lid_wetting),
            self.health.library,
        )
        solver.exchange.drive_patches("U", self._ends.patches)
        if self._chambers:
            solver.exchange.drive_patches("p_rgh", self._chambers.patches)
        if self._flume.moves:
            solver.exchange.drive_points(self._deformation.basis)
        self._segment_origin = self._deformation.coefficients(self._pose)
        return solver

    def _sound_pose(self) -> Array:
        """The latest, unless a diverging flow has thrown the bodies since the last frame."""
        layout = self._flume.device.layout
        seen = self.frames[-1]["pose"] if self.frames else layout.zeros()
        most = 2 * self._flume.wave.height + self._flume.swings.max(initial=0)
        limits = [1.0 if dof.is_rotation else most for _, dof in layout.entries]
        return self._pose if (np.abs(layout.step(seen, self._pose)).ravel() < limits).all() else seen

    def state(self) -> dict[str, Array]:
        self._collect_fields()
        parts = {"field": self._fields, "ends": self._ends.state(), "health": self.health.state()}
        parts |= {"probes": self._at_points, "budget": self._budget.signals}
        if self.health.remeshes:
            parts |= {"mesh": self._mesh.arrays(), "deformation": vars(self._deformation)}
        state = {
            f"{part}.{name}": values for part, arrays in parts.items() for name, values in arrays.items()
        }
        state |= {"chambers": self._chambers.air.state()} if self._chambers else {}
        state |= {"sliding": self._deformation.sliding, "velocities": np.array(self._velocities)}
        return state | {"step": np.array(self._step), "pose": self._pose, "wave_load": self._wave_load}

    def resume(self, state: Mapping[str, Array]) -> None:
        self._step, self._pose, self._wave_load = int(state["step"]), state["pose"], state["wave_load"]
        self._fields, self._at_points = section(state, "field"), section(state, "probes")
        self._budget.signals |= section(state, "budget")
        self._velocities = list(state.get("velocities", ()))
        self.health.resume(section(state, "health"))
        if self.health.remeshes:
            self._use_mesh(
                QuadMesh.from_arrays(section(state, "mesh")), Deformation(**section(state, "deformation"))
            )
        elif "sliding" not in state:  # Up to 0.3.0, no column slid.
            self._use_mesh(self._mesh, self._deformation.held_to_the_bed())
        self._ends.resume(section(state, "ends"))
        if self._chambers:
            self._chambers.air.resume(state["chambers"])
        self._read_gauges(self._fields["alpha.water"], self._deformation.coefficients(self._pose))

    def close(self) -> None:
        solver, self._solver = self._solver, None
        if solver is not None:
            solver.close()
