"""What a run needs beyond interFoam when waves2Foam makes its waves."""

import os
import subprocess
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import MissingToolError, RunError
from foamcouple.runtime.openfoam import OpenFoam

UTILITIES = ("setWaveParameters", "waveGaugesNProbes")
"""Run before every start of waveFoam. setWaveField is run too when the run starts from rest."""


def check_waves2foam(openfoam: OpenFoam) -> None:
    remedy = (
        "waves2Foam is not packaged: build it against your OpenFOAM from the source that its page on the "
        "OpenFOAM wiki names, and put its programs and libraries on PATH and LD_LIBRARY_PATH. "
        "Or use --waves native."
    )
    for program in ("waveFoam", "setWaveField", *UTILITIES):
        if openfoam.which(program) is None:
            raise MissingToolError(f"{program} is not on PATH. {remedy}")
    command = [str(openfoam.which("waveFoam")), "-help"]
    trial = subprocess.run(
        command, env=os.environ | openfoam.environment, capture_output=True, text=True, check=False
    )
    if trial.returncode != 0:
        raise MissingToolError(
            f"waveFoam does not start with {openfoam.origin}: {trial.stderr.strip()[:300]}. {remedy}"
        )


def latest_elevations(case: Path, time: float, count: int) -> Array:
    """The last row of surfaceElevation.dat, which must be that of `time`."""
    for path in case.glob("postProcessing/waveGauges/*/surfaceElevation.dat"):
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - 40 * (count + 1)))
            row = np.array(file.read().splitlines()[-1].split(), dtype=float)
        if len(row) != count + 1 or abs(row[0] - time) > 1e-8 * time:
            break
        if row[1:].min() < -1e10:
            raise RunError(
                f"At t = {time:.4g} s a wave gauge is dry or under water. Increase mesh.air_height."
            )
        return row[1:]
    raise RunError(
        f"waves2Foam's gauges wrote no row for t = {time:.6g} s. See whether log.waveFoam says why."
    )
