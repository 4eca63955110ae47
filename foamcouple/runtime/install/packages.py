"""Package files, each known by its name and its checksum wherever it comes from."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from foamcouple.errors import InputError


@dataclass(frozen=True)
class Package:
    path: str
    """Its place in a conda channel or a Debian mirror."""
    sha256: str
    size: int = 0
    """Bytes, where the pin gives them."""

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    def is_in(self, folder: Path) -> bool:
        """Whether `folder` holds this very file."""
        try:
            with (folder / self.name).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except FileNotFoundError:
            return False


def pinned(name: str) -> list[Package]:
    """The conda-forge packages that `pins/<name>.txt` lists."""
    lines = (Path(__file__).parent / "pins" / f"{name}.txt").read_text().splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    return [Package(path, sha256, int(size)) for sha256, size, path in rows]


def check_folder(packages: list[Package], folder: Path) -> None:
    """Raise unless the folder that `setup --from` names holds all of `packages`."""
    for package in packages:
        if not package.is_in(folder):
            fault = "is damaged" if (folder / package.name).exists() else "is missing"
            raise InputError(
                f"--from: {folder / package.name} {fault}. Make the folder with this release's "
                "`foamcouple setup --download`, and copy all of it."
            )


def without_secrets(text: str) -> str:
    """`text` without the passwords and conda tokens that its addresses may hold."""
    return re.sub(r"/t/[^/\s]+/", "/", re.sub(r"//[^/\s]*@", "//", text))
