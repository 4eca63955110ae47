"""Plain warnings about what limits trust in a run. Each names the value, the threshold and the remedy."""

import math
from collections.abc import Iterator

from foamcouple.analysis.doppler import MOST_TURN, drift_speed, reflection_detuning, turn
from foamcouple.analysis.forces.bending import steepest_bends
from foamcouple.analysis.forces.readings import FEWEST_STEPS, steps_in_contact
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import ResultRow
from foamcouple.analysis.settling import is_a_mean, ratios
from foamcouple.coupling.channels import joint_keys, line_keys
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.model import Device, Wave
from foamcouple.model.beams.results import STEEPEST, too_bent
from foamcouple.model.restraint_checks import pushing
from foamcouple.model.shelter import further_crests
from foamcouple.openfoam.meshing.headroom import deck_limits
from foamcouple.surface_methods import METHODS, SurfaceMethod
from foamcouple.waves.stream_function import steady_wave

SOURCES = {
    "level": "held by a difference of level across the device. Eddies or breaking set that up, so it "
    "depends on the mesh, the eddy model and the flume. Run `foamcouple converge`.",
    "currents": "carried past the gauges by currents. Move gauges.weather and gauges.lee further off.",
    "unsteady": "slow motion that has not died out. Raise run.periods.",
    "remainder": "momentum that the solver does not conserve. Raise run.steps_per_period.",
}
"""Of a drift force beyond the waves' own, each with its remedy."""


def wave_warnings(wave: Wave, surface: SurfaceMethod) -> Iterator[str]:
    most, steady = surface.breaking_limit, surface.has_steady_waves
    if wave.height > most * wave.breaking_height:
        yield (
            f"The wave is {wave.height / wave.breaking_height:.0%} of its breaking height (above "
            f"{100 * most:.0f} %) and may break where it meets its reflection. Look at the flow picture, or "
            "lower waves.height."
        )
    if not (steady_wave(wave).exact if steady else wave.ursell <= 8 * math.pi**2 / 3):
        theory = "no steady wave has such a first harmonic" if steady else "Stokes's theory ends at 26"
        yield (
            f"The Ursell number is {wave.ursell:.0f} and {theory}, so the wave changes shape along the "
            "flume. Lower waves.height or shorten the period."
        )


def drift_warnings(record: Record) -> Iterator[str]:
    speeds = [abs(drift_speed(record, body)) for body in range(len(record.device.bodies))]
    part = max(speeds, default=0.0) * record.wave.period / record.wave.length
    if part > 0.025 and reflection_detuning(record) is None:
        yield (
            f"A body drifts {part:.1%} of a wavelength in each period (above 2.5 %), so its reflection has "
            "another frequency than the rest. Kr misses part of it. Give it a mooring, or lower waves.height."
        )
    if (turned := turn(record)) > MOST_TURN:
        yield (
            f"The waves have turned a free body by {turned:.1f}° from its heading (above {MOST_TURN:.0f}°), "
            "and a longer run turns it further. To hold it, give it lines or a stiffness in yaw."
        )


def force_warnings(record: Record, metadata: RunMetadata) -> Iterator[str]:
    device = record.device
    yield from (too_bent(name) for name, angle in steepest_bends(record).items() if angle > STEEPEST)
    contacts = [f"{key}.stop_force" for key in joint_keys(device)]
    for (body, number, line), key in zip(device.lines, line_keys(device), strict=True):
        name = f"{key}.tension"
        if line.stiffness is None:
            contacts.append(name)
        elif name in record.names and record[name].min() < -1e-9 * line.stiffness:
            yield (pushing(device, body, number))
    for name in contacts:
        if name in record.names and (steps := steps_in_contact(record[name])) < FEWEST_STEPS:
            yield (
                f"The highest peak of {name} lasts {steps} steps (below {FEWEST_STEPS}). Its height is not "
                "resolved, and the impact loses energy that it should not. Raise run.steps_per_period."
            )
    if ";" in metadata.versions.get("controller", ""):
        yield (
            "The controller's code was changed during this run, and the record holds both. If that matters, "
            "delete the run's folder and give the same command again."
        )


