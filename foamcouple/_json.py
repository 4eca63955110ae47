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
