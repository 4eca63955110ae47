"""Everything that is fixed for one run: the device, the mesh, the gauges and the time step."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.model import GRAVITY, Case, Device, Wave
from foamcouple.model.shelter import in_the_lee
from foamcouple.openfoam.closures import Closure, closure_of
from foamcouple.openfoam.drive import Drive, LinearSolution
from foamcouple.openfoam.meshing.headroom import CLEARANCE, deck_limits, overhang_limits
from foamcouple.openfoam.meshing.layout import PRESETS, FlumeLayout
from foamcouple.openfoam.meshing.mesh import QuadMesh
from foamcouple.openfoam.meshing.mesher import Mesher
from foamcouple.openfoam.motion.deformation import Deformation, spread
from foamcouple.openfoam.surface import nearest_columns
from foamcouple.surface_methods import METHODS, SurfaceMethod

FRAMES = 8
"""The whole flow is read this many times a period: for pictures, health checks and checkpoints."""


@dataclass(frozen=True, eq=False)
class Numerics:
    """The keys of a case that a flume heeds, beside those that its device and its layout hold."""

    quality: str
    waves: str
    closure: Closure
    eddy_life: float
    steps_per_period: int | None
    remesh_strain: float
    placed_gauges: set[str]
    """The groups whose positions the user gave."""
    entries: dict[str, dict[str, Any]]
    """The user's own, for OpenFOAM's dictionaries."""
    late_flux: bool = True
    """Whether the library foresees it (library/LateFlux.H)."""

    @classmethod
    def of(cls, case: Case) -> "Numerics":
        spec, run = case.spec, case.spec.run
        placed = {group for group, x in spec.gauges if x is not None}
        return cls(
            run.quality,
            run.waves,
            closure_of(case),
            run.eddy_life,
            run.steps_per_period,
            spec.mesh.remesh_strain,
            placed,
            spec.openfoam,
        )


@dataclass(frozen=True, eq=False)
class Flume:
    numerics: Numerics
    device: Device
    """The case's device with every "optimal" PTO resolved."""
    wave: Wave
    """The experiment's scale, which sizes the mesh and the time step."""
    layout: FlumeLayout
    linear: LinearSolution
    drive: Drive
    shortest_run: int | None = None
    dimensions = 2

    @property
    def surface(self) -> SurfaceMethod:
        return self.layout.surface

    @cached_property
    def mesh(self) -> QuadMesh:
        return Mesher.of(self.layout, self.device).build()

    @property
    def cells(self) -> int:
        return len(self.mesh.quads)

    @cached_property
    def deformation(self) -> Deformation:
        mesh, device, layout = self.mesh, self.device, self.layout
        held = spread(mesh, device, device.layout.zeros(), mesh.points, layout.moving, layout.rosette_area)
        return held.with_sliding(mesh, device, layout, self.swings)

    @cached_property
    def swings(self) -> Array:
        """The amplitude of each body's surge, by linear theory."""
        return np.abs(self.device.modes @ self.linear.motion)[:, 0]

    @cached_property
    def moves(self) -> bool:
        return bool(self.deformation.basis.any())

    @property
    def traps_air(self) -> bool:
        """Whether a deck is too low for the top of the mesh to pass beneath it, or an overhang is too low
        for viscous air."""
        return self.seals_air or (
            self.surface.has_viscous_air and self._passes_over(overhang_limits(self.device))
        )

    @cached_property
    def seals_air(self) -> bool:
        """Whether that top passes over a deck, so that the air under it has no way out."""
        return self._passes_over(deck_limits(self.device))

    def _passes_over(self, limits: Iterable[float]) -> bool:
        return any(height < self.mesh.points[:, 1].max() * CLEARANCE for height in limits)

    @property
    def solver(self) -> str:
        return "waveFoam" if self.numerics.waves == "waves2foam" else "interFoam"

    @property
    def face_field(self) -> str:
        """What the solver takes the fluxes of a new step from."""
        return "Uf" if self.moves else "phi"

    @property
    def thickness(self) -> float:
        """Of the single layer of cells. It drops out of all results."""
        return float(f"{self.layout.corner_size:.1g}")

    @cached_property
    def gauges(self) -> dict[str, Array]:
        """Positions by group. Those that the user did not place stand in the middle of a column."""
        return {
            group: np.array(x)
            if group in self.numerics.placed_gauges
            else np.unique(nearest_columns(self.mesh, x))
            for group, x in self.layout.gauges.items()
        }

    @cached_property
    def linear_velocity(self) -> Array:
        """At each cell's centre, or at still water level below it."""
        points = np.minimum(self.mesh.centres, (np.inf, 0.0))
        near = self.mesh.centres[:, 1] < 2 * self.layout.band
        velocity = np.zeros(points.shape, dtype=complex)
        velocity[near] = self.linear.velocity(points[near])
        return velocity

    @cached_property
    def steps_per_period(self) -> int:
        """Enough for the preset, for the linear flow's Courant number, and for the shortest gravity wave
        that the mesh holds, as the surface moves explicitly."""
        run, mesh, wave, implicit = self.numerics, self.mesh, self.wave, self.surface.has_implicit_jets
        wanted: float | None = run.steps_per_period
        if wanted is None:
            preset = PRESETS[run.quality]
            corners = mesh.points[mesh.quads]
            normals = (np.roll(corners, -1, axis=1) - corners)[..., ::-1] * (1, -1)
            velocity = self.linear_velocity
            if implicit:  # Linear theory has no losses, and no jet outruns the head that drives it.
                speeds = np.linalg.norm(velocity, axis=1, keepdims=True)
                velocity = velocity / np.maximum(speeds / math.sqrt(GRAVITY * wave.height), 1)
            rates = np.abs((normals * velocity[:, None]).sum(axis=2)).sum(axis=1) / (2 * mesh.areas)
            wet = mesh.centres[:, 1] < self.layout.band
            counted = wet & (mesh.areas > self.layout.rosette_area)
            rate = np.quantile(rates[counted if counted.any() else wet], 0.998)
            shortest = min(math.inf if implicit else self.layout.surface_size, self.layout.corner_size)
            shortest /= self.layout.refinement
            wanted = max(
                preset.steps_per_period * self.layout.timestep_factor,
                wave.period * rate / (self.surface.courant_factor * preset.courant),
                wave.period / math.sqrt(shortest / GRAVITY),
                # One sweep a step solves for the viscous stress, which a very viscous liquid would feel.
                wave.period * self.device.tank.viscosity / (0.05 * shortest**2) * implicit,
            )
        return FRAMES * math.ceil(wanted / FRAMES)

    @property
    def frame_steps(self) -> int:
        return self.steps_per_period // FRAMES

    @cached_property
    def inspection_steps(self) -> int:
        """The mesh is inspected with each frame; four times as often or more if the linear motion would
        strain it, as the next mesh may then fold within a frame; and at every step if that would ruin it."""
        steps = self.frame_steps
        for turn in np.exp(2j * np.pi * np.arange(FRAMES) / FRAMES) if self.moves else ():
            poses = self.device.kinematics((self.linear.motion * turn).real)[0]
            moved = self.mesh.moved(self.deformation.displacement(poses))
            least = (moved.areas / self.mesh.areas).min()
            if least < 1 / 3:
                return 1
            if self.surface.has_implicit_jets and (least < 1 / 2 or moved.non_orthogonality > 68):
                steps = max(
                    n for n in range(1, max(self.frame_steps // 4, 1) + 1) if self.frame_steps % n == 0
                )
        return steps

    @cached_property
    def dt(self) -> float:
        """Rounded so that every step's time has a short, exact name."""
        return float(f"{self.wave.period / self.steps_per_period:.5g}")

    @property
    def length(self) -> float:
        return self.layout.right - self.layout.left

    @property
    def crossing_periods(self) -> int:
        """Until the start of the run can have been felt at every gauge."""
        path = (self.layout.right - self.layout.left) * (2 if self.layout.closed else 1)
        path -= sum(high - low for low, high in self.layout.zones.values()) / 2
        speed = min(self.wave.group_velocity, in_the_lee(self.device, self.wave).group_velocity)
        return math.ceil((path / speed + self.drive.ramp) / self.wave.period)

    def is_out_of_room(self, poses: Array) -> bool:
        """Whether a free body has drifted to within a quarter wavelength of a gauge or the back wall."""
        weather, lee = (
            self.gauges["weather"].max(),
            self.gauges.get("lee", np.array([self.layout.right])).min(),
        )
        for body, surge in zip(self.device.bodies, poses[:, 0], strict=True):
            room = lee - body.shape.extent.right if surge > 0 else body.shape.extent.left - weather
            if body.joint == "free" and abs(surge) > max(room - self.wave.length / 4, room / 2):
                return True
        return False

    def lasting(self, periods: int) -> "Flume":
        """For a run whose results may be wanted after as few as these periods."""
        is_short = self.solver == "waveFoam" and periods < self.crossing_periods
        return replace(self, shortest_run=periods) if is_short else self

    def coarsened(self, refinement: float) -> "Flume":
        """With the longest step that is stable."""
        layout = replace(self.layout, refinement=refinement, timestep_factor=0.0)
        return replace(self, layout=layout, numerics=replace(self.numerics, steps_per_period=None))

    def layout_document(self) -> Row:
        return vars(self.layout) | {"surface": self.surface.name}

    def with_layout(self, document: Row) -> "Flume":
        layout = {name: value for name, value in document.items() if value is not None}
        layout |= {"surface": METHODS[layout["surface"]], "max_cells": self.layout.max_cells}
        return replace(self, layout=FlumeLayout(**layout))

    @property
    def first_sampled_step(self) -> int:
        """waves2Foam's gauges triple the cost of a step on a moving mesh, so they wait for the periods that
        can count. Until then the record holds the water's height in columns of cells."""
        return max((self.shortest_run or self.crossing_periods) - 3, 0) * self.steps_per_period + 1
