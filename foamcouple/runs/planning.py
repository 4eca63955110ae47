"""From a case that makes one run to the flume that will be run, with linear theory as the guide."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import cast

import numpy as np

from foamcouple._types import Array
from foamcouple.basin.basin import Basin
from foamcouple.basin.checks import check_keys, check_size
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.experiments.experiment import Setup
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.linear.flow import impulse_matrix
from foamcouple.model import Case
from foamcouple.openfoam.boundaries.chambers import AirResponse
from foamcouple.openfoam.boundaries.waves2foam import check_waves2foam
from foamcouple.openfoam.closures import check_closure
from foamcouple.openfoam.flume import Flume
from foamcouple.openfoam.instruments.probes import Probes
from foamcouple.openfoam.io import overrides
from foamcouple.openfoam.meshing.layout import SizingEstimates, lay_out
from foamcouple.openfoam.meshing.mesher import Mesher
from foamcouple.openfoam.method import check_surface
from foamcouple.openfoam.motion.deformation import check_contacts
from foamcouple.openfoam.porous import reservoir_entries
from foamcouple.runs.added_mass import coupling_added_mass, screens_added_mass
from foamcouple.runs.air_response import air_response
from foamcouple.runs.documents import read_document, write_document
from foamcouple.runs.duration import Duration
from foamcouple.runs.identity import flow_keys, pto_settings
from foamcouple.runtime.openfoam import OpenFoam

STORED = "plan.json"
KEPT = 4
ROUGH = 0.1
"""The tolerance of a solid's added mass. The basin makes up what that misses."""
_latest: dict[str, "Plan"] = {}


@dataclass(frozen=True, eq=False)
class Plan(Setup):
    """An experiment's setup, with what the coupling needs of linear theory."""

    @cached_property
    def impulse_response(self) -> Array:
        return impulse_matrix(self.flume.device, ROUGH)

    @property
    def added_mass(self) -> Array:
        return self._of_walls + self._of_screens

    @cached_property
    def _of_screens(self) -> Array:
        flume, size = self.flume, self.flume.device.layout.size
        if self.path:
            return np.zeros((size, size))
        return screens_added_mass(flume.device, self.impulse_response[:size, :size], flume.wave, flume.dt)

    @property
    def screens_damping(self) -> Array:
        """That which cancels what the screens' added mass feeds in, at the wave's frequency."""
        return self._of_screens * self.flume.wave.omega**2 * self.flume.dt

    @cached_property
    def _of_walls(self) -> Array:
        device, sizing = self.flume.device, self.sizing
        size = device.layout.size
        if self.path or sizing is None:
            return self.impulse_response[:size, :size]
        rise = sizing.surface + 0.3 * sizing.travel
        return coupling_added_mass(device, self.impulse_response[:size, :size], rise)

    @property
    def added_mass_margin(self) -> Array:
        """What `added_mass` has beyond the water's own at rest, for stability."""
        size = len(self._of_walls)
        return self._of_walls - self.impulse_response[:size, :size]

    @property
    def air(self) -> AirResponse | None:
        device = self.flume.device
        if not device.chambers:
            return None
        return air_response(device, self.impulse_response, self.added_mass, self.flume.dt)

    def expected_periods(self, duration: Duration) -> int:
        return duration.expected((1 if self.is_timed else 1.4) * self.least_periods)

    def store(self, folder: Path) -> None:
        layout = self.flume.layout_document()
        write_document(folder / STORED, {"layout": layout, "steps_per_period": self.flume.steps_per_period})

    def as_stored(self, folder: Path, metadata: RunMetadata) -> "Plan":
        """With the flume that the folder's run began in, whatever this release would choose for it."""
        if metadata.is_of_old_scheme:
            numerics = replace(self.flume.numerics, late_flux=False)
            return replace(self, flume=replace(self.flume, numerics=numerics))
        if not (folder / STORED).exists():
            return self
        stored = read_document(folder / STORED)
        flume = self.flume.with_layout(stored["layout"])
        flume = replace(
            flume,
            numerics=replace(flume.numerics, steps_per_period=stored["steps_per_period"]),
            device=flume.device.with_ptos(metadata.dampings, metadata.turbines),
        )
        return replace(self, flume=flume)


def check_runnable(run_case: Case) -> None:
    """Refuse a run that CFD cannot take. Quick, as nothing of a section is solved or meshed unless it has
    probes."""
    experiment, device = experiment_of(run_case), run_case.device
    if device.is_in_basin:
        check_keys(run_case)
        experiment.check(run_case)
        check_size(run_case, cast(Basin, plan_run(run_case).flume))
    else:
        _check_flume(run_case)
    if "optimal" in pto_settings(device) and any(joint.controller for joint in device.joints):
        raise InputError(
            'controller: the CFD takes no "optimal" PTO beside one. Give the number that `foamcouple linear` '
            "finds, or tune it with `foamcouple optimise`."
        )
    if run_case.spec.run.structure == "mbdyn":
        from foamcouple.structure import check_mbdyn_case

        check_mbdyn_case(run_case)


def _check_flume(run_case: Case) -> None:
    experiment, device = experiment_of(run_case), run_case.device
    wave, tank = experiment.scale(run_case), device.tank
    if tank.width is not None and tank.width > tank.span:
        raise InputError(
            "tank.channel_width: a body narrower than its channel makes a three-dimensional flow, and the "
            "flume is two-dimensional. Give each body its span, or remove channel_width for the 2-D limit."
        )
    experiment.check(run_case)
    check_surface(run_case)
    check_closure(run_case)
    reservoir_entries(device)
    for body in device.impermeable.values():
        if abs(body.shape.extent.top) < 0.05 * wave.height and body.shape.extent.bottom < 0:
            raise InputError(
                f"body.{body.name}.outline ends at still water level, so every wave would wash over it, "
                f"which linear theory ignores. Draw its freeboard too (at least {2 * wave.height:g} m), "
                "or submerge it."
            )
    check_contacts(device)
    overrides.check(run_case)
    layout = lay_out(run_case, device, wave, SizingEstimates(wave.amplitude, 0.0))
    mesher, asked = Mesher.of(layout, device), run_case.spec.mesh.air_height
    if device.chambers and asked is not None and asked > mesher.headroom:
        raise InputError(
            f"mesh.air_height: at {asked:g} m the top of the mesh would pass over a chamber's wall or roof. "
            f"Give at most {mesher.headroom:g} m, or draw the chamber taller."
        )
    mesher.cell_count()
    if device.probes:
        Probes(cast(Flume, plan_run(run_case).flume).mesh, device, device.layout.zeros()).check()


def check_programs(run_case: Case, openfoam: OpenFoam) -> None:
    """Report a program that this run needs beyond OpenFOAM, and that is missing."""
    if run_case.spec.run.waves == "waves2foam":
        check_waves2foam(openfoam)
    if run_case.spec.run.structure == "mbdyn":
        from foamcouple.structure import find_mbdyn

        find_mbdyn()
    if any(line.moordyn for *_, line in run_case.device.lines):
        from foamcouple.structure.forces.moordyn_lines import find_moordyn

        find_moordyn()


def plan_run(run_case: Case) -> Plan:
    """It follows from the keys that name the run, so the checks, the estimate and the run share one."""
    device = run_case.device
    key = repr((flow_keys(run_case), run_case.spec.mesh.max_cells, device.allows_python, device.losses))
    _latest[key] = (
        _latest.pop(key) if key in _latest else Plan(**vars(experiment_of(run_case).set_up(run_case)))
    )
    if len(_latest) > KEPT:
        del _latest[next(iter(_latest))]
    return _latest[key]
