"""An image as a place to run: what it holds, and a whole run carried out inside it.

Run as a module, this is the other end, in the container.
"""

import contextlib
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from foamcouple._files import write_whole
from foamcouple._types import Row
from foamcouple.errors import FoamcoupleError, InputError, MissingToolError, RunError
from foamcouple.runs.folder import RunFolder
from foamcouple.runtime.containers.bundle import source_digest
from foamcouple.runtime.containers.container import ContainedOpenFoam, Container, Image, remove_tethers
from foamcouple.runtime.containers.engines import engine
from foamcouple.runtime.containers.image import DEFAULT_IMAGE, check_name
from foamcouple.runtime.containers.launch import MOUNT
from foamcouple.runtime.install.cache import cache_folder
from foamcouple.runtime.openfoam import OpenFoam
from foamcouple.runtime.process import Scratch, last_words

_ANSWER = "foamcouple answers: "


@dataclass(frozen=True)
class ImageCapabilities:
    """What an image that passed its self-test offers."""

    image: Image
    openfoam: ContainedOpenFoam
    lacks: dict[str, str]
    """Of mpi, mbdyn and waves2foam, those that it does not have, each with the reason."""


def examine_image(runtime: str, name: str | None, afresh: bool = False) -> ImageCapabilities:
    """Raises unless the image is there, holds this very foamcouple, and has a sound OpenFOAM."""
    image = _find(runtime, name)
    memo = cache_folder() / f"passed-{runtime}-{image.id[-16:]}.json"
    try:
        found = None if afresh else json.loads(memo.read_text())
    except (OSError, ValueError):
        found = None
    if found is None:
        try:
            with Scratch(10**6) as folder:
                found = _ask(image, folder, ["examine"], lambda: None)
        except RunError as error:
            raise MissingToolError(
                f"The image {name or DEFAULT_IMAGE} does not work; `foamcouple image` builds one. {error}"
            ) from None
        with contextlib.suppress(OSError):
            memo.parent.mkdir(parents=True, exist_ok=True)
            write_whole(memo, json.dumps(found))
    if found["source"] != source_digest():
        raise MissingToolError(
            f"The image {name or DEFAULT_IMAGE} holds another foamcouple than this one, so its runs could "
            "differ. Build it again with `foamcouple image`."
        )
    openfoam = ContainedOpenFoam.from_data(found["openfoam"], versions=image.versions, image=image)
    return ImageCapabilities(image, openfoam, found["lacks"])


def _find(runtime: str, name: str | None) -> Image:
    chosen = engine(runtime)
    chosen.version()
    if runtime != "apptainer":
        check_name("--image", name := name or DEFAULT_IMAGE)
    elif name is None:
        raise InputError("--runtime apptainer needs --image FILE.sif, from `foamcouple image --export`.")
    image_id = chosen.image_id(name)
    if image_id is None:
        option = f"--export {name}" if runtime == "apptainer" else f"--runtime {runtime}"
        raise MissingToolError(f"{runtime} has no image {name}. Build it with `foamcouple image {option}`.")
    return Image(chosen, image_id, chosen.reference(name, image_id))


def simulate_inside(
    run: RunFolder, capabilities: ImageCapabilities, ranks: int, waiting: Callable[[], None]
) -> None:
    remove_tethers(run.path)
    request = ["run", json.dumps(capabilities.openfoam.to_data()), str(ranks)]
    try:
        _ask(capabilities.image, run.path, request + ["python"] * run.allows_python, waiting)
    except RunError as error:
        raise RunError(str(error).replace(MOUNT, str(run.path))) from None


def _ask(image: Image, folder: Path, request: list[str], waiting: Callable[[], None]) -> Row:
    order = {"command": ["python3", "-P", "-m", "foamcouple.dispatch.images", *request]}
    with Scratch(10**6) as scratch:
        container = Container(image.engine.name, image, folder, order, scratch / "log")
        try:
            while not container.has_ended(0.5):
                waiting()
        finally:
            container.stop()
        _, found, rest = container.log.read_text(errors="replace").rpartition(_ANSWER)
        if not found:
            raise RunError(f"The container ended early. Its last words:\n{last_words(container.log)}")
    answer = json.JSONDecoder().raw_decode(rest)[0]
    if "error" in answer:
        raise RunError(answer["error"])
    return answer


def _examine() -> Row:
    from foamcouple import structure
    from foamcouple.dispatch.selftest import examine
    from foamcouple.openfoam.boundaries.waves2foam import check_waves2foam
    from foamcouple.runtime.basin_solver import with_compiled_basin_solver
    from foamcouple.runtime.discovery import candidates
    from foamcouple.runtime.library import with_compiled_library

    reasons = []
    for openfoam in map(with_compiled_library, candidates()):
        verdict = examine(openfoam, afresh=True)
        if verdict.sound:
            break
        reasons.append(f"{openfoam.origin}: {verdict.reason}")
    else:
        return {"error": f"It has no sound OpenFOAM. {' '.join(reasons)}"}
    checks: dict[str, Callable[[], object]] = {
        "mpi": openfoam.check_mpi,
        "mbdyn": structure.find_mbdyn,
        "waves2foam": lambda: check_waves2foam(openfoam),
    }
    lacks = {}
    for name, check in checks.items():
        try:
            check()
        except MissingToolError as error:
            lacks[name] = str(error)
    return {
        "source": source_digest(),
        "openfoam": with_compiled_basin_solver(openfoam).to_data(),
        "lacks": lacks,
    }


def _run(openfoam: str, ranks: str, python: str = "") -> Row:
    from foamcouple.runs.simulation import simulate

    simulate(RunFolder(Path(MOUNT), bool(python)), OpenFoam.from_data(json.loads(openfoam)), int(ranks))
    return {}


if __name__ == "__main__":
    try:
        reply = _examine() if sys.argv[1] == "examine" else _run(*sys.argv[2:])
    except FoamcoupleError as failure:
        reply = {"error": str(failure)}
    print(_ANSWER + json.dumps(reply))
