"""The OpenFOAM installations on this machine, in the order in which they are tried."""

import hashlib
import os
import shutil
from pathlib import Path

from foamcouple.runtime.install import install_folder, installed, unpacked
from foamcouple.runtime.openfoam import OpenFoam

_VARIABLES = ("PATH", "LD_LIBRARY_PATH", "WM_PROJECT_DIR")


def candidates() -> list[OpenFoam]:
    """The user's own, which is the one on PATH, and then the one that foamcouple installed."""
    return [openfoam for openfoam in (_on_path(), installed()) if openfoam is not None]


def _on_path() -> OpenFoam | None:
    found = shutil.which("interFoam")
    if found is None or Path(found).resolve().is_relative_to(install_folder()):
        return None
    origin, root = f"yours, {found}", Path(found).resolve().parent.parent.parent
    if (root / "usr/share/openfoam/etc").is_dir() and (root / "usr/lib/dummy").is_dir():
        return unpacked(root, origin)
    environment = {name: os.environ[name] for name in _VARIABLES if name in os.environ}
    if "WM_PROJECT_DIR" not in environment and (root / "usr/share/openfoam/etc").is_dir():
        environment["WM_PROJECT_DIR"] = str(root / "usr/share/openfoam")
    return OpenFoam(origin, environment, {})


def fingerprint(openfoam: OpenFoam) -> str:
    """Changes whenever the solver or its main libraries are replaced."""
    folders = [*openfoam.environment.get("LD_LIBRARY_PATH", "").split(":"), "/usr/lib"]
    names = ("libOpenFOAM.so", "libfiniteVolume.so", "libutilityFunctionObjects.so", "libfvMotionSolvers.so")
    files = [
        Path(openfoam.which("interFoam") or ""),
        *(Path(folder, name) for folder in folders for name in names),
    ]
    facts = [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.is_file()]
    return hashlib.sha256(repr((facts, openfoam.environment.get("WM_PROJECT_DIR"))).encode()).hexdigest()[:16]
