"""Schema errors in the user's terms: the key, its line, the cause and the remedy."""

import re
import tomllib
import typing
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

Location = tuple[int | str, ...]
_IN_EVERY_CASE = ("tank", "air", "waves", "linear", "mesh", "run", "gauges")
"""The tables that count whether or not they are written."""


def explain(error: ValidationError, schema: type[BaseModel], data: Mapping[str, Any], text: str) -> str:
    """One line for each fault, unknown keys first: a misspelt key also shows as a missing one."""
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    lines: dict[str, str] = {}
    written = tomllib.loads(text)
    for fault in faults:
        tags = ("<one>", "<each>", "[key]")  # pydantic's own steps, which are no keys
        location = fault["loc"] = tuple(part for part in fault["loc"] if part not in tags)
        key = _dotted(location, data)
        if fault["type"] == "too_short" and any(other.startswith(f"{key}.") for other in lines):
            continue
        line = _line(location, text)
        where = f"{key} (line {line})" if line else key
        if (
            text
            and not isinstance(fault["input"], dict)
            and repr(_at(location, written)) != repr(_at(location, data))
        ):
            where = f"{key} (as overridden)"
        lines.setdefault(key, f"{where}: {_cause(fault, schema, data)}.")
    return "\n".join(list(lines.values())[:8])


def _cause(fault: Any, schema: type[BaseModel], data: Mapping[str, Any]) -> str:
    kind, location = fault["type"], fault["loc"]
    if kind == "extra_forbidden":
        known = list(_section(schema, location[:-1]).model_fields)
        remedies = [f"change it to {meant}"] if (meant := meant_key(str(location[-1]), known)) else []
        homes = [name for name in schema.model_fields if location[-1] in _keys(schema, name)]
        is_a_waves = location[-1] == "direction" and location[0] in ("waves", "sea")  # It is not a slide's.
        if len(homes) == 1 and homes[0] in (*data, *_IN_EVERY_CASE) and not is_a_waves:
            remedies.append(f"move it to the {homes[0]} table")
        return "unknown key; " + (", or ".join(remedies) or f"use one of {', '.join(known)}")
    if kind == "missing":
        return "is missing; add it"
    if location == ("version",) and isinstance(fault["input"], int):
        return f"format {fault['input']!r} is unknown to this release, which reads 1; upgrade foamcouple"
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind == "tuple_type" and isinstance(fault["input"], dict):
        return f"must be a list of tables; write [[{location[-1]}]] with two brackets"
    message = re.sub(r"^(Input|Tuple|String) should", "must", fault["msg"]).replace("valid tuple", "list")
    message = re.sub(r"valid dictionary.*", "table", message).replace(" after validation", "")
    hint = "; write numbers without quotes or units" if kind in ("float_type", "int_type") else ""
    return f"{message}, but is {repr(fault['input'])[:60]}{hint}"


def meant_key(given: str, known: Iterable[str]) -> str | None:
    """The one key that `given` misspells or cuts short, if any. A word that merely looks like a key is
    another quantity, and a user who followed that suggestion would get a wrong result."""

    def plain(key: str) -> str:
        return re.sub(r"[-_ ]", "", key.lower()).replace("draught", "draft")

    word, keys = plain(given), {key: plain(key) for key in known}
    for typos in range(3):
        close = [
            key
            for key, other in keys.items()
            if 4 * typos <= max(len(word), len(other))
            and (word[:1] in other[:2] or other[:1] in word[:2])  # as height is no slip for weight
            and _within(word, other, typos)
        ]
        if close:
            return close[0] if len(close) == 1 else None
    longer = [key for key, other in keys.items() if len(word) > 2 and other.startswith(word)]
    return longer[0] if len(longer) == 1 else None


def _within(a: str, b: str, typos: int) -> bool:
    """Whether that many letters added, dropped, changed or swapped with the next can turn `a` into `b`."""
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    if a == b or not typos:
        return a == b
    edits = [(a[1:], b), (a, b[1:]), (a[1:], b[1:]), (a[1::-1] + a[2:], b)]
    return any(_within(*edit, typos - 1) for edit in edits)


def _section(schema: type[BaseModel], location: Location) -> type[BaseModel]:
    for part in location:
        if isinstance(part, str) and part in schema.model_fields:
            schema = _model_in(schema.model_fields[part].annotation) or schema
    return schema


def _keys(schema: type[BaseModel], table: str) -> list[str]:
    section = _model_in(schema.model_fields[table].annotation)
    return list(section.model_fields) if section else []


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, typing.get_args(annotation))), None)


def _at(location: Location, data: Any) -> Any:
    """The value at `location`. One number stands for the list of that number, as it does in the schema."""
    for part in location:
        if isinstance(data, dict) and isinstance(part, str):
            data = data.get(part)
        elif isinstance(data, list | tuple) and isinstance(part, int):
            data = data[part] if part < len(data) else None
    return data


def _dotted(location: Location, data: Any) -> str:
    parts = []
    for part in location:
        if isinstance(part, int) and not isinstance(data, list | tuple):
            continue
        data = _at((part,), data)
        named = isinstance(part, int) and isinstance(data, dict) and "name" in data
        parts.append(repr(data["name"])[1:-1] if named and isinstance(data["name"], str) else str(part))
    return ".".join(parts)


def _line(location: Location, text: str) -> int | None:
    """The line of the key at `location`, or else of its table's heading."""
    if not location:
        return None
    index = location[1] if len(location) > 1 and isinstance(location[1], int) else 0
    keys = [part for part in location[1:] if isinstance(part, str)]
    heading, seen, inside, top = None, -1, False, True
    for number, line in enumerate(text.split("\n"), start=1):
        if table := re.match(r"\s*\[\[?\s*([A-Za-z_][\w-]*)\s*\]", line):
            seen += table[1] == location[0]
            inside = table[1] == location[0] and seen == index
            heading, top = number if inside else heading, False
        elif top or (inside and keys):
            key = str(location[0]) if top else keys[0]
            if re.match(rf"\s*{re.escape(key)}\s*[=.]", line):
                return number
    return heading
