"""Podman, through its command line."""

import json
import os
import shutil
from pathlib import Path

from foamcouple.errors import MissingToolError
from foamcouple.runtime.containers.launch import MEMORY_DISK, MOUNT, SECURITY, Builder, Launch, limits, owner
from foamcouple.runtime.process import output_of


class Podman(Builder):
    name = "podman"

    def program(self) -> list[str]:
        # crun, Podman's usual choice, refuses a machine with hybrid cgroups.
        hybrid = Path("/sys/fs/cgroup/unified").is_dir() and shutil.which("runc")
        return ["podman", *(["--runtime", "runc"] if hybrid else [])]

    def _ask(self, *arguments: str) -> str:
        remedy = "Install Podman, and see that `podman info` works."
        return output_of([*self.program(), *arguments], remedy)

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
            *self.program(),
            *("run", "--rm", "--pull=never", "--log-driver=none", f"--name={launch.name}"),
            *("--network=none", "--cap-drop=all", "--read-only"),
            *(f"--security-opt={option}" for option in SECURITY),
            *("--http-proxy=false", "--image-volume=ignore", f"--shm-size={MEMORY_DISK}"),
            *(f"--ulimit={name}={limit}:{limit}" for name, limit in limits().items()),
            f"--user={owner(launch.folder, rootless=os.geteuid() != 0)}",
            f"--volume={launch.folder}:{MOUNT}",
            f"--entrypoint={launch.command[0]}",
            *(launch.image, *launch.command[1:]),
        ]

    def removal(self, name: str) -> list[str]:
        return [*self.program(), "rm", "--force", "--ignore", "--time=0", name]

    def import_root(self, archive: Path, tag: str) -> None:
        self._ask("import", "--quiet", str(archive), tag)

    def build(self, context: Path, base: str, tag: str) -> None:
        self._ask(
            "build", "--pull=never", "--layers", f"--build-arg=BASE={base}", f"--tag={tag}", str(context)
        )

    def save(self, image: str, archive: Path) -> None:
        self._ask("save", "--quiet", "--format=docker-archive", f"--output={archive}", image)
