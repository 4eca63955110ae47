"""The container engines, by the names that --runtime takes."""

from foamcouple.errors import InputError
from foamcouple.runtime.containers.apptainer import Apptainer
from foamcouple.runtime.containers.docker import Docker
from foamcouple.runtime.containers.launch import Engine
from foamcouple.runtime.containers.podman import Podman

ENGINES: dict[str, Engine] = {kind.name: kind() for kind in (Podman, Docker, Apptainer)}


def engine(name: str) -> Engine:
    if name not in ENGINES:
        raise InputError(f"runtime: there is no {name!r}. Choose local, docker, podman or apptainer.")
    return ENGINES[name]
