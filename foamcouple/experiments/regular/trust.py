"""Plain warnings about what limits trust in a run. Each names the value, the threshold and the remedy."""

import math

from foamcouple.analysis.doppler import drift_speed, reflection_detuning
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import ResultRow
from foamcouple.analysis.settling import ratios
from foamcouple.experiments.metadata import RunMetadata
from foamcouple.model import Wave


def wave_warnings(wave: Wave) -> list[str]:
    found = []
    if wave.height > 0.7 * wave.breaking_height:
        found.append(
            f"The wave is {wave.height / wave.breaking_height:.0%} of its breaking height (above 70 %) and "
            "may break where it meets its reflection. Look at the flow picture, or lower waves.height."
        )
    if wave.ursell > 8 * math.pi**2 / 3:
        found.append(
            f"The Ursell number is {wave.ursell:.0f} (above 26), beyond second-order Stokes theory, so the "
            "wave changes shape along the flume. Lower waves.height or shorten the period."
        )
    return found


def drift_warnings(record: Record) -> list[str]:
    speeds = [abs(drift_speed(record, body)) for body in range(len(record.device.bodies))]
    part = max(speeds, default=0.0) * record.wave.period / record.wave.length
    if part <= 0.025 or reflection_detuning(record) is not None:
        return []
    return [
        f"A body drifts {part:.1%} of a wavelength in each period (above 2.5 %), so its reflection has "
        "another frequency than the rest. Kr misses part of it. Give it a mooring, or lower waves.height."
    ]


def run_warnings(row: ResultRow, metadata: RunMetadata, cells_per_height: float) -> list[str]:
    linear, free = row["linear"], any("drift" in body for body in row["bodies"].values())
    returned = row["beach_reflection"] * row["Kt"]
    gap, name = max((abs(value - linear[name]), name) for name, value in ratios(row).items())
    checks = [
        (
            metadata.out_of_room,
            f"The run ended after {row['periods']} periods, as a free body had drifted close to the gauges "
            "or the back wall. Give it a mooring, or place gauges.lee further off.",
        ),
        (
            not row["settled"] and not metadata.out_of_room,
            f"The results had not settled after {row['periods']} periods. Raise run.periods or "
            "run.max_periods and give the same command again: the run goes on from where it stopped.",
        ),
        (
            row["creep"] > 0.03,
            f"Kt, Kr or eta crept by {row['creep']:.2f} (above 0.03) long after the start. On a coarse mesh "
            "the surface smears and a false current builds up; repeat with a higher mesh.refinement.",
        ),
        (
            not abs(row["Hi"] / row["height"] - 1) <= 0.05,
            f"The incident height is {row['Hi'] / row['height']:.0%} of the target (more than 5 % off). "
            "Results refer to the measured height; a finer mesh brings it closer.",
        ),
        (
            returned > 0.02,
            f"The far end sends back {returned:.1%} of the incident height (above 2 %), and Kt and Kr are "
            "uncertain by as much. Increase mesh.lee_length or refine the mesh.",
        ),
        (
            row["separation_misfit"] > 0.03,
            f"Two plane waves leave {row['separation_misfit']:.1%} of the gauges' signal unexplained (above "
            "3 %). Move the gauges further from the device.",
        ),
        (
            row["loss"] < -0.02,
            f"The energy balance shows a gain of {-row['loss']:.1%} (above 2 %), which is numerical error. "
            "Do not use this run; refine the mesh and the time step.",
        ),
        (
            row["higher_harmonics"] > 0.02,
            f"About {row['higher_harmonics']:.0%} of the incident power leaves as second harmonics (above "
            "2 %). Kt and Kr count the first harmonic only, so this shows as loss.",
        ),
        (
            gap > 0.1,
            f"{name} is {gap:.2f} from linear theory (above 0.1). Vortices or steep waves can do that; so "
            "can a coarse mesh. Repeat at a lower waves.height, or run `foamcouple converge`.",
        ),
        (
            abs(metadata.level_change) > 0.05 * row["height"],
            f"The mean water level changed by {metadata.level_change:.2g} m (above 5 % of the wave height). "
            "Water may be leaving through the top: increase mesh.air_height.",
        ),
        (
            metadata.lid_wetting > 0.1,
            f"Water reached the top of the mesh (a water fraction of {metadata.lid_wetting:.2f}, above 0.1), "
            "where it is lost. Increase mesh.air_height, and the height of any chamber or deck.",
        ),
        (
            metadata.traps_air,
            "A deck or an overhang is within reach of the waves, so the air under it is not vented. The "
            "solver's air is incompressible and too viscous. Raise it, or leave it out if it is an arm.",
        ),
        (
            metadata.courant > 1,
            f"The Courant number reached {metadata.courant:.2g} (above 1). Raise run.steps_per_period.",
        ),
        (
            metadata.diverged_steps,
            f"The flow diverged with the default time step, and this run has {metadata.steps_per_period} "
            "steps a period instead. So violent a flow may break: look at the flow picture.",
        ),
        (
            metadata.non_orthogonality > 70,
            f"The mesh's non-orthogonality reached {metadata.non_orthogonality:.0f}° (above 70°). "
            "Lower mesh.corner_size, or mesh.cells_per_height for a wall that slopes through the surface.",
        ),
        (
            free and cells_per_height < 8,
            f"With {cells_per_height:g} cells a wave height (below 8), a false current at the surface can "
            "double a free body's drift, and raise its pitch by a third. Set mesh.cells_per_height = 8.",
        ),
        (
            free,
            "A free body's pitch and drift hang on the vortices at its corners. From one mesh to the next "
            "the pitch can change by a third, and the drift can double. Run `foamcouple converge` before "
            "you use them.",
        ),
        (
            metadata.quality == "draft",
            "This is a draft run, for trying things out. Publish standard or fine runs.",
        ),
    ]
    borrowed = [f"Linear theory: {text}" for text in linear.get("warnings", ())]
    return [message for applies, message in checks if applies] + borrowed
