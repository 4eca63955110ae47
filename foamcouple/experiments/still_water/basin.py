"""A flume whose two ends only absorb, sized for the waves that a moving body makes."""

from dataclasses import dataclass, replace

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.experiments.regular.sizing import rise_on_bodies
from foamcouple.linear.refinement import converge
from foamcouple.linear.still_water import Radiation, travel
from foamcouple.model import Case, Device, Wave
from foamcouple.openfoam.drive import LinearSolution
from foamcouple.openfoam.flume import Flume, Numerics
from foamcouple.openfoam.meshing.layout import SizingEstimates, lay_out
from foamcouple.waves.plane import PlaneWaves
from foamcouple.waves.steady_end import SteadyEnd
from foamcouple.waves.stream_function import steady_wave
from foamcouple.waves.wavemaker import EndLaw, EndSite, StokesEnd


@dataclass(frozen=True, eq=False)
class AtRest:
    """A `Drive` that starts from still water, with the joints at `positions`."""

    wave: Wave
    positions: Array
    chamber_count: int
    has_steady_waves: bool
    ramp: float = 0.0

    def joints(self) -> tuple[Array, Array]:
        return self.positions.copy(), np.zeros(len(self.positions))

    def chambers(self) -> tuple[Array, Array]:
        return np.zeros(self.chamber_count, dtype=complex), np.zeros(self.chamber_count, dtype=complex)

    def elevation(self, x: Array) -> Array:
        return np.zeros(len(x))

    def velocity(self, points: Array, linear: Array, time: float) -> Array:
        return np.zeros(points.shape)

    def target(self) -> PlaneWaves:
        raise AssertionError("a test in still water has no zones")

    def end_law(self, site: EndSite) -> EndLaw:
        if self.has_steady_waves:
            return SteadyEnd(steady_wave(self.wave), site, self.wave.period, 0j, 0j)
        return StokesEnd(replace(self.wave, height=0.0), site, 0.0, 0j)


def scale_of(device: Device, omega: float, positions: Array) -> Wave:
    """As high as the body's wet points travel, which is about what the waves beside it reach."""
    wave = Wave(omega, travel(device, positions), device.tank.depth)
    return replace(wave, height=min(wave.height, 0.4 * wave.breaking_height))


def check_basin(run_case: Case) -> None:
    if run_case.device.tank.slope:
        raise InputError(
            f"tank.lee_depth: the CFD's {run_case.spec.run.experiment} test takes a level bed. Remove that "
            "key, or use `foamcouple linear`."
        )
    if run_case.spec.run.waves != "native" and not run_case.device.is_in_basin:
        raise InputError(
            f"run.waves: a {run_case.spec.run.experiment} test makes no waves, so it takes no relaxation "
            "zones. Remove that key."
        )


def radiation(run_case: Case, wave: Wave, positions: Array) -> Radiation:
    hydro = converge(run_case.device, np.array([wave.omega]), "bem", run_case.spec.linear.tolerance).hydro
    return Radiation.of(run_case, hydro, positions)


def basin(
    run_case: Case, device: Device, wave: Wave, flow: Radiation, start: Array, clear: float
) -> tuple[Flume, SizingEstimates]:
    """For the joints' motion in `flow`, from `start`. The gauges begin `clear` wavelengths off the device."""
    field, joints = flow.field(run_case, wave.omega), len(device.joints)
    motion, pressure = 1j * flow.unknowns[:joints] / wave.omega, flow.unknowns[joints:]
    linear = LinearSolution(motion, pressure, pressure * flow.turbines, field.elevation, field.velocity)
    radiated = max(float(np.abs(flow.waves).max()), wave.amplitude)
    sizing = SizingEstimates(
        surface=max(radiated, rise_on_bodies(device, motion, field.elevation)),
        travel=travel(device, motion.real),
        near_field=(clear * wave.length,) * 2,
        open_surface=radiated,
    )
    layout = lay_out(run_case, device, wave, sizing)
    drive = AtRest(wave, start, len(device.chambers), layout.surface.has_steady_waves)
    return Flume(Numerics.of(run_case), device, wave, layout, linear, drive), sizing
