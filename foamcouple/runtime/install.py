"""Debian 11's OpenFOAM, unpacked into the user's cache. It needs no compiler and no root.

Debian 12's own build is miscompiled and Debian 13's cannot run function objects (docs/install.md).
"""

import fcntl
import hashlib
import os
import platform
import re
import shutil
import subprocess
import tarfile
import urllib.request
from collections.abc import Callable
from http.client import HTTPException
from pathlib import Path
from typing import IO

from foamcouple.errors import MissingToolError
from foamcouple.runtime.openfoam import OpenFoam

VERSION = "1912.200626-1"
PACKAGES = {
    "x86_64": {
        f"libopenfoam_{VERSION}_amd64.deb": (
            "c7091a53ac9e568a2f6677a4841265d7aa94067764f2164008ca5f7883d80606"
        ),
        f"openfoam_{VERSION}_amd64.deb": "daa207cbbd4057fc571194ecfaeea4eb95807eec03f512dd2e071e139e0da785",
    },
    "aarch64": {
        f"libopenfoam_{VERSION}_arm64.deb": (
            "68a60b289312f0fca725bf85b754cbb63937e9d4d2aeefb1b0aa00d19e32d786"
        ),
        f"openfoam_{VERSION}_arm64.deb": "a4d192d117acee191fbb17a34ad63116701e48aa82e9bdef450576bb351c9674",
    },
}
"""SHA-256 sums from the package index of Debian 11.11."""

Progress = Callable[[str, int, int], None]
"""Told what is under way, and how many of its bytes are done."""


def cache_folder() -> Path:
    if chosen := os.environ.get("FOAMCOUPLE_CACHE"):
        return Path(chosen).resolve()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").resolve() / "foamcouple"


def install_folder() -> Path:
    return cache_folder() / f"openfoam-{VERSION}"


def unpacked(root: Path, origin: str) -> OpenFoam:
    """An OpenFOAM laid out as Debian's packages are, under `root`."""
    libraries, inherited = root / "usr/lib", os.environ.get("LD_LIBRARY_PATH", "")
    environment = {
        "PATH": f"{root / 'usr/bin'}:{os.environ.get('PATH', os.defpath)}",
        # The serial stand-ins come first, so that only a parallel run needs MPI.
        "LD_LIBRARY_PATH": f"{libraries / 'dummy'}:{libraries}:{inherited}".rstrip(":"),
        "WM_PROJECT_DIR": str(root / "usr/share/openfoam"),
    }
    parallel = f"{libraries / 'openmpi-system'}:{libraries}:{inherited}".rstrip(":")
    return OpenFoam(origin, environment, {"LD_LIBRARY_PATH": parallel})


def installed() -> OpenFoam | None:
    root = install_folder()
    return unpacked(root, f"Debian 11's build, in {root}") if (root / "usr/bin/interFoam").exists() else None


