"""What every container engine does: turn a `Launch` into a command that stays in the foreground."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

from foamcouple.errors import InputError

MOUNT = "/flume"
"""Where a container sees the one folder that it is given."""
MEMORY_DISK = "4g"
"""The most that a container's /dev/shm may grow to. The solver's scratch copy of the case lives there."""
FAREWELL = "The container's program ended with status "
SECURITY = ["no-new-privileges", "label=disable"]
"""SELinux denies a labelled container the user's folders. Relabelling those would last, and fails on NFS."""


@dataclass(frozen=True)
class Launch:
    """A container with no privileges, a read-only image and one folder."""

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

    def rank(self, image: str, folder: Path, command: list[str]) -> list[str]:
        """The command by which Slurm starts one rank of many. It keeps Slurm's variables, and sees
        `folder`."""
        raise InputError(f"{self.name} cannot span nodes. Use --runtime apptainer, or one node.")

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
    import resource  # Windows has none.

    hard = {"nofile": resource.RLIMIT_NOFILE, "nproc": resource.RLIMIT_NPROC}
    found = {name: resource.getrlimit(kind)[1] for name, kind in hard.items()}
    return {name: limit if 0 < limit < 16384 else 16384 for name, limit in found.items()}
