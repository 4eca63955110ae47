"""The OpenFOAM installations on this machine, in the order in which they are tried."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from foamcouple.runtime.install.builds import V1912, V2412, Build, builds
from foamcouple.runtime.install.debian import unpacked
from foamcouple.runtime.openfoam import OpenFoam

_VARIABLES = ("PATH", "LD_LIBRARY_PATH", "WM_PROJECT_DIR")


def candidates(among: Sequence[Build] = ()) -> list[OpenFoam]:
    """The user's own, which is the one on PATH, and then foamcouple's builds that are installed."""
    installed = [build.openfoam() for build in among or builds() if build.is_installed()]
    return [own, *installed] if (own := own_openfoam()) else installed


def build_of(openfoam: OpenFoam) -> Build | None:
    """Which of foamcouple's builds this is, if any."""
    return _build_with(openfoam.which("interFoam") or "/")


def _build_with(program: str) -> Build | None:
    place = Path(program).resolve()
    return next((build for build in (V2412, V1912) if place.is_relative_to(build.root.resolve())), None)


def own_openfoam() -> OpenFoam | None:
    found = shutil.which("interFoam")
    if found is None or _build_with(found):
        return None
    origin, root = f"yours, {found}", Path(found).resolve().parent.parent.parent
    if (root / "usr/share/openfoam/etc").is_dir() and (root / "usr/lib/dummy").is_dir():
        return unpacked(root, origin)
    environment = {name: os.environ[name] for name in _VARIABLES if name in os.environ}
    if "WM_PROJECT_DIR" not in environment and (root / "usr/share/openfoam/etc").is_dir():
        environment["WM_PROJECT_DIR"] = str(root / "usr/share/openfoam")
    prefix = Path(found).resolve().parent.parent
    if (prefix / "conda-meta").is_dir() and (prefix / "etc/controlDict").is_file():  # Even if not activated.
        environment["WM_PROJECT_DIR"] = str(prefix)
    return OpenFoam(origin, environment, {})


def fingerprint(openfoam: OpenFoam) -> str:
    """Changes whenever the solver or its main libraries are replaced."""
    solver = Path(openfoam.which("interFoam") or "")
    searched = openfoam.environment.get("LD_LIBRARY_PATH", "").split(":")
    folders = [*searched, str(solver.parent.parent / "lib"), "/usr/lib"]
    names = ("libOpenFOAM.so", "libfiniteVolume.so", "libutilityFunctionObjects.so", "libfvMotionSolvers.so")
    files = [solver, *(Path(folder, name) for folder in folders for name in names)]
    facts = [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.is_file()]
    return hashlib.sha256(repr((facts, openfoam.environment.get("WM_PROJECT_DIR"))).encode()).hexdigest()[:16]
