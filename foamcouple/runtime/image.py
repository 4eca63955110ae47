"""Building the container image. No image registry is asked, and nothing is compiled."""

import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from foamcouple._resources import resource
from foamcouple._version import __version__
from foamcouple.errors import InputError, MissingToolError
from foamcouple.runtime import bundle
from foamcouple.runtime.engines import Apptainer, Builder, Launch, output_of
from foamcouple.runtime.inside import FAREWELL
from foamcouple.runtime.install import debian
from foamcouple.runtime.install.builds import builds
from foamcouple.runtime.install.cache import Progress, workshop
from foamcouple.runtime.install.packages import without_secrets
from foamcouple.runtime.process import Scratch, is_plain, python_environment

DEFAULT_IMAGE = f"localhost/foamcouple:{__version__}"
DEFAULT_BASE = "localhost/foamcouple-base:bookworm-1"
"""Its number goes up whenever the recipe in `_bootstrap` changes."""


def check_name(option: str, name: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9][\w.:/@-]*", name, flags=re.ASCII):
        raise InputError(f"{option}: {name!r} is no image name. Give one such as localhost/flume:1.")


def build_image(
    engine: Builder, base: str | None, tag: str, say: Callable[[str], None], progress: Progress
) -> None:
    """Add OpenFOAM and foamcouple to `base`, an image that the engine has, or to a new Debian 12."""
    for option, name in (("--base", base or DEFAULT_BASE), ("--tag", tag)):
        check_name(option, name)
    if base is not None and engine.image_id(base) is None:
        raise InputError(f"--base: {engine.name} has no image {base}. Build, load or pull it first.")
    with workshop("image") as context:
        if base is None and engine.image_id(DEFAULT_BASE) is None:
            say("Making a Debian 12 base image with mmdebstrap.")
            engine.import_root(_bootstrap(context / "root.tar"), DEFAULT_BASE)
            (context / "root.tar").unlink()
        base = base or DEFAULT_BASE
        python = _python_of(engine, base)
        build = builds()[0]
        build.install(progress)
        say(f"Adding OpenFOAM and foamcouple to {base}.")
        openfoam = context / "cache" / build.root.name
        shutil.copytree(build.root, openfoam, symlinks=True, copy_function=bundle.link_or_copy)
        bundle.copy_dependencies(context / "packages", python)
        bundle.copy_foamcouple(context / "code")
        for name in ("Containerfile", "foamcouple"):
            shutil.copyfile(resource("templates") / "container" / name, context / name)
        _open_to_all(context)
        engine.build(context, base, tag)


def _open_to_all(context: Path) -> None:
    """The container's user is not the files' owner, and the umask may have shut others out."""
    (context / "foamcouple").chmod(0o755)
    for path in context.rglob("*"):
        mode, needed = path.lstat().st_mode, 0o055 if path.is_dir() else 0o044
        if mode & needed != needed:
            if path.is_file() and path.stat().st_nlink > 1:
                content = path.read_bytes()
                path.unlink()
                path.write_bytes(content)
            path.chmod(mode | needed | (0o011 if mode & 0o100 else 0))


def _bootstrap(archive: Path) -> Path:
    remedy = "Set FOAMCOUPLE_MIRROR to a Debian mirror, or start from an image of your own with --base."
    if shutil.which("mmdebstrap") is None:
        raise MissingToolError(
            "mmdebstrap is not on PATH. Install it (apt-get install mmdebstrap debian-archive-keyring), or "
            "start from an image of your own with --base."
        )
    failure = MissingToolError(f"apt names no Debian mirror on this machine. {remedy}")
    # The mirror's address may hold a password, so it stays out of the image.
    private = 'rm -f "$1"/etc/apt/sources.list "$1"/etc/resolv.conf "$1"/etc/hostname'
    for mirror in debian.mirrors():
        options = ["--variant=apt", "--include=python3,openmpi-bin", f"--customize-hook={private}"]
        try:
            output_of(
                ["mmdebstrap", *options, "bookworm", str(archive), f"deb {mirror} bookworm main"], remedy
            )
        except MissingToolError as error:
            failure = MissingToolError(without_secrets(str(error)))
        else:
            return archive
    raise failure


def _python_of(engine: Builder, base: str) -> str:
    ask = "import sys; assert sys.version_info >= (3, 11); print('python %d.%d' % sys.version_info[:2])"
    remedy = f"--base {base} has to start under {engine.name}, with python3 (3.11 or later) on its PATH."
    with Scratch(0) as folder:
        script = f"{ask}; print({FAREWELL + '0'!r})"
        command = engine.command(Launch(folder.name, base, folder, ["python3", "-c", script]))
        return re.findall(r"python (3\.\d+)", output_of(command, remedy, python_environment()))[0]


def check_export(target: Path) -> None:
    if target.suffix not in (".sif", ".tar"):
        raise InputError(f"--export: {target} has to end in .sif (for Apptainer) or .tar (an image archive).")
    if target.exists():
        raise InputError(f"--export: {target} exists, and runs may be using it. Delete it, or name another.")
    if not target.parent.is_dir():
        raise InputError(f"--export: there is no folder {target.parent}. Make it first.")
    if target.suffix == ".sif" and shutil.which("apptainer") is None:
        raise MissingToolError(
            "--export: a .sif needs apptainer on PATH. Export a .tar instead, and on the cluster run "
            "`apptainer build foamcouple.sif docker-archive:FILE.tar`."
        )


def export_image(engine: Builder, image: str, target: Path) -> None:
    # The tools give : in a path a meaning, so they work in a folder with a plain name.
    place = next(str(path) for path in (target.parent.resolve(), "/var/tmp") if is_plain(str(path)))
    with tempfile.TemporaryDirectory(prefix=".foamcouple-", dir=place) as name:
        made = Path(name, "image.tar")
        engine.save(image, made)
        if target.suffix == ".sif":
            Apptainer().convert(made, made.with_suffix(".sif"))
        shutil.move(made.with_suffix(target.suffix), target)
