"""Messages are written with the command line's flags. A Python call gives them with its arguments instead."""

import contextlib
import dataclasses
import functools
import inspect
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from foamcouple.errors import FoamcoupleError

P = ParamSpec("P")
T = TypeVar("T")

_ALIKE = (
    "band calibration cells check columns depth dimensions end exceed factor formal-order image jobs lee "
    "lee-positions max-runs measured method out period positions pto ranks rate ratio runtime scale sheet "
    "site sizes start tolerance unit values variables vary select date-format height-column height-unit "
    "axis figures storm period-column time-column weight-column"
)
ARGUMENTS = {
    **{flag: flag.replace("-", "_") for flag in _ALIKE.split()},
    **{flag: f"run.{flag}" for flag in ("experiment", "quality", "structure", "waves")},
    "allow-python": "allow_python=True",
    "csv": "solve_linear",
    "limit": "limits",
    "linear": "linear=True",
    "netcdf": "dataset",
    "set": "with_values",
    "slurm": "slurm=True",
}
"""By flag. Flags that no call has stay as they are."""
_NOT_OURS = r"""`[^`\n]*`|"[^"\n]*"|(?<!\w)'[^'\n]*'(?!\w)|^[ \t].*|\w(?:Error|Exception): .*"""
"""Whole commands, and quotations: of names, of a file's lines and of other code's errors."""
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_CHOICE = (
    "eigen|galerkin|bem|builtin|mbdyn|native|waves2foam|docker|podman|apptainer|regular|irregular|"
    "goda-suzuki|mansard-funke|zelt-skjelbreia|(?:mm|cm|m|ft)(?:,(?:mm|cm|m|ft))*"
)
_FLAG = (
    r"(?<![^\s(])--(?P<flag>[a-z][a-z-]*)(?![\w/=-]|\.\w)"
    rf"(?: (?:(?P<numbers>{_NUMBER}(?:,{_NUMBER})*)|(?P<choice>{_CHOICE}))(?![\w/-]|\.\w))?"
)
_call: ContextVar[tuple[Mapping[str, str], set[str]] | None] = ContextVar("call", default=None)
"""The outermost call's arguments by flag, and those of the user's texts that could be taken for a flag."""


def reworded(message: str, names: Mapping[str, str], own: Iterable[Any] = ()) -> str:
    """With each flag in `names` under its name there. The user's `own` paths and texts stay as they are."""

    def renamed(found: re.Match[str]) -> str:
        if (name := names.get(found["flag"])) is None:
            return found[0]
        if numbers := found["numbers"]:
            name += f"=[{numbers.replace(',', ', ')}]" if "," in numbers else f"={numbers}"
        elif found["choice"]:
            name += f'="{found["choice"]}"'
        return name if found.start() == 0 or message.startswith(":", found.end()) else f"`{name}`"

    kept = sorted(_texts(list(own)), key=len, reverse=True)
    return re.sub("|".join([*map(re.escape, kept), _NOT_OURS, _FLAG]), renamed, message, flags=re.M)


def _texts(value: Any, levels: int = 20) -> Iterator[str]:
    if isinstance(value, str | os.PathLike):
        lines = [line for line in str(value).split("\n") if re.search("--[a-z]", line)]
        yield from lines
        # A message may give only a part of a path, or the path in full.
        yield from (part for line in lines for part in line.split("/") if re.search(r"[\s(]--", part))
    elif isinstance(value, dict | list | tuple | set) and levels:
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _texts(item, levels - 1)


def keep_as_written(*values: Any) -> None:
    """Say that these texts, or those within them, are the user's, if a message may give them unquoted."""
    if (call := _call.get()) and call[0]:
        call[1].update(_texts(values))


def for_caller(found: Any, is_message: bool = False) -> Any:
    """Results with their `warnings`, `notes` and `error` in the terms of the call that is under way."""
    if isinstance(found, str):
        return reworded(found, *call) if is_message and "--" in found and (call := _call.get()) else found
    if type(found) in (list, tuple):
        return type(found)(for_caller(item, is_message) for item in found)
    if isinstance(found, dict):
        return {key: for_caller(item, key in ("warnings", "notes", "error")) for key, item in found.items()}
    if dataclasses.is_dataclass(found) and not isinstance(found, type):
        said = {
            key: getattr(found, key) for key in ("warnings", "notes") if key in found.__dataclass_fields__
        }
        return dataclasses.replace(found, **for_caller(said)) if said else found
    return found


@contextlib.contextmanager
def naming_flags(names: Mapping[str, str]) -> Iterator[None]:
    """The command line gives no `names`, and so keeps its flags."""
    token = _call.set((names, set()))
    try:
        yield
    finally:
        _call.reset(token)


def python_call(function: Callable[P, T]) -> Callable[P, T]:
    """For each public function. It does nothing within another, or under the command line."""
    of_gauges = "positions" in inspect.signature(function).parameters  # Their --waves is no key of a case.
    names = ARGUMENTS | {"waves": "waves"} if of_gauges else ARGUMENTS

    @functools.wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        if _call.get():
            return function(*arguments, **keywords)
        with naming_flags(names):
            keep_as_written(os.path.realpath("."), arguments, keywords)
            try:
                return for_caller(function(*arguments, **keywords))
            except FoamcoupleError as error:
                error.args = (for_caller(str(error), True),)
                raise

    return call
