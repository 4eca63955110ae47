"""A user's own MBDyn input: the files that it consists of, and its copy in a run's folder."""

import re
from pathlib import Path

from foamcouple.errors import InputError
from foamcouple.model import Case

MAIN = "model.mbd"
INCLUDES = ("foamcouple.set", "foamcouple.ref", "foamcouple.elm")
"""What foamcouple writes for each run, and every model includes."""

_RESERVED = re.compile(r"model\.(mbd|log|out|ine|mov|jnt)|mbdyn\.log|foamcouple\.(set|ref|elm)")
_TOKENS = re.compile(r'("[^"]*")|#[^\n]*|/\*.*?\*/', re.DOTALL)


def mbdyn_inputs(case: Case) -> list[Path]:
    """The user's files that a run with MBDyn depends on. The model comes first."""
    return list(sources(case).values())


def sources(case: Case) -> dict[str, Path]:
    """Each of the user's files, by its name in the run's folder."""
    settings = case.spec.mbdyn
    if settings.model is None:
        return {}
    main = case.folder / settings.model
    found = {MAIN: main}
    waiting = [(Path(), main)]
    while waiting:
        place, path = waiting.pop()
        for name in includes(statements(path)):
            if name not in INCLUDES:
                copy = _inside(place / name, "mbdyn.model")
                if copy not in found:
                    found[copy] = main.parent / copy
                    waiting.append((Path(copy).parent, found[copy]))
    for name in settings.files:
        copy = _inside(Path(name), "mbdyn.files")
        found[copy] = main.parent / copy
        read(found[copy], "mbdyn.files")
    return found


def includes(text: str) -> list[str]:
    return re.findall(r'\binclude\s*:\s*"([^"]*)"', text, re.IGNORECASE)


def statements(path: Path) -> str:
    """The text of an input file without its comments."""
    return _TOKENS.sub(lambda match: match[1] or " ", read(path).decode(errors="surrogateescape"))


def read(path: Path, key: str = "mbdyn.model") -> bytes:
    try:
        if path.is_file():
            return path.read_bytes()
        cause = "there is no such file"
    except OSError as error:
        cause = str(error.strerror)
    origin = "the case file" if key == "mbdyn.model" else "the model"
    raise InputError(f"{key}: cannot read {path}: {cause}. Give its path from the folder of {origin}.")


def _inside(name: Path, key: str) -> str:
    if name.is_absolute() or ".." in name.parts:
        raise InputError(
            f"{key}: {name} lies outside the model's folder, so it cannot be copied to the run. "
            "Move it beside or below the model, and name it by a relative path without '..'."
        )
    if _RESERVED.fullmatch(str(name)):
        raise InputError(f"{key}: the run writes a file of its own named {name}. Rename yours.")
    return str(name)