def momentum_warnings(device: Device, row: ResultRow) -> Iterator[str]:
    if not (budget := row.get("momentum")):
        return
    wave, force = Wave(row["omega"], row["Hi"], device.tank.depth), budget["force"]
    incident = wave.power(device.tank.density) * device.tank.span * wave.wavenumber / wave.omega
    allowed = max(0.2 * abs(force), 0.05 * incident)
    if abs(force - budget["waves"]) > allowed:
        most = max(SOURCES, key=lambda name: abs(budget.get(name, 0.0)))
        if abs(budget.get("unsteady", 0.0)) > allowed:  # It tilts the level too.
            most = "unsteady"
        source = f" In its budget, {budget[most]:.4g} N is {SOURCES[most]}" if most in budget else ""
        yield (
            f"The drift force is {force:.4g} N, but the waves' momentum gives {budget['waves']:.4g} N (more "
            f"than 20 % apart). Quote both.{source}"
        )
    elif abs(budget.get("remainder", 0.0)) > allowed:
        yield (f"Of a drift force of {force:.4g} N, {budget['remainder']:.4g} N is {SOURCES['remainder']}")


def run_warnings(device: Device, row: ResultRow, metadata: RunMetadata) -> Iterator[str]:
    linear, free = row["linear"], any(body.get("drift") and body["pitch"] for body in row["bodies"].values())
    free &= not device.is_in_basin
    returned = row.get("beach_reflection", 0.0) * row.get("Kt", 0.0)
    gap, name = max((abs(value - linear[name]), name) for name, value in ratios(row).items())
    numerical, harmonic = row.get("empty_flume", {}).get("loss", 0.0), row["loss"] - row["dissipation"]
    uncertainty = max(row["unsettled"][name] for name in ratios(row))
    if is_a_mean(row):
        yield (
            f"The flow does not repeat from one period to the next, so the results are means over "
            f"{row['averaged_periods']} periods. Their scatter leaves Kt, Kr and eta uncertain by "
            f"{uncertainty:.2g}, at 95 % confidence. Raise run.periods to narrow that."
        )
    if not abs(row["Hi"] / row["height"] - 1) <= 0.05:
        yield (
            f"The incident height is {row['Hi'] / row['height']:.0%} of the target (more than 5 % off). "
            "Results refer to the measured height; a finer mesh brings it closer."
        )
    if abs((rings := row.get("Hi_rings", row["height"]) / row["height"]) - 1) > 0.05:
        yield (
            f"The wave round the device is {rings:.0%} of the target (more than 5 % off), to which results "
            "refer. Currents from its edges do that; so does a coarse grid, which `empty_flume.Hi` would "
            "show."
        )
    if returned > 0.02:
        yield (
            f"The far end sends back {returned:.1%} of the incident height (above 2 %), and Kt and Kr are "
            "uncertain by as much. Increase mesh.lee_length or refine the mesh."
        )
    if row["separation_misfit"] > 0.03:
        yield (
            f"Two plane waves leave {row['separation_misfit']:.1%} of the gauges' signal unexplained (above "
            "3 %), and Kt and Kr may be off by a part of that. Very steep or breaking waves do this; "
            "otherwise move the gauges further from the device."
        )
    if abs(numerical) > 0.02:
        yield (
            f"With no device, this flume has a loss of {numerical:.1%} (more than 2 % either way), which is "
            "numerical. Raise run.quality or mesh.refinement."
        )
    if max(row["loss"], row["dissipation"]) < -0.02:
        yield (
            f"The energy balance shows a gain of {-row['loss']:.1%} (above 2 %), which is numerical error. "
            "Do not use this run; refine the mesh and the time step."
        )
    if harmonic > 0.05:
        yield (
            f"About {harmonic:.0%} of the incident power leaves as higher harmonics (above 5 %). Kt and Kr "
            "count the first only, so it shows as loss. Kt_energy, Kr_energy and dissipation count them all."
        )
    if gap > 0.1:
        yield (
            f"{name} is {gap:.2f} from linear theory (above 0.1). Vortices or steep waves can do that; so "
            "can a coarse mesh. Repeat at a lower waves.height, or run `foamcouple converge`."
        )
    if free:
        yield (
            "A free body's pitch and drift depend on the vortices at its corners. From one mesh to the next "
            "the pitch can change by a third, and the drift can double. Run `foamcouple converge` before "
            "you use them."
        )
    if row["periods"] >= metadata.least_periods:  # Until then the start governs the mean force.
        yield from momentum_warnings(device, row)
    yield from solver_warnings(device, row, metadata, row["height"])


