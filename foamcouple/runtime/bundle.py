"""What goes into the image: this very foamcouple, and the Python packages that it runs with here."""

import hashlib
import os
import re
import shutil
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from foamcouple._resources import resource
from foamcouple.errors import MissingToolError
from foamcouple.runtime.engines import output_of

_DATA = ("cases", "mbdyn_models", "templates")


def _own_files() -> Iterator[tuple[Path, Path]]:
    """Each file of the package, and its place in an installed copy."""
    package = Path(__file__).resolve().parent.parent
    for file in sorted([*package.rglob("*.py"), *package.glob("runtime/install/pins/*")]):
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
    """Every installed package that foamcouple needs, directly or not."""
    found: dict[str, metadata.Distribution] = {}
    wanted = ["foamcouple"]
    while wanted:
        try:
            package = metadata.distribution(wanted.pop())
        except metadata.PackageNotFoundError:
            continue  # It is for another platform or another Python.
        if package.name not in found:
            found[package.name] = package
            needs = [need for need in package.requires or () if not re.search(r"\bextra\s*==", need)]
            wanted += [re.split(r"[^\w.-]", need)[0] for need in needs]
    if found.pop("foamcouple", None) is None:
        raise MissingToolError(
            "foamcouple is not installed, so its packages are unknown. Run `pip install .`"
        )
    return [found[name] for name in sorted(found)]


def _suits(package: metadata.Distribution, python: str) -> bool:
    """Whether its files would work on any Linux with that Python."""
    tags = re.findall(r"^Tag: (\S+)", package.read_text("WHEEL") or "", flags=re.M)
    portable = rf"py3-none-any|cp{python.replace('.', '')}-\w+-manylinux.*"
    return bool(package.files) and any(re.fullmatch(portable, tag) for tag in tags)


def copy_dependencies(target: Path, python: str) -> None:
    """Copy those that suit the image's `python` (as in "3.11"). pip fetches the others for it."""
    target.mkdir()
    others = []
    for package in dependencies():
        if not _suits(package, python):
            others.append(f"{package.name}<={package.version}")
            continue
        for file in package.files or ():
            source = Path(str(file.locate()))
            if ".." not in file.parts and not file.is_absolute() and source.is_file():
                link_or_copy(source, target / file)
    if others:
        options = ["--no-deps", "--only-binary=:all:", f"--python-version={python}", f"--target={target}"]
        output_of(
            [sys.executable, "-m", "pip", "install", *options, *others],
            f"The image has Python {python}, for which pip has to fetch {', '.join(others)}. Mend pip, or "
            f"install foamcouple with pip under Python {python}, so that there is nothing to fetch.",
        )
