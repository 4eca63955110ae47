"""Building the container image. No image registry is asked, and nothing runs in the build."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from foamcouple._resources import resource
from foamcouple._version import __version__
from foamcouple.errors import InputError, MissingToolError
from foamcouple.runtime.basin_solver import provide_basin_solver
from foamcouple.runtime.containers import bundle
from foamcouple.runtime.containers.apptainer import Apptainer
from foamcouple.runtime.containers.base import BASES, Base
from foamcouple.runtime.containers.launch import FAREWELL, Builder, Launch
from foamcouple.runtime.install.builds import builds
from foamcouple.runtime.install.cache import Progress, cache_folder, workshop
from foamcouple.runtime.library import provide_library
from foamcouple.runtime.process import Scratch, is_plain, output_of, python_environment

DEFAULT_IMAGE = f"localhost/foamcouple:{__version__}"
_NOT_FOR_RUNNING = {"conda-meta", "include", "man", "tutorials"}


def check_name(option: str, name: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9][\w.:/@-]*", name, flags=re.ASCII):
        raise InputError(f"{option}: {name!r} is no image name. Give one such as localhost/flume:1.")


def build_image(
    engine: Builder, base: str | None, tag: str, say: Callable[[str], None], progress: Progress
) -> None:
    """Add OpenFOAM and foamcouple to `base`, an image that the engine has, or to a new Linux."""
    check_name("--tag", tag)
    if base is not None:
        check_name("--base", base)
        if engine.image_id(base) is None:
            raise InputError(f"--base: {engine.name} has no image {base}. Build, load or pull it first.")
    build = builds()[0]
    openfoam = provide_library(build.install(progress), progress, say)
    openfoam = provide_basin_solver(openfoam, progress, say) if openfoam.library else openfoam
    base = base or provide_base(engine, BASES[build], say, progress)
    with workshop("image") as context:
        python, glibc = _versions_in(engine, base)
        say(f"Adding OpenFOAM and foamcouple to {base}.")
        shutil.copytree(
            build.root,
            context / "cache" / build.root.name,
            symlinks=True,
            ignore=lambda folder, names: _NOT_FOR_RUNNING & {*names} if folder == str(build.root) else (),
            copy_function=bundle.link_or_copy,
        )
        for file in filter(None, (openfoam.library, openfoam.basin_solver)):
            bundle.link_or_copy(file, context / "cache" / file.relative_to(cache_folder()))
        bundle.copy_dependencies(context / "packages", python, glibc)
        bundle.copy_foamcouple(context / "code")
        for name in ("Containerfile", "foamcouple"):
            shutil.copyfile(resource("templates") / "container" / name, context / name)
        _open_to_all(context)
        engine.build(context, base, tag)


def provide_base(engine: Builder, base: Base, say: Callable[[str], None], progress: Progress) -> str:
    """The name of a base image, which is made if the engine lacks it."""
    with workshop("image") as folder:
        if engine.image_id(base.tag) is None:
            say(f"Making a base image from {base.title}.")
            base.write(folder / "root.tar", progress)
            engine.import_root(folder / "root.tar", base.tag)
    return base.tag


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


def _versions_in(engine: Builder, base: str) -> tuple[int, int]:
    """The minor versions of its Python and its glibc."""
    script = (
        "import os, sys; assert sys.version_info >= (3, 11); "
        "print('python', sys.version_info[1], os.confstr('CS_GNU_LIBC_VERSION')); "
        f"print({FAREWELL + '0'!r})"
    )
    remedy = f"--base {base} has to start under {engine.name}, with glibc and python3 (3.11 or later)."
    with Scratch(0) as folder:
        command = engine.command(Launch(folder.name, base, folder, ["python3", "-c", script]))
        answer = output_of(command, remedy, os.environ | python_environment())
    python, glibc = re.findall(r"python (\d+) glibc 2\.(\d+)", answer)[0]
    return int(python), int(glibc)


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
