"""The text files of the US National Data Buoy Center: spectra (swden, data_spec) and standard data
(stdmet)."""

import datetime
import gzip
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.records.dialect import is_blank
from foamcouple.records.limits import MOST_BYTES, Tally
from foamcouple.records.text import read_bytes, text_lines

_HEADING = re.compile(r"""[#\s"']*YY(YY)?[\s,;"']+MM[\s,;"']+DD[\s,;"']+hh""")
MISSING = (99.0, 999.0, 9999.0)


@dataclass(frozen=True, eq=False)
class Buoy:
    times: list[datetime.datetime]
    names: list[str]
    values: Array
    """(times, names), with NaN for what is missing."""
    frequencies: Array | None
    """Those of a file of spectra (Hz), whose `values` are in m²/Hz."""


def lines_of(path: Path) -> list[str]:
    """Of a text file, which may be packed with gzip, as the centre's archives are."""
    raw = read_bytes(path, tally := Tally())
    if raw.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(path) as file:
                raw = file.read(MOST_BYTES + 1)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError("it is a damaged gzip file. Fetch it again.") from None
        tally.add(size=len(raw))
    return text_lines(raw, tally)


def is_buoy(lines: list[str]) -> bool:
    return any(_HEADING.match(line) for line in lines[:20])


def read_buoy(lines: list[str]) -> Buoy:
    """Several years may follow each other, if their headings agree."""
    names: list[str] = []
    times, rows = [], []
    for number, heading, cells in _rows(lines):
        clock = 5 if "mm" in heading[4:5] else 4
        own, values = heading[clock:], cells[clock:]
        if "Sep_Freq" in heading:
            own, values = [cell.strip("()") for cell in values[2::2]], values[1::2]
        if len(values) != len(own) or own != (names := names or own):
            raise InputError(f"line {number} does not fit the first heading. Give one layout at a time.")
        try:
            year, *rest = map(int, cells[:clock])
            times.append(datetime.datetime(year + 1900 * (year < 100), *rest))  # type: ignore[arg-type]
        except ValueError:
            raise InputError(f"line {number} does not begin with a date. Mend or remove it.") from None
        rows.append([_number(cell) for cell in values])
    if not rows:
        raise InputError("it has a heading but no data. Fetch it again.")
    table, frequencies = np.array(rows), np.array([_number(name) for name in names])
    has_spectra = not np.isnan(frequencies).any()
    table[np.isin(table, MISSING[has_spectra:])] = np.nan
    return Buoy(times, names, table, frequencies if has_spectra else None)


def _rows(lines: list[str]) -> Iterator[tuple[int, list[str], list[str]]]:
    heading: list[str] = []
    for number, line in enumerate(lines, start=1):
        text = line.replace(",", ".") if ";" in line or " " in line.strip() and ", " not in line else line
        cells = re.findall(r"""[^\s,;"']+""", text.lstrip("# "))
        if _HEADING.match(line):
            heading = cells
        elif heading and not is_blank(line) and cells and cells[0] != "yr" and not line.startswith("#"):
            yield number, heading, cells


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan
