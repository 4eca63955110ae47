"""foamcouple's own OpenFOAM library: `foamcouple/library`, compiled once for each OpenFOAM that it meets.

Each compiled copy has a folder in the cache, named after the sources and the OpenFOAM, so that several
releases can share a cache. A folder appears whole, and only after the solver has loaded what is in it.
"""

import contextlib
import hashlib
import os
import platform
import re
import shlex
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from foamcouple._files import write_whole
from foamcouple.errors import MissingToolError, RunError
from foamcouple.runtime.discovery import build_of, fingerprint
from foamcouple.runtime.install import compiler
from foamcouple.runtime.install.builds import V1912
from foamcouple.runtime.install.cache import Progress, cache_folder, installing
from foamcouple.runtime.openfoam import OpenFoam
from foamcouple.runtime.process import Program, Scratch, output_of

NAME = "libfoamcouple.so"
SOURCES = Path(__file__).resolve().parents[1] / "library"
OLDEST_RELEASE = 2206
"""The first OpenFOAM that has Pstream::allGatherList."""
_HEADERS = ("dynamicFvMesh", "dynamicMesh", "finiteVolume", "meshTools", "OpenFOAM", "OSspecific/POSIX")
_LINKED = ("-ldynamicMesh", "-lfiniteVolume", "-lmeshTools", "-lOpenFOAM")
_STANDARD = "-std=c++17"
_CONDA_FLAGS = (_STANDARD, "-O2", "-fPIC", "-DWM_DP", "-DWM_LABEL_SIZE=32", "-DNoRepository")
"""As conda-forge compiles OpenFOAM itself."""


def with_compiled_library(openfoam: OpenFoam) -> OpenFoam:
    """`openfoam` with its library, if the cache has that. Nothing is fetched or compiled."""
    library = folder_for(openfoam, sources_in(SOURCES)) / NAME
    return openfoam.with_library(library) if library.is_file() else openfoam


def provide_library(
    openfoam: OpenFoam,
    progress: Progress,
    say: Callable[[str], None],
    source: Path | None = None,
    mend: bool = False,
) -> OpenFoam:
    """`openfoam` with its library, which is compiled if the cache lacks it.

    The default build gets it, or MissingToolError is raised: its results must not depend on a download
    that failed. Any other OpenFOAM may come back without, after one line to `say`. Only with
    `mend` is a compilation that failed for it tried again, and a library that no longer loads replaced.
    `source` is a folder with the compiler's packages.
    """
    sources = sources_in(SOURCES)
    folder, build = folder_for(openfoam, sources), build_of(openfoam)
    whole = openfoam.with_library(folder / NAME)
    if (folder / NAME).is_file():
        if not (mend and loading_fault(whole)):
            return whole
        shutil.rmtree(folder, ignore_errors=True)
    if _obstacle(openfoam) or (build is None and not mend and _log(folder).exists()):
        say(going_without(openfoam, why_no_library(openfoam)))
        return openfoam
    try:
        _compile(openfoam, sources, compiler_command(openfoam, progress, source), say)
    except MissingToolError as error:
        if build is not None:
            raise
        say(going_without(openfoam, str(error)))
        return openfoam
    return whole


def going_without(openfoam: OpenFoam, reason: str) -> str:
    return f"OpenFOAM ({openfoam.origin}) goes without {NAME}. {' '.join(reason.split())}"


def why_no_library(openfoam: OpenFoam) -> str:
    if obstacle := _obstacle(openfoam):
        return obstacle
    log = _log(folder_for(openfoam, sources_in(SOURCES)))
    if log.exists():
        return _refusal(log)
    return "It is not compiled yet. `foamcouple setup` does that, as does the first run."


def loading_fault(openfoam: OpenFoam) -> str | None:
    """Why the solver cannot load the library and find every symbol that it uses, or None if it can."""
    strict = openfoam.with_variables(LD_BIND_NOW="1")
    with Scratch(10**6) as scratch:
        (scratch / "case").mkdir()
        solver = strict.start("interFoam", scratch / "case", scratch / "log", options=["-lib", NAME])
        with contextlib.suppress(RunError):  # It loads its libraries, and then finds no case.
            solver.finish()
        said = solver.log.read_text(errors="replace")
    if refused := re.search(r"Could not load .*\n(.*)", said):
        return refused[1].strip()
    return None if "Create time" in said else f"interFoam stops with: {' '.join(said.split())[-200:]}"


def sources_in(folder: Path) -> dict[str, bytes]:
    return {str(file.relative_to(folder)): file.read_bytes() for file in sorted(folder.rglob("*.[CH]"))}


def folder_for(openfoam: OpenFoam, sources: dict[str, bytes]) -> Path:
    """One of our builds is known by its pins, so that its library serves in an image too."""
    build = build_of(openfoam)
    digest = hashlib.sha256(repr((sources, _CONDA_FLAGS, _LINKED, compiler.FOLDER_NAME)).encode())
    owner = build.folder_name if build else fingerprint(openfoam)
    return cache_folder() / "libraries" / f"{digest.hexdigest()[:16]}-{owner}"


def _log(folder: Path) -> Path:
    """It is there only if the last try at `folder` failed."""
    return folder.with_name(f"{folder.name}.log")


