"""The JSON files that foamcouple stores. Each carries the version of the format."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from foamcouple._files import read_whole, write_whole
from foamcouple._json import dumps
from foamcouple.errors import InputError

FORMAT = 1


def read_document(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(read_whole(path))
        stored = int(document["format"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Restore it, or use a new --out folder.") from None
    if stored > FORMAT:
        raise InputError(f"{path} has format {stored}, from a later release. Upgrade foamcouple to open it.")
    return document


def write_document(path: Path, content: Mapping[str, Any]) -> None:
    write_whole(path, dumps({"format": FORMAT, **content}) + "\n")
