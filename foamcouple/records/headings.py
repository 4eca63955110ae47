"""The names and units of a table's columns, from the lines above it."""

import re
from dataclasses import dataclass

from foamcouple.errors import InputError
from foamcouple.records.dialect import kind_of
from foamcouple.records.table import Table

LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
DURATIONS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0}

_SPELLINGS = {
    "m": r"m|met(?:er|re)s?",
    "cm": r"cm|[cz]entimet(?:er|re)s?",
    "mm": r"mm|millimet(?:er|re)s?",
    "ft": r"ft|feet",
    "in": r"in|inch(?:es)?",
    "s": r"s|secs?|seconds?|sek",
    "ms": r"ms|msecs?|milliseconds?",
    "us": r"[uµμ]s|microseconds?",
    "min": r"min|minutes?",
    "V": r"v|volts?",
    "mV": r"mv",
    "mA": r"ma",
    "Pa": r"pa",
    "kPa": r"kpa",
    "N": r"n",
    "m/s": r"m/s",
    "deg": r"deg|°",
    "°C": r"°c|degc",
}
_ANY = "|".join(_SPELLINGS.values())
_BRACKETED = re.compile(rf"[(\[{{]\s*(?:in )?({_ANY})\s*[)\]}}]", re.I)
_SUFFIX = re.compile(r"(?:[_/,\s]+|\s+in\s+)(m/s|[cm]m|ft|[mu]s|sec|(?-i:m|s|m?V))$", re.I)
_STATED = re.compile(
    r"\b(?:(?:units?|einheit|unités?)\W+|(?:elevations?|levels?|values|data|heights?)\W+(?:are )?(?:in\W+)?)"
    rf"({'|'.join(_SPELLINGS[unit] for unit in ('m', 'cm', 'mm', 'ft', 'V'))})(?![\w/])",
    re.I,
)


@dataclass(frozen=True)
class Heading:
    name: str
    """Empty where the file gives none."""
    unit: str | None


def read_headings(table: Table) -> list[Heading]:
    width = len(table.dialect.kinds)
    fewest = max(2, width - table.dialect.kinds.count("text") - 1)
    names, units = [""] * width, list[str | None]([None] * width)
    for line in table.preamble[-20:]:
        cells = _cells(line, table)
        if cells is None:
            continue
        given = [cell for cell in cells if cell.strip("-[]() ")]
        found = [_unit(cell.strip("[](){} ")) for cell in cells]
        if sum(map(bool, found)) > len(given) / 2:
            units = [new or old for new, old in zip(found, units, strict=True)]
        elif len(given) >= fewest and (not any(names) or all(kind_of(cell) == "text" for cell in given)):
            names = cells
    headings = []
    for name, unit in zip(names, units, strict=True):
        if mark := _BRACKETED.search(name) or _SUFFIX.search(name):
            name, unit = (name[: mark.start()] + name[mark.end() :]).strip(), _unit(mark[1])
        headings.append(Heading(name, unit))
    return headings


def stated_unit(table: Table) -> str | None:
    """The unit of elevation that a title gives, as in "Units: mm" or "Elevations in cm"."""
    units = {_unit(word) for line in table.preamble for word in _STATED.findall(line)}
    if not units and table.preamble:
        marks = [_unit(word) for word in _BRACKETED.findall(table.preamble[-1])]
        units = {unit for unit in marks if unit in LENGTHS and marks.count(unit) > 1}
    if len(units) > 1:
        raise InputError(f"its title names the units {' and '.join(sorted(map(str, units)))}. Give --unit.")
    return units.pop() if units else None


def _unit(word: str) -> str | None:
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, word, re.I)), None)


def _cells(line: str, table: Table) -> list[str] | None:
    """A cell for each column, if the line can be read so."""
    line, kinds = line.lstrip("#%!/"), table.dialect.kinds
    readings = [table.dialect.split(line)] if table.dialect.delimiter else []
    if table.dialect.delimiter in (None, "\t"):
        line = line.strip()
        quoted = re.findall(r'"([^"]*)"', line)
        readings += [quoted, re.split(r"\s*\t\s*|\s{2,}", line), line.split(), re.split(r"\s*[,;]\s*", line)]
        readings += [re.split(r"\s+(?![(\[])", line), re.split(r"\s+(?![(\[\d])", line)]
    for cells in readings:
        if not any(cells[len(kinds) :]) and all(kind == "text" for kind in kinds[len(cells) :]):
            return (cells + [""] * len(kinds))[: len(kinds)]
    return None