def install(progress: Progress, again: bool = False) -> OpenFoam:
    """Fetch, verify and unpack it, unless it is there and `again` is false."""
    root, packages = install_folder(), PACKAGES.get(platform.machine())
    if packages is None or platform.system() != "Linux":
        raise MissingToolError(
            f"Debian's OpenFOAM does not run on {platform.system()} {platform.machine()}. "
            "Use Linux (WSL 2 will do), or put your own OpenFOAM on PATH."
        )
    if set(str(root)) & set(":;$"):
        raise MissingToolError(
            f"{root} cannot be on a search path. Set FOAMCOUPLE_CACHE to a path without : ; $."
        )
    staging = root.with_name(f"{root.name}.partial")
    try:
        root.parent.mkdir(parents=True, exist_ok=True)
        with (root.parent / "install.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if again or installed() is None:
                shutil.rmtree(staging, ignore_errors=True)
                staging.mkdir()
                try:
                    for name, digest in packages.items():
                        _fetch(name, digest, staging / name, progress)
                        _unpack(staging / name, staging, progress)
                    shutil.rmtree(root, ignore_errors=True)
                    staging.rename(root)
                finally:
                    shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise MissingToolError(
            f"Cannot install OpenFOAM into {root.parent}: {error.strerror or error}. "
            "Set FOAMCOUPLE_CACHE to a folder of yours with 500 MB free."
        ) from None
    return unpacked(root, f"Debian 11's build, in {root}")


def mirrors() -> list[str]:
    """FOAMCOUPLE_MIRROR, or else the Debian archives that apt is set to use."""
    if chosen := os.environ.get("FOAMCOUPLE_MIRROR"):
        return [Path(chosen).resolve().as_uri() if "://" not in chosen else chosen.rstrip("/")]
    apt = Path("/etc/apt")
    files = [apt / "sources.list", *sorted(apt.glob("sources.list.d/*")), *sorted(apt.glob("mirrors/*"))]
    text = "\n".join(file.read_text(errors="replace") for file in files if os.access(file, os.R_OK))
    addresses = re.findall(r"(?<![\w+])(?:https?|file):/\S+/debian(?=/?(?:\s|$))", re.sub(r"#.*", "", text))
    return list(dict.fromkeys(addresses))


def _fetch(name: str, digest: str, target: Path, progress: Progress) -> None:
    failures = []
    for mirror in mirrors():
        address = f"{mirror}/pool/main/o/openfoam/{name}"
        try:
            found = _download(address, target, progress)
        except (OSError, ValueError, HTTPException) as error:
            failures.append(f"{public(address)}: {getattr(error, 'reason', error)}")
            continue
        if found == digest:
            return
        failures.append(f"{public(address)}: its SHA-256 is not Debian's, so it was thrown away")
    raise MissingToolError(
        f"Cannot fetch {name}. {'; '.join(failures) or 'apt names no Debian mirror on this machine'}. Set "
        "FOAMCOUPLE_MIRROR to a Debian mirror or archive that holds Debian 11 (the address that ends in "
        "/debian), or to a local folder with the same pool/ layout."
    )


def public(address: str) -> str:
    return re.sub(r"//[^/@]*@", "//", address)


def _download(address: str, target: Path, progress: Progress) -> str:
    proxies = urllib.request.ProxyHandler({**_apt_proxies(), **urllib.request.getproxies()})
    digest = hashlib.sha256()
    with urllib.request.build_opener(proxies).open(address, timeout=60) as source, target.open("wb") as file:
        size = int(source.headers.get("Content-Length") or 0)
        while block := source.read(1 << 20):
            digest.update(block)
            file.write(block)
            progress(f"Fetching {target.name}", file.tell(), size)
    return digest.hexdigest()


def _apt_proxies() -> dict[str, str]:
    if shutil.which("apt-config") is None:
        return {}
    settings = subprocess.run(["apt-config", "dump"], capture_output=True, text=True, check=False).stdout
    return dict(re.findall(r'^Acquire::(https?)::Proxy "(http[^"]+)";', settings, flags=re.M | re.I))


def _unpack(package: Path, root: Path, progress: Progress) -> None:
    """A .deb is an `ar` archive whose data member is a tar file. This one's checksum has been verified."""
    size = package.stat().st_size
    with package.open("rb") as file:
        _seek_data(file)
        with tarfile.open(fileobj=file, mode="r|xz") as archive:
            archive.extraction_filter = lambda member, _: member
            for member in archive:
                member.uid, member.gid, member.uname, member.gname = os.getuid(), os.getgid(), "", ""
                archive.extract(member, root)
                progress(f"Unpacking {package.name}", file.tell(), size)
    package.unlink()


def _seek_data(file: IO[bytes]) -> None:
    file.seek(8)
    while not (member := file.read(60)).startswith(b"data.tar"):
        size = int(member[48:58])
        file.seek(size + size % 2, os.SEEK_CUR)
