"""Strict JSON from results that hold numpy values, infinities or NaN."""

import datetime
import json
import math
from pathlib import Path
from typing import Any


def plain(value: Any) -> Any:
    """`value` in Python's own types, with null for any number that is not finite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path | datetime.time) else value


def dumps(document: Any) -> str:
    return json.dumps(plain(document), indent=2, allow_nan=False)


def flat(value: Any, prefix: str = "") -> dict[str, Any]:
    """Nested results under dotted names, such as bodies.floater.rao and added_mass.0.1."""
    if not isinstance(value, dict | list):
        return {prefix: value}
    columns: dict[str, Any] = {}
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        name = f"{prefix}.{key}" if prefix else str(key)
        if key == "curve" and prefix in ("", "linear"):  # A time series would take hundreds of columns.
            continue
        if name == "warnings":
            columns[name] = " ".join(item)
        elif prefix == "sweep":
            columns[name] = json.dumps(item) if isinstance(item, dict | list) else item
        else:
            columns |= flat(item, name)
    return columns
