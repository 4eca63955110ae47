"""Rows of linear theory as flat columns, for the terminal and for spreadsheets."""

import json
import math
from collections.abc import Sequence
from typing import Any

from foamcouple._types import Row


def flat(value: Any, prefix: str = "") -> Row:
    """Nested results under dotted names, such as bodies.floater.rao and added_mass.0.1."""
    if not isinstance(value, dict | list):
        return {prefix: value}
    columns: Row = {}
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        name = f"{prefix}.{key}" if prefix else str(key)
        if name == "warnings":
            columns[name] = " ".join(item)
        elif prefix == "sweep":
            columns[name] = json.dumps(item) if isinstance(item, dict | list) else item
        else:
            columns |= flat(item, name)
    return columns


def summary(rows: Sequence[Row], wanted: Sequence[str]) -> tuple[list[str], list[list[Any]]]:
    """A header and lines: the swept keys, and the columns whose last word is `wanted`."""
    lines = [flat(row) for row in rows]
    names = [
        name
        for name in dict.fromkeys(name for line in lines for name in line)
        if name.startswith("sweep.")
        or (name in wanted if "." not in name else f".{name.rpartition('.')[2]}" in wanted)
    ]
    header = [name.partition(".")[2] or name for name in names]
    return header, [
        ["locked" if line.get(name) == math.inf else line.get(name) for name in names] for line in lines
    ]
