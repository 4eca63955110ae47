"""The Linux under the image's OpenFOAM, as an archive of its root. No image registry is asked."""

import shutil
import tarfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from foamcouple.errors import MissingToolError
from foamcouple.runtime.install import conda, debian
from foamcouple.runtime.install.builds import V1912, V2412
from foamcouple.runtime.install.cache import Progress
from foamcouple.runtime.install.packages import without_secrets
from foamcouple.runtime.process import output_of


@dataclass(frozen=True)
class Base:
    tag: str
    """Its number goes up whenever what `write` makes changes."""
    title: str
    write: Callable[[Path, Progress], None]
    """Makes the archive, in whose folder it may work."""


def _from_conda_forge(archive: Path, progress: Progress) -> None:
    root = archive.with_name("root")
    root.mkdir()
    conda.fetch("base", archive.parent, progress)
    conda.link("base", archive.parent, root / "usr", Path("/usr"), progress)
    # conda-forge ships the C library for its compilers, in a folder of theirs.
    compilers = root / "usr/x86_64-conda-linux-gnu"
    (root / "lib64").mkdir()
    for library in (compilers / "sysroot/lib64").glob("*.so.*"):
        shutil.copy(library, root / "lib64")
    for unused in (compilers, root / "usr/include", root / "usr/conda-meta", root / "usr/share/doc"):
        shutil.rmtree(unused, ignore_errors=True)
    for name in ("etc", "tmp", "var/tmp"):
        (root / name).mkdir(parents=True)
    (root / "bin").symlink_to("usr/bin")
    if not (root / "bin/sh").exists():
        (root / "bin/sh").symlink_to("bash")
    (root / "etc/passwd").write_text("root:x:0:0::/tmp:/bin/sh\n")
    (root / "etc/group").write_text("root:x:0:\n")
    with tarfile.open(archive, "w") as packed:
        for entry in sorted(root.iterdir()):
            packed.add(entry, entry.name, filter=_open_to_all)


def _open_to_all(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    is_temporary = member.name in ("tmp", "var/tmp")
    member.mode = 0o1777 if is_temporary else 0o755 if member.mode & 0o100 else 0o644
    return member


def _from_debian(archive: Path, _: Progress) -> None:
    if shutil.which("mmdebstrap") is None:
        raise MissingToolError(
            "An image with v1912 needs mmdebstrap, which is not on PATH. Install it and "
            "debian-archive-keyring, or start from an image of your own with --base."
        )
    remedy = "Set FOAMCOUPLE_MIRROR to a Debian mirror, or start from an image of your own with --base."
    failure = MissingToolError(f"apt names no Debian mirror on this machine. {remedy}")
    # The mirror's address may hold a password, so it stays out of the image.
    private = 'rm -f "$1"/etc/apt/sources.list "$1"/etc/resolv.conf "$1"/etc/hostname'
    options = ["--variant=apt", "--include=python3,openmpi-bin", f"--customize-hook={private}"]
    for mirror in debian.mirrors():
        try:
            output_of(
                ["mmdebstrap", *options, "bookworm", str(archive), f"deb {mirror} bookworm main"], remedy
            )
        except MissingToolError as error:
            failure = MissingToolError(without_secrets(str(error)))
        else:
            return
    raise failure


BASES = {
    V2412: Base("localhost/foamcouple-base:conda-1", "conda-forge's packages", _from_conda_forge),
    V1912: Base("localhost/foamcouple-base:bookworm-1", "Debian 12, with mmdebstrap", _from_debian),
}
"""For each build of OpenFOAM. v1912 needs a later glibc than the first has, and Debian's Open MPI."""
