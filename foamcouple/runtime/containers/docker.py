"""Docker, through the docker package. Run as a module, this is the foreground client of one container."""

import contextlib
import json
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from foamcouple.errors import MissingToolError
from foamcouple.runtime.containers.launch import (
    FAREWELL,
    MEMORY_DISK,
    MOUNT,
    SECURITY,
    Builder,
    Launch,
    limits,
    owner,
)

_CLIENT = [sys.executable, "-P", "-m", "foamcouple.runtime.containers.docker"]


@contextlib.contextmanager
def _connection(timeout: int | None = 60) -> Iterator[Any]:
    import docker

    try:
        with contextlib.closing(docker.from_env(timeout=timeout)) as client:
            yield client
    except (docker.errors.APIError, docker.errors.BuildError) as error:
        raise MissingToolError(f"The Docker engine refuses: {getattr(error, 'explanation', error)}") from None
    except docker.errors.DockerException:
        raise MissingToolError(
            "No Docker engine answers. Start one that you may use, or set DOCKER_HOST to its socket."
        ) from None


class Docker(Builder):
    name = "docker"

    def version(self) -> str:
        with _connection(timeout=10) as client:
            answer = client.version()
        parts = answer.get("Components") or [{"Name": "Engine"}]
        return f"{answer['Version']} ({parts[0]['Name']})"

    def image_id(self, image: str) -> str | None:
        from docker.errors import NotFound

        with _connection() as client, contextlib.suppress(NotFound):
            return client.images.get(image).id
        return None

    def command(self, launch: Launch) -> list[str]:
        return [*_CLIENT, "run", json.dumps({**vars(launch), "folder": str(launch.folder)})]

    def removal(self, name: str) -> list[str]:
        return [*_CLIENT, "remove", name]

    def import_root(self, archive: Path, tag: str) -> None:
        repository, _, version = tag.rpartition(":")
        with _connection(None) as client:
            client.api.import_image_from_file(str(archive), repository, version)

    def build(self, context: Path, base: str, tag: str) -> None:
        with _connection(None) as client:
            client.images.build(
                path=str(context), dockerfile="Containerfile", buildargs={"BASE": base}, tag=tag, rm=True
            )

    def save(self, image: str, archive: Path) -> None:
        with _connection(None) as client, archive.open("wb") as file:
            file.writelines(client.images.get(image).save(named=True))


def _run(name: str, image: str, folder: str, command: list[str]) -> int:
    from docker.types import LogConfig, Mount, Ulimit

    with _connection(None) as client:
        try:
            rootless = "name=rootless" in (client.info().get("SecurityOptions") or ())
            container = client.containers.create(
                image,
                command[1:],
                entrypoint=command[:1],
                name=name,
                user=owner(Path(folder), rootless),
                mounts=[Mount(MOUNT, folder, type="bind")],
                network_mode="none",
                cap_drop=["ALL"],
                security_opt=SECURITY,
                read_only=True,
                tmpfs={"/tmp": "mode=1777"},
                shm_size=MEMORY_DISK,
                ulimits=[Ulimit(name=kind, soft=limit, hard=limit) for kind, limit in limits().items()],
                log_config=LogConfig(type="none"),
                auto_remove=True,
                use_config_proxy=False,
            )
            output = container.attach(stream=True)
            container.start()
            return _relay(output)
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            _remove(name)


def _relay(output: Iterator[bytes]) -> int:
    """Copy the output. It ends with the exit status, which a self-removing container takes with it."""
    tail = b""
    for piece in output:
        sys.stdout.buffer.write(piece)
        sys.stdout.buffer.flush()
        tail = (tail + piece)[-200:]
    _, found, status = tail.rpartition(FAREWELL.encode())
    return int(status.split()[0]) if found else 125


def _remove(name: str) -> int:
    from docker.errors import APIError

    with _connection() as client, contextlib.suppress(APIError):
        client.api.remove_container(name, force=True)
    return 0


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        sys.exit(_run(**json.loads(sys.argv[2])) if sys.argv[1] == "run" else _remove(sys.argv[2]))
    except (MissingToolError, OSError) as failure:
        sys.exit(str(failure))
