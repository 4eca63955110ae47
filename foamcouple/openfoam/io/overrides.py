"""The user's own entries for OpenFOAM's dictionaries, from the case file's [openfoam] tables."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

from foamcouple.errors import InputError
from foamcouple.openfoam.io.foamfile import header

RESERVED = {
    "system/controlDict": [
        "application",
        "startFrom",
        "startTime",
        "stopAt",
        "endTime",
        "deltaT",
        "adjustTimeStep",
        "writeControl",
        "writeInterval",
        "writeFormat",
        "writeCompression",
        "timeFormat",
        "timePrecision",
        "runTimeModifiable",
        "purgeWrite",
    ],
    "constant/g": ["value"],
}
_PATH = re.compile(r"(system|constant|0)/[A-Za-z][\w.]*")
_TAKEN = ("constant/polyMesh", "constant/boundaryData", "constant/hRef", "constant/MRFProperties", "0/values")
_USUAL_FOLDER = {
    "system": "controlDict fvSchemes fvSolution decomposeParDict",
    "0": "U p_rgh pointDisplacement",
}


def resolve_paths(tables: Mapping[str, Mapping[str, Any]]) -> dict[str, Mapping[str, Any]]:
    """Tables by their file's path in the case. The usual files may be named without their folder."""
    resolved = {}
    for name, table in tables.items():
        folder = next(
            (folder for folder, names in _USUAL_FOLDER.items() if name in names.split()), "constant"
        )
        known = folder != "constant" or name.endswith(("Properties", "Dict", "Options"))
        path = f"{folder}/{name}" if "/" not in name and known else name
        if not _PATH.fullmatch(path) or path in _TAKEN:
            raise InputError(
                f"openfoam.{name}: this is not a dictionary that can be set. Name a file in system/, "
                'constant/ or 0/, as in [openfoam."system/fvSolution"].'
            )
        for key in set(table) & set(RESERVED.get(path, ())):
            raise InputError(
                f"openfoam.{name}.{key}: the coupling depends on this entry. Remove it; run.steps_per_period "
                "and run.periods set the time step and the duration."
            )
        resolved[path] = table
    return resolved


def apply(path: str, text: str | None, table: Mapping[str, Any]) -> str:
    """The dictionary `text` (None for a new file) followed by the user's entries.

    OpenFOAM merges repeated tables and takes the later of repeated entries, so the file keeps its comments.
    """
    if path == "system/fvSolution":
        table = _with_final_pressure(table)
    entries = _entries(table, f"openfoam.{path}", "")
    if text is None:
        vector = str(table.get("internalField", "")).rstrip().endswith(")")
        kind = f"vol{'Vector' if vector else 'Scalar'}Field" if path.startswith("0/") else "dictionary"
        text = header(kind, path.partition("/")[2])
    try:
        parse(entries)
    except Exception as error:
        raise InputError(
            f"openfoam.{path}: OpenFOAM cannot read these entries ({str(error).splitlines()[0][:120]}). "
            f"Check their brackets and quotes:\n{entries}"
        ) from None
    return f"{text}\n// From the case file. These entries take precedence over those above.\n\n{entries}"


def parse(text: str) -> Any:
    """A dictionary's content, by PyFoam."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from PyFoam.RunDictionary.ParsedParameterFile import FoamStringParser

        return FoamStringParser(text).getData()


def _with_final_pressure(table: Mapping[str, Any]) -> Mapping[str, Any]:
    """OpenFOAM copies `$p_rgh` into p_rghFinal as it reads it, before it comes to the user's entries."""
    match table:
        case {"solvers": {"p_rgh": dict(first)} as solvers}:
            inherited = {key: value for key, value in first.items() if key != "relTol"}
            final = solvers.get("p_rghFinal", {})
            if inherited and isinstance(final, dict):
                return {**table, "solvers": {**solvers, "p_rghFinal": inherited | final}}
    return table


def _entries(table: Mapping[str, Any], where: str, indent: str) -> str:
    lines = []
    for key, value in table.items():
        if not re.fullmatch(r'[A-Za-z_][\w.:(),*|+<>-]*|"[^"\n\\$]+"', key):
            raise InputError(f"{where}: {key!r} is not an OpenFOAM keyword. Remove its spaces and signs.")
        if isinstance(value, dict):
            inner = _entries(value, f"{where}.{key}", indent + "    ")
            lines.append(f"{indent}{key}\n{indent}{{\n{inner}{indent}}}\n")
        else:
            lines.append(f"{indent}{key:<15} {_value(value, f'{where}.{key}')};\n")
    return "".join(lines)


def _value(value: Any, where: str) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):
        return f"({' '.join(_value(item, where) for item in value)})"
    text = str(value)
    if re.search(r"[;#{}\n]|//|/\*", text) or text.count('"') % 2 or not text.strip():
        raise InputError(
            f"{where}: {text!r} is not one value. Leave out ; # {{ }} and comments, and write a "
            "sub-dictionary as a TOML table."
        )
    return text
