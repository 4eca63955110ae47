"""What goes into the image: this very foamcouple, and the Python packages that it runs with here."""

import hashlib
import os
import platform
import re
import shutil
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from packaging import tags

from foamcouple._resources import resource
from foamcouple.errors import MissingToolError
from foamcouple.runtime.process import output_of

_DATA = ("cases", "mbdyn_models", "templates")


def _own_files() -> Iterator[tuple[Path, Path]]:
    """Each file of the package, and its place in an installed copy."""
    package = Path(__file__).resolve().parents[2]
    patterns = ("**/*.py", "**/*.[CH]", "runtime/install/pins/*")
    for file in sorted(file for pattern in patterns for file in package.glob(pattern)):
        if "_data" not in file.relative_to(package).parts:
            yield file, file.relative_to(package)
    for name in _DATA:
        for file in sorted(resource(name).rglob("*")):
            if file.is_file() and "__pycache__" not in file.parts:
                yield file, Path("_data", name, file.relative_to(resource(name)))


def source_digest() -> str:
    """The same in a checkout, a wheel and an image, as long as the code and its templates are."""
    digest = hashlib.sha256()
    for file, place in _own_files():
        if place.parts[:2] != ("_data", "cases"):
            digest.update(f"{place}\0".encode() + file.read_bytes())
    return digest.hexdigest()


def link_or_copy(source: str | Path, target: str | Path) -> None:
    Path(target).parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(os.path.realpath(source), target)
    except OSError:
        shutil.copy2(source, target)


def copy_foamcouple(target: Path) -> None:
    for file, place in _own_files():
        (target / "foamcouple" / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target / "foamcouple" / place)


def dependencies() -> list[metadata.Distribution]:
    """Every installed package that a run may need, directly or not. Nothing is installed in an image."""
    found: dict[str, metadata.Distribution] = {}
    wanted = ["foamcouple", "moordyn"]
    while wanted:
        try:
            package = metadata.distribution(wanted.pop())
        except metadata.PackageNotFoundError:
            continue  # It is for another platform or another Python.
        if package.name not in found and package.name.replace("_", "-") != "py-rattler":
            found[package.name] = package
            needs = [need for need in package.requires or () if not re.search(r"\bextra\s*==", need)]
            wanted += [re.split(r"[^\w.-]", need)[0] for need in needs]
    if found.pop("foamcouple", None) is None:
        raise MissingToolError(
            "foamcouple is not installed, so its packages are unknown. Run `pip install .`"
        )
    return [found[name] for name in sorted(found)]


def _platforms(glibc: int) -> list[str]:
    """The tags of the wheels that run on this processor with glibc 2.`glibc`."""
    names = [*(f"manylinux_2_{minor}" for minor in range(glibc, 4, -1)), "manylinux2014"]
    return [f"{name}_{platform.machine()}" for name in names]


def _suits(package: metadata.Distribution, python: int, glibc: int) -> bool:
    versions, platforms = (3, python), _platforms(glibc)
    usable = {
        *tags.cpython_tags(versions, [f"cp3{python}"], platforms),
        *tags.compatible_tags(versions, platforms=platforms),
    }
    own = re.findall(r"^Tag: (\S+)", package.read_text("WHEEL") or "", flags=re.M)
    return bool(package.files) and any(tags.parse_tag(tag) & usable for tag in own)


def copy_dependencies(target: Path, python: int, glibc: int) -> None:
    """Copy those that suit an image with Python 3.`python` and glibc 2.`glibc`. pip fetches the others."""
    target.mkdir()
    others = []
    for package in dependencies():
        if not _suits(package, python, glibc):
            others.append(f"{package.name}<={package.version}")
            continue
        for file in package.files or ():
            source = Path(str(file.locate()))
            if ".." not in file.parts and not file.is_absolute() and source.is_file():
                link_or_copy(source, target / file)
    if others:
        options = ["--no-deps", "--only-binary=:all:", f"--python-version=3.{python}", f"--target={target}"]
        options += [f"--platform={name}" for name in _platforms(glibc)]
        output_of(
            [sys.executable, "-m", "pip", "install", *options, *others],
            f"The image has Python 3.{python}, for which pip has to fetch {', '.join(others)}. Mend pip, or "
            f"install foamcouple with pip under Python 3.{python}, so that there is nothing to fetch.",
        )
