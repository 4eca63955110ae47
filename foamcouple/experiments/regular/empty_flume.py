"""The same wave through the same length of flume with no device: what that loses is numerical."""

import math

from foamcouple.experiments.metadata import RunMetadata
from foamcouple.model import Case
from foamcouple.model.shelter import in_the_lee

EMPTY_FLUME = "blank"
"""Its name among a run's companions, as stored folders have it."""
_MESH = ("cells_per_wavelength", "cells_per_height", "growth", "refinement", "max_cells")
_RUN = ("quality", "waves", "surface", "turbulence", "eddy_life", "steps_per_period")


def empty_flume(run_case: Case, metadata: RunMetadata) -> Case:
    """Its gauges are as far apart as the run's, and it lasts until a wave has passed them all."""
    data, wave, wall = run_case.data, run_case.waves[0], run_case.device.tank.back_wall
    gauges = {group: metadata.gauges[group] for group in ("weather", "lee") if group in metadata.gauges}
    if "ring" in metadata.gauges:
        gauges = {
            "lee": metadata.gauges["ring"],
            "weather": [-radius for radius in metadata.gauges["ring"][::-1]],
        }
    data = {
        **data,
        "tank": {key: value for key, value in data["tank"].items() if key not in ("lee_depth", "step")},
    }
    if run_case.device.is_in_basin:
        waves = {key: value for key, value in data["waves"].items() if key != "heading"}
        data = {**data, "waves": waves, "tank": {**data["tank"], "channel_width": "open"}}
    if run_case.device.tank.slope and "lee" in gauges:  # They were spaced for the lee's wave.
        first, stretch = min(gauges["lee"]), wave.length / in_the_lee(run_case.device, wave).length
        gauges["lee"] = [first + (x - first) * stretch for x in gauges["lee"]]
    middle = (max(gauges["weather"]) + min(gauges["lee"])) / 2 if wall is None else 0.0
    path = (
        max(gauges["lee"]) - min(gauges["weather"]) if wall is None else 2 * (wall - min(gauges["weather"]))
    )
    periods = math.ceil(path / (wave.group_velocity * wave.period)) + 2
    return Case.from_data(
        {key: data[key] for key in ("tank", "air", "waves", "openfoam") if key in data}
        | {
            "gauges": {group: [x - middle for x in positions] for group, positions in gauges.items()},
            "mesh": {key: value for key, value in data.get("mesh", {}).items() if key in _MESH},
            "run": {key: value for key, value in data.get("run", {}).items() if key in _RUN}
            | {"periods": periods},
        }
    )
