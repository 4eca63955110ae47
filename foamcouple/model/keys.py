"""Dotted keys, such as body.floater.damping, in the parsed data of a case file."""

import copy
import tomllib
from collections.abc import Iterable
from typing import Any

from foamcouple.errors import InputError

NAMED_LISTS = ("body", "chamber")
_ALTERNATIVES = {
    "waves": [{"omega", "period", "kh"}],
    "body": [{"mass", "density"}, {"outline", "box", "wedge"}],
    "chamber": [{"turbine", "orifice"}],
}


def parse_value(text: str) -> Any:
    """A TOML value; numbers with commas between them are a list, and anything else is text."""
    for source in (text, f"[{text}]"):
        try:
            return tomllib.loads(f"value = {source}")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return text


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Keys and values from the KEY=VALUE texts of a command line."""
    values = {}
    for assignment in assignments:
        key, _, text = assignment.partition("=")
        if not key.strip() or not text.strip():
            raise InputError(f"{assignment!r} is not KEY=VALUE. Write it like waves.height=0.02.")
        values[key.strip()] = parse_value(text.strip())
    return values


def flatten(table: Any) -> Any:
    """Nested tables as dotted keys, so that a.b = 1 and "a.b" = 1 mean the same. Ranges stay whole."""
    if not isinstance(table, dict):
        return table
    flat = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and "from" not in value:
            flat.update({f"{key}.{inner}": item for inner, item in flatten(value).items()})
        else:
            flat[key] = value
    return flat


def set_key(data: dict[str, Any], key: str, value: Any) -> None:
    """Set `key` in place. Keys that exclude it (omega for period, mass for density) are dropped."""
    section, *path = key.split(".")
    if not path:
        data[section] = copy.deepcopy(value)
        return
    if section in NAMED_LISTS:
        table = _named(data, section, path.pop(0), key)
        if not path:
            raise InputError(f"{key} names no key. Write it like {key}.KEY.")
    else:
        table = data.setdefault(section, {})
    if section == "sweep":
        path = [".".join(path)]
    for group in _ALTERNATIVES.get(section, []):
        if path[0] in group and isinstance(table, dict):
            for other in group - {path[0]}:
                table.pop(other, None)
    try:
        for part in path[:-1]:
            table = table[int(part)] if isinstance(table, list) else table.setdefault(part, {})
        table[int(path[-1]) if isinstance(table, list) else path[-1]] = copy.deepcopy(value)
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(f"{key}: the case has no such table or list item. Check the key.") from None


def _named(data: dict[str, Any], section: str, name: str, key: str) -> Any:
    entries = data.get(section, [])
    tables = {str(entry.get("name")): entry for entry in entries if isinstance(entry, dict)}
    if name not in tables:
        raise InputError(f"{key}: no {section} is named {name!r}. Use one of: {', '.join(tables) or 'none'}.")
    return tables[name]