def _basin_warnings(row: ResultRow, metadata: RunMetadata) -> Iterator[str]:
    if metadata.out_of_room:
        yield (
            f"The run ended after {row['periods']} periods, as a free body had drifted out of the fine "
            "cells. Give it a mooring, or a stiffer one."
        )
    if (faces := metadata.limiters.get("breaking", 0) / (metadata.periods * metadata.steps_per_period)) > 1:
        yield (
            f"The surface was steeper than 45° at {faces:.0f} faces in a mean step (above 1). Among solids "
            "it then spills and cannot overturn, so peaks of load and run-up are too low. Look at the flow "
            "picture."
        )


def solver_warnings(device: Device, row: ResultRow, metadata: RunMetadata, height: float) -> Iterator[str]:
    """Those of any experiment, whose waves are about this high."""
    surface = METHODS[metadata.surface]
    fastest = surface.courant_limit
    # Spray may leave an open flume. What that costs shows in the level.
    is_open = not (device.is_in_basin or surface.mixes_phases or device.chambers or any(deck_limits(device)))
    if device.is_in_basin:
        yield from _basin_warnings(row, metadata)
    elif metadata.out_of_room:
        yield (
            f"The run ended after {row['periods']} periods, as a free body had drifted close to the gauges "
            "or the back wall. Give it a mooring, or place gauges.lee further off."
        )
    if not row["settled"] and not metadata.out_of_room:
        yield (
            f"The results had not settled after {row['periods']} periods. Raise run.periods or "
            "run.max_periods and give the same command again: the run goes on from where it stopped."
        )
    if abs(metadata.level_change) > 0.05 * height:
        yield (
            f"The mean water level changed by {metadata.level_change:.2g} m (above 5 % of the wave height). "
            "Water may be leaving through the top: increase mesh.air_height."
        )
    if metadata.lid_wetting > 0.1 and not is_open:
        yield (
            f"Water reached the top of the mesh (a water fraction of {metadata.lid_wetting:.2f}, above 0.1), "
            "where it is lost. Increase mesh.air_height, and the height of any chamber or deck."
        )
    if metadata.traps_air:
        yield (
            "A deck or an overhang is within reach of the waves, so the air under it is not vented. The "
            "solver's air is incompressible and too viscous. Raise it, or leave it out if it is an arm."
        )
    if metadata.courant > fastest:
        yield (
            f"The Courant number reached {metadata.courant:.2g} (above {fastest}). Raise "
            "run.steps_per_period."
        )
    if metadata.diverged_steps:
        yield (
            f"The flow diverged with the default time step, and this run has {metadata.steps_per_period} "
            "steps a period instead. So violent a flow may break: look at the flow picture."
        )
    if metadata.non_orthogonality > 70:
        yield (
            f"The mesh's non-orthogonality reached {metadata.non_orthogonality:.0f}° (above 70°). "
            "Lower mesh.corner_size, or mesh.cells_per_height for a wall that slopes through the surface."
        )
    if metadata.quality == "draft":
        yield ("This is a draft run, for trying things out. Publish standard or fine runs.")
    for body in dict.fromkeys(device.bodies[index] for index, *_ in further_crests(device)):
        if "overtopping" in (own := row.get("bodies", {}).get(body.name, {})) and "crests" not in own:
            yield (
                f"The overtopping of {body.name} is read at its highest point, and leaves out what passes "
                "only a lower crest. Delete the run's folder and repeat it, to read each."
            )
    # The run's own record says what the moorings and a decay do.
    recorded = ("Mooring", "The motion dies out", "The body does not swing")
    for text in metadata.linear.get("warnings", ()):
        if not text.startswith(recorded):
            yield f"Linear theory: {text}"