def _refusal(log: Path) -> str:
    lines = log.read_text(errors="replace").strip().splitlines() or ["no word from the compiler"]
    first = next((line for line in lines if re.search("error:|error on", line)), lines[-1])
    return (
        f"The library could not be built ({first.strip()[:200]}); see {log}. `foamcouple setup` tries again."
    )


def _project(openfoam: OpenFoam) -> Path:
    return Path(openfoam.environment.get("WM_PROJECT_DIR", "/nonexistent"))


def _conda_headers(openfoam: OpenFoam) -> Path | None:
    found = _project(openfoam).glob("include/OpenFOAM-[0-9][0-9][0-9][0-9]/src")
    return max(found, default=None) if platform.machine() == "x86_64" else None


def _headers(openfoam: OpenFoam) -> list[Path]:
    root = _conda_headers(openfoam) or _project(openfoam) / "src"
    return [root / name / "lnInclude" for name in _HEADERS]


def _release(openfoam: OpenFoam) -> int | None:
    """As wmake tells the compiler. openfoam.org's rules name none."""
    with contextlib.suppress(OSError):
        rules = (_project(openfoam) / "wmake/rules/General/general").read_text(errors="replace")
        if found := re.search(r"^WM_VERSION\s*=\s*OPENFOAM=(\d{4})", rules, flags=re.M):
            return int(found[1])
    return None


def _obstacle(openfoam: OpenFoam) -> str | None:
    release = 1912 if build_of(openfoam) is V1912 else _release(openfoam)
    if release is not None and release < OLDEST_RELEASE:
        return (
            f"v{release} is too old for it: Pstream::allGatherList came with v{OLDEST_RELEASE}. For a sharp "
            "surface use foamcouple's own v2412, which `foamcouple setup` installs on x86-64"
            + ("." if build_of(openfoam) else ", and take this OpenFOAM off PATH.")
        )
    if release is None or not all(folder.is_dir() for folder in _headers(openfoam)):
        return (
            "That OpenFOAM has no headers or no wmake. Install its development package, or take it off PATH "
            "to get the default OpenFOAM."
        )
    return None


def compiler_command(openfoam: OpenFoam, progress: Progress, source: Path | None = None) -> list[str]:
    """The compiler with its options. An OpenFOAM that is not conda's says itself how it was compiled."""
    if _conda_headers(openfoam):
        program = compiler.provide_compiler(progress, source)
        command = [str(program), *_CONDA_FLAGS, f"-DOPENFOAM={_release(openfoam)}"]
    else:
        remedy = "Source that OpenFOAM's etc/bashrc, and load the compiler that built it."
        asked = [str(_project(openfoam) / "wmake/wmake"), "-show-compile-cxx"]
        command = shlex.split(output_of(asked, remedy, os.environ | openfoam.environment))
        if not command:
            raise MissingToolError(f"wmake names no compiler. {remedy}")
        # Up to v2406 wmake names C++11 or C++14. Of several standards, a compiler takes the last.
        command.append(_STANDARD)
    includes = [word for folder in _headers(openfoam) for word in ("-iquote", str(folder))]
    return [*command, *includes, f"-L{libraries_of(openfoam)}"]


def libraries_of(openfoam: OpenFoam) -> Path:
    return Path(openfoam.which("interFoam") or "").resolve().parent.parent / "lib"


def _compile(
    openfoam: OpenFoam, sources: dict[str, bytes], command: list[str], say: Callable[[str], None]
) -> None:
    folder = folder_for(openfoam, sources)
    with installing(folder, NAME, 0.1, "library") as work:
        if (folder / NAME).is_file():
            return
        say(f"Compiling {NAME}. This takes about a minute, once.")
        folder.parent.mkdir(exist_ok=True)
        fault = compile_in(work, openfoam, sources, [*command, "-shared"], _LINKED, NAME)
        if not fault and (fault := loading_fault(openfoam.with_library(work / "new" / NAME))):
            fault = f"error on loading: {fault}"
        if fault:
            write_whole(_log(folder), fault)
            raise MissingToolError(_refusal(_log(folder)))
        _log(folder).unlink(missing_ok=True)


def compile_in(
    work: Path,
    openfoam: OpenFoam,
    sources: dict[str, bytes],
    command: list[str],
    linked: Sequence[str],
    product: str,
) -> str | None:
    """Make `work`/new hold the `product`. Returns the compiler's words if that fails."""
    for name, content in sources.items():
        (work / name).parent.mkdir(exist_ok=True)
        (work / name).write_bytes(content)
    (work / "new").mkdir()
    units = [name for name in sources if name.endswith(".C")]
    # CPATH and the like, which a cluster's modules set, are meant for another compiler than ours.
    environment = {"PATH": os.defpath} if _conda_headers(openfoam) else dict(os.environ)
    environment |= {"TMPDIR": str(work), "LC_ALL": "C"}
    whole = [*command, *units, *linked, "-o", str(work / "new" / product)]
    try:
        Program("The compiler", whole, work, environment, work / "log").finish()
    except RunError:
        return f"{shlex.join(whole)}\n{(work / 'log').read_text(errors='replace')}"
    return None
