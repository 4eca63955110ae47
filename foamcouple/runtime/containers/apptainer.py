"""Apptainer, through its command line. Its containers share the host's network, which nothing in them uses.

Many clusters forbid network namespaces, and their nodes need not agree with the login node on that.
"""

import hashlib
from pathlib import Path

from foamcouple.runtime.containers.launch import MOUNT, Engine, Launch
from foamcouple.runtime.process import output_of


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
            "--no-mount=home,cwd,hostfs,bind-paths",
            f"--workdir={launch.folder.parent}",
            f"--bind={launch.folder}:{MOUNT}",
            *(str(image), *launch.command),
        ]

    def rank(self, image: str, folder: Path, command: list[str]) -> list[str]:
        """The ranks of a node share its memory and its processes, as MPI needs."""
        options = "--no-eval", "--no-privs", "--no-mount=home,cwd,hostfs,bind-paths", f"--bind={folder}"
        return ["apptainer", "--silent", "exec", *options, image, *command]

    def convert(self, archive: Path, target: Path) -> None:
        output_of(["apptainer", "build", str(target), f"docker-archive:{archive}"], self._REMEDY)
