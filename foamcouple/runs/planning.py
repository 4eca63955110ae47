"""From a case and one of its waves to the flume that will be run, with linear theory as the guide."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.analysis.settling import COMPARED
from foamcouple.errors import InputError
from foamcouple.linear import infinite_frequency, linear_flow
from foamcouple.model import Case, Wave
from foamcouple.openfoam.boundaries.chambers import Response
from foamcouple.openfoam.boundaries.waves2foam import check_waves2foam
from foamcouple.openfoam.flume import Flume, Guess
from foamcouple.openfoam.io.overrides import apply, resolve_paths
from foamcouple.openfoam.meshing.layout import PRESETS, Expected, lay_out
from foamcouple.openfoam.meshing.mesher import Mesher
from foamcouple.openfoam.motion.deformation import check_contacts
from foamcouple.runs.added_mass import coupling_added_mass
from foamcouple.runs.air_response import air_response
from foamcouple.runs.outcome import with_ptos
from foamcouple.runs.sizing import expect
from foamcouple.runtime.openfoam import OpenFoam

SECONDS_PER_CELL_STEP = 4e-6
"""On a moving mesh and one core of the machine in docs/performance.md."""


@dataclass(frozen=True, eq=False)
class Plan:
    flume: Flume
    linear: Row
    expected: Expected

    @cached_property
    def impulse_response(self) -> Array:
        return infinite_frequency(self.flume.device)

    @cached_property
    def added_mass(self) -> Array:
        device, expected = self.flume.device, self.expected
        size = 3 * len(device.bodies)
        rise = expected.surface + 0.3 * expected.travel
        return coupling_added_mass(device, self.impulse_response[:size, :size], rise)

    @property
    def air(self) -> Response | None:
        device = self.flume.device
        if not device.chambers:
            return None
        return air_response(device, self.impulse_response, self.added_mass, self.flume.dt)

    @property
    def tolerance(self) -> float:
        run = self.flume.case.spec.run
        return run.tolerance or PRESETS[run.quality].tolerance

    @property
    def least_periods(self) -> int:
        """No run counts as settled sooner. One from rest needs whole periods of waves to compare."""
        return self.flume.crossing_periods + (COMPARED - 1 if self.flume.ramp else 0)

    @property
    def estimated_seconds(self) -> float:
        periods = self.flume.case.spec.run.periods or self.least_periods + 1
        cells = len(self.flume.mesh.quads)
        each = SECONDS_PER_CELL_STEP * (1 if self.flume.moves else 0.5) * max(1, cells / 5000) ** 0.1
        return periods * self.flume.steps_per_period * cells * each


def check_runnable(single: Case) -> None:
    """Refuse a run that CFD cannot take. Quick, as nothing is solved or meshed."""
    device, wave = single.device, single.waves[0]
    tank = device.tank
    if tank.channel_width is not None and tank.channel_width > tank.span:
        raise InputError(
            "tank.channel_width: a body narrower than its channel makes a three-dimensional flow, and the "
            "flume is two-dimensional. Use `foamcouple linear`, or remove channel_width for the 2-D limit."
        )
    if wave.height >= wave.breaking_height:
        raise InputError(
            f"waves.height: a wave of {wave.height:g} m at omega = {wave.omega:.4g} rad/s breaks; in this "
            f"depth the limit is {wave.breaking_height:.3g} m. Lower the height or lengthen the period."
        )
    for body in device.bodies:
        top = body.outline[:, 1].max()
        if abs(top) < 0.05 * wave.height and (body.outline[:, 1] < 0).any():
            raise InputError(
                f"body.{body.name}.outline ends at still water level, so every wave would wash over it, "
                f"which linear theory ignores. Draw its freeboard too (at least {2 * wave.height:g} m), "
                "or submerge it."
            )
    check_contacts(device)
    for path, table in resolve_paths(single.spec.openfoam).items():
        apply(path, "", table)
    layout = lay_out(single, device, wave, Expected(wave.amplitude, 0.0))
    mesher, asked = Mesher.of(layout, device), single.spec.mesh.air_height
    if device.chambers and asked is not None and asked > mesher.headroom:
        raise InputError(
            f"mesh.air_height: at {asked:g} m the top of the mesh would pass over a chamber's wall or roof. "
            f"Give at most {mesher.headroom:g} m, or draw the chamber taller."
        )
    mesher.cell_count()
    if single.spec.run.structure == "mbdyn":
        from foamcouple.structure import check_mbdyn_case

        check_mbdyn_case(single)


def check_programs(single: Case, openfoam: OpenFoam) -> None:
    """Report a program that this run needs beyond OpenFOAM, and that is missing."""
    if single.spec.run.waves == "waves2foam":
        check_waves2foam(openfoam)
    if single.spec.run.structure == "mbdyn":
        from foamcouple.structure import find_mbdyn

        find_mbdyn()


def plan_run(case: Case, wave: Wave) -> Plan:
    flow, amplitude = linear_flow(case.device, wave, case.spec.linear), wave.amplitude
    device = with_ptos(case.device, flow.damping.tolist(), flow.turbine.tolist())
    compliance = np.array([c.air_volume for c in device.chambers]) / (
        device.air.density * device.air.sound_speed**2
    )
    admittance = np.where(np.isinf(flow.turbine), 0, flow.turbine) - 1j * wave.omega * compliance
    guess = Guess(
        motion=amplitude * flow.motion,
        pressure=amplitude * flow.pressure,
        flux=amplitude * flow.pressure * admittance,
        elevation=lambda x: amplitude * flow.elevation(x),
        velocity=lambda points: amplitude * flow.velocity(points),
    )
    expected = expect(device, wave, flow)
    return Plan(Flume(case, device, wave, lay_out(case, device, wave, expected), guess), flow.row, expected)
