"""What `foamcouple doctor` finds. Each finding has `found`, `sound` and a `reason`."""

import shutil

from foamcouple._types import Row
from foamcouple.errors import MissingToolError
from foamcouple.runtime.discovery import candidates
from foamcouple.study.selftest import Verdict, examine


def diagnose() -> dict[str, Row]:
    verdicts = [examine(openfoam, afresh=True) for openfoam in candidates()]
    chosen = next((verdict for verdict in verdicts if verdict.sound), verdicts[0] if verdicts else None)
    absent = _missing("`foamcouple setup` installs it, as does the first run.") | {"environment": {}}
    openfoam = (describe(chosen) if chosen else absent) | {"candidates": [describe(v) for v in verdicts]}
    return {
        "openfoam": openfoam,
        "mbdyn": _mbdyn(),
        "waves2foam": _on_path("waveFoam", "Only --waves waves2foam needs it."),
        "mpi": _on_path("mpirun", "Only --ranks needs it (Debian: openmpi-bin)."),
    }


def describe(verdict: Verdict) -> Row:
    return {
        "found": True,
        "sound": verdict.sound,
        "reason": verdict.reason,
        "origin": verdict.openfoam.origin,
        "version": verdict.version,
        "environment": verdict.openfoam.environment,
    }


def _missing(reason: str) -> Row:
    return {"found": False, "sound": False, "reason": reason}


def _on_path(program: str, need: str) -> Row:
    path = shutil.which(program)
    return {"found": True, "sound": True, "reason": "on PATH.", "origin": path} if path else _missing(need)


def _mbdyn() -> Row:
    from foamcouple.structure import find_mbdyn

    try:
        path, version = find_mbdyn()
    except MissingToolError as error:
        return _missing(str(error))
    return {
        "found": True,
        "sound": True,
        "reason": f"version {version}.",
        "origin": str(path),
        "version": version,
    }
