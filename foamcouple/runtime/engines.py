"""Container engines. Each turns a `Launch` into a command that stays in the foreground."""

import hashlib
import json
import os
import resource
import shutil
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from foamcouple.errors import InputError, MissingToolError

MOUNT = "/flume"
"""Where a container sees the one folder that it is given."""
MEMORY_DISK = "4g"
"""The most that a container's /dev/shm may grow to. The solver's scratch copy of the case lives there."""


@dataclass(frozen=True)
class Launch:
    """A container with no network, no privileges, a read-only image and one folder."""

    name: str
    image: str
    folder: Path
    """Its path is plain, and its parent is the engine's to use."""
    command: list[str]


class Engine(ABC):
    name: str

    @abstractmethod
    def version(self) -> str:
        """Raises MissingToolError unless the engine answers."""

    @abstractmethod
    def image_id(self, image: str) -> str | None:
        """None if there is no such image here. Nothing is ever pulled."""

    def reference(self, image: str, image_id: str) -> str:
        """What to run: the id where it can be, as a name may move to another image meanwhile."""
        return image_id

    @abstractmethod
    def command(self, launch: Launch) -> list[str]: ...

    def removal(self, name: str) -> list[str]:
        """The command that removes a container whose own command was killed."""
        return ["true"]


class Builder(Engine):
    """An engine that can make images too."""

    @abstractmethod
    def import_root(self, archive: Path, tag: str) -> None: ...

    @abstractmethod
    def build(self, context: Path, base: str, tag: str) -> None: ...

    @abstractmethod
    def save(self, image: str, archive: Path) -> None: ...


def owner(folder: Path, rootless: bool) -> str:
    """The container's user, such that its files belong to the folder's owner."""
    return "0:0" if rootless else f"{folder.stat().st_uid}:{folder.stat().st_gid}"


def limits() -> dict[str, int]:
    """The engines' defaults can exceed our own hard limits, and then no container starts."""
    hard = {"nofile": resource.RLIMIT_NOFILE, "nproc": resource.RLIMIT_NPROC}
    found = {name: resource.getrlimit(kind)[1] for name, kind in hard.items()}
    return {name: limit if 0 < limit < 16384 else 16384 for name, limit in found.items()}


def output_of(command: list[str], remedy: str, variables: Mapping[str, str] = {}) -> str:
    """What a tool prints. Its failure is reported in its own words."""
    if shutil.which(command[0]) is None:
        raise MissingToolError(f"{command[0]} is not on PATH. {remedy}")
    done = subprocess.run(
        command,
        env={**os.environ, **variables},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if done.returncode != 0:
        words = "".join(f"    {line}\n" for line in (done.stderr or done.stdout).strip().splitlines()[-8:])
        raise MissingToolError(f"{command[0]} failed:\n{words}{remedy}")
    return done.stdout


class Podman(Builder):
    name = "podman"

    def _program(self) -> list[str]:
        # crun, Podman's usual choice, refuses a machine with hybrid cgroups.
        hybrid = Path("/sys/fs/cgroup/unified").is_dir() and shutil.which("runc")
        return ["podman", *(["--runtime", "runc"] if hybrid else [])]

    def _ask(self, *arguments: str) -> str:
        remedy = "Install Podman (Debian: apt-get install podman runc), and see that `podman info` works."
        return output_of([*self._program(), *arguments], remedy)

    def version(self) -> str:
        return self._ask("version", "--format", "{{.Client.Version}}").strip()

    def image_id(self, image: str) -> str | None:
        try:
            return "sha256:" + json.loads(self._ask("image", "inspect", "--", image))[0]["Id"]
        except MissingToolError:
            self.version()
            return None

    def command(self, launch: Launch) -> list[str]:
        return [
            *self._program(),
            *("run", "--rm", "--pull=never", "--log-driver=none", f"--name={launch.name}"),
            *("--network=none", "--cap-drop=all", "--security-opt=no-new-privileges", "--read-only"),
            *("--http-proxy=false", "--image-volume=ignore", f"--shm-size={MEMORY_DISK}"),
            *(f"--ulimit={name}={limit}:{limit}" for name, limit in limits().items()),
            f"--user={owner(launch.folder, rootless=os.geteuid() != 0)}",
            f"--volume={launch.folder}:{MOUNT}",
            f"--entrypoint={launch.command[0]}",
            *(launch.image, *launch.command[1:]),
        ]

    def removal(self, name: str) -> list[str]:
        return [*self._program(), "rm", "--force", "--ignore", "--time=0", name]

    def import_root(self, archive: Path, tag: str) -> None:
        self._ask("import", "--quiet", str(archive), tag)

    def build(self, context: Path, base: str, tag: str) -> None:
        self._ask(
            "build", "--pull=never", "--layers", f"--build-arg=BASE={base}", f"--tag={tag}", str(context)
        )

    def save(self, image: str, archive: Path) -> None:
        self._ask("save", "--quiet", "--format=docker-archive", f"--output={archive}", image)


class Apptainer(Engine):
    name = "apptainer"
    _REMEDY = "Install Apptainer, or load its module."

    def version(self) -> str:
        return output_of(["apptainer", "--version"], self._REMEDY).split()[-1]

    def image_id(self, image: str) -> str | None:
        if not Path(image).is_file():
            return None
        with Path(image).open("rb") as file:
            return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()

    def reference(self, image: str, image_id: str) -> str:
        return str(Path(image).resolve())

    def command(self, launch: Launch) -> list[str]:
        # Apptainer passes its arguments through a shell unless told not to, and misreads some file names.
        image = launch.folder.with_name("image.sif")
        image.symlink_to(launch.image)
        return [
            *("apptainer", "--silent", "exec", "--no-eval", "--containall", "--no-privs"),
            *("--no-mount=home,cwd,hostfs,bind-paths", "--net", "--network=none"),
            f"--workdir={launch.folder.parent}",
            f"--bind={launch.folder}:{MOUNT}",
            *(str(image), *launch.command),
        ]

    def convert(self, archive: Path, target: Path) -> None:
        output_of(["apptainer", "build", str(target), f"docker-archive:{archive}"], self._REMEDY)


def engine(name: str) -> Engine:
    from foamcouple.runtime.docker_engine import Docker

    for kind in (Podman, Docker, Apptainer):
        if kind.name == name:
            return kind()
    raise InputError(f"runtime: there is no {name!r}. Choose local, docker, podman or apptainer.")
